"""Writes two service folders as a user's notebook would: one left unfinished, and one finished.

To pin a release, install it, run `python - < write_service_folder.py` in an empty folder, and keep
`service.zip` as `service-COMMIT.zip`. Read from standard input, the solver and the model have no
source file, just as those from a notebook have none on the service's machine.
"""

import os
import shutil
import time
from pathlib import Path

import networkx as nx
from distributed import Client

import sweep
from sweep import Graph, SweepError

PATTERN = sweep.gnp(12, seed=1)
PATTERN.degrees()
WHEEL = Graph.from_networkx(nx.wheel_graph(5))


@sweep.solver(outputs={"tries": "vertices tried"})
def notebook_greedy(graph: Graph, rng, tries=5):
    """It names each of our classes that a user's function is likely to carry along."""
    if not isinstance(graph, Graph) or Graph.from_networkx(nx.path_graph(3)).n != 3:
        raise SweepError("this is no graph")
    time.sleep(float(os.environ.get("PAUSE", 0)))
    clique = []
    for vertex in rng.permutation(graph.n)[: tries + PATTERN.number_of_edges() + WHEEL.n]:
        if graph.is_clique([*clique, vertex]):
            clique.append(int(vertex))
    return clique, {"tries": tries}


@sweep.ensemble
def notebook_model(rng, n: int, radius: float = 0.4):
    graph = nx.random_geometric_graph(n, radius, seed=int(rng.integers(2**32)))
    planted = rng.choice(n, WHEEL.n, replace=False).tolist()
    graph.add_edges_from(nx.complete_graph(planted).edges)
    return Graph.from_networkx(graph), planted


MODELS = """
import networkx as nx
import sweep

@sweep.ensemble
def small_world(rng, n: int, rewiring: float = 0.1):
    return nx.watts_strogatz_graph(n, 8, rewiring, seed=int(rng.integers(2**32)))
"""

OWN = f"{notebook_greedy}(tries=7)"
JOBS = [
    {
        "name": "files",
        "ensemble": "files",
        "grid": {"algorithm": [OWN, "sm0"], "instance": "club.edges", "seeds": 60},
    },
    {
        "name": "notebook-model",
        "ensemble": notebook_model,
        "grid": {"algorithm": [OWN, "sm0"], "n": 30, "radius": [0.3, 0.5], "seeds": 30},
    },
    {
        "name": "module-model",
        "ensemble": "models:small_world",
        "grid": {"algorithm": [OWN, "sm0"], "n": [30, 40], "seeds": 30},
    },
]
PROOF = {"name": "proof", "grid": {"algorithm": "exact", "n": 800}}


def serve_until(has_enough, jobs, storage):
    with sweep.serve(port=0, workers=2, storage=storage, dashboard=0) as service:
        # A short run is split only if several workers are there when it starts.
        with Client(service.address) as client:
            client.wait_for_workers(2)
        time.sleep(5)
        for name in [sweep.submit(job, service.address) for job in jobs]:
            while not has_enough(sweep.status(name, service.address)):
                time.sleep(0.1)


def is_half_proved(status):
    assert status["state"] == "running", "the proof ended without being split: raise its n"
    return any(proof["share"] > 0.5 for proof in status["proofs"])


if __name__ == "__main__":
    nx.write_edgelist(nx.karate_club_graph(), "club.edges", data=False)
    Path("models.py").write_text(MODELS)
    serve_until(lambda status: status["state"] == "done", [*JOBS, PROOF], "service/finished")
    os.environ["PAUSE"] = "0.5"
    serve_until(lambda status: status["done"] >= 70, JOBS, "service/unfinished")
    serve_until(is_half_proved, [PROOF], "proof")
    shutil.move("proof/proof.zarr", "service/unfinished")
    shutil.make_archive("service", "zip", "service")
