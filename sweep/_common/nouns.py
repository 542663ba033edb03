"""Our texts are written about cliques. This rewords them where independent sets are sought."""

import re

# The word is left alone within a name, such as clique_size, clique-star or clique.clq.
_CLIQUE = re.compile(r"(?<![\w:/.-])(?:([Aa]) )?([Cc])lique(s?)(?![\w(:/-]|\.\w)")


def reworded(text: str, is_complement: bool) -> str:
    """The text, with "independent set" for "clique" if the graphs are complements."""
    return _CLIQUE.sub(_independent_set, text) if is_complement else text


def _independent_set(match: re.Match[str]) -> str:
    article, initial, plural = match.groups()
    noun = f"{'I' if initial == 'C' else 'i'}ndependent set{plural}"
    return f"{article}n {noun}" if article else noun
