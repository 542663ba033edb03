"""The claims of an optimum or a bound that a known clique refutes."""

from collections.abc import Iterator

from sweep._report.items import Item, Table
from sweep._report.study import Study


def items(study: Study) -> Iterator[Item]:
    if (rows := study.refuted).empty:
        return
    caption = (
        "Each of these runs made a claim that a clique in the same graph refutes. The run counts"
        " as unsolved, and none of its algorithm's proofs count or get a star."
    )
    yield Table("refuted-claims", "Claims that are false", caption, rows)
