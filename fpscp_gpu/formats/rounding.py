"""Files do not say whether their distances are rounded, and conventions differ."""

import warnings
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ..model.instance import Instance

_SAMPLE = 200
_DISTORTION = 0.1  # Of the short arcs, which good routes are made of.


class Convention(NamedTuple):
    description: str
    flag: str


# By the value of `Instance.rounded`.
CONVENTIONS: dict[bool | str, Convention] = {
    False: Convention("not rounded", "--no-rounded"),
    True: Convention("rounded to whole numbers", "--rounded"),
    "tenths": Convention("cut after one decimal", "--tenths"),
    "thousandths": Convention("rounded to three decimals", "--thousandths"),
}


def rounding_of(instance: Instance) -> str:
    if instance.distances is not None:
        return "as in the matrix"
    return ("great-circle kilometres, " if instance.geographic else "") + CONVENTIONS[instance.rounded].description


def warn_if_distorted(instance: Instance, path: Path) -> None:
    """Warn if a rounding that is only the format's default distorts the distances."""
    if not instance.rounded or instance.coordinates is None:
        return
    nodes = instance.coordinates
    sample = np.arange(0, len(nodes), len(nodes) // _SAMPLE + 1, dtype=np.int64)
    exact, rounded = np.zeros((2, len(sample)))
    for index, node in enumerate(sample):
        lengths = np.hypot(*(nodes - nodes[node]).T)
        nearest = np.where(lengths > 0, lengths, np.inf).argmin()
        exact[index] = lengths[nearest]
        rounded[index] = instance.legs(node, nearest)[0]
    if (change := abs(rounded - exact).sum()) > _DISTORTION * exact.sum():
        warnings.warn(
            f"{path}: distances are {rounding_of(instance)} by default, and that rounding changes the shortest arcs by "
            f"{change / exact.sum():.0%}; pass --no-rounded (rounded=False), "
            f"or {CONVENTIONS[instance.rounded].flag} to keep it",
            stacklevel=3,
        )
