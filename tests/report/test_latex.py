import shutil
import subprocess

import pandas as pd
import pytest

from sweep import SweepError
from sweep._report.items import Table
from sweep._report.latex import escaped

TEXTS = {
    "a_b & 5% #1 $x$ {y}": r"a\_b \& 5\% \#1 \$x\$ \{y\}",
    r"\input~^": r"\textbackslash{}input\textasciitilde{}\textasciicircum{}",
    "<a|b>": r"\textless{}a\textbar{}b\textgreater{}",
    "[3pt]": "{[}3pt]",
    "*star": "{*}star",
    "--flag ''a'' !`": "-{}-flag '{}'a'{}' !{}`",
    "α λ Δ χ² log₂": r"$\alpha$ $\lambda$ $\Delta$ $\chi$\textsuperscript{2} log\textsubscript{2}",
    "−5×10⁻⁹ µs": r"$-$5$\times$10\textsuperscript{$-$}\textsuperscript{9} $\mu$s",
    "Erdős Moré": r"Erd\H{o}s Mor\'{e}",
    "中\x1b": r"{\ifdefined\Umathchar{}中\else[U+4E2D]\fi} ",
}


@pytest.mark.parametrize("text", TEXTS)
def test_names_stay_text(text):
    assert escaped(text) == TEXTS[text]


def test_a_table_is_one_tabular(tmp_path):
    table = Table("t", "", "", pd.DataFrame({"my_name": ["a\n[b", "c"], "alpha": [1.5, None]}))
    assert table.latex().splitlines() == [
        r"\begin{tabular}{lr}",
        r"\toprule",
        r"my\_name & $\alpha$ \\",
        r"\midrule",
        r"\begin{tabular}[t]{@{}l@{}}a\\{[}b\end{tabular} & 1.5 \\",
        r"c & {--} \\",
        r"\bottomrule",
        r"\end{tabular}",
    ]
    with pytest.raises(SweepError, match=r"\.tex or \.csv"):
        table.save(tmp_path / "t.pdf")


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
def test_pdflatex_compiles_any_letters(tmp_path):
    letters = "".join(map(chr, [*range(0x250), *range(0x370, 0x400), *range(0x2010, 0x20A0)]))
    texts = [*TEXTS, "÷·±√∞≤≥≈★", *(letters[at : at + 40] for at in range(0, len(letters), 40))]
    frame = pd.DataFrame({"[x]": texts, "*": [f"{text}\n\n{text}\r\n{text}" for text in texts]})
    Table("t", "", "", frame).save(tmp_path / "t.tex")
    (tmp_path / "paper.tex").write_text(
        r"\documentclass{article}\usepackage{booktabs}\begin{document}\input{t}\end{document}"
    )
    command = ["pdflatex", "-halt-on-error", "-interaction=nonstopmode", "paper.tex"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, check=False, timeout=120)
    assert done.returncode == 0, done.stdout.decode(errors="replace")[-1000:]
