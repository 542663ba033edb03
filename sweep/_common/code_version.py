"""The version of the code that is running, down to its last edit."""

import hashlib
from functools import cache
from pathlib import Path

from sweep._version import __version__

_PACKAGE = Path(__file__).parent.parent
_NO_EFFECT_ON_RESULTS = ("_api", "_cli", "_crawl", "_report", "analysis")


@cache
def code_version() -> str:
    """The release's number, and a digest of the source that can affect results."""
    digest = hashlib.sha256()
    for path in sorted(_PACKAGE.rglob("*.py")):
        if path.relative_to(_PACKAGE).parts[0] not in _NO_EFFECT_ON_RESULTS:
            digest.update(path.read_bytes().replace(b"\r\n", b"\n"))
    return f"{__version__}+{digest.hexdigest()[:10]}"
