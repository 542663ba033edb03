"""Undoes the ways in which text can be saved: its encoding and its line ends."""

import codecs
import re
import unicodedata
from contextlib import suppress

from sweep._errors import SweepError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_DECLARED = re.compile(rb"""\s*<\?xml[^>]*encoding=["']([\w.-]+)""")
_WINDOWS_1252 = {
    0xDC00 + byte: bytes([byte]).decode("cp1252", "ignore") or chr(byte) for byte in range(128, 256)
}
_PLAIN = {"\ufeff": "", "\u200b": "", "\u00a0": " ", "\u202f": " ", "\u2028": "\n", "\x85": "\n"}


def plain_text(data: bytes) -> tuple[bytes, bool]:
    """UTF-8 with LF line ends, and whether the encoding was only a guess."""
    guessed = False
    if not data.isascii() or b"\0" in data:
        text, guessed = _decode(data)
        for odd, plain in _PLAIN.items():
            text = text.replace(odd, plain)
        data = unicodedata.normalize("NFC", text).encode(errors="replace")
    if b"\r" in data:
        data = data.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    data = data.rstrip(b"\x1a")
    if (at := data.find(b"\0")) >= 0:
        raise fault(line_at(data, at), "this is binary data, not a graph in a known format")
    return data, guessed


def _decode(data: bytes) -> tuple[str, bool]:
    if encoding := _wide_encoding(data):
        try:
            return data.decode(encoding), False
        except UnicodeDecodeError as error:
            line = data[: error.start].decode(encoding, "replace").count("\n") + 1
            raise fault(line, f"the {encoding.upper()} text is cut short or damaged") from None
    declared = _DECLARED.match(data)
    for encoding in (declared[1].decode() if declared else "utf-8", "utf-8"):
        with suppress(UnicodeError, LookupError, Warning):
            if not encoding.lower().startswith(("utf-16", "utf-32")):
                return data.decode(encoding), False
    # A few stray bytes leave the rest UTF-8. Otherwise the whole is in a code page.
    text = data.decode("utf-8", "surrogateescape")
    strays = len(re.findall("[\udc80-\udcff]", text))
    if 2 * strays > len(text) - len(text.encode("ascii", "ignore")) and text[0] != "\ufeff":
        text = data.decode("ascii", "surrogateescape")
    return text.translate(_WINDOWS_1252), True


def _wide_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # With no mark, the zero bytes of digits, spaces and line ends give UTF-16 and UTF-32 away.
    head = data[:4096]
    for encoding in ("utf-32-le", "utf-32-be", "utf-16-le", "utf-16-be"):
        text = head.decode(encoding, "replace")
        if "\0" not in text and 2 * sum(letter.isascii() for letter in text) > len(text):
            return encoding
    return None


def line_at(text: bytes, position: int) -> int:
    return text.count(b"\n", 0, position) + 1


def fault(line: int, what: str) -> SweepError:
    return SweepError(f"line {line}: {what}")
