"""The names that we use, and what follows for the names that users choose.

A release has promised its users every name that it did not refuse or rename. So whatever is new
must give way to a user's name, and never join these lists.
"""

from collections.abc import Collection

from sweep._common.variables import COMMON

_OF_STORES = {"algorithm", "seed", *COMMON}
_OF_FILES = {"records"}
_OF_AXES = {"n", "p", "alpha", "degree", "k", "instance"}
_OF_JOBS = {"seeds", "precision", "name", "ensemble", "grid"}
_OF_GRAPH_AT = {"instance", "trust"}
_OF_RECORDS = {"value", "message", "revision"}
_OF_SEL = {"indexers", "method", "tolerance", "drop"}

COUNTS = ("runs", "pending", "failed", "timed_out", "at_target")
SIZE_STATISTICS = ("mean", "std", "stderr", "low", "high", "min", "max")
_OF_OTHER_RESULTS = """
    message revision_min revision_max mixed_revisions rate alpha_50 found probability matula_lower
    matula_upper n_within n_outside difference p_value seconds_ratio pairs wins ties losses unpaired
    graph exponent prefactor tail_exponent tail_prefactor tail_from slope intercept crossing plateau
    amplitude decay line_chi2 plateau_chi2 better unbeaten leads_from beaten_by
    seconds_50 seconds_99 extrapolated_99 goal_size solved gave_up power_chi2 quasi_chi2 fit_message
    forecast quasi_forecast forecast_n
"""
_OF_RESULTS = {*COUNTS, *SIZE_STATISTICS, *_OF_OTHER_RESULTS.split()}
# What sections add to the rows or look for in them, and the arguments of the reader of records.
_OF_SECTIONS = """
    series value value_low value_high bound merit place against rivals row every unfound below above
    base adjusted instance explored paid gap leading searched subset_size remarks
    self name store location alpha_left
"""
OF_THE_REPORT = frozenset({*_OF_RESULTS, *_OF_SECTIONS.split()})


def can_name_output(name: object) -> bool:
    """Whether a user's solver may call one of its outputs so."""
    text = str(name)
    return text.isidentifier() and not text.startswith("_") and text not in _OF_STORES | _OF_AXES


def can_name_array(name: str) -> bool:
    """Whether an output's name also suits its folder in a store."""
    return name.isascii() and name not in _OF_FILES


def can_name_axis(name: str) -> bool:
    """Whether a user's model may call one of its parameters so."""
    taken = _OF_STORES | _OF_FILES | _OF_JOBS | _OF_GRAPH_AT | _OF_RECORDS
    return name not in {*taken, *COUNTS, *SIZE_STATISTICS} and not name.startswith("_")


def free_name(name: str, in_use: Collection[str]) -> str:
    """The name for the dimension of a solver's parameter: its own, or if that is taken, param_NAME.

    `steps` and `k` always count as taken, so that they have one name in every store.
    """
    taken = {*_OF_STORES, *_OF_RESULTS, *_OF_SEL, "steps", "k", *in_use}
    stem, _, ending = name.rpartition("_")
    if ending in ("stderr", "low", "high") and stem in taken:
        name = f"param_{name}"
    while name in taken:
        name = f"param_{name}"
    return name
