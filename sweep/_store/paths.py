"""Takes the folders of this machine out of what goes into a zip.

The folder of an absolute path becomes a tag made from its hash, as in `dir-5f3a9c01/a.clq`. So two
paths stay two labels, and one path is one label in every zip, which lets zips be merged.
"""

import hashlib
import os
import pickle
import pickletools
import re
from dataclasses import replace
from itertools import pairwise
from pathlib import PurePosixPath
from typing import Any

from sweep._errors import SweepError, warn
from sweep._store.layout import ENSEMBLE_FINGERPRINT, StoreLayout
from sweep._user_code.fingerprint import of_files
from sweep._user_code.gather import PICKLED
from sweep._user_code.trust import is_trusted, note_trusted

_URL = r"\b(?!file:)[a-z][a-z0-9]*://[^\s\"']*"
# A path starts a word, or follows a mark, `file://` or an option such as -I.
_START = r"""(?:(?<![^\s"'`=(\[,;:<>@!])|(?<=file://)|(?<=(?<![\w/.-])-[A-Za-z]))(?=~?/)"""
_NAME = r"""(?:[^\s/"'`*?\[\]{}()<>|:;,=\\]+(?<!\.)|\.\.?(?=/))"""
_ON_EVERY_MACHINE = re.compile(r"(/dev|/dev/fd|/bin|/usr/bin)/[^/]+|/proc/self/.*")
_HEADER_BYTES = 2**16


class PathHider:
    """Hides paths in the texts of one store. The folders that the store has recorded are known
    whole, whatever spaces and brackets they hold."""

    def __init__(self, layout: StoreLayout) -> None:
        instances = layout.attributes["instances"]
        files = [*instances, *(facts.get("path", "") for facts in instances.values())]
        folders = [os.path.expanduser("~"), *layout.job_folders, *map(os.path.dirname, files)]
        paths = [PurePosixPath(each) for each in set(folders) if each.startswith("/")]
        self._known = {str(each) for path in paths for each in (path, *path.parents)} - {"/"}
        known = "".join(f"{re.escape(each)}|" for each in sorted(self._known, key=len)[::-1])
        self._pattern = re.compile(rf"{_URL}|{_START}((?:{known}~|)(?!{_NAME})(?:/{_NAME})*)")

    def hide(self, value: Any) -> Any:
        """A text, or a JSON document, with tags in place of its folders."""
        if isinstance(value, str):
            return self._pattern.sub(self._tagged, value) if "/" in value else value
        if isinstance(value, dict):
            return {self.hide(key): self.hide(each) for key, each in value.items()}
        return list(map(self.hide, value)) if isinstance(value, list) else value

    def hide_in_layout(self, layout: StoreLayout) -> StoreLayout:
        """A copy of the layout without paths. The parameters of a user's ensemble stay as they
        are, since their text decides the graphs."""
        axes, files = self.hide(layout.axes), layout.ensemble_files
        if ENSEMBLE_FINGERPRINT in layout.attributes:
            axes = layout.axes | {"algorithm": axes["algorithm"]}
            for axis, values in axes.items():
                self.warn_of_path(f"the axis '{axis}'", "\n".join(map(str, values)).encode())
            held = {path: text.encode("latin-1") for path, text in files.items()}
            bundle = self.hide_in_code(held)
            if is_trusted(held):
                note_trusted(bundle)
            for content in bundle.values():
                self.warn_of_path(f"the code of '{layout.attributes['ensemble']}'", content)
            files = {path: content.decode("latin-1") for path, content in bundle.items()}
        for axis, values in axes.items():
            if len(set(values)) < len(values):
                raise SweepError(
                    f"two labels of '{axis}' differ only in that one has a tag for its folder, as "
                    "when a store is merged with its own zip: merge the stores themselves"
                )
        variables = {
            name: variable._replace(meaning=self.hide(variable.meaning))
            for name, variable in layout.variables.items()
        }
        attributes = self.hide(layout.attributes)
        return replace(
            layout, axes=axes, variables=variables, attributes=attributes, ensemble_files=files
        )

    def hide_in_code(self, bundle: dict[str, bytes]) -> dict[str, bytes]:
        """A bundle without the paths that cannot change what it computes: the names of a pickle's
        source files, and the paths that do not count in a fingerprint. Nothing is run."""
        if PICKLED in bundle:
            return bundle | {PICKLED: self._hide_in_pickle(bundle[PICKLED])}
        hidden = {
            path: self.hide(text.decode(errors="surrogateescape")).encode(errors="surrogateescape")
            for path, text in bundle.items()
        }
        return hidden if hidden == bundle or of_files(hidden) == of_files(bundle) else bundle

    def warn_of_path(self, what: str, content: bytes) -> None:
        """Warn if a path stands in a pickle, or near the start of a file, that must stay as it
        is."""
        text = content[:_HEADER_BYTES].decode(errors="replace")
        if content.startswith(pickle.PROTO):
            text = _pickled_text(content)
        for match in self._pattern.finditer(text):
            if self._tagged(match) != match[0]:
                return warn(
                    f"the zip still holds the path {match[0]}, in {what}, which the results depend "
                    "on. To hand over no path, take it out and run the job into a new store"
                )

    def _tagged(self, match: re.Match[str]) -> str:
        path = os.path.expanduser(match[1] or "")
        slash = "/" if match.string.startswith("/", match.end()) else ""
        if not path or not self._is_path(path + slash):
            return match[0]
        folder = path if slash or path in self._known else os.path.dirname(path)
        if folder == "/":
            return match[0]
        return f"dir-{hashlib.sha256(os.fsencode(folder)).hexdigest()[:8]}{path[len(folder) :]}"

    def _is_path(self, text: str) -> bool:
        """Whether a text is a path, and not a pattern such as sed's /size/p."""
        if _ON_EVERY_MACHINE.fullmatch(text):
            return False
        top = "/".join(text.split("/")[:2])
        return text.count("/") > 2 or top in self._known or os.path.isdir(top)

    def _hide_in_pickle(self, content: bytes) -> bytes:
        """The pickle with tags in the names of Python files. Its frames, which are optional and
        state their lengths, are left out."""
        pieces = []
        for (code, value, start), (*_, end) in pairwise(pickletools.genops(content)):
            if isinstance(value, str) and value.startswith("/") and value.endswith(".py"):
                text = self.hide(value).encode(errors="surrogatepass")
                pieces.append(pickle.BINUNICODE + len(text).to_bytes(4, "little") + text)
            elif code.name != "FRAME":
                pieces.append(content[start:end])
        return b"".join([*pieces, pickle.STOP])


def _pickled_text(content: bytes) -> str:
    """The strings in a pickle, one to a line. A `Path`, which is pickled in parts, is joined."""
    try:
        strings = [value for _, value, _ in pickletools.genops(content) if isinstance(value, str)]
    except ValueError:
        return ""
    text = "\n".join(strings)
    return re.sub(r"^/\n(.+)\n", r"/\1/", text, flags=re.M) if "PosixPath" in strings else text
