"""A caller's batch, on the host or on a GPU. Nothing above this module asks which."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..validation import permutations
from ..validation.arguments import its_device
from .candidates import Candidates
from .cuda import arrays
from .cuda.discovery import explaining_failures
from .cuda.narrowing import narrow_on_device


class Rows:
    """A batch on the host."""

    device: int | None = None
    candidates: Candidates | None = None  # Of a selection. Rows that are made from these have none.

    def __init__(self, given: Any, highest: int) -> None:
        """Take a batch. `highest` is the highest id that may stand in a row."""
        self.given = given
        self.highest = highest
        self._ids: Any = None  # On Python 3.11, a `cached_property` would make all threads take turns.

    def __len__(self) -> int:
        return len(self.given)

    @property
    def ids(self) -> Any:
        """A copy in 16 bits, which is what the kernels read."""
        if self._ids is None:
            self._ids = self._narrow()
        return self._ids

    def _narrow(self) -> Any:
        return permutations.narrow(self.given, self.highest)

    def pick(self, indices: int | NDArray[np.intp]) -> NDArray[np.uint16]:
        """Return some rows of `ids`, on the host."""
        return self.ids[indices]

    def only(self, indices: NDArray[np.intp]) -> "Rows":
        """Return some of the rows, on the side where they are."""
        with its_device(self.ids):
            return narrowed_rows(self.ids[indices], self.highest)

    def with_candidates(self, candidates: Candidates) -> "Rows":
        rows = narrowed_rows(self.ids, self.highest)
        rows.candidates = candidates
        return rows

    def tagged(self, rows_per_instance: int) -> "Rows":
        """Append to each row the two halves of its instance's number, which then follows it everywhere."""
        tags = tags_for(np.arange(len(self), dtype=np.int64) // max(rows_per_instance, 1))
        return narrowed_rows(self._followed_by(tags), self.highest)

    def append(self, columns: Any) -> None:
        """Append small whole numbers to `ids`."""
        self._ids = self._followed_by(columns)

    def _followed_by(self, columns: Any) -> Any:
        library = arrays.library_of(self.ids)
        with its_device(self.ids):
            own = library.asarray(arrays.to_host(columns) if library is np else columns, np.uint16)
            return library.concatenate([self.ids, own], axis=1)

    def first_id(self) -> int:
        """What `ids` call customer 1."""
        return permutations.first_id_of(self.ids[0, : self.highest]) if len(self) else 1

    def given_first_id(self) -> int:
        """What the caller's rows call customer 1, for a message."""
        return permutations.first_id_of(self.as_given(0))

    def numbered_as_given(self, ids: Any) -> Any:
        """Renumber rows that count as our `ids` do, so that they count as the caller does."""
        return ids

    def as_given(self, index: int) -> NDArray[Any]:
        """Return one row with the caller's own values, for a message."""
        return self.given[index]

    def on_host(self) -> "Rows":
        return self

    def deliver(self, costs: Any) -> Any:
        """Return `costs`, where the caller keeps the batch."""
        return costs


class DeviceRows(Rows):
    """A batch on a GPU. Its `ids` always count from 1, because finding out how the caller counts would take a wait."""

    def __init__(self, given: Any, highest: int, are_permutations: bool = True) -> None:
        """Narrow the batch on its device.

        Rows that are routes instead are padded with 0, which then says nothing about how they count.
        """
        super().__init__(arrays.adopt(given), highest)
        self._are_permutations = are_permutations
        self._shift: Any = None  # What has been added to each id, once there are `ids`.
        self.device = self.given.device.id

    def _narrow(self) -> Any:
        with explaining_failures([self.given.device.id]):
            ids, self._shift = narrow_on_device(self.given, self.highest, self._are_permutations)
        return ids

    def pick(self, indices: int | NDArray[np.intp]) -> NDArray[np.uint16]:
        return arrays.to_host(self.ids[indices]) if isinstance(indices, int) else arrays.to_host(self.ids)[indices]

    def first_id(self) -> int:
        return 1

    def numbered_as_given(self, ids: Any) -> Any:
        if isinstance(ids, np.ndarray):
            return ids - arrays.to_host(self._shift)
        with ids.device:
            return ids - self._shift

    def as_given(self, index: int) -> NDArray[Any]:
        return arrays.to_host(self.given[index])

    def on_host(self) -> Rows:
        return Rows(arrays.to_host(self.given), self.highest)

    def deliver(self, costs: Any) -> Any:
        return arrays.beside(self.given, costs)


def tags_for(instances: NDArray[np.int64]) -> NDArray[np.uint16]:
    """Return the two columns with which the rows of these instances end."""
    return np.stack([instances & 0xFFFF, instances >> 16], axis=1).astype(np.uint16)


def instances_of(tagged: NDArray[np.uint16]) -> NDArray[np.int64]:
    return tagged[:, -2] + (tagged[:, -1].astype(np.int64) << 16)


def narrowed_rows(ids: Any, highest: int) -> Rows:
    """Wrap 16-bit rows that the package has made itself, on either side."""
    rows = Rows(ids, highest) if isinstance(ids, np.ndarray) else DeviceRows(ids, highest)
    rows._ids = ids
    return rows
