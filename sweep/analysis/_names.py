"""The names that a dimension cannot have, since results or xarray's `sel` already use them."""

from collections.abc import Collection

_OF_STORES = "algorithm seed steps k status clique_size seconds overlap recovered time_limit target"
_OF_SEL = "indexers method tolerance drop"
_OF_RESULTS = """
    runs pending failed timed_out at_target mean std stderr low high min max message
    revision_min revision_max mixed_revisions rate alpha_50 found probability matula_lower
    matula_upper n_within n_outside difference p_value seconds_ratio pairs wins ties losses unpaired
    graph exponent prefactor tail_exponent tail_prefactor tail_from slope intercept crossing plateau
    amplitude decay line_chi2 plateau_chi2 better unbeaten leads_from beaten_by
    seconds_50 seconds_99 extrapolated_99 goal_size solved gave_up power_chi2 quasi_chi2 fit_message
    forecast quasi_forecast forecast_n
"""
RESULT_NAMES = frozenset(_OF_RESULTS.split())
_TAKEN = RESULT_NAMES | {*_OF_STORES.split(), *_OF_SEL.split()}


def free_name(name: str, in_use: Collection[str]) -> str:
    """The name, or if it is taken, param_NAME."""

    def is_taken(text: str) -> bool:
        return text in _TAKEN or text in in_use

    stem, _, ending = name.rpartition("_")
    if ending in ("stderr", "low", "high") and is_taken(stem):
        name = f"param_{name}"
    while is_taken(name):
        name = f"param_{name}"
    return name
