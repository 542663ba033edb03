"""A sweep's name becomes a folder's, so it must not be able to lead anywhere else."""

import re

from sweep._errors import SweepError


def checked_name(name: str) -> str:
    unusable = re.search(r"[/\\\x00-\x1f\x7f-\x9f\ud800-\udfff]|::", name)
    if unusable or not name.strip() or name.startswith(".") or len(name.encode()) > 200:
        raise SweepError(
            f"the name {name!r} cannot name a store: use up to 200 printable characters, "
            "with no slash, no '::' and no dot in front"
        )
    return name
