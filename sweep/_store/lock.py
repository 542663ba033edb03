"""Lets one process write to a store. A dead writer's lock is free again with no one's help."""

import errno
import fcntl
import json
import os
import socket
import threading
import time
import uuid
from contextlib import suppress
from typing import Any

import psutil

from sweep._errors import SweepError
from sweep._store.folder import Folder, LocalFolder, RemoteFolder

LOCK = "records/writer.lock"
_LEASE_SECONDS = 60.0
_NO_LOCKS = (errno.ENOSYS, errno.ENOLCK, errno.EOPNOTSUPP)


class StoreBusyError(SweepError):
    def __init__(self, folder: Folder, holder: dict[str, Any]) -> None:
        who = f" (process {holder['pid']} on {holder['host']})" if holder else ""
        super().__init__(
            f"{folder.location} is locked: another sweep is writing to it{who}. "
            "Wait for that to end, or choose another store"
        )


class FileLock:
    def __init__(self, folder: LocalFolder) -> None:
        self._path = folder.path / LOCK
        self._path.parent.mkdir(parents=True, exist_ok=True)
        self._descriptor = os.open(self._path, os.O_RDWR | os.O_CREAT, 0o666)
        try:
            fcntl.flock(self._descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except OSError as error:
            os.close(self._descriptor)
            if error.errno in (errno.EAGAIN, errno.EACCES):
                raise StoreBusyError(folder, _holder(folder)) from None
            raise
        with suppress(OSError):
            os.ftruncate(self._descriptor, 0)
            os.write(self._descriptor, json.dumps(_this_process()).encode())

    def confirm(self) -> None:
        with suppress(FileNotFoundError):
            if os.path.samestat(os.fstat(self._descriptor), self._path.stat()):
                return
        raise SweepError(f"{self._path.parents[1]} was moved or deleted while a sweep wrote to it")

    def release(self) -> None:
        with suppress(OSError):
            os.ftruncate(self._descriptor, 0)
        os.close(self._descriptor)


class Lease:
    """Where there are no file locks, the writer renews a dated note. It lapses after a minute,
    or at once for a process on the same host that sees the writer gone."""

    def __init__(self, folder: Folder) -> None:
        self._folder, self._owner = folder, uuid.uuid4().hex
        self._released, self._renewing = threading.Event(), threading.Lock()
        self._renewed = time.time()
        holder = _holder(folder)
        if holder and _may_be_writing(holder):
            raise StoreBusyError(folder, holder)
        if isinstance(folder, RemoteFolder) and folder.get(LOCK) is None:
            with suppress(FileExistsError):
                folder.create(LOCK, self._note())
        else:
            folder.put(LOCK, self._note())
            # Two that take over a lapsed lease at once both write it, and the later one wins.
            time.sleep(0.5)
        self._renew()
        threading.Thread(target=self._keep, name="sweep-lease", daemon=True).start()

    def confirm(self) -> None:
        if time.time() - self._renewed > _LEASE_SECONDS / 3:
            self._renew()

    def release(self) -> None:
        self._released.set()
        with self._renewing, suppress(OSError):
            if _holder(self._folder).get("owner") == self._owner:
                self._folder.delete(LOCK)

    def _keep(self) -> None:
        while not self._released.wait(_LEASE_SECONDS / 6):
            with suppress(OSError, StoreBusyError):
                self._renew()

    def _renew(self) -> None:
        with self._renewing:
            if not self._released.is_set():
                started, holder = time.time(), _holder(self._folder)
                if holder.get("owner") != self._owner:
                    raise StoreBusyError(self._folder, holder)
                self._folder.put(LOCK, self._note())
                self._renewed = started

    def _note(self) -> bytes:
        return json.dumps(_this_process() | {"owner": self._owner, "renewed": time.time()}).encode()


def lock(folder: Folder) -> FileLock | Lease:
    if isinstance(folder, LocalFolder):
        try:
            return FileLock(folder)
        except OSError as error:
            if error.errno not in _NO_LOCKS:
                raise
    return Lease(folder)


def _this_process() -> dict[str, Any]:
    namespace = None
    with suppress(OSError):
        namespace = os.readlink("/proc/self/ns/pid")
    return {"host": socket.gethostname(), "namespace": namespace, "pid": os.getpid()}


def _holder(folder: Folder) -> dict[str, Any]:
    try:
        return json.loads(folder.get(LOCK) or b"{}")
    except ValueError:
        return {}


def _may_be_writing(holder: dict[str, Any]) -> bool:
    if time.time() - holder.get("renewed", 0) > _LEASE_SECONDS:
        return False
    here = _this_process()
    if (holder["host"], holder["namespace"]) != (here["host"], here["namespace"]):
        return True
    try:
        process = psutil.Process(holder["pid"])
        is_the_same = process.create_time() <= holder["renewed"] + 1
        return is_the_same and process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False
