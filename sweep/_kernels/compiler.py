"""Compiles kernels with numba, and caches them where a stale copy cannot be loaded."""

import hashlib
import os
import re
import tempfile
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import sigutils
from numba.core.types.misc import unliteral
from numba.extending import register_jitable

Function = TypeVar("Function", bound=Callable[..., Any])

_PACKAGE = Path(__file__).parent.parent
_OWN_IMPORT = re.compile(r"^from sweep\.([\w.]+) import", re.MULTILINE)
# An option left unset is inherited from whichever caller happens to be compiled first.
_EXPLICIT = {"fastmath": False, "error_model": "numpy", "no_cfunc_wrapper": True}


def kernel(function: Function) -> Function:
    """Compile `function` on first use. It releases the GIL, so it can be cancelled."""
    return _compile(function)


def inline(function: Function) -> Function:
    """A small kernel that is always merged into its callers."""
    return _compile(function, forceinline=True)


def float_kernel(function: Function) -> Function:
    """A kernel whose sums may be reordered to vectorise. It is the same on one CPU type."""
    return _compile(function, fastmath={"reassoc", "contract", "nsz", "arcp"})


def leaf(function: Function) -> Function:
    """A piece of a kernel that allocates nothing, and so counts no references to its arrays.
    Only kernels can call it. It is merged into them, and is quicker to compile than `inline`."""
    return register_jitable(_nrt=False, forceinline=True, **_EXPLICIT)(function)


def _compile(function: Function, **options: Any) -> Function:
    # numba only notices edits to a kernel's own file, yet compiles its callees into it.
    # A folder named after every file that it imports closes that gap.
    root = _cache_root()
    users_choice = numba.config.CACHE_DIR
    if root:
        numba.config.CACHE_DIR = str(root / _digest(Path(function.__code__.co_filename)))
    try:
        options = {"_nrt": True, "forceinline": False, **_EXPLICIT, **options}
        compiled = numba.njit(function, nogil=True, cache=root is not None, **options)
    finally:
        numba.config.CACHE_DIR = users_choice
    if hasattr(compiled, "_cache"):
        compiled._cache = _CheckedCache(compiled._cache)
        # numba would compile a callee again for each constant that a kernel passes to it.
        typed = compiled.get_call_template
        compiled.get_call_template = lambda args, kws: typed(tuple(map(unliteral, args)), kws)
    return cast(Function, compiled)


class _CheckedCache:
    """Workers that compile at once can cross numba's index, and a cache disk can fill up."""

    def __init__(self, inner: Any) -> None:
        self._inner = inner

    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            loaded = self._inner.load_overload(signature, context)
        except Exception:
            with suppress(OSError):
                self._inner.flush()
            return None
        wanted = tuple(sigutils.normalize_signature(signature)[0])
        return loaded if loaded and tuple(loaded.signature.args) == wanted else None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        with suppress(OSError):
            self._inner.save_overload(signature, compiled)

    def __getattr__(self, name: str) -> Any:
        return getattr(self._inner, name)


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


@cache
def _digest(file: Path) -> str:
    reached, waiting = set(), [file]
    while waiting:
        path = waiting.pop()
        if path not in reached:
            reached.add(path)
            waiting += _source(path)[1]
    return hashlib.sha256("".join(sorted(_source(p)[0] for p in reached)).encode()).hexdigest()[:16]


@cache
def _source(path: Path) -> tuple[str, list[Path]]:
    """A file's text, and the files of this package that it imports from."""
    text = path.read_text(encoding="utf-8") if path.is_file() else ""
    modules = _OWN_IMPORT.findall(text)
    return text, [_PACKAGE.joinpath(*name.split(".")).with_suffix(".py") for name in modules]
