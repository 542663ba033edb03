"""Tells whether this process has paid for numba, which takes about a second to start."""

import sys


def kernels_are_loaded() -> bool:
    """Whether this process has started numba, which takes about a second. Code that can do without
    kernels asks this, and its results must not depend on the answer."""
    return "sweep._kernels.compiler" in sys.modules
