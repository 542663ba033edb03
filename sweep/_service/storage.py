"""The service's storage folder. Each store holds its own jobs and state, so that the folder is all
that a restarted service needs."""

import json
import zipfile
from contextlib import suppress
from typing import Any

from sweep._errors import SweepError
from sweep._jobs.draft import Draft
from sweep._jobs.job import Job, checked_job
from sweep._jobs.names import checked_name
from sweep._service.bundle import bundled, unbundled
from sweep._store.folder import Folder, LocalFolder, Location, child_location, folder_at

_JOBS, _STATUS = "records/service/jobs.zip", "records/service/status.json"
_NEWER_KEYS: dict[str, Any] = {"failure_groups": []}
_NO_WORKERS: dict[str, Any] = {"compiling": [], "workers": [], "worker_counts": {}}


class ServiceStorage:
    def __init__(self, storage: Location) -> None:
        folder = folder_at(storage)
        self.location = str(folder.path) if isinstance(folder, LocalFolder) else folder.location

    def store(self, name: str) -> str:
        return child_location(self.location, f"{checked_name(name)}.zarr")

    def statuses(self) -> dict[str, dict[str, Any]]:
        """The last noted status of every sweep that was submitted here."""
        try:
            folder = folder_at(self.location)
            if isinstance(folder, LocalFolder):
                folder.path.mkdir(parents=True, exist_ok=True)
            names = [n.removesuffix(".zarr") for n in folder.names() if n.endswith(".zarr")]
            return {name: status for name in sorted(names) if (status := self.status(name))}
        except OSError as error:
            raise SweepError(
                f"the storage {self.location} cannot be used: {error.strerror or error}"
            ) from None

    def status(self, name: str) -> dict[str, Any] | None:
        with suppress(ValueError):
            if content := self._folder(name).get(_STATUS):
                saved = _NEWER_KEYS | json.loads(content)
                return saved | _NO_WORKERS | {"name": name, "store": self.store(name)}
        return None

    def jobs(self, name: str) -> list[Job]:
        return [checked_job(draft) for draft in unbundled(self._folder(name).get(_JOBS) or b"")]

    def save(self, status: dict[str, Any], jobs: list[Job] | None = None) -> None:
        folder = self._folder(status["name"])
        if jobs:
            folder.put(_JOBS, bundled([job.draft for job in jobs]))
        folder.put(_STATUS, json.dumps(status).encode())
        folder.sync()

    def _folder(self, name: str) -> Folder:
        return folder_at(self.store(name))


def submitted_drafts(folder: Folder) -> list[Draft]:
    """The jobs of a store's last sweep on a service, with their files. The list is empty if no
    service has run the store."""
    with suppress(zipfile.BadZipFile, ValueError, KeyError):
        return unbundled(folder.get(_JOBS) or b"")
    return []
