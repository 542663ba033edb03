"""The built-in solvers: for each name, its class and the parameters that the name fixes."""

from importlib import import_module
from typing import Any

from sweep._solvers.solver import Solver

BUILT_IN: dict[str, tuple[str, dict[str, Any]]] = {
    "greedy": ("greedy.Greedy", {}),
    "sm0": ("sm.Sm", {"i": 0}),
    "sm1": ("sm.Sm", {"i": 1}),
    "sm2": ("sm.Sm", {"i": 2}),
    "sm": ("sm.Sm", {}),
    "sm0-sm": ("sm0_sm.Sm0Sm", {}),
    "sm0-iter": ("sm0_iter.Sm0Iter", {}),
    "funnel": ("funnel.Funnel", {}),
    "top-degree": ("top_degree.TopDegree", {}),
    "spectral": ("spectral.Spectral", {}),
    "amp": ("amp.Amp", {}),
    "sm1-es": ("sm_es.SmEs", {"i": 1}),
    "sm2-es": ("sm_es.SmEs", {"i": 2}),
    "sm-es": ("sm_es.SmEs", {}),
    "tempering": ("tempering.Tempering", {}),
    "beam": ("beam.Beam", {}),
    "hunt": ("hunt.Hunt", {}),
    "exact": ("exact.Exact", {}),
    "tabu": ("tabu.Tabu", {}),
    "dismantle": ("dismantle.Dismantle", {}),
    "metropolis": ("metropolis.Metropolis", {}),
    "jerrum": ("jerrum.Jerrum", {}),
    "cavity": ("cavity.Cavity", {}),
    "nmf": ("nmf.Nmf", {}),
    "replicator": ("replicator.Replicator", {}),
    "ding": ("ding.Ding", {}),
    "ils": ("ils.Ils", {}),
    "gump": ("gump.Gump", {}),
    "random": ("exploring.random.Random", {}),
    "known-degree": ("exploring.known_degree.KnownDegree", {}),
    "clique-star": ("exploring.clique_star.CliqueStar", {}),
    "rclique-star": ("exploring.rclique_star.RCliqueStar", {}),
    "offline": ("exploring.offline.Offline", {}),
    "mdp": ("exploring.mdp.Mdp", {}),
}


def solver_class(name: str) -> type[Solver]:
    module, _, attribute = BUILT_IN[name][0].rpartition(".")
    return getattr(import_module(f"sweep._solvers.{module}"), attribute)
