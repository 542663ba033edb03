import numpy as np

from benchmarks._laws import searches_of
from sweep._report.marks import Points
from sweep._report.sections.solution import items
from sweep._report.study import Study
from tests.analysis.test_time_to_solution import SIZES, steady


def made(ds):
    return {item.name: item for item in items(Study(ds.assign_coords(algorithm=["tabu"])))}


def test_a_planted_series_gets_its_medians_with_a_bound_past_the_limit():
    ds = searches_of(SIZES, steady((SIZES / 256) ** 2), 20, k=[20, 22, 24, 26])
    found = made(ds)
    (points,) = (mark for mark in found["time-to-solution-p0.5"].marks if isinstance(mark, Points))
    np.testing.assert_allclose(points.y, [1, 4, 16, 20])
    assert points.hollows().tolist() == [False, False, False, True]
    assert points.label == "tabu: 2.0"
    assert found["solution-times-p0.5"].data["solved"].tolist() == [21, 21, 13, 0]
    assert not made(ds.isel(n=[0, 1]))


def test_a_target_that_some_graphs_lack_gets_curves_and_no_median():
    needed = np.where(np.arange(21) % 3, steady(SIZES / 256), np.inf)
    (figure,) = made(searches_of(SIZES, needed, 100, target=[12, 14, 16, 18])).values()
    assert figure.name == "solved-by-time-tabu-p0.5"
    np.testing.assert_allclose([mark.y[-1] for mark in figure.marks], [2 / 3] * 4)
