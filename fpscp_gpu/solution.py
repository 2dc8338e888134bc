"""A set of routes and its cost."""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import pairwise


@dataclass(frozen=True)
class Solution:
    """Routes in node numbers: the depot is 0, the customers are 1..n, and the stations follow.

    Attributes
    ----------
    cost
        The total distance.
    nodes
        All routes as one walk from the depot to the depot, stations included.
    """

    cost: float
    nodes: list[int]

    @property
    def routes(self) -> list[list[int]]:
        """The walk cut at every depot visit. Each route starts and ends with 0."""
        visits = [index for index, node in enumerate(self.nodes) if node == 0]
        return [self.nodes[start : end + 1] for start, end in pairwise(visits)]


Routes = Solution | Iterable[Iterable[int]] | Iterable[int]
