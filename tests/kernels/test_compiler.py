"""The kernel cache changes no result, and never serves a kernel whose callee has been edited."""

import json
import sys

import pytest

from sweep._kernels.source_digest import source_digest
from tests.processes import eventually

# Each way to import the callee, and the call that goes with it.
IMPORTS = {
    "name": ("from demo.parts.callee import value", "value"),
    "module": ("from demo.parts import callee", "callee.value"),
    "dotted": ("import demo.parts.callee", "demo.parts.callee.value"),
    "renamed": ("import os, demo.parts.callee as other", "other.value"),
    "relative": ("from .parts.callee import value", "value"),
    "package": ("from demo.parts import value", "value"),
    "star": ("from demo.parts import *", "value"),
    "indented": ("if True: from demo.parts.callee import (\n    value,\n)", "value"),
    "indirect": ("from . import name", "name.result"),
    "inner": ("def get():\n    from .parts import value\n    return value\nvalue = get()", "value"),
}
KERNEL = "from sweep._kernels.compiler import kernel\n{}\n@kernel\ndef {}():\n    return {}\n"
PROGRAM = f"""
import importlib, json
kernels = [importlib.import_module("demo." + name).result for name in {list(IMPORTS)}]
print(json.dumps([[each(), len(each.stats.cache_hits)] for each in kernels]))
"""


@pytest.fixture
def package(tmp_path):
    (tmp_path / "demo/parts").mkdir(parents=True)
    (tmp_path / "demo/__init__.py").touch()
    (tmp_path / "demo/parts/__init__.py").write_text("from .callee import value")
    return tmp_path / "demo"


def test_an_edited_callee_is_compiled_again_however_it_was_imported(package, processes, tmp_path):
    for name, (statement, call) in IMPORTS.items():
        (package / f"{name}.py").write_text(KERNEL.format(statement, "result", f"{call}()"))
    environment = processes.environment | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}

    def results_and_hits(value):
        (package / "parts/callee.py").write_text(KERNEL.format("", "value", value))
        said = processes.finish("-B", "-c", PROGRAM, command=[sys.executable], env=environment)
        return dict(zip(IMPORTS, json.loads(said), strict=True))

    assert results_and_hits(1) == {name: [1, 0] for name in IMPORTS}
    assert results_and_hits(1) == {name: [1, 1] for name in IMPORTS}
    assert results_and_hits(2) == {name: [2, 0] for name in IMPORTS}


SUMS = """
import numpy as np
from sweep._kernels.compiler import kernel
from sweep._solvers.planted.hunt.beliefs import _normalise, _update_odds

@kernel
def sums(weights, degrees, odds, sent):
    total, pairs = _update_odds(weights, degrees, odds, sent, odds.size, 20, 0.5, 1.0)
    return total, pairs, _normalise(odds, sent, odds.size, 20, 20 / total)

for random in map(np.random.default_rng, range(20)):
    weights = random.integers(0, 3, 1024, np.int32)
    degrees = random.binomial(weights.sum(), 0.5, 1024).astype(np.int32)
    print(sums(weights, degrees, *random.random((2, 1024), np.float32) / 50))
print(len(sums.stats.cache_hits))
"""


def test_a_loaded_kernel_rounds_its_callees_sums_as_a_new_one_does(package, processes, tmp_path):
    (package / "sums.py").write_text(SUMS)
    environment = processes.environment | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
    new, loaded = (
        processes.finish(
            "-c", "import demo.sums", command=[sys.executable], env=environment
        ).split()
        for _ in range(2)
    )
    assert (new.pop(), loaded.pop()) == ("0", "1")
    assert new == loaded


@pytest.mark.parametrize(
    "statement",
    [
        "import importlib; callee = importlib.import_module('demo.parts')",
        "callee = __import__('demo.parts')",
        "import demo.compiled_extension",
    ],
)
def test_an_import_that_cannot_be_followed_is_refused(package, statement):
    (package / "caller.py").write_text(f"\n{statement}")
    with pytest.raises(ImportError, match=r"caller\.py, line 2: the kernel cache cannot follow"):
        source_digest("demo.caller", package / "caller.py")


def test_a_module_without_source_gets_no_cache(package):
    assert source_digest("demo.zipped", package / "zipped.py") is None


def start_counting(package, processes, **variables):
    """A process that prints how often it compiled a kernel, which takes two seconds to compile."""
    (package / "slow.py").write_text(
        "import time\nfrom numba.extending import overload\n"
        "def callee(): ...\n"
        "overload(callee)(lambda: time.sleep(2) or (lambda: 7))\n"
        + KERNEL.format("", "result", "callee()")
    )
    program = (
        "import pathlib, time\nfrom demo.slow import result\nprint('imported', flush=True)\n"
        "while not pathlib.Path('go').exists(): time.sleep(0.01)\n"
        "print(result(), len(result.stats.cache_misses))"
    )
    environment = processes.environment | {"NUMBA_CACHE_DIR": "cache"} | variables
    process = processes.start("-B", "-c", program, command=[sys.executable], env=environment)
    eventually(lambda: process.said() or process.poll() is not None)
    return process


def test_processes_compile_a_kernel_once_for_each_kind_of_cpu(package, processes, tmp_path):
    generic = {"NUMBA_CPU_NAME": "generic"}
    started = [start_counting(package, processes, **each) for each in ({}, {}, generic)]
    (tmp_path / "go").touch()
    assert [each.wait(120) for each in started] == [0, 0, 0]
    *twins, other = (each.said().splitlines()[-1] for each in started)
    assert (sorted(twins), other) == (["7 0", "7 1"], "7 1")
    assert len(list((tmp_path / "cache/clique-sweep").iterdir())) == 2
