"""`_replace` in compiled code."""

from typing import NamedTuple

import numba
import pytest
from numba.core.errors import TypingError

import fpscp_gpu.runtime.cpu.jit  # noqa: F401


class Label(NamedTuple):
    cost: float
    last: int
    time: float


class Point(NamedTuple):
    x: float
    y: float


def test_only_the_named_fields_change_and_they_keep_their_types():
    changed = numba.njit(lambda label: label._replace(time=7, cost=label.cost + 1))(Label(1.5, 2, 3.5))
    assert changed == Label(2.5, 2, 7.0)
    assert isinstance(changed.time, float)


def test_a_tuple_of_one_type_has_it_too():
    assert numba.njit(lambda point: point._replace(y=5.0))(Point(1.0, 2.0)) == Point(1.0, 5.0)


def test_an_unknown_field_does_not_compile():
    with pytest.raises(TypingError, match="takes keywords among"):
        numba.njit(lambda point: point._replace(z=5.0))(Point(1.0, 2.0))
