"""Our kernels beside the C baseline, on one core.

    python -m benchmarks.kernels [--quick]

Each side is timed in turn three times, and its best mean counts. `--quick` omits sm1 at 10,000.
"""

import sys

import numpy as np
from llvmlite import binding
from numba import config

from benchmarks._measure import Targets, baseline, cpu_seconds
from sweep._common.units import duration_text
from sweep._graphs.dense import blank_matrices
from sweep._graphs.edge_function.generate import generate
from sweep._graphs.ensembles.gnp import Gnp
from sweep._solvers.base.execute import execute
from sweep._solvers.labels import resolve


def solving(label: str, n: int, graphs: int) -> float:
    """The `seconds` that a sweep would store."""
    solver, source = resolve(label).solver, Gnp(n, 0.5, 0)
    return float(np.mean([execute(solver, source.make(seed)).seconds for seed in range(graphs)]))


def generating(n: int, p: float, graphs: int) -> float:
    """Into one matrix again and again, as the baseline does."""
    source, stack = Gnp(n, p, 0), blank_matrices(n, 1)

    def make(seed: int) -> None:
        generate(stack, n, np.array([source.key(seed)]), source.threshold)

    make(0)
    return cpu_seconds(lambda: [make(seed) for seed in range(graphs)]) / graphs


def main() -> None:
    targets = Targets()
    vector_popcount = not config.CPU_NAME and binding.get_host_cpu_features().get("avx512vpopcntdq")
    large_sm1 = 0.5 if vector_popcount else 0.3

    def compare(work: str, ours: object, theirs: object, target: float, rounds: int = 3) -> float:
        mine, peer = np.min([(ours(), theirs()) for _ in range(rounds)], axis=0)
        detail = f"{duration_text(mine)} against {duration_text(peer)}"
        targets.at_most(work, mine / peer, target, "×", detail)
        return mine

    compare(
        "generating n = 10,000",
        lambda: generating(10_000, 0.5, 20),
        lambda: baseline("generate", 10_000, 20),
        1.0,
    )
    compare(
        "the same at p = 0.1, against ours at 1/2",
        lambda: generating(10_000, 0.1, 20),
        lambda: generating(10_000, 0.5, 20),
        4,
    )
    cases = [("sm0", 1000, 2000, 1.0), ("sm0", 10_000, 30, 0.8), ("sm1", 1000, 30, 0.5)]
    cases += [("sm1", 4200, 2, large_sm1), ("sm1", 10_000, 1, large_sm1)]
    for label, n, graphs, target in cases[: -1 if "--quick" in sys.argv else None]:
        seconds = compare(
            f"{label} at n = {n:,}",
            lambda case=(label, n, graphs): solving(*case),
            lambda case=(label, n, graphs): baseline(*case),
            target,
            1 if graphs == 1 else 3,
        )
        if (label, n) == ("sm1", 4200):
            # Written plainly, each start tallies about n/2 + n/4 + ... rows, of n/64 words each.
            per_word = seconds / (n * 1.08 * n * n / 64)
            limit = baseline("limit", 0, 0)
            detail = f"{per_word * 1e9:.3f} ns against {limit * 1e9:.3f} ns"
            targets.note("  per word, against `limit`", f"{per_word / limit:.2f} × ({detail})")
    compare(
        "sm2 at n = 500, against the baseline's sm1",
        lambda: solving("sm2", 500, 4),
        lambda: baseline("sm1", 500, 100),
        40,
    )
    targets.finish()


if __name__ == "__main__":
    main()
