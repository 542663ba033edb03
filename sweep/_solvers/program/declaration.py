"""A job's `[program.NAME]`: its command, and the files that make up its build."""

import hashlib
import json
import os
import re
import shutil
from collections.abc import Mapping
from functools import lru_cache
from pathlib import Path
from typing import Any, NamedTuple

from pydantic import BaseModel, ConfigDict, Field, field_validator, model_validator

from sweep._errors import SweepError
from sweep._graphs.write import written_format

Value = bool | int | float | str
OURS = ("graph", "output", "seed", "time_limit")

# Other braces, as in awk's '{print $1}' or a shell's ${HOME}, are plain text.
_PLACEHOLDER = re.compile(r"\{(\{\w+\})\}|(?<!\$)\{([A-Za-z_]\w*)\}")
SCRIPT_SUFFIXES = (".bash", ".jl", ".js", ".m", ".pl", ".py", ".r", ".rb", ".sh")
_CODE_SUFFIXES = (*SCRIPT_SUFFIXES, ".jar", ".pyz")


class Program(BaseModel):
    """`parameters` are the defaults of the command's own placeholders."""

    model_config = ConfigDict(frozen=True, extra="forbid")

    command: list[str] = Field(min_length=1)
    format: str = "dimacs"
    clique: str = Field(min_length=1)
    proves: bool | str = False
    independent_sets: bool = Field(False, strict=True)
    parameters: dict[str, Value] = Field(default_factory=dict)

    @field_validator("command", mode="before")
    @classmethod
    def _as_words(cls, given: Any) -> Any:
        if isinstance(given, str):
            raise SweepError('no shell reads it, so write a list, as in ["./solver", "{graph}"]')
        return [value_text(word) for word in given] if isinstance(given, list) else given

    @field_validator("clique", "proves")
    @classmethod
    def _is_pattern(cls, given: bool | str) -> bool | str:
        if isinstance(given, str):
            try:
                re.compile(given)
            except re.error as error:
                raise SweepError(f"this is no regular expression: {error}") from None
            if given.lower() in ("", "true", "false"):
                raise SweepError("write true or false without quotes, or give a pattern")
        return given

    @model_validator(mode="after")
    def _fits_together(self) -> "Program":
        written_format(self.format)
        if re.compile(self.clique).groups > 1:
            raise SweepError("clique: put only the vertices in brackets, and other groups in (?:)")
        if placeholders(self.command[0]):
            raise SweepError("command: its first word is the program, and can hold no {name}")
        if "repeat" in self.own_parameters:
            raise SweepError("every solver has 'repeat' already. Rename that parameter")
        for name in self.parameters.keys() - set(self.own_parameters):
            raise SweepError(f"parameters: the command has no {{{name}}} of its own")
        return self

    def names(self, placeholder: str) -> bool:
        return any(placeholder in placeholders(word) for word in self.command)

    @property
    def own_parameters(self) -> list[str]:
        names = (name for word in self.command for name in placeholders(word))
        return [name for name in dict.fromkeys(names) if name not in OURS]


class File(NamedTuple):
    """A file that the word at `place` of a command names. Only code has a `sha256`."""

    place: int
    path: str
    sha256: str | None


def placeholders(word: str) -> list[str]:
    return [match[2] for match in _PLACEHOLDER.finditer(word) if match[2]]


def filled(word: str, values: Mapping[str, Any]) -> str:
    """A word of a command with its placeholders replaced. `{{name}}` gives `{name}`."""
    return _PLACEHOLDER.sub(lambda match: match[1] or value_text(values[match[2]]), word)


def value_text(value: Any) -> str:
    if value is None or isinstance(value, bool):
        return str(value).lower()
    return str(value).removesuffix(".0") if isinstance(value, float) else str(value)


def find_files(command: list[str], folder: Path) -> dict[str, bytes]:
    """On the user's machine: the program, and the files among its arguments, as an attachment."""
    name, beside = command[0], folder / Path(command[0]).expanduser()
    program = shutil.which(beside.absolute()) or (None if os.sep in name else shutil.which(name))
    if program is None and beside.is_file():
        raise SweepError(f"{name} is not executable: use chmod +x, or put its interpreter first")
    if program is None:
        places = f"in {folder.absolute()}" if os.sep in name else "beside the job or on the PATH"
        raise SweepError(f"there is no program {name} {places}")
    files = [File(0, os.path.abspath(program), sha256_of(program))]
    for place, word in enumerate(command[1:], 1):
        if os.path.isfile(path := os.path.abspath(folder / os.path.expanduser(word))):
            is_code = word.lower().endswith(_CODE_SUFFIXES) or os.access(path, os.X_OK)
            files.append(File(place, path, sha256_of(path) if is_code else None))
    return {"files": json.dumps(files).encode()}


def sha256_of(path: str | os.PathLike[str]) -> str:
    try:
        found = os.stat(path)
        return _sha256(os.fspath(path), found.st_ino, found.st_size, found.st_ctime_ns)
    except OSError as error:
        raise SweepError(f"{path} cannot be read: {error.strerror}") from None


@lru_cache(maxsize=64)
def _sha256(path: str, *version: int) -> str:
    with open(path, "rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
