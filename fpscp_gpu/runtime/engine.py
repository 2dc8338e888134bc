"""What an engine offers the runtime."""

from collections.abc import Callable, Iterable
from typing import Any, NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from .cuda.device import DeviceCode
from .cuda.ladder import Limits, Rung
from .outcome import Request, RowColumns, Visits


class Outputs(NamedTuple):
    """Where a CPU kernel writes."""

    rows: RowColumns
    offsets: NDArray[np.int64]  # As in `Tours`.
    visits: Visits


class Decoder(DeviceCode, Protocol):
    """An engine's tables. Its program has the kernels `decode_costs` and `decode_routes`."""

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


class PricingDecoder(Decoder, Protocol):
    """Of one instance, for a search to build on."""

    @property
    def pricer_parts(self) -> tuple[str, ...]:
        """The files under kernels/ that give a search its `Pricer`."""

    @property
    def most_exact_cost(self) -> float:
        """From here on a row's cost needs the engine's other decoders."""


class Sequel(Protocol):
    """A kernel that follows `decode_routes` in each launch, reads its tours on the device, and writes new rows.

    It takes the decoder's three arguments, its own tables, and `argument`.
    """

    @property
    def code(self) -> DeviceCode:
        """Its program has one kernel."""

    @property
    def seeds(self) -> NDArray[np.int64]:
        """One per row."""

    @property
    def new_rows(self) -> Any:
        """Like the rows, and where they are."""

    def ladder(self, limits: Limits, rungs: list[Rung]) -> list[Rung]:
        """Those of the decoder's rungs that leave room for it, with that room."""

    def argument(self, rung: Rung, new_rows: Any, seeds: Any, scratch: Any) -> Any:
        """A named tuple, for these device arrays of one launch."""


class KnownAnswer(NamedTuple):
    """A few rows on which a GPU must agree with the CPU."""

    decoder: Decoder
    request: Request
    rows: NDArray[np.uint16]


# In place of rows, a check may be a function of a GPU's index that says what is wrong, if anything is.
KnownAnswers = Callable[[], Iterable[KnownAnswer | Callable[[int], str]]]
