"""The closing challenges of Marino and Kirkpatrick against their targets.

    python -m benchmarks.challenges [FOLDER]

It judges the published stores. To judge this machine, run their jobs into FOLDER first, which takes
about four core-hours:

    sweep run step-challenge --store FOLDER/step-challenge.zarr
    sweep run storage/published/hunt.toml --store FOLDER/hunt.zarr
    sweep run storage/published/smallest.toml --store FOLDER/smallest.zarr
"""

import sys
from pathlib import Path

import pandas as pd

import sweep
from benchmarks._measure import Targets

PUBLISHED = Path(__file__).parents[1] / "storage/published"


def runs_of(folder: Path, name: str) -> pd.DataFrame:
    """With the planted size k, which is 0 where nothing is planted."""
    runs = sweep.table(next(folder.glob(f"{name}.zarr*"))).reset_index()
    return runs.assign(k=(runs.alpha * runs.n**0.5).round())


def solved(runs: pd.DataFrame, algorithm: str, n: int, k: int, size: int, seconds: float) -> int:
    chosen = runs[(runs.algorithm == algorithm) & (runs.n == n) & (runs.k == k)]
    assert len(chosen), f"there are no runs of {algorithm} at n = {n}"
    succeeded = chosen.recovered == 1 if k else chosen.clique_size >= size
    return int((succeeded & (chosen.seconds <= seconds)).sum())


def main(folder: Path) -> None:
    targets = Targets()
    step, low, small = (runs_of(folder, name) for name in ("step-challenge", "hunt", "smallest"))
    found = solved(step, "hunt", 4069, 0, 19, 300)
    targets.at_least("A clique of 19 at n = 4,069, in five minutes", found, 9, "of 20")
    targets.at_least("α = 0.4 in 30 s", solved(low, "hunt", 10_000, 40, 40, 30), 28, "of 40")
    targets.at_least("α = 0.3 in ten minutes", solved(low, "hunt", 10_000, 30, 30, 600), 5, "of 10")
    for (n, k), point in small[small.n <= 2500].groupby(["n", "k"]):
        limit = point.time_limit.max()
        ours, theirs = (solved(point, name, n, k, k, limit) for name in ("hunt", "tabu"))
        work = f"hunt against tabu at n = {n:,} and k = {k:g}, in {limit:g} s"
        targets.at_least(work, ours, theirs, f"of {len(point) // 2}")
    targets.finish()


if __name__ == "__main__":
    main(Path(sys.argv[1]) if sys.argv[1:] else PUBLISHED)
