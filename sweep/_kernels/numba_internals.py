"""Every use of a private part of numba. If one of them changes, kernels only get slower, or lose
the guarantee of `OwnCallees`."""

import errno
import fcntl
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import Any

from llvmlite.binding import Linkage
from numba import types
from numba.core import cpu, sigutils
from numba.core.compiler import Compiler
from numba.core.compiler_lock import global_compiler_lock

_CACHE_ATTRIBUTES = ("load_overload", "save_overload", "flush", "cache_path")
# The holder may be frozen. Going on without the lock only costs time.
_LONGEST_WAIT = 90.0


def reference_counting(is_on: bool) -> dict[str, bool]:
    """numba's option for whether a kernel counts references to its arrays. Where numba lacks that
    option, all kernels count them."""
    return {"_nrt": is_on} if hasattr(getattr(cpu, "CPUTargetOptions", None), "_nrt") else {}


def compile_once_for_all_constants(dispatcher: Any) -> None:
    """Make one compiled copy of a kernel serve all constant arguments. numba would compile a callee
    again for each constant that a kernel passes to it."""
    if typed := getattr(dispatcher, "get_call_template", None):
        dispatcher.get_call_template = lambda arguments, *rest, **named: typed(
            tuple(map(types.unliteral, arguments)), *rest, **named
        )


def check_cached_kernels(dispatcher: Any) -> bool:
    """Make a dispatcher check each kernel that it loads from its cache. Returns False if that
    cannot be done, in which case the cache is unsafe."""
    inner: Any = getattr(dispatcher, "_cache", None)
    if not all(hasattr(inner, name) for name in _CACHE_ATTRIBUTES):
        return False
    function, compile = dispatcher.py_func, dispatcher.compile
    lock_file = Path(inner.cache_path, f"{function.__module__}.{function.__qualname__}.lock")
    dispatcher._cache = checked = _CheckedCache(inner, lock_file)

    def compile_and_unlock(signature: Any) -> Any:
        with global_compiler_lock, checked.locks:
            return compile(signature)

    dispatcher.compile = compile_and_unlock
    return True


def has_feature(context: Any, feature: str) -> bool:
    """Whether the CPU that a kernel is being compiled for is known to have it."""
    try:
        return f"+{feature}" in context.codegen().magic_tuple()[2].split(",")
    except (AttributeError, LookupError):
        return False


class OwnCallees(Compiler):  # type: ignore[misc]
    """Makes a kernel call its own copies of its callees.

    numba optimises a callee again inside each caller, and would run whichever copy the process
    loaded first. Copies may add floats in different orders, so a result would depend on the cache.
    """

    def compile_extra(self, function: Any) -> Any:
        with suppress(AttributeError):
            library = self.state.targetctx.codegen().create_library(function.__qualname__)
            library.enable_object_caching()
            library._finalize_final_module = partial(_emit, library, library._finalize_final_module)
            self.state.library = library
        return super().compile_extra(function)


def _emit(library: Any, make_machine_code: Callable[[], None]) -> None:
    """Make a kernel's machine code, with private copies of its callees. They are private only in
    that code, so later callers can still merge them."""
    functions = getattr(getattr(library, "_final_module", None), "functions", ())
    copies = [each for each in functions if each.linkage == Linkage.linkonce_odr]
    for each in copies:
        each.linkage = Linkage.internal
    make_machine_code()
    for each in copies:
        each.linkage = Linkage.linkonce_odr


class _CheckedCache:
    """A kernel's cache, guarded against other processes and a full disk. A process that finds no
    kernel holds a lock until it has compiled it, and the others wait. Without the lock they could
    mix up the entries of numba's index."""

    def __init__(self, inner: Any, lock_file: Path) -> None:
        self._inner, self._lock_file, self.locks = inner, lock_file, ExitStack()

    def load_overload(self, signature: Any, context: Any) -> Any:
        if loaded := self._load(signature, context):
            return loaded
        self.locks.enter_context(compile_lock(self._lock_file))
        return self._load(signature, context)

    def _load(self, signature: Any, context: Any) -> Any:
        try:
            loaded = self._inner.load_overload(signature, context)
            wanted = tuple(sigutils.normalize_signature(signature)[0])
            return loaded if loaded and tuple(loaded.signature.args) == wanted else None
        except Exception:
            with suppress(OSError):
                self._inner.flush()
            return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        with suppress(OSError):
            self._inner.save_overload(signature, compiled)

    def __getattr__(self, name: str) -> Any:
        return getattr(self._inner, name)


@contextmanager
def compile_lock(path: Path) -> Iterator[None]:
    """Let one process compile a kernel, while the others wait to load it from the cache. A kernel
    is locked before its callees are, so two processes never wait for each other."""
    with ExitStack() as stack:
        with suppress(OSError):
            _acquire(stack.enter_context(path.open("a")).fileno())
        yield


def _acquire(descriptor: int) -> None:
    deadline = time.monotonic() + _LONGEST_WAIT
    while time.monotonic() < deadline:
        try:
            return fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except OSError as error:
            if error.errno not in (errno.EAGAIN, errno.EACCES):
                raise
        time.sleep(0.05)
