"""Finds the graph files and the users' code that a store's results came from, to pack them.

Each is known by the hash that the store has of it, and none is run. The code of a user's ensemble
is in the layout already.
"""

import hashlib
import os
import re
import shutil
from collections.abc import Iterable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

from sweep._errors import SweepError, warn
from sweep._jobs.draft import Draft
from sweep._solvers.program.declaration import SCRIPT_SUFFIXES, sha256_of
from sweep._store.layout import ENSEMBLE_FINGERPRINT
from sweep._store.paths import PathHider
from sweep._store.selection import series_with_runs
from sweep._store.sources import graph_file
from sweep._store.store import Store, input_key
from sweep._user_code.fingerprint import of_files
from sweep._user_code.gather import FUNCTION_NAME, PICKLED, gather

Files = dict[str, bytes]

_CURE = "Put back the version that ran, or name its folder with --graphs"


def find_inputs(
    store: Store, folders: list[Path], submitted: list[Draft]
) -> Iterator[tuple[str, bytes]]:
    """The inputs of the labels that have runs, each with its key in a store. They are sought in
    the store, among the files that a service was `submitted`, and in `folders`."""
    layout, series = store.layout, series_with_runs(store)
    sent = [files for draft in submitted for files in draft.attachments.contents.values()]
    if "instance" in layout.axes and ENSEMBLE_FINGERPRINT not in layout.attributes:
        for at in sorted({index[1] for index in series}):
            name, _, data = graph_file(store, layout.axes["instance"][at], folders, sent)
            yield input_key(hashlib.sha256(data).hexdigest(), os.path.basename(name)), data
    hider, solvers = PathHider(layout), {}
    for at in sorted({index[0] for index in series}):
        label = layout.axes["algorithm"][at]
        for identity in _foreign(layout.attributes["algorithms"].get(label, {})):
            solvers[identity["solver"], identity["revision"]] = identity, label
    for (_, revision), (identity, label) in solvers.items():
        if "build" in identity:
            yield from _scripts(store, identity, folders).items()
        elif bundle := _bundle(store, identity, label, folders, sent):
            for path, text in hider.hide_in_code(bundle).items():
                if path.endswith(".py"):
                    yield input_key(revision, path), text


def _foreign(identity: dict[str, Any]) -> Iterator[dict[str, Any]]:
    """The identities of the users' solvers and programs that a solver is or calls."""
    if isinstance(identity.get("revision"), str):
        yield identity
    else:
        for inner in identity.get("parameters", {}).values():
            yield from _foreign(inner) if isinstance(inner, dict) else ()


def _bundle(
    store: Store, identity: dict[str, Any], label: str, folders: list[Path], sent: list[Files]
) -> Files | None:
    """The files of a user's solver, or None for one that had no file."""
    name, revision = identity["solver"], identity["revision"]
    found = [files for files in sent if files.get(FUNCTION_NAME) == name.encode()]
    if name.startswith("__main__:") or any(PICKLED in files for files in found):
        warn(f"the zip lacks the code of {name}, which a script or a notebook defined")
        return None
    if packed := dict(store.inputs(revision)):
        start = len(input_key(revision, ""))
        found.append({key[start:]: text for key, text in packed.items()})
        found[-1][FUNCTION_NAME] = name.encode()
    # The identity has only the module's name, where the label may have its file's path.
    by_path = re.findall(r"""(?<=["'])[^"']+:\w+(?=["'])|[^\s(),="']+:\w+""", label)
    for target in (name, *(each for each in by_path if "/" in each)):
        for folder in folders:
            with suppress(SweepError):
                found.append(gather(target, folder))
    for bundle in found:
        if of_files(bundle) == revision:
            return bundle
    fault = "has changed since the store was written" if found else "cannot be found"
    raise SweepError(f"the code of {name} {fault}. {_CURE}")


def _scripts(store: Store, identity: dict[str, Any], folders: list[Path]) -> Files:
    """The scripts in a program's command. What is compiled is left out, since it fits one kind of
    machine, holds the paths of its build, and may not be the user's to hand on."""
    name, build = identity["solver"].removeprefix("program "), set(identity["build"])
    scripts = {key: text for sha256 in build for key, text in store.inputs(sha256)}
    held = {os.path.basename(key) for key in scripts}
    found, lost = {hashlib.sha256(text).hexdigest() for text in scripts.values()}, []
    for word in _command_words(store, name):
        files, base = _files_named(word, folders), os.path.basename(word)
        found.update(files)
        for sha256 in build & files.keys():
            if not _is_compiled(files[sha256]):
                scripts[input_key(sha256, base)] = files[sha256].read_bytes()
        if build.isdisjoint(files) and base not in held and _is_script(word, files.values()):
            lost.append(word)
    if lost and build - found:
        raise SweepError(f"{lost[0]}, of the program '{name}', is gone or has changed. {_CURE}")
    if len(scripts) < len(build):
        warn(f"the zip has only the hash of the compiled code that '{name}' runs")
    return scripts


def _command_words(store: Store, name: str) -> list[str]:
    """The words of every command that the store's jobs have declared for a program."""
    programs = [job["document"].get("program", {}) for job in store.layout.attributes["jobs"]]
    commands = [each[name]["command"] for each in programs if name in each]
    return list(dict.fromkeys(str(word) for command in commands for word in command))


def _files_named(word: str, folders: list[Path]) -> dict[str, Path]:
    """The files that a word of a command may stand for, by their hashes."""
    names = os.path.expanduser(word), os.path.basename(word)
    places = [Path(shutil.which(word) or word), *(at / name for at in folders for name in names)]
    return {sha256_of(place): place for place in places if os.path.isfile(place)}


def _is_script(word: str, files: Iterable[Path]) -> bool:
    is_executable_text = (os.access(file, os.X_OK) and not _is_compiled(file) for file in files)
    return word.lower().endswith(SCRIPT_SUFFIXES) or any(is_executable_text)


def _is_compiled(path: Path) -> bool:
    with path.open("rb") as file:
        return b"\0" in file.read(4096)
