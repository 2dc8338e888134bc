"""`starts=`: the caller says where the routes of each row begin, and the engines only charge them.

The flags are appended to their row, so they follow it to any thread, device or worker.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..engines.general.explain import explain_route
from ..engines.paper.explain import explain
from ..engines.reasons import is_too_heavy, peak_load
from ..model.instance import Instance, vehicles_of
from ..model.loads import loads_text
from ..runtime.cuda import arrays
from ..runtime.rows import Rows
from ..validation.arguments import off_device, require


def checked_starts(starts: Any, rows: Rows, shape: tuple[int, ...], may_be_shared: bool) -> Any:
    """Return the flags as an array of this shape, or with a first axis of 1 if they `may_be_shared`.

    Booleans on the rows' GPU stay there. Anything else is checked on the host.
    """
    flags = arrays.adopt(starts) if rows.device is not None and arrays.is_on_device(starts) else None
    if flags is None or flags.dtype != np.bool_ or flags.device.id != rows.device:
        try:
            flags = np.asarray(arrays.to_host(off_device(starts)))
        except ValueError:
            raise ValueError("starts has rows that differ in length; make them equal") from None
        if flags.dtype.kind not in "biuf":
            raise TypeError(f"starts holds values of type {flags.dtype}; pass True or False")
    if flags.shape != shape and not (may_be_shared and flags.shape == (1, *shape[1:])):
        raise ValueError(f"starts has shape {flags.shape}; pass a flag for each entry of the rows, in shape {shape}")
    if flags.dtype != np.bool_:
        require("starts", flags, (flags == 0) | (flags == 1), "pass True where a route begins, and False elsewhere")
    return flags


def why_infeasible(instance: Instance, customers: NDArray[np.integer], flags: NDArray[np.integer], status: int) -> str:
    """Say why the given routes of a row are infeasible. `status` is a position in the first that is."""
    vehicles = vehicles_of(instance)
    if instance.is_timed and status > len(customers):
        return "its routes take more vehicles of some type than the fleet has"
    firsts = np.flatnonzero(flags[1:]) + 1
    number = int(np.searchsorted(firsts, status))
    route = np.split(customers, firsts)[number].tolist()
    able = [
        index
        for index, each in enumerate(vehicles)
        if each.count != 0 and (each.max_trips > 1 or not is_too_heavy(instance, route, each))
    ]
    if not able:
        return f"route {number + 1} carries {loads_text(peak_load(instance, route))}, which no vehicle has room for"
    reason = (
        explain_route(instance, route, able[0]) if instance.is_timed else explain(instance, customers, status, "charge")
    )
    return f"no charging plan exists for route {number + 1}: {reason}"
