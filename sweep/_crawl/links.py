"""The links of an HTML page."""

import codecs
from contextlib import suppress
from email.message import Message

from selectolax.lexbor import LexborHTMLParser, SelectolaxError

from sweep._crawl.urls import canonical
from sweep._errors import SweepError

_ANCHORS = "a[href], area[href]"
_BYTE_ORDER_MARKS = (codecs.BOM_UTF8, codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)


def is_html(content_type: str) -> bool:
    kind = content_type.partition(";")[0].strip().lower()
    return kind in ("", "text/html", "application/xhtml+xml")


def check_selector(selector: str) -> None:
    try:
        LexborHTMLParser("").css(selector)
    except SelectolaxError:
        raise SweepError(
            f"{selector!r} is not a CSS selector: write one such as '#references a'"
        ) from None


def links_of(body: bytes, content_type: str, url: str, selector: str | None) -> list[str]:
    """The links that the selector matches, or that lie inside what it matches."""
    page = _parsed(body, content_type)
    if base := page.css_first("base[href]"):
        url = canonical(base.attributes["href"] or "", url) or url
    anchors = [each for part in page.css(selector or ":root") for each in part.css(_ANCHORS)]
    links = (canonical(anchor.attributes["href"] or "", url) for anchor in anchors)
    return sorted({link for link in links if link})


def _parsed(body: bytes, content_type: str) -> LexborHTMLParser:
    """Parse a page. The encoding is a byte-order mark's, the header's or the page's own, in that
    order. Failing those it is UTF-8 if the bytes allow, and else Windows-1252, as in a browser."""
    header = Message()
    header["content-type"] = content_type
    if body.startswith(_BYTE_ORDER_MARKS):
        return LexborHTMLParser(body, encoding=True)
    with suppress(LookupError, ValueError):
        name = codecs.lookup(header.get_content_charset("")).name
        name = "cp1252" if name in ("ascii", "iso8859-1") else name
        return LexborHTMLParser(body.decode(name, "replace"))
    page = LexborHTMLParser(body, encoding=True)
    if page.css_first("meta[charset], meta[http-equiv][content*=charset i]") is None:
        try:
            body.decode()
        except UnicodeDecodeError:
            return LexborHTMLParser(body.decode("cp1252", "replace"))
    return page
