"""What each format has near its start, by which it is told from the others."""

import re

DL = re.compile(
    rb"^[ \t]*dl[\s,]+(?:(?:n[rcm]?|format)[ \t]*=|n[ \t]+\d+\s+(?:format|data|labels))",
    re.I | re.M,
)
DOT = re.compile(
    rb"""^[ \t]*(?:strict\s+)?(?:di)?graph(?:\s+[^\s{"]+|\s*"[^"\n]*")?\s*\{(?!'|\}\s*\w)""",
    re.IGNORECASE | re.MULTILINE,
)
GDF = re.compile(rb"^[ \t]*nodedef>", re.IGNORECASE | re.MULTILINE)
GML = re.compile(rb"(?:^|\s)graph\s*\[")
XML = re.compile(rb"<(?:\w+:)?(?:graphml|gexf)[\s>/]|\A\s*<(?:\?xml|graph[\s>])")
JSON = re.compile(
    rb"""\s*(?:\{\s*(?:"[^"\n]*"|'[^'\n]*'|-?\d+)\s*:|\[\s*[\[{(]|\{\s*\}\s*\Z|\[\s*\]\s*\Z)"""
)
LEDA = re.compile(rb"^[ \t]*LEDA\.GRAPH[ \t]*$", re.MULTILINE)
MARKET = re.compile(rb"^[ \t]*%+[ \t]*MatrixMarket(.*)", re.MULTILINE | re.IGNORECASE)
PAJEK = re.compile(rb"^[ \t]*\*vertices\b", re.MULTILINE | re.IGNORECASE)
