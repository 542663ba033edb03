"""Grids of the `gnp-smoothed` ensemble."""

from sweep._graphs.smoothed import SmoothedGnp
from sweep._jobs.gnp_grid import GnpGrid


class SmoothedGrid(GnpGrid):
    source = SmoothedGnp
