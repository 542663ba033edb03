"""The files that a job refers to, read once and then carried with it."""

from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from sweep._errors import SweepError


@dataclass
class Attachments:
    """The contents of the files that a job refers to. On the user's machine `folder` is the job
    file's. A service has no folder, and works from the `contents` that were read when the job was
    submitted. `programs` are those that the job declares, by name."""

    folder: Path | None = field(default_factory=Path)
    contents: dict[str, dict[str, bytes]] = field(default_factory=dict)
    programs: dict[str, Any] = field(default_factory=dict)

    def fetch(self, request: str, read: Callable[[Path], dict[str, bytes]]) -> dict[str, bytes]:
        """The named files that `read(folder)` gives, remembered under `request`."""
        if request not in self.contents:
            if self.folder is None:
                raise SweepError(f"the job came without {request}: submit it again")
            self.contents[request] = read(self.folder)
        return self.contents[request]
