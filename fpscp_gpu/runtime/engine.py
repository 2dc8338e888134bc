"""What an engine offers the runtime."""

from collections.abc import Callable, Iterable
from typing import Any, NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from .cuda.ladder import Limits, Rung
from .cuda.program import Program
from .outcome import Request, RowColumns, Visits


class Outputs(NamedTuple):
    """Where a CPU kernel writes."""

    rows: RowColumns
    offsets: NDArray[np.int64]  # As in `Tours`.
    visits: Visits


class Decoder(Protocol):
    """An engine's tables for one instance, with the kernels that read them."""

    @property
    def tables(self) -> Any:
        """A named tuple of arrays and numbers: the first argument of the CUDA kernels."""

    @property
    def program(self) -> Program:
        """It has the kernels `decode_costs` and `decode_routes`."""

    @property
    def effort(self) -> int:
        """The rough work per entry of a row, as a multiple of the least that any decoder takes."""

    @property
    def chooses_amounts(self) -> bool:
        """Whether its tours come with charges and types of vehicle.

        It then works in floating point, and back ends may break ties apart.
        """

    def run_on_cpu(self, request: Request, rows: NDArray[np.uint16], first_row: int, out: Outputs) -> int:
        """Decode from `first_row` on. Returns the row whose tour does not fit `out.visits`, or the number of rows."""

    def ladder(self, limits: Limits, request: Request, row_length: int) -> list[Rung]:
        """The sizes of a row's buffers on a GPU, from the first try to the last."""


class KnownAnswer(NamedTuple):
    """A few rows on which a GPU must agree with the CPU."""

    decoder: Decoder
    request: Request
    rows: NDArray[np.uint16]


KnownAnswers = Callable[[], Iterable[KnownAnswer]]
