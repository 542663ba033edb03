"""Redraws the figures of docs/results.md from the published stores: `make figures`."""

import sys
from pathlib import Path

import sweep

DOCS = Path(__file__).parent
PUBLISHED = DOCS.parent / "storage/published"

# Each file, its store, a selection of that, and the report's name for the figure.
FIGURES = [
    ("staircase", "staircase", {}, "staircase-p0.5"),
    ("steps", "staircase", {"algorithm": ["sm1", "sm2"]}, "steps-p0.5"),
    ("recovery", "planted", {}, "recovery-n2500-p0.5"),
    ("step", "step-challenge", {"algorithm": ["hunt"]}, "solved-by-time-hunt-p0.5"),
    ("hints", "hints", {}, "hints-cost-n10000-p0.5"),
    ("time-to-solution", "time-to-solution", {}, "time-to-solution-p0.5"),
    ("beyond", "beyond", {}, "beyond"),
    ("tournament", "tournament", {}, "tradeoff-n1000-p0.9-alpha0"),
    ("regular", "regular", {}, "ratio-degree3"),
]


def redraw(folder: Path) -> None:
    for name, store, selection, figure in FIGURES:
        ds = sweep.open(PUBLISHED / f"{store}.zarr.zip").sel(selection)
        sweep.figures(ds)[figure].save(folder / f"{name}.svg")


if __name__ == "__main__":
    redraw(Path(sys.argv[1]) if sys.argv[1:] else DOCS / "figures")
