"""What a search hands back."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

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
    left_out
        For each customer in ``best.unserved``, why: "too heavy", "out of range", "too late", "released too late",
        "too long", "no time for the break" or "too dear" for a route of their own; "no vehicle left" for one; or
        "not placed", which a longer search would mend.
    """

    best: Solution
    history: list[Milestone] = field(repr=False)
    population: NDArray[np.int32] = field(repr=False)
    seconds: float
    iterations: int
    left_out: dict[int, str] = field(default_factory=dict, repr=False)

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update({"left_out": {}} | state)  # Older pickles lack it.
