"""The built-in solvers: for each name, its class and the parameters that the name fixes."""

from importlib import import_module
from typing import Any

from sweep._solvers.base.solver import Solver

BUILT_IN: dict[str, tuple[str, dict[str, Any]]] = {
    "greedy": ("greedy.greedy.Greedy", {}),
    "sm0": ("sm.sm.Sm", {"i": 0}),
    "sm1": ("sm.sm.Sm", {"i": 1}),
    "sm2": ("sm.sm.Sm", {"i": 2}),
    "sm": ("sm.sm.Sm", {}),
    "sm0-sm": ("sm.sm0_sm.Sm0Sm", {}),
    "sm0-iter": ("sm.sm0_sm.Sm0Iter", {}),
    "funnel": ("sm.funnel.Funnel", {}),
    "top-degree": ("planted.top_degree.TopDegree", {}),
    "spectral": ("planted.spectral.Spectral", {}),
    "amp": ("planted.amp.Amp", {}),
    "sm1-es": ("planted.sm_es.SmEs", {"i": 1}),
    "sm2-es": ("planted.sm_es.SmEs", {"i": 2}),
    "sm-es": ("planted.sm_es.SmEs", {}),
    "tempering": ("planted.tempering.Tempering", {}),
    "beam": ("planted.beam.Beam", {}),
    "hunt": ("planted.hunt.hunt.Hunt", {}),
    "hinted": ("planted.hinted.Hinted", {}),
    "exact": ("exact.exact.Exact", {}),
    "tabu": ("local_search.tabu.Tabu", {}),
    "min-degree": ("independent.min_degree.MinDegree", {}),
    "anneal": ("independent.anneal.Anneal", {}),
    "dismantle": ("greedy.dismantle.Dismantle", {}),
    "metropolis": ("chains.metropolis.Metropolis", {}),
    "jerrum": ("chains.metropolis.Jerrum", {}),
    "cavity": ("chains.cavity.Cavity", {}),
    "nmf": ("continuous.nmf.Nmf", {}),
    "replicator": ("continuous.replicator.Replicator", {}),
    "ding": ("continuous.replicator.Ding", {}),
    "ils": ("local_search.ils.Ils", {}),
    "gump": ("greedy.gump.Gump", {}),
    "random": ("exploring.ranking.Random", {}),
    "known-degree": ("exploring.ranking.KnownDegree", {}),
    "clique-star": ("exploring.clique_star.CliqueStar", {}),
    "rclique-star": ("exploring.rclique_star.RCliqueStar", {}),
    "offline": ("exploring.offline.Offline", {}),
    "mdp": ("exploring.mdp.Mdp", {}),
}


def solver_class(name: str) -> type[Solver]:
    module, _, attribute = BUILT_IN[name][0].rpartition(".")
    return getattr(import_module(f"sweep._solvers.{module}"), attribute)
