"""Who may serve whom, by the types of vehicle that a stop lists and by the skills that it needs."""

import re
from collections.abc import Sequence

from ..text import quoted

_FOR_ALL = ("", "-", "all", "any", "none", "n/a")
_WORD = re.compile(r"[^\s/+&]+")


def _listed(cell: str) -> set[str]:
    """Return the names in a cell, which may be written as a list of a programming language, like ``["a", "b"]``."""
    inside = re.sub(r"^\s*[\[{(](.*)[\]})]\s*$", r"\1", cell, flags=re.DOTALL) if cell.count("(") < 2 else cell
    return {name.strip().strip("'\"").casefold() for name in re.split(r"[,;|\n]", inside)}.difference(_FOR_ALL)


def skills_in(cell: str) -> set[str]:
    """Return the skills in a cell, spelled so that "tail lift" and "tail-lift" are one."""
    return {re.sub(r"[\s_-]", "", skill) for skill in _listed(cell)}


def doubt_about_spaces(of_stops: Sequence[str], of_vehicles: Sequence[str]) -> str | None:
    """Return a warning if a skill of several words would match the other table's as several skills."""
    for own, others in ((of_vehicles, of_stops), (of_stops, of_vehicles)):
        theirs = {skill for cell in others for skill in _listed(cell)}
        as_wholes = skills_in(",".join(theirs))
        bags = [set(_WORD.findall(skill)) for skill in theirs]
        for skill in sorted({skill for cell in own for skill in _listed(cell)}):
            words = set(_WORD.findall(skill))
            if len(words) > 1 and not skills_in(skill) <= as_wholes and any(bag and bag <= words for bag in bags):
                return f"{quoted(skill)} is taken as one skill; if it is several, put semicolons between them"
    return None


def allowed_types(vehicles: str, skills: str, names: Sequence[str], skills_of_types: Sequence[set[str]]) -> list[bool]:
    """Say which types may serve one customer, by their two cells."""
    known = [name.casefold() for name in names]
    wanted = {vehicles.casefold()} if vehicles.casefold() in known else _listed(vehicles)
    if vehicles.casefold() == "none" and not wanted:
        raise ValueError("its vehicles are 'none', which may mean no limit or no vehicle; leave it empty, or list some")
    if strangers := wanted.difference(known):
        unknown = min(strangers)
        raise ValueError(f"there is no type of vehicle {quoted(unknown)}; list some of {', '.join(names[:20])}")
    allowed = [
        (name in wanted or not wanted) and skills_in(skills) <= own
        for name, own in zip(known, skills_of_types, strict=True)
    ]
    if not any(allowed):
        among = f" among {quoted(vehicles)}" if wanted else ""
        raise ValueError(f"no type of vehicle{among} has the skills {quoted(skills)}; give them to one, or remove them")
    return allowed
