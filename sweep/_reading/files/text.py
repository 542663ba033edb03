"""What every reader of text needs: its encoding undone, and errors that name a line or a count."""

import codecs
import re
import unicodedata
from contextlib import suppress

from sweep._common.memory import require_memory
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

_MOST_VERTICES = 2**31 - 1
_MEMORY_PER_VERTEX = 80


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


def claimed_vertices(n: int, line: int) -> int:
    """A header's count of vertices, refused before anything is made that large."""
    if n > _MOST_VERTICES:
        raise fault(
            line,
            f"the header claims {n:,} vertices, and a file may have {_MOST_VERTICES:,}: "
            "correct the header",
        )
    try:
        require_memory(_MEMORY_PER_VERTEX * n, f"the header's claim of {n:,} vertices")
    except SweepError as error:
        raise fault(line, str(error)) from None
    return n


def cut_short(line: int, found: int, claimed: int, things: str) -> SweepError:
    return fault(
        line,
        f"the file ends after {found:,} of the {claimed:,} {things} that its header promises. "
        "Fetch it again if it was cut short, or correct the header",
    )
