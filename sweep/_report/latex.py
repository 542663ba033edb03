"""A table as LaTeX, which needs only the package booktabs. Whatever a cell holds stays text."""

import re
import unicodedata

import pandas as pd

from sweep._report.wording import column_texts, heading

# A column with a longer line than this is set as paragraphs.
_LONGEST_LINE = 45
_SYMBOLS = {"×": "times", "÷": "div", "·": "cdot", "±": "pm", "√": "surd", "∞": "infty"}
_SYMBOLS |= {"≤": "leq", "≥": "geq", "≈": "approx", "★": "star", "µ": "mu"}
_ESCAPES = {
    **{sign: "\\" + sign for sign in "_&%#${}"},
    **{sign: f"$\\{command}$" for sign, command in _SYMBOLS.items()},
    # A row break would take a bracket or a star for its own argument.
    "[": "{[}",
    "*": "{*}",
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    '"': r"\texttt{\char34}",
    "`": "{}`",
    "\xa0": "~",
    "−": "$-$",
    "–": "{--}",
    "—": "{---}",
}
# Every LaTeX font has these letters, and these combining accents.
_KNOWN_LETTERS = "ßøØłŁæÆœŒ…“”\N{LEFT SINGLE QUOTATION MARK}\N{RIGHT SINGLE QUOTATION MARK}"
_ACCENTS = dict(
    zip(
        "\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0327",
        "`'^~=u.\"rHvc",
        strict=True,
    )
)
_GREEK = re.compile(r"GREEK (SMALL|CAPITAL) LETTER (\w+)")
# LaTeX has no commands for the Greek letters that look like Latin ones.
_LIKE_LATIN = str.maketrans("ΑΒΕΖΗΙΚΜΝΟΡΤΧο", "ABEZHIKMNOPTXo")  # noqa: RUF001


def latex_text(frame: pd.DataFrame) -> str:
    """The table as a `tabular`, with its numbers rounded as on the page."""
    kinds, columns = "", []
    for name, cells in frame.items():
        texts = [text.splitlines() for text in (heading(str(name)), *column_texts(cells))]
        if max((len(line) for lines in texts for line in lines), default=0) > _LONGEST_LINE:
            kind = "p{16em}"
        else:
            kind = "r" if pd.api.types.is_numeric_dtype(cells) else "l"
        kinds += kind
        columns.append([_cell(lines, kind) for lines in texts])
    header, *rows = (" & ".join(cells) + r" \\" for cells in zip(*columns, strict=True))
    body = [r"\toprule", header, r"\midrule", *rows, r"\bottomrule"]
    return "\n".join([rf"\begin{{tabular}}{{{kinds}}}", *body, r"\end{tabular}", ""])


def _cell(lines: list[str], kind: str) -> str:
    lines = [escaped(line) for line in lines if line.strip()]
    if len(lines) < 2 or kind.startswith("p"):
        return r"\newline{}".join(lines)
    return rf"\begin{{tabular}}[t]{{@{{}}{kind}@{{}}}}" + r"\\".join(lines) + r"\end{tabular}"


def escaped(line: str) -> str:
    """One line of plain text as LaTeX, in which no two signs join into a dash or a quote."""
    letters = unicodedata.normalize("NFC", line).translate(_LIKE_LATIN)
    pairs = zip(letters, [*letters[1:], ""], strict=False)
    return "".join(
        _letter(letter) + ("{}" if letter == following and letter in "-'," else "")
        for letter, following in pairs
    )


def _letter(letter: str) -> str:
    if letter in _ESCAPES:
        return _ESCAPES[letter]
    if letter.isspace() or unicodedata.category(letter) == "Cc":
        return " "
    if letter.isascii() or letter in _KNOWN_LETTERS:
        return letter
    if "Γ" <= letter <= "ω" and (greek := _GREEK.fullmatch(unicodedata.name(letter, ""))):
        name = greek[2].replace("LAMDA", "LAMBDA")
        return f"$\\{name.lower() if greek[1] == 'SMALL' else name.title()}$"
    for tag, command in (("<super>", "textsuperscript"), ("<sub>", "textsubscript")):
        if unicodedata.decomposition(letter).startswith(tag):
            return f"\\{command}{{{escaped(unicodedata.normalize('NFKC', letter))}}}"
    base, *accents = list(unicodedata.normalize("NFD", letter))
    if base.isascii() and len(accents) == 1 and accents[0] in _ACCENTS:
        return f"\\{_ACCENTS[accents[0]]}{{{base}}}"
    # XeTeX and LuaTeX can set any letter. pdfTeX would stop, so it shows the letter's code.
    return rf"{{\ifdefined\Umathchar{{}}{letter}\else[U+{ord(letter):04X}]\fi}}"
