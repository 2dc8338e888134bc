"""Checks of the numbers and arrays that callers pass in."""

import math
from collections.abc import Iterator, ValuesView
from contextlib import AbstractContextManager, nullcontext
from numbers import Integral, Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..wording import counted


def its_device(array: object) -> AbstractContextManager[object]:
    """Make a CuPy array's GPU current, since CuPy copies and computes on the current one's stream."""
    device = getattr(array, "device", None)
    return device if hasattr(device, "id") and isinstance(device, AbstractContextManager) else nullcontext()


def plain(value: Any) -> Any:
    """Return Python's own numbers and lists, for an array or tensor of any library. Anything else stays as it is."""
    with its_device(value):
        return value.tolist() if hasattr(value, "tolist") else value


def exportable(value: Any) -> Any:
    """Return an array as NumPy and CuPy can take it: without a gradient, and with bfloat16 widened to float32."""
    if hasattr(value, "detach"):
        value = value.detach()
    if str(getattr(value, "dtype", "")).endswith("bfloat16"):
        return value.float() if hasattr(value, "float") else value.astype(np.float32)
    return value


def off_device(value: Any) -> Any:
    """Return a NumPy copy of a PyTorch tensor or a CuPy array, in its own precision. Anything else stays as it is."""
    value = exportable(value)
    if hasattr(value, "detach"):
        return value.cpu().numpy()
    with its_device(value):
        return value.get() if hasattr(value, "__cuda_array_interface__") and hasattr(value, "get") else value


def scalar(value: Any) -> Any:
    """Return the number in a tensor without dimensions."""
    return plain(value) if getattr(value, "ndim", None) == 0 else value


def whole_number(name: str, value: object, least: int) -> int:
    if type(value) is int and value >= least:  # The general test is slow.
        return value
    value = scalar(value)
    if isinstance(value, bool) or not isinstance(value, Integral):
        raise TypeError(f"{name} is {value!r}; pass a whole number")
    if int(value) < least:
        raise ValueError(f"{name} is {value}; pass at least {least}")
    return int(value)


def real_number(name: str, value: object) -> float:
    value = scalar(value)
    if isinstance(value, bool) or not isinstance(value, Real):
        raise TypeError(f"{name} is {value!r}; pass a number")
    try:
        return float(value)
    except OverflowError:
        raise _too_large(name) from None


def _too_large(name: str) -> ValueError:
    return ValueError(f"{name} has a number beyond 1.8e308, which no float holds; pass a smaller one, or inf")


def switch(name: str, value: object) -> bool:
    """Return whether an option is on. Text is refused, since "no" would count as true."""
    if isinstance(value, bool):
        return value
    if isinstance(value, str | bytes | list | tuple) or math.prod(getattr(value, "shape", ())) != 1:
        raise TypeError(f"{name} is {value!r}; pass True or False")
    return bool(value)


def capacity(name: str, value: object) -> float:
    number = real_number(name, value)
    if not number > 0:
        raise ValueError(f"{name} is {number:g}; pass a positive number, or inf for no limit")
    return number


def rate(name: str, value: object) -> float:
    number = real_number(name, value)
    if not 0 <= number < math.inf:
        raise ValueError(f"{name} is {number:g}; pass a finite number that is not negative")
    return number


def gathered(values: Any) -> Any:
    """Return a list for what can only be iterated over, such as a generator, and for a Series or an array of lists."""
    if isinstance(values, Iterator | ValuesView):
        values = list(values)
    elif getattr(values, "ndim", None) == 1 and getattr(values, "dtype", None) == np.dtype(object):
        values = values.tolist()
    if isinstance(values, list) and values and isinstance(values[0], Iterator):
        return [gathered(row) for row in values]
    return values


def generator(seed: Any) -> np.random.Generator:
    try:
        return np.random.default_rng(scalar(seed))
    except (TypeError, ValueError) as error:
        raise type(error)(f"seed is {seed!r}; pass a whole number from 0 up, a NumPy generator, or None") from None


def numeric_array(name: str, values: ArrayLike, none_is: float | None = None) -> NDArray[Any]:
    """Return `values` as an array, without a copy, so that its size can be refused before memory is spent."""
    if hasattr(values, "mask") and np.ma.is_masked(values):
        raise ValueError(f"{name} has masked entries; fill them in")
    if not isinstance(values, np.ndarray) or values.dtype.kind == "V":  # That is the kind of bfloat16.
        values = off_device(values)
    try:
        array = np.asarray(gathered(values))
    except ValueError:
        raise ValueError(f"{name} has rows that differ in length; make them equal") from None
    if array.dtype == object and none_is is not None:
        array = np.where(np.frompyfunc(lambda value: value is None, 1, 1)(array), none_is, array)
    if array.dtype == object and all(isinstance(value, Real) for value in array.flat):
        try:
            array = array.astype(np.float64)
        except OverflowError:
            raise _too_large(name) from None
    if array.dtype.kind not in "iuf":
        raise TypeError(f"{name} holds values of type {array.dtype}; pass numbers")
    return array


def frozen_floats(array: NDArray[Any]) -> NDArray[np.float64]:
    copy = np.array(array, dtype=np.float64, order="C")
    copy.flags.writeable = False
    return copy


def require(name: str, array: NDArray[Any], valid: NDArray[np.bool_], remedy: str) -> None:
    """Raise for the first entry of `array` that is not `valid`."""
    if not valid.all():
        index = np.unravel_index(valid.argmin(), valid.shape)
        place = f"{name}[{', '.join(map(str, index))}]" if index else name
        raise ValueError(f"{place} is {array[index]:g}; {remedy}")


def one_of(name: str, value: object, choices: tuple[str, ...]) -> None:
    if not (isinstance(value, str) and value in choices):
        raise ValueError(f"{name} is {value!r}; pass one of {', '.join(map(repr, choices))}")


def frozen(value: Any) -> Any:
    """Make an array read-only. An unpickled one is writable again."""
    if isinstance(value, np.ndarray):
        value.flags.writeable = False
    return value


def same(first: Any, second: Any) -> bool:
    if isinstance(first, np.ndarray) or isinstance(second, np.ndarray):
        return np.array_equal(first, second)
    return bool(first == second)


def one_or_each(name: str, values: Any) -> float | NDArray[np.float64]:
    array = numeric_array(name, values)
    if array.ndim > 1:
        raise ValueError(f"{name} has shape {array.shape}; pass one number, or a flat list")
    return frozen_floats(array) if array.ndim else float(array)


def check_count(name: str, values: object, count: int, what: str) -> None:
    if isinstance(values, np.ndarray) and len(values) != count:
        raise ValueError(f"{name} has {counted(len(values), 'entry')} for {counted(count, what)}; pass one for each")
