"""Tells whether two processes would compute the same results."""

from sweep._common.code_version import code_version

# Text for `eval`, since a scheduler or a worker may lack this package, and must still unpickle it.
_MODULE = "__import__('importlib').import_module('sweep._engine.{}')"
PROBE = _MODULE.format("fingerprint") + ".fingerprint()"
EXECUTE = _MODULE.format("worker.execute_task") + ".execute_task(assignment)"


def fingerprint() -> str:
    """What `PROBE` calls. Every release must keep it here, to answer another release's probe."""
    return code_version()


def mismatch(workers: str, coordinators: str) -> str:
    return (
        f"its clique-sweep version is {workers} and the sweep's is {coordinators}, so it could "
        "compute different results: install the same version on both"
    )
