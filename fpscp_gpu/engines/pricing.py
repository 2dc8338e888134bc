"""How compiled code, such as the search, asks an engine for the cost of one route."""

from typing import Any, Protocol

from ..runtime.cpu.structs import Struct
from .cpu_rows import Column

OUTGROWN = -1.0


def price_route(_pricer: Any, _customers: Column, _count: int) -> float:
    """The exact cost of serving ``customers[:count]`` in one route, inf if there is none, or OUTGROWN.

    Each engine `implements` this for the struct of its `Pricer`.
    """
    raise TypeError("price_route is for compiled code only")


class Pricer(Protocol):
    """An engine's tables with a workspace of their own, for one thread at a time."""

    @property
    def struct(self) -> Struct[Any]:
        """The first argument of `price_route`."""

    def grow(self) -> None:
        """Make room, after OUTGROWN."""
