"""The coordinator's books, driven by hand on a real store, with parts done in this process."""

import asyncio
import time

import pytest

from sweep import SweepError
from sweep._engine.dealer import Opening
from sweep._engine.forecast import forecast
from sweep._engine.ledger import Ledger
from sweep._engine.orders import Batch, Part
from sweep._engine.worker.batch import run_batch
from sweep._engine.worker.part import run_part
from sweep._engine.worker.watch import Watch
from sweep._jobs.job import load_job

ROOM = 10**10


@pytest.fixture
def books(tmp_path):
    ledgers = []

    def open_books(*grids, room=ROOM, retry=False):
        for ledger, plan in ledgers[-1:]:
            asyncio.run(ledger.commit(plan, last=True))
            asyncio.run(ledger.close())
        job, ledger = load_job({"grid": list(grids)}), Ledger()
        asyncio.run(ledger.open(tmp_path / "a.zarr", job))
        ledgers.append((ledger, asyncio.run(ledger.plan([job], room, retry))))
        return ledgers[-1][1]

    yield open_books
    asyncio.run(ledgers[-1][0].close())


def deal(plan, threads):
    orders = (plan.dealer.next_order(Opening(ROOM, True, None, threads, 1)) for _ in range(threads))
    return [order for order in orders if order]


def do(plan, orders):
    for order in orders:
        plan.accept(
            order, (run_batch if isinstance(order, Batch) else run_part)(order, Watch()), False
        )


def finish(plan, threads=1):
    while plan.missing:
        orders = deal(plan, threads)
        assert orders, "nothing is dealt, yet runs are missing"
        do(plan, orders)
    return plan.unwritten[-1][1]


@pytest.mark.parametrize("threads", [2, 16])
def test_a_time_limit_does_not_grow_with_the_cluster(books, threads):
    results = finish(books({"algorithm": "sm2", "n": 5000, "time_limit": 2.1}), threads)
    assert results.status == 3
    assert 2.09 < results.values["seconds"] < 2.6


def test_a_split_funnel_stops_at_its_target(books):
    plan = books({"algorithm": "funnel(then=sm2, keep=4000)", "n": 10**6, "target": 20})
    do(plan, deal(plan, 1))
    assert plan.dealer.splits
    results = finish(plan, 2)
    assert results.values["clique_size"] == 20
    assert results.values["seconds"] < 10


def test_for_a_local_search_no_limit_ranks_lowest(books):
    grid = {"algorithm": "jerrum", "n": 30, "seeds": 2}
    finish(books(grid))
    plan = books(grid, grid | {"time_limit": 0.02})
    assert plan.missing == 2
    assert (finish(plan).values["time_limit"] == 0.02).all()
    plan = books(grid)
    assert (plan.missing, plan.other_limits) == (0, 2)


def test_losing_many_workers_at_once_is_one_death_and_failure_keeps_the_parts(books):
    grid = {"algorithm": "sm2", "n": 5000}
    plan = books(grid)
    do(plan, deal(plan, 1))
    do(plan, deal(plan, 1))
    plan = books(grid)
    (spent,) = (run.spent for run in plan.dealer.splits.values())
    for deaths in range(4):
        assert plan.missing == 1, f"failed after {deaths} deaths"
        started, orders = time.monotonic(), deal(plan, 8)
        assert len(orders) == 8
        for order in orders:
            plan.give_back(order)
            plan.blame(order, True, started)
    assert plan.counts[4] == 1
    assert [run.spent for run in books(grid, retry=True).dealer.splits.values()] == [spent]


def test_streamed_parts_are_kept_when_the_cluster_looks_larger_after_a_restart(books):
    grids = {"algorithm": "sm0-iter", "n": 300_000}, {"algorithm": "sm1", "n": 300_000, "seeds": 1}
    plan = books(grids[0], room=4 * 10**9)
    do(plan, deal(plan, 1))
    do(plan, deal(plan, 1))
    (before,) = plan.dealer.splits.values()
    (after,) = books(*grids, room=10**13).dealer.splits.values()
    assert (after.spent, after.item.streamed) == (before.spent, True)


def test_a_part_of_a_run_that_has_ended_holds_no_seed(books):
    grid = {"algorithm": "sm2", "n": 5000}
    earlier = books(grid | {"target": 5})
    do(earlier, deal(earlier, 1))
    first, leftover = deal(earlier, 2)
    do(earlier, [first])
    finish(earlier)
    plan = books(grid)
    plan.take_over(earlier, [leftover])
    assert isinstance(deal(plan, 1)[0], Part)


def test_the_dense_copy_of_a_sparse_graph_is_counted():
    job = load_job(
        {"ensemble": "sparse", "grid": {"algorithm": "sm0", "n": 6e5, "degree": 4, "k": 3}}
    )
    with pytest.raises(SweepError, match="needs 45"):
        forecast(job, None, ROOM, "the worker", False)
