"""The jobs that wrote to the store, and the software and the CPUs that ran them."""

import json
from collections.abc import Iterator

from sweep._report.items import Item, Note, Verbatim
from sweep._report.study import Study
from sweep._version import __version__


def items(study: Study) -> Iterator[Item]:
    shown = set()
    for job in study.attribute("jobs") or []:
        text = job.get("text") or json.dumps(job.get("document"), indent=2)
        if text not in shown:
            shown.add(text)
            started = f", started {job['started']}" if job.get("started") else ""
            yield Verbatim(f"Job {job['name']}{started}", text)
    versions = study.attribute("versions") or {}
    software = ", ".join(f"{package} {version}" for package, version in versions.items())
    computed = f"Computed with {software}. " if software else ""
    if code := study.attribute("code"):
        computed += f"The versions and digests of our code: {', '.join(code)}. "
    if cpu_types := study.attribute("cpu_types"):
        computed += f"The workers' CPUs: {'; '.join(cpu_types)}. "
        if len(cpu_types) > 1:
            computed += "Times from different types of CPU are not comparable. "
    yield Note(f"{computed}Reported by clique-sweep {__version__}.")
