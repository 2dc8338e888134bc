"""Tells an instance from a solution, so that a file in the wrong place is called what it is."""

import re

from .text import TextFile

_MARKS = {
    "an instance": r"^\s*((NODE_COORD|DEMAND|EDGE_WEIGHT)_SECTION|StringID\s+Type|CUST\s+NO\.)|<instance\b",
    "a solution": r"^\s*(route\s*#?\s*\d+\s*:|TOUR_SECTION)|<solution\b|\"routes\"\s*:",
}
_NUMBERS_ONLY = r"[\s\d.,;|\[\]]*\d[\s,;|\]]*"


def refuse_other_kinds(file: TextFile, wanted: str) -> None:
    head = file.text[:5000]
    found = {kind: match for kind, mark in _MARKS.items() if (match := re.search(mark, head, re.I | re.M))}
    if wanted == "an instance" and (match := re.fullmatch(_NUMBERS_ONLY, head[:500])):
        found["a solution or a population"] = match
    if found and wanted not in found:
        kind, match = next(iter(found.items()))
        line = head.count("\n", 0, match.start() + len(match[0]) - len(match[0].lstrip())) + 1
        raise file.error(line, f"this looks like {kind}, not {wanted}; check the order of the arguments")
