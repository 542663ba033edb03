"""One spelling for each URL."""

import re
import string
from urllib.parse import quote

import ada_url

_ESCAPE = re.compile("%([0-9A-Fa-f]{2})?")
_UNRESERVED = frozenset(string.ascii_letters + string.digits + "-._~")
_DELIMITERS = "%/?:@!$&'()*+,;="


def canonical(link: str, base: str | None = None) -> str | None:
    """The address that a browser would fetch, normalised as in RFC 3986, section 6.2, without
    fragment or user name. The result is None if it is no http or https URL."""
    try:
        url = ada_url.URL(link, base)
    except ValueError:
        return None
    if url.protocol not in ("http:", "https:"):
        return None
    return url.origin + _ESCAPE.sub(_respelt, quote(url.pathname + url.search, _DELIMITERS))


def origin_of(url: str) -> str:
    """The scheme, host and port of a canonical URL."""
    return url[: url.index("/", len("https://"))]


def has_credentials(url: str) -> bool:
    parsed = ada_url.URL(url)
    return bool(parsed.username or parsed.password)


def _respelt(escape: re.Match[str]) -> str:
    if escape[1] is None:
        return "%25"
    character = chr(int(escape[1], 16))
    return character if character in _UNRESERVED else escape[0].upper()
