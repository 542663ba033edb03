"""sweep summary, verify and zip"""

import sys
from pathlib import Path
from typing import Annotated

from cyclopts import Parameter

from sweep._cli.tables import printable, summary_text, table_text
from sweep._errors import SweepError

_MOST_FAULTS_SHOWN = 20


def summary(store: str, *, csv: bool = False, failures: bool = False) -> None:
    """Print the runs, mean size and time of each algorithm at each point.

    Parameters
    ----------
    store
        The store's path or address.
    csv
        Print CSV, with every digit.
    failures
        List the failed runs and their messages instead.
    """
    from sweep._report.table import csv_text, summary_frame
    from sweep._store.reader import open_dataset, read_records

    if failures:
        frame = read_records(store, "message").rename(columns={"value": "message"})
        rows = [list(frame), *frame.astype(str).to_numpy().tolist()]
        print(csv_text(frame).rstrip() if csv else table_text(rows, range(len(rows[0]))))
    elif csv:
        print(csv_text(summary_frame(open_dataset(store))), end="")
    else:
        print(summary_text(open_dataset(store)))


def verify(store: str, *, graphs: Path | None = None) -> int:
    """Check every stored clique, edge by edge, on its graph made anew. Exits 1 if one is wrong.

    Parameters
    ----------
    store
        The store's path or address.
    graphs
        For a store of graph files that have moved: the folder that the job's paths start from.
    """
    from sweep._store import verify as checking

    verdict = checking.verify(store, [graphs] if graphs else [Path(), Path(store).parent])
    for fault in verdict.wrong[:_MOST_FAULTS_SHOWN]:
        print(printable(fault))
    if verdict.wrong:
        print(f"{len(verdict.wrong):,} of {verdict.checked:,} results are wrong", file=sys.stderr)
        return 1
    print(f"{verdict.checked:,} cliques checked: all hold")
    return 0


def zip(
    store: str, *, output: Annotated[Path | None, Parameter(name=["--output", "-o"])] = None
) -> None:
    """Pack a store into one file, which `sweep.open`, summary, report and verify read as it is.

    Parameters
    ----------
    store
        The store's path or address. A sweep may be writing to it.
    output
        The file to write. By default NAME.zarr.zip, in the current folder.
    """
    from sweep._store.copy import Original, receive
    from sweep._store.folder import folder_at

    path = output or Path(f"{Path(store).absolute().name}.zip")
    if path.suffix != ".zip":
        raise SweepError(f"{path} must end in .zip")
    original = Original(folder_at(store))
    receive(original.outline(), original.piece, path)
    print(path)
