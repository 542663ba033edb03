"""`tabu` on the DIMACS graphs and on Model RB, 20 s each: python -m benchmarks.tabu [SEED]"""

import sys

from benchmarks._graphs import manifest, model_rb
from benchmarks._measure import Targets
from sweep._api.solve import solve

LIMIT = 20


def main(seed: int) -> None:
    targets, reached, quick = Targets(), 0, 0
    for name, listed in manifest("dimacs").items():
        found = solve(listed.read(), "tabu", seed=seed, time_limit=LIMIT, target=listed.best_known)
        reached += found.size >= listed.best_known
        quick += found.size >= listed.best_known and found.seconds < 1
        if found.seconds >= 1:
            targets.note(name, f"{found.size} of {listed.best_known} in {found.seconds:.1f} s")
    targets.at_least("DIMACS, best known size", reached, 70, "graphs", f"{quick} within 1 s")
    for variables in (30, 35, 40):
        graphs = [model_rb(variables, number) for number in range(10)]
        runs = [solve(g, "tabu", seed=seed, time_limit=LIMIT, target=variables) for g in graphs]
        solved = sum(run.size == variables for run in runs)
        slowest = f"slowest {max(run.seconds for run in runs):.2g} s"
        targets.at_least(f"Model RB, {graphs[0].n} vertices", solved, 10, "graphs", slowest)
    targets.finish()


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 0)
