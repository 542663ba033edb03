"""What every compiled kernel is built from: the compiler, bits, hashes and the clock."""

import sys


def kernels_are_loaded() -> bool:
    """Whether this process has started numba, which takes about a second. Code that can do without
    kernels asks this, and its results must not depend on the answer."""
    return "sweep._kernels.compiler" in sys.modules
