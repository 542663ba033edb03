"""What a store's variables and solvers mean. Each declares that once, the store carries it, and
analysis and the report read it there."""

from enum import StrEnum
from typing import Any, NamedTuple

from sweep._common.stored import BOUND, REMAINDER, REVISION, WEIGHT


class Role(StrEnum):
    """What kind of number a variable holds, which decides how it is averaged and repaired."""

    STATE = "state"  # Bookkeeping, whose mean says nothing.
    LIMIT = "limit"  # What the job allowed the run.
    MODE = "mode"  # 1 or 0, for a way of doing the run that leaves its result as it is.
    OBJECTIVE = "objective"  # What the run sought to make large.
    TIME = "time"
    SHARE = "share"  # From 0 to 1.
    EFFORT = "effort"  # The share of a search that was done, which luck can end at once.
    AMOUNT = "amount"  # Any other number.


class Variable(NamedTuple):
    """A number that a store keeps for each run."""

    name: str
    meaning: str
    role: Role = Role.AMOUNT
    units: str = ""


class Trait(StrEnum):
    """What analysis and the report must know of a solver. It is no part of its identity."""

    ANYTIME = "anytime"  # It may search on after its last clique, so only a trace dates that.
    PROVES = "proves"  # Its outputs `optimal` and `upper_bound` are claims about the whole graph.
    EXPLORES = "explores"  # It is judged by the vertices that it explores.
    LOWER_BOUND = "lower_bound"  # It knows the graph, so it bounds the explorers and is no rival.
    SPECTRAL = "spectral"  # It reads the top eigenvector.
    STOPS_EARLY = "stops_early"  # It tries starts until one gives the planted clique.
    REFINES = "refines"  # It restarts from subsets of its clique.
    HINTED = "hinted"  # It searches among the common neighbours of some planted vertices.


def by_name(*variables: Variable) -> dict[str, Variable]:
    return {variable.name: variable for variable in variables}


IN_EVERY_STORE = by_name(
    Variable("status", "state of the run", Role.STATE),
    Variable("clique_size", "size of the clique found", Role.OBJECTIVE),
    Variable("seconds", "the solver's CPU time", Role.TIME, "s"),
    Variable("overlap", "share of the planted clique found", Role.SHARE),
    Variable("recovered", "whether all of the planted clique was found", Role.SHARE),
    Variable("streamed", "whether the run made its edges as it went", Role.MODE),
    Variable("time_limit", "the run's limit on CPU time", Role.LIMIT, "s"),
    Variable("target", "the size at which the run was to stop", Role.LIMIT),
)
WITH_VERTEX_WEIGHTS = by_name(
    Variable(WEIGHT, "weight of the clique found", Role.OBJECTIVE),
    Variable(
        REMAINDER, "what clique_weight lacks of an integer weight that no float holds", Role.STATE
    ),
)
WITH_REVISIONS = by_name(
    Variable(
        REVISION,
        "the solver's revision, where it is not that of the attribute 'algorithms'",
        Role.STATE,
    )
)
# These mean the same in every store. Any other variable is the output of some solvers.
COMMON = IN_EVERY_STORE | WITH_VERTEX_WEIGHTS | WITH_REVISIONS
# A run's settings, as opposed to its findings. Doing it again gives the same values.
SETTINGS = tuple(name for name, each in COMMON.items() if each.role in (Role.LIMIT, Role.MODE))

# A store gains one of these when a run first has a value for it. They came after users were
# promised their names, so a job is refused only where it needs both theirs and ours.
WALL_LIMIT = Variable("wall_limit", "the grid's limit on the run's real time", Role.LIMIT, "s")
MEMORY_LIMIT = Variable("memory_limit", "the grid's limit on the run's memory", Role.LIMIT, "B")
SHARED_CLOCK = Variable(
    "shared_clock",
    "1 where seconds may lack time in threads or subprocesses, since runs shared the worker",
    Role.STATE,
)
WHERE_NEEDED = by_name(WALL_LIMIT, MEMORY_LIMIT, SHARED_CLOCK)

# Outputs that solvers of several families give.
STEPS = Variable("steps", "steps taken")
CONVERGED = Variable("converged", "whether the iteration converged", Role.SHARE)
CLAIMS = by_name(
    Variable("optimal", "1 if the clique is proved to be a maximum one, else 0", Role.SHARE),
    Variable(BOUND, "no clique is larger than this, by proof"),
)

# Stores of releases 0.1.0 and 0.2.0 carry neither roles nor traits. These lists never grow.
_OLD_ROLES = dict.fromkeys(("leading", "converged", "found", "optimal"), Role.SHARE) | {
    "searched": Role.EFFORT
}
_OLD_TRAITS = {
    Trait.ANYTIME: "tabu ils metropolis jerrum cavity tempering hunt exact",
    Trait.PROVES: "exact",
    Trait.EXPLORES: "random known-degree clique-star rclique-star offline mdp",
    Trait.LOWER_BOUND: "offline",
    Trait.SPECTRAL: "spectral",
    Trait.STOPS_EARLY: "sm-es sm1-es sm2-es",
    Trait.REFINES: "sm0-sm sm0-iter",
    Trait.HINTED: "hinted",
}


def old_variable(name: str, meaning: str = "") -> Variable:
    """A variable of a store that declares only its meaning."""
    known = COMMON.get(name) or Variable(name, meaning, _OLD_ROLES.get(name, Role.AMOUNT))
    return known._replace(meaning=meaning)


def old_traits(identity: dict[str, Any]) -> frozenset[Trait]:
    """The traits of a solver in a store that declares only its identity."""
    name, parameters = identity["solver"], identity.get("parameters", {})
    if isinstance(identity.get("revision"), str) or ":" in name:
        # A user's solver made a claim if it gave an output of such a name.
        return frozenset({Trait.PROVES})
    traits = frozenset(trait for trait, names in _OLD_TRAITS.items() if name in names.split())
    if name in ("nmf", "replicator", "ding") and parameters.get("starts", 1) != 1:
        return frozenset({Trait.ANYTIME})
    if name in ("hinted", "funnel") and "then" in parameters:
        inner = old_traits(parameters["then"])
        return traits | (inner - {Trait.PROVES} if name == "hinted" else inner & {Trait.ANYTIME})
    return traits
