"""The failed runs of a sweep, as its status shows them."""

import re
from collections import Counter, deque
from typing import Any

from sweep._engine.series import Series
from sweep._store.results import Ragged, as_text

_NUMBERS = re.compile(r"(?<!line )\b\d[\d., ]*")
_MOST_GROUPS = 200


class FailureLog:
    """The failed runs of a sweep, as its status shows them. Messages that differ only in their
    numbers make one group."""

    def __init__(self) -> None:
        self.latest: deque[str] = deque(maxlen=5)
        self._counts: Counter[str] = Counter()
        self._examples: dict[str, dict[str, str]] = {}

    def add(self, series: Series, messages: Ragged) -> None:
        texts = list(map(as_text, messages.arrays()))
        self.latest.append(f"{series.describe(int(messages.runs[0]))}: {texts[0]}")
        for seed, text in zip(messages.runs.tolist(), texts, strict=True):
            if (group := _NUMBERS.sub("#", text)) not in self._counts:
                if len(self._counts) >= _MOST_GROUPS:
                    group = text = "various other messages"
                self._examples.setdefault(group, {"message": text, "first": series.describe(seed)})
            self._counts[group] += 1

    def groups(self) -> list[dict[str, Any]]:
        """The commonest groups, each with its count of `runs`, and the `message` of its `first`
        run."""
        return [{"runs": n, **self._examples[group]} for group, n in self._counts.most_common(10)]
