"""What a heading says: what its column stands for, and in which unit."""

import re
import unicodedata
from collections.abc import Sequence
from typing import NamedTuple

from ...model.settings import Spellings
from .units import LOADS, Unit, unit_of, words_of

_GLUED = {"costperkm": "cost per km", "costperhour": "cost per hour", "powerkw": "power kw", "kw": "power kw"}
_LOADING = re.compile(r"(?i)(consumption)\s*[(\[](empty|loaded|laden|full)[)\]]")  # In brackets, and no unit.
_MEASURES = {"weight": "mass", "mass": "mass", "volume": "volume"}
_WEIGHTS = ({"weight"}, {"mass"})


class Field(NamedTuple):
    """What a column may stand for."""

    meaning: str
    dimensions: tuple[str, ...]  # Empty for text.
    spellings: Spellings
    companions: str = ""  # For a load: the words that a heading like "max pallets" may have beside what it measures.
    may_repeat: bool = False  # Then several columns may stand for it, and their texts are joined.


class Column(NamedTuple):
    place: int
    heading: str
    field: Field
    unit: Unit | None
    remark: str  # In brackets, and no known unit.
    gives_way: bool
    is_unspelled: bool = False  # Known only by what it measures.
    role: str = ""  # What the user has said that it stands for.

    @property
    def words(self) -> list[str]:
        """The words of the heading before its brackets."""
        return words_of(re.split(r"[(\[]", _spaced(self.heading))[0])

    @property
    def may_be_own_weight(self) -> bool:
        """Whether only a weight is named, and no load. In a table of vehicles that may be the vehicle's own."""
        return not self.role and self.is_unspelled and set(self.words) - {"max", "maximum", "kg", "t"} in _WEIGHTS

    @property
    def meaning(self) -> str:
        return self.field.meaning

    @property
    def measure(self) -> str:
        """What a load measures: its unit's dimension, or what its heading implies. Empty if neither says."""
        if self.unit:
            return self.unit.dimension
        words = words_of(f"{self.role} {_spaced(self.heading)}")
        return next((_MEASURES[word] for word in words if word in _MEASURES), "")


def _spaced(heading: str) -> str:
    return re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z])", " ", unicodedata.normalize("NFKC", heading[:80]))


def column_of(place: int, heading: str, fields: Sequence[Field]) -> Column | None:
    """Recognise a heading by the longest spelling that it starts with. Its unit may still be of the wrong dimension."""
    outside, inside = [*re.split(r"[(\[]", _LOADING.sub(r"\1 \2 ", _spaced(heading)), maxsplit=1), ""][:2]
    outside = _GLUED.get(outside.strip().lower(), outside)
    words = list(re.finditer(r"[^\W_]+", outside))
    for length in range(len(words), 0, -1):
        spelling = "".join(word[0] for word in words[:length]).lower()
        stated = _unit_after(outside[words[length - 1].end() :], inside)
        if stated and (column := _best_fit(place, heading, spelling, *stated, fields)):
            return column
    return _load_column(place, heading, words_of(outside), inside, fields)


def _load_column(place: int, heading: str, words: list[str], inside: str, fields: Sequence[Field]) -> Column | None:
    """Recognise a load by what it measures, like "pallets", "volume (m3)" or "pickup weight"."""
    has_measure = not _MEASURES.keys().isdisjoint(words)
    for field in (field for field in fields if field.companions):
        rest = [word for word in words if word not in (*field.companions.split(), *_MEASURES)]
        stated = inside.strip(" )]") or " ".join(rest)
        unit = unit_of(stated) if len(stated) > 1 or has_measure or inside else None
        is_load = unit.dimension in LOADS if unit else not stated and (words == ["delivery"] or has_measure)
        if is_load and not (rest and inside):
            return Column(place, heading, field, unit, "", gives_way=True, is_unspelled=True)
    return None


def _unit_after(outside: str, inside: str) -> tuple[Unit | None, str] | None:
    """Return a heading's unit and remark, or None if the words outside the brackets are no unit."""
    outside, inside = (re.sub(r"(?i)^in[\s_]", "", part.strip(" _.,:-#*)]\n")) for part in (outside, inside))
    if not outside:
        return (unit, "") if (unit := unit_of(inside)) else (None, inside)
    is_rate = re.match(r"(?i)/|per[\s_]", outside)
    unit = (is_rate and unit_of(f"{inside} {outside}")) or unit_of(outside)
    if is_rate and (parts := re.fullmatch(r"(.*)[\s_](\S+)", outside)) and not unit:  # Like cost_per_km_eur.
        unit = unit_of(f"{parts[2]} {parts[1]}")
    return (unit, "") if unit else None


def _best_fit(
    place: int, heading: str, spelling: str, unit: Unit | None, remark: str, fields: Sequence[Field]
) -> Column | None:
    misfit = None
    for field in fields:
        usual, weak, with_unit = (words.split() for words in field.spellings)
        suits = unit is not None and unit.dimension in field.dimensions
        if spelling in usual + weak and (suits or unit is None):
            return Column(place, heading, field, unit, remark, gives_way=spelling in weak or bool(remark))
        if spelling in with_unit and suits:
            return Column(place, heading, field, unit, remark, gives_way=False)
        is_price = unit is not None and unit.dimension.startswith("money") and "money" not in field.dimensions
        if spelling in usual and field.dimensions and not is_price:
            misfit = misfit or Column(place, heading, field, unit, remark, gives_way=True)
        elif spelling in usual and not field.dimensions and "(" in heading:
            misfit = misfit or Column(place, heading, field, None, "", gives_way=True)
    return misfit
