"""What an engine offers the runtime."""

from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING, Any, NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from .cuda.device import DeviceCode
from .cuda.ladder import Limits, Rung
from .outcome import Request, RowColumns, Visits

if TYPE_CHECKING:
    from .cuda.launch import Launch


SETTINGS_BYTES = 16


class Outputs(NamedTuple):
    """Where a CPU kernel writes."""

    rows: RowColumns
    offsets: NDArray[np.int64]  # As in `Tours`.
    visits: Visits


class Decoder(DeviceCode, Protocol):
    """An engine's tables. Its program has the kernels that the rungs of its ladder name."""

    @property
    def effort(self) -> int:
        """The rough work per entry of a row, as a multiple of the least that any decoder takes."""

    @property
    def chooses_amounts(self) -> bool:
        """Whether its tours come with charges and types of vehicle.

        It then works in floating point, and back ends may break ties apart.
        """

    def run_on_cpu(self, request: Request, rows: NDArray[np.uint16], first_row: int, out: Outputs) -> int:
        """Decode from `first_row` on. Return the row whose tour does not fit `out.visits`, or the number of rows."""

    def ladder(self, limits: Limits, request: Request, row_length: int) -> list[Rung]:
        """Return the sizes of a row's buffers on a GPU, from the first try to the last."""


class EvaluatingDecoder(Decoder, Protocol):
    """A decoder on which a search can build."""

    @property
    def evaluator_parts(self) -> tuple[str, ...]:
        """The files under kernels/ that give a search its `RouteEvaluator`."""

    @property
    def most_exact_cost(self) -> float:
        """The cost from which on a row needs the engine's other decoders."""


class FollowUp(Protocol):
    """A kernel that follows `decode_routes` in each launch, and reads its tours on the device.

    What it finds for each row becomes a row of `Outcome.follow_up_results`.
    """

    @property
    def code(self) -> DeviceCode: ...

    @property
    def settings(self) -> NDArray[np.void] | None:
        """A record of `SETTINGS_BYTES` per row, with its seed, if the kernel draws random numbers."""

    @property
    def returns_tours(self) -> bool:
        """Whether the tours, as it leaves them, go to the host."""

    @property
    def result_columns(self) -> int: ...

    @property
    def result_type(self) -> Any: ...

    def widened(self, limits: Limits, rung: Rung, level: int, /) -> Rung | None:
        """Return the decoder's rung with room for this kernel, or None if a block cannot have that much."""

    def follow(self, launch: "Launch") -> None:
        """Queue the kernel on the current stream."""


class KnownAnswer(NamedTuple):
    """A few rows on which a GPU must agree with the CPU."""

    decoder: Decoder
    request: Request
    rows: NDArray[np.uint16]


# In place of rows, a check may be a function of a GPU's index that says what is wrong, if anything is.
KnownAnswers = Callable[[], Iterable[KnownAnswer | Callable[[int], str]]]
