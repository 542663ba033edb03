import sys
from dataclasses import dataclass
from types import SimpleNamespace

import networkx as nx
import numpy as np
import pytest

import sweep
from sweep import Graph, SweepError, theory
from sweep._graphs.ensembles.given import given_instance
from sweep._graphs.ensembles.registry import ENSEMBLES
from sweep._graphs.source import Shape, Source
from sweep._jobs.job import count_runs, load_job
from sweep._jobs.quick import quick
from sweep._store.writer import Writer

TEXT = '# α\nname = "é"\n[[grid]]\nalgorithm = ["SM1", "sm0-sm( i = 3 )"]\nn = 1e4\nseeds = 2e1\n'


def grid(**keys):
    return load_job({"grid": [{"algorithm": "sm0", "n": 100} | keys]})


def points(job):
    return [request.source.point for request in job.requests]


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"]
)
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_a_job_reads_alike_however_it_was_saved(tmp_path, encoding, line_end):
    (tmp_path / "a.toml").write_bytes(TEXT.replace("\n", line_end).encode(encoding))
    job = load_job(tmp_path / "a.toml")
    assert (job.name, job.draft.text) == ("é", TEXT)
    assert [(r.algorithm.label, r.source.n, r.seeds) for r in job.requests] == [
        ("sm1", 10_000, 20),
        ("sm0-sm(i=3)", 10_000, 20),
    ]


def test_a_stray_windows_byte_spoils_no_other_text(tmp_path):
    (tmp_path / "a.toml").write_bytes(b"# \xe9\n" + TEXT.encode())
    assert load_job(tmp_path / "a.toml").draft.text == f"# é\n{TEXT}"


def test_axes_round_and_drop_repeats():
    assert [n for n, *_ in points(grid(n={"geomspace": [1, 4, 9]}))] == [1, 2, 3, 4]
    assert [n for n, *_ in points(grid(n=[2.5, {"linspace": [10, 20, 3]}, 10]))] == [3, 10, 15, 20]
    assert [a for *_, a in points(grid(alpha={"linspace": [0.1, 0.7, 7]}))][2:4] == [0.3, 0.4]
    assert points(grid(n=np.array([5, 6]), p=np.float64(0.25))) == [(5, 0.25, 0), (6, 0.25, 0)]


def test_k_plants_exactly_that_many():
    job = grid(n=[97, 1000, 12_345], k=list(range(40)))
    assert [request.source.shape.planted_size for request in job.requests] == 3 * list(range(40))


def test_steps_place_sizes_across_each_step_for_each_p():
    job = grid(n={"steps": [6, 8], "points": 4}, p=[0.2, 0.1])
    for p in (0.2, 0.1):
        sizes = [n for n, own, _ in points(job) if own == p]
        assert sizes == sorted(sizes)
        assert sizes[2::4] == [theory.step(k, p) for k in (6, 7, 8)]
    assert 950 in sizes


def test_labels_with_equal_parameters_are_one_algorithm():
    job = grid(algorithm=["sm(i=1)", "SM1", "sm1(repeat=0)", "sm1(repeat=1)"], seeds=5)
    assert {request.algorithm.label for request in job.requests} == {"sm(i=1)", "sm1(repeat=1)"}
    assert count_runs(job.requests) == 10


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"seed": 3}, "unknown key 'seed'. Did you mean 'seeds'"),
        ({"algorithm": "sm0-itr"}, "Did you mean 'sm0-iter'"),
        ({"algorithm": "sm(j=2)"}, "unknown parameter 'j'"),
        ({"algorithm": "sm(i=-1)"}, "greater than or equal to 0"),
        ({"algorithm": "sm(i=2"}, "expected"),
        ({"algorithm": []}, "algorithm"),
        ({"p": 1.5}, "p must lie between 0 and 1"),
        ({"p": float("nan")}, "not a finite number"),
        ({"alpha": 11}, "larger than n"),
        ({"alpha": -1}, "alpha must be 0 or more"),
        ({"k": 101}, "cannot be planted"),
        ({"k": 5, "alpha": 1}, "keep one"),
        ({"n": 0}, "n must lie between"),
        ({"n": True}, "not a number"),
        ({"n": "100"}, "without quotes"),
        ({"n": []}, "empty"),
        ({"n": {"geomspace": [0, 10, 3]}}, "above 0"),
        ({"n": {"geospace": [1, 10, 3]}}, "Did you mean 'geomspace'"),
        ({"n": {"linspace": [1, 10]}}, "first, last, count"),
        ({"n": {"steps": [9, 5]}}, "rising"),
        ({"n": {"steps": [5, 9]}, "p": 1}, "no steps"),
        ({"seeds": 0}, "seeds"),
        ({"seeds": 2.5}, "whole number"),
        ({"seeds": 1e12}, "the limit is 100,000,000"),
        ({"n": {"linspace": [1, 1e5, 1e5]}, "p": {"linspace": [0, 1, 1e5]}}, "split the job"),
        ({"time_limit": 0}, "time_limit"),
        ({"precision": -1}, "precision"),
        ({"algorithm": "funnel", "n": 1e12, "p": 1}, "raise keep"),
    ],
)
def test_a_bad_grid_is_named_with_its_mend(keys, words):
    with pytest.raises(SweepError, match=words) as refusal:
        grid(**keys)
    assert str(refusal.value).startswith("the job, grid 1: ")


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("", "no grid"),
        ('algorithm = "sm0"', "below a"),
        ("[[grids]]\nn = 1", "Did you mean 'grid'"),
        ("[[grid]]\nalgorithm = sm0", "line 2"),
        ('ensemble = "gmp"\n[[grid]]', "Did you mean 'gnp'"),
        ('name = "../up"\n[[grid]]', "cannot name a store"),
        ('[[grid]]\nalgorithm = "sm0"', "'n' is missing"),
    ],
)
def test_a_bad_file_is_named_with_its_mend(tmp_path, text, words):
    (tmp_path / "bad.toml").write_text(text)
    with pytest.raises(SweepError, match=rf"bad\.toml.*{words}"):
        load_job(tmp_path / "bad.toml")


def test_quick_shrinks_a_huge_job_and_keeps_every_algorithm():
    labels = ["sm0", "sm2", "sm0-iter", "funnel"]
    job = quick(grid(algorithm=labels, n={"geomspace": [1e5, 1e9, 300]}, seeds=1000))
    assert job.name == "sweep-quick"
    for label in labels:
        assert len({r.source.n for r in job.requests if r.algorithm.label == label}) >= 3
    assert max(r.source.n for r in job.requests if r.algorithm.label == "sm2") <= 2000
    assert max(request.seeds for request in job.requests) <= 100


@dataclass(frozen=True)
class Ring(Source):
    ensemble = "ring"

    n: int
    reach: float = 1.0

    @property
    def shape(self):
        return Shape(self.n, 2 * self.reach / (self.n - 1))

    def make(self, seed):
        ring = nx.circulant_graph(self.n, range(1, int(self.reach) + 1))
        return given_instance(Graph.from_networkx(ring), seed)


def test_an_ensemble_is_one_class_and_a_line_in_the_registry(monkeypatch, tmp_path):
    monkeypatch.setitem(sys.modules, "sweep._graphs.ensembles.ring", SimpleNamespace(Ring=Ring))
    monkeypatch.setitem(ENSEMBLES, "ring", "ring.Ring")

    def job(**keys):
        return load_job({"ensemble": "ring", "algorithm": "sm0"} | keys)

    assert points(job(n={"linspace": [10, 13, 3]})) == [(10, 1), (12, 1), (13, 1)]
    with pytest.raises(SweepError, match="'n' is missing"):
        job(reach=2)
    with pytest.raises(SweepError, match="Did you mean 'reach'"):
        job(n=10, raech=2)
    with pytest.raises(SweepError, match="'reach' belongs to a grid"):
        load_job({"ensemble": "ring", "reach": 2, "grid": {"algorithm": "sm0", "n": 10}})

    writer = Writer(tmp_path / "ring.zarr", job(n=[10, 20], reach=[1, 3]))
    writer.commit()
    writer.close()
    assert sweep.graph_at(tmp_path / "ring.zarr", n=20, reach=3).number_of_edges() == 60
