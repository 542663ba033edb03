"""Streamed graphs, the funnel and split runs, through `sweep run`.

python -m benchmarks.beyond [--quick]

`--quick` leaves out n = 10^12.
"""

import sys

from benchmarks._measure import Targets, baseline
from benchmarks._sweeps import Measured, measured_run

_BYTES = {"MB": 1e6, "GB": 1e9}


def main() -> None:
    targets = Targets()

    def run(label: str, n: int, workers: int = 1) -> Measured:
        return measured_run({"algorithm": label, "n": n}, workers=workers, dry_run=True)

    def check_estimate(found: Measured) -> None:
        *_, hours, amount, unit = found.estimate
        time = 3600 * float(hours) / found.ds.seconds.item()
        memory = float(amount) * _BYTES[unit] / found.worker_memory
        worst = max(time, 1 / time, memory, 1 / memory)
        detail = f"time {time:.2f}, memory {memory:.2f} of the measured"
        targets.at_most("  error of `--dry-run`", worst, 2, "×", detail)

    measured_run({"algorithm": ["sm0", "funnel(keep=500)"], "n": 10**5}, workers=1)
    peer = baseline("generate", 10**5, 2) + baseline("sm0", 10**5, 1)
    for n, most, gigabytes in ((10**5, 1, 1.5), (10**6, 50, 1)):
        found = run("sm0", n)
        seconds, is_streamed = found.ds.seconds.item(), found.ds.streamed.item()
        assert is_streamed, "a stored run's seconds would leave out making the graph"
        work = f"sm0 at n = {n:,}, against the baseline's generate + sm0 at 100,000"
        targets.at_most(work, seconds / peer, most, "×", f"{seconds:.3g} s against {peer:.3g} s")
        targets.at_most("  memory", found.worker_memory / 1e9, gigabytes, "GB")
        check_estimate(found)
    for power, size, seconds in ((9, 34, 60), (12, 44, 900))[: 1 if "--quick" in sys.argv else 2]:
        found = run("funnel", 10**power)
        targets.at_least(f"funnel at n = 10^{power}", found.ds.clique_size.item(), size, "vertices")
        targets.at_most("  CPU time", found.ds.seconds.item(), seconds, "s")
        targets.at_most("  memory", found.worker_memory / 1e9, 1, "GB")
        check_estimate(found)
    one, two = run("sm1", 20_000), run("sm1", 20_000, 2)
    assert one.ds.clique_size == two.ds.clique_size
    detail = f"{one.wall / two.wall:.2f} × ({two.wall:.1f} s against {one.wall:.1f} s)"
    targets.note("sm1 at n = 20,000, `sweep run` with two workers against one", detail)
    check_estimate(one)
    targets.finish()


if __name__ == "__main__":
    main()
