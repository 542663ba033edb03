"""The summary table, and why runs failed."""

from collections.abc import Iterator

from sweep._report.items import Item, Table
from sweep._report.study import Study, mixed_revisions
from sweep._report.table import tidy


def items(study: Study) -> Iterator[Item]:
    caption = (
        "The columns from mean to max describe the clique size over the finished runs, which "
        "include the timed-out ones. Low and high bound a 95% interval for the mean, which needs "
        "two runs. Seconds are CPU time. They and any later measurements are means."
    ) + mixed_revisions(study.requested)
    yield Table("summary", "Every algorithm at every point", caption, tidy(study.table))
    if not study.requested["failed"].any():
        return
    messages = study.records("message").rename(columns={"value": "message"})
    if len(messages):
        groups = messages.groupby(["algorithm", "message"], sort=False)
        failures = groups.first().assign(runs=groups.size()).reset_index()
        caption = "Each message once, with the first run that gave it and the number that did."
        yield Table("failures", "Failed runs", caption, failures)
