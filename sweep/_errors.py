"""The one exception that bad input raises, and help with wording it."""

from collections.abc import Iterable
from difflib import get_close_matches


class SweepError(ValueError):
    """Bad input or a refused request. The message names the cause and the mend."""


def suggestion(word: str, known: Iterable[str]) -> str:
    """A sentence that offers the nearest known word, or lists them all."""
    choices = sorted(known)
    near = get_close_matches(word.lower(), choices, n=1)
    return f"Did you mean '{near[0]}'?" if near else f"Choose from: {', '.join(choices)}."
