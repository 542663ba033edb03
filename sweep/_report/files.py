"""Writes a page or a figure."""

import os
from contextlib import suppress
from pathlib import Path

from sweep._errors import SweepError


def write_whole(path: Path, content: bytes) -> None:
    """A failure leaves the earlier file as it was."""
    if path.is_dir():
        raise SweepError(f"{path} is a folder: give the name of a file")
    target = path.resolve()
    draft = target.with_name(f".{target.name}.{os.getpid()}")
    try:
        if path.exists() and not path.is_file():
            # A device or a pipe is written to, never replaced.
            path.write_bytes(content)
            return
        target.parent.mkdir(parents=True, exist_ok=True)
        draft.write_bytes(content)
        draft.replace(target)
    except OSError as error:
        with suppress(OSError):
            draft.unlink()
        raise SweepError(f"cannot write {path}: {error.strerror}. Choose another place.") from None
