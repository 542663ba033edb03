"""The names of the built-in ensembles. Each is imported when it is first used."""

from importlib import import_module

from sweep._errors import SweepError, suggestion
from sweep._graphs.source import Source

ENSEMBLES = {
    "gnp": "gnp.Gnp",
    "gnp-smoothed": "smoothed.SmoothedGnp",
    "sparse": "gnm.Gnm",
    "scale-free": "scale_free.ScaleFree",
    "regular": "regular.Regular",
    "files": "given.GraphFile",
}


def source_class(ensemble: str) -> type[Source]:
    if ensemble not in ENSEMBLES:
        raise SweepError(
            f"no ensemble is named '{ensemble}'. {suggestion(ensemble, ENSEMBLES)} Name one of "
            "your own as module:function"
        )
    module, _, name = ENSEMBLES[ensemble].partition(".")
    return getattr(import_module(f"sweep._graphs.ensembles.{module}"), name)
