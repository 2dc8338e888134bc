"""What a search hands back."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..model.solution import Solution


class Milestone(NamedTuple):
    """The best cost after so much searching."""

    seconds: float
    iteration: int
    cost: float


@dataclass(frozen=True, eq=False)
class SearchResult:
    """The result of `solve`.

    Attributes
    ----------
    best
        The best solution found.
    history
        The `seconds`, `iteration` and `cost` of each new best, as noted at every step down in temperature.
    population
        The giant tour of `best`, and that of each chain's best, ready for `decode_batch`.
    seconds, iterations
        What the search took, over all chains.
    """

    best: Solution
    history: list[Milestone] = field(repr=False)
    population: NDArray[np.int32] = field(repr=False)
    seconds: float
    iterations: int
