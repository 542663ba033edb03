"""A program as a `Solver`: it writes the graph, has the program run, and checks its cliques."""

import copy
import hashlib
import json
import math
import os
import re
import shutil
import signal
import tempfile
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from sweep._common.arrays import Ints
from sweep._common.attachments import Attachments
from sweep._common.units import bytes_text
from sweep._common.validation import validated
from sweep._common.variables import CLAIMS, Trait, Variable, by_name
from sweep._errors import SweepError, suggestion
from sweep._graphs.complement import complement_of
from sweep._graphs.dense import matrix_bytes
from sweep._graphs.graph import Graph
from sweep._graphs.source import Shape
from sweep._graphs.write import write_file, written_format
from sweep._kernels.compile_clock import compile_clock
from sweep._kernels.control import ALLOWED, CANCELLED, STARTED, STOPPED, UNLIMITED, elapsed
from sweep._solvers.base.outcome import MachineFault, RunError, not_a_clique
from sweep._solvers.base.solver import Found, Run, Solver
from sweep._solvers.program.declaration import File, Program, filled, find_files, sha256_of
from sweep._solvers.program.monitor import Ended, Order, Printed
from sweep._solvers.program.monitors import idle_monitor

_PEAK_MEMORY = Variable("peak_memory", "most memory that the program's processes held", units="B")
# By default a program may wait, or share a busy machine, for this long.
_WALL_TIMES, _WALL_SECONDS = 4, 5
_LARGEST_FILE = 10**10
# Standard output is a terminal, and colours would get in the way of a pattern.
_PLAIN_TEXT = {"TERM": "dumb", "NO_COLOR": "1"}
_VERTEX = re.compile(r"(?<!\d)-?\d+")


class ProgramError(RunError):
    pass


class ProgramSolver(Solver):
    title: str
    program: Program
    files: list[File]
    arguments: dict[str, Any]

    @property
    def name(self) -> str:  # type: ignore[override]
        return f"program {self.title}"

    @property
    def is_foreign(self) -> bool:
        return True

    @property
    def outputs(self) -> dict[str, Variable]:  # type: ignore[override]
        claims = [CLAIMS["optimal"]] if self.program.proves else []
        return by_name(_PEAK_MEMORY, *claims)

    @property
    def traits(self) -> frozenset[Trait]:  # type: ignore[override]
        return frozenset({Trait.ANYTIME, Trait.PROVES} if self.program.proves else {Trait.ANYTIME})

    def __hash__(self) -> int:
        return hash((self.title, self.repeat))

    def identity(self) -> dict[str, Any]:
        """The hashes of its code stand in for their paths, so that a job's folder can move."""
        hashes = {file.place: file.sha256 for file in self.files if file.sha256}
        command = [hashes.get(place, word) for place, word in enumerate(self.program.command)]
        described = [command, self.program.format, self.program.clique, self.program.proves]
        if self.program.independent_sets:
            described.append("independent sets")
        return {
            "solver": self.name,
            "revision": hashlib.sha256(json.dumps(described).encode()).hexdigest(),
            "build": list(hashes.values()),
            "parameters": {"repeat": self.repeat, **self.arguments},
        }

    def seconds(self, shape: Shape) -> float:
        return 0.01 + 1e-6 * (shape.n + 2 * self._edges_written(shape))

    def memory(self, shape: Shape) -> int:
        has_copy = self.program.independent_sets and shape.p < 0.99
        return 128 * shape.n + (matrix_bytes(shape.n) if has_copy else 0)

    def check(self, shape: Shape) -> None:
        edges = self._edges_written(shape)
        is_matrix = written_format(self.program.format).is_matrix
        size = shape.n**2 / 12 if is_matrix else edges * 2 * (len(str(shape.n)) + 1)
        if size > _LARGEST_FILE:
            advice = ""
            if shape.p > 0.5 and not self.program.independent_sets:
                advice = ". A program with independent_sets = true is given only the missing edges"
            raise SweepError(
                f"the file of its {edges:,.0f} edges would take about {bytes_text(size)}, and the "
                f"limit is {bytes_text(_LARGEST_FILE)}{advice}"
            )

    def _edges_written(self, shape: Shape) -> float:
        density = 1 - shape.p if self.program.independent_sets else shape.p
        return density * shape.n * (shape.n - 1) / 2

    def check_time_limit(self, time_limit: float | None) -> None:
        if time_limit is None and self.program.names("time_limit"):
            raise SweepError("its command names {time_limit}, so give the grid a time_limit")

    def check_vertex_weights(self) -> None:
        if not written_format(self.program.format).has_vertex_weights:
            raise SweepError(
                f"the format '{self.program.format}' holds no vertex weights: choose dimacs, "
                "metis, gml or graphml"
            )

    def prepare(self, graph: Graph) -> Graph:
        return graph

    def solve(self, graph: Graph, run: Run) -> Found:
        self.check_time_limit(run.time_limit)
        compiled = compile_clock().nanoseconds
        before, command = elapsed(run.control), self._command_here()
        answers = _Answers(graph, run, written_format(self.program.format).first_vertex, before)
        with (
            idle_monitor() as monitor,
            tempfile.TemporaryDirectory(dir=monitor.scratch, ignore_cleanup_errors=True) as folder,
        ):
            try:
                order = self._order(command, graph, run, Path(folder), before)
                if run.control[CANCELLED]:
                    run.control[STOPPED] = 1
                    return Found(answers.best)
                ended = monitor.run(order, answers.take)
            except (OSError, SweepError) as error:
                raise MachineFault(f"it cannot start {self.name}: {error}") from None
        # Kernels that were loaded meanwhile are no reason to time the program again.
        compile_clock().nanoseconds = compiled
        if fault := answers.fault or self._fault(ended, answers, run):
            errors = f" Its standard error ends: {ended.errors}" if ended.errors else ""
            raise ProgramError(f"{self.title} {fault}.{errors}".replace(folder + os.sep, ""))
        return self._found(ended, answers, run, before)

    def _command_here(self) -> list[str]:
        """The command, with this machine's paths. Code may also lie elsewhere on its PATH."""
        command = list(self.program.command)
        for place, path, sha256 in self.files:
            if not _is_build(path, sha256):
                other = shutil.which(os.path.basename(path))
                if not (other and sha256 and _is_build(other, sha256)):
                    lack = "has another build of" if other or os.path.exists(path) else "lacks"
                    raise MachineFault(f"it {lack} {path}, which {self.name} needs")
                path = other
            command[place] = path
        return command

    def _order(
        self, command: list[str], graph: Graph, run: Run, folder: Path, spent: float
    ) -> Order:
        program, output = self.program, str(folder / "output")
        path = folder / f"graph{written_format(program.format).suffix}"
        graph = copy.copy(complement_of(graph) if program.independent_sets else graph)
        graph.vertex_weights = run.weighting.values if run.weighting else None
        write_file(graph, path, program.format, "clique-sweep", lambda: run.control[CANCELLED] > 0)
        is_limited = run.control[ALLOWED] < UNLIMITED
        cpu_limit = int(run.control[ALLOWED]) * 1e-9 - spent if is_limited else math.inf
        seed = int(run.key) >> 33 if self.repeat or run.seed is None else run.seed
        ours = {"graph": path, "output": output, "seed": seed, "time_limit": run.time_limit}
        paths = {file.place for file in self.files}
        return Order(
            command=[
                word if place in paths else filled(word, self.arguments | ours)
                for place, word in enumerate(command)
            ],
            folder=str(folder),
            environment=os.environ | _PLAIN_TEXT,
            input=os.devnull if program.names("graph") else str(path),
            output=output if program.names("output") else None,
            clique=program.clique,
            proof=program.proves if isinstance(program.proves, str) else None,
            cpu_limit=cpu_limit,
            wall_limit=run.limits.wall_limit or _WALL_TIMES * cpu_limit + _WALL_SECONDS,
            memory_limit=run.limits.memory_limit or math.inf,
        )

    def _fault(self, ended: Ended, answers: "_Answers", run: Run) -> str | None:
        """What went wrong with a run whose cliques were all true, if anything did."""
        if ended.limit == "memory":
            limit, peak = map(bytes_text, (run.limits.memory_limit or 0, ended.peak_memory))
            return f"took {peak} of memory, and its memory_limit is {limit}"
        if ended.limit or answers.is_at_target or run.control[CANCELLED]:
            return None
        if ended.exit_code < 0:
            return f"was ended by signal {-ended.exit_code} ({signal.strsignal(-ended.exit_code)})"
        if ended.exit_code:
            return f"exited with status {ended.exit_code}"
        if not answers.trace:
            shown = f"ends: {ended.output}" if ended.output else "is empty"
            return f"printed no clique that matches '{self.program.clique}'. Its output {shown}"
        return None

    def _found(self, ended: Ended, answers: "_Answers", run: Run, before: float) -> Found:
        """Also sets the run's clock, which has counted the wrong process's time."""
        control = run.control
        if answers.is_at_target:
            seconds = answers.trace[-1][1]
            control[STOPPED] = seconds * 1e9 >= control[ALLOWED]
        else:
            seconds = before + ended.seconds
            control[STOPPED] = bool(ended.limit or control[CANCELLED])
        found = Found(answers.best, {"peak_memory": ended.peak_memory})
        if self.program.proves:
            claims = self.program.proves is True or ended.claims_proof
            found.values["optimal"] = float(
                claims and not (control[STOPPED] or answers.is_at_target)
            )
        if answers.trace:
            found.records[run.trace_name] = np.array(answers.trace, float)
        control[STARTED] += int(1e9 * (elapsed(control) - seconds))
        return found


def _is_build(path: str, sha256: str | None) -> bool:
    with suppress(SweepError):
        return sha256_of(path) == sha256 if sha256 else os.path.isfile(path)
    return False


class _Answers:
    """The cliques that a program prints, each checked. `trace` has rows of size or weight, CPU
    seconds and the number of cliques so far."""

    def __init__(self, graph: Graph, run: Run, first_vertex: int, before: float) -> None:
        self._graph, self._run, self._first, self._before = graph, run, first_vertex, before
        self.best: Ints = np.empty(0, np.int64)
        self.trace: list[tuple[float, float, int]] = []
        self.fault: str | None = None
        self._count = 0

    @property
    def is_at_target(self) -> bool:
        target = self._run.target
        return bool(self.trace) and target is not None and self.trace[-1][0] >= target

    def take(self, printed: Printed | None) -> bool:
        """Returns whether the program should go on."""
        for text in printed.cliques if printed else ():
            if numbers := [int(number[:19]) for number in _VERTEX.findall(text)]:
                self.fault = self._fault(numbers)
                if not self.fault:
                    assert printed is not None
                    self._note(np.array(numbers) - self._first, printed.seconds)
                if self.fault or self.is_at_target:
                    return False
        return not self._run.control[CANCELLED]

    def _fault(self, numbers: list[int]) -> str | None:
        first, last = self._first, self._first + self._graph.n - 1
        if min(numbers) < first or max(numbers) > last:
            why = f", as they are numbered from {first} to {last}"
        elif len(set(numbers)) < len(numbers):
            why = ", as one comes twice"
        elif not self._graph._joins_all(np.sort(numbers) - first):
            why = f", numbered from {first}"
        else:
            return None
        return f"gave {not_a_clique(self._graph, np.array(numbers, object), why)}"

    def _note(self, clique: Ints, seconds: float) -> None:
        self._count += 1
        value = self._run.weighting.of(clique) if self._run.weighting else clique.size
        if not self.trace or value > self.trace[-1][0]:
            self.best = clique
            self.trace.append((value, self._before + seconds, self._count))


def program_solver(name: str, given: dict[str, Any], attachments: Attachments) -> ProgramSolver:
    """The solver for a label that names one of the job's programs."""
    program: Program = attachments.programs[name]
    known = [*program.own_parameters, "repeat"]
    for key in given.keys() - set(known):
        raise SweepError(f"unknown parameter '{key}'. {suggestion(key, known)}")
    values = program.parameters | given
    for key in program.own_parameters:
        if key not in values:
            raise SweepError(
                f"the command names {{{key}}}: write {name}({key}=...), or give it a default in "
                "the program's `parameters`"
            )
    request = f"the program {json.dumps(program.command)}"
    files = attachments.fetch(request, partial(find_files, program.command))["files"]
    arguments = {key: _whole_if_so(values[key]) for key in program.own_parameters}
    fields = {"title": name, "program": program, "files": json.loads(files), "arguments": arguments}
    return validated(ProgramSolver, fields | {"repeat": given.get("repeat", 0)})


def _whole_if_so(value: Any) -> Any:
    """1e3 and 1000 are one setting."""
    return int(value) if isinstance(value, float) and value.is_integer() else value
