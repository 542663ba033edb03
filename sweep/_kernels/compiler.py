"""Compiles kernels with numba, and caches them where a stale copy cannot be loaded."""

import hashlib
import os
import tempfile
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from llvmlite import binding
from numba.extending import register_jitable

from sweep._kernels.numba_internals import (
    OwnCallees,
    check_cached_kernels,
    compile_once_for_all_constants,
    reference_counting,
)
from sweep._kernels.source_digest import source_digest

Function = TypeVar("Function", bound=Callable[..., Any])

# An option left unset is inherited from whichever caller happens to be compiled first.
_EXPLICIT = {"fastmath": False, "error_model": "numpy", "no_cfunc_wrapper": True}


def kernel(function: Function) -> Function:
    """Compile `function` on first use. It releases the GIL, so it can be cancelled."""
    return _compile(function)


def inline(function: Function) -> Function:
    """A small kernel that is always merged into its callers."""
    return _compile(function, forceinline=True)


def float_kernel(function: Function) -> Function:
    """A kernel whose sums may be reordered to vectorise. Its results are the same on all CPUs of
    one type."""
    return _compile(function, fastmath={"reassoc", "contract", "nsz", "arcp"})


def leaf(function: Function) -> Function:
    """A piece of a kernel that allocates nothing, and so counts no references to its arrays.
    Only kernels can call it. It is merged into them, and is quicker to compile than `inline`."""
    return register_jitable(forceinline=True, **reference_counting(False), **_EXPLICIT)(function)


def cache_folder() -> Path | None:
    """The folder in which this CPU's kernels are kept, or None if no folder can be written."""
    root = _cache_root()
    return root and root / _cpu_folder()


def target_cpu() -> str:
    """LLVM's name for the CPU for which kernels are compiled."""
    return str(numba.config.CPU_NAME or binding.get_host_cpu_name())


def _compile(function: Function, **options: Any) -> Function:
    options = {"nogil": True, "forceinline": False, **_EXPLICIT, **options}
    options |= reference_counting(True) | {"pipeline_class": OwnCallees}
    compiled = _cached(function, options) or numba.njit(function, **options)
    compile_once_for_all_constants(compiled)
    return cast(Function, compiled)


def _cached(function: Function, options: dict[str, Any]) -> Any:
    """The kernel with a cache on disk, or None where no cache could be trusted.

    numba only notices edits to a kernel's own file, yet compiles its callees into it. A folder
    named after every file that it imports closes that gap.
    """
    root = cache_folder()
    digest = root and source_digest(function.__module__, Path(function.__code__.co_filename))
    if not (root and digest):
        return None
    users_choice, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(root / digest)
    try:
        compiled = numba.njit(function, cache=True, **options)
    finally:
        numba.config.CACHE_DIR = users_choice
    is_safe = check_cached_kernels(compiled) and digest in str(compiled.stats.cache_path)
    return compiled if is_safe else None


@cache
def _cpu_folder() -> str:
    """The name of the folder for this type of CPU. Machines that share a cache must not share
    numba's index, in which they could cross their entries and load code for another CPU."""
    features = numba.config.CPU_FEATURES
    if features is None:
        features = ""
        with suppress(RuntimeError):
            features = binding.get_host_cpu_features().flatten()
    described = f"{features} {numba.config.ENABLE_AVX} {numba.__version__}"
    return f"{target_cpu()}-{hashlib.sha256(described.encode()).hexdigest()[:8]}"


@cache
def _cache_root() -> Path | None:
    user_cache = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    for root in (
        Path(os.environ.get("NUMBA_CACHE_DIR") or user_cache, "clique-sweep"),
        Path(tempfile.gettempdir(), f"clique-sweep-{os.getuid()}"),
    ):
        with suppress(OSError):
            root.mkdir(mode=0o700, parents=True, exist_ok=True)
            if root.stat().st_uid == os.getuid() and os.access(root, os.W_OK):
                return root
    return None
