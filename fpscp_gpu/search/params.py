"""The parameters of the search that depend on the instance."""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..model.instance import Instance
from .neighbours import GRANULARITY

# The moves of the descent, as bits. The names are those of Vidal (2022).
RELOCATE_ONE, RELOCATE_TWO, SWAP_ONE_ONE, SWAP_TWO_ONE, SWAP_TWO_TWO = 1, 2, 4, 8, 16
TWO_OPT, TWO_OPT_STAR, REVERSED_TWO_OPT_STAR, SWAP_STAR = 32, 64, 128, 256
ALL_MOVES = 511

FEW_CUSTOMERS = 10  # The fewer there are, the more a charging detour weighs, and the fewer the places to choose from.
_DEAR_VEHICLE = 10  # In units of `SearchData.cost_scale`.
_MOST_AFFORDABLE_VEHICLE = 100
_LEAST_BLINK_RATE = 0.01
_EXACT_SHARE_WITH_CHARGING_TIMES = 0.05
_MOST_SCANNED_WHOLE = 250  # Customers. With windows, a near neighbour may be far off in time.


class Params(NamedTuple):
    granularity: int  # The neighbours beside whom a customer is tried.
    moves: int
    exact_share: float  # Of the iterations: these judge each insertion by its real cost.
    blink_rate: float  # Each place is overlooked this often.
    arc_costs_mislead: bool  # They do if charging or a break takes time, or time is paid. Bounds then judge insertions.
    has_dear_vehicles: bool  # Of one type, and worth a phase of fleet minimisation.
    has_affordable_vehicles: bool  # Dear ones, of which a further one is still a way out of a long absence.
    scans_whole_routes: bool


def params_for(
    instance: Instance, is_general: bool, vehicles: NDArray[np.void], cost_scale: NDArray[np.float64]
) -> Any:
    """Return stacked `Params` for instances like this one, from their stacked vehicles and their scales of cost."""
    n = instance.num_customers
    has_windows = instance.schedule.time_windows is not None
    has_hidden_costs = (vehicles["free_range"] < math.inf) | vehicles["has_break"] | (vehicles["time_cost"] > 0)
    arc_costs_mislead = is_general & has_hidden_costs.any(axis=1)
    is_uniform = vehicles.shape[1] == 1 and instance.prizes is None
    with np.errstate(over="ignore"):
        dearness = vehicles["fixed_cost"][:, 0] / cost_scale
    has_dear_vehicles = is_uniform & (dearness >= _DEAR_VEHICLE)
    smallness = min(0.5, (FEW_CUSTOMERS / n) ** 2)
    stacked: dict[str, Any] = {
        "exact_share": np.maximum(smallness, _EXACT_SHARE_WITH_CHARGING_TIMES * arc_costs_mislead),
        "arc_costs_mislead": arc_costs_mislead,
        "has_dear_vehicles": has_dear_vehicles,
        "has_affordable_vehicles": has_dear_vehicles & (dearness <= _MOST_AFFORDABLE_VEHICLE),
    }
    return Params(
        granularity=min(GRANULARITY, n),
        moves=ALL_MOVES & ~(TWO_OPT | REVERSED_TWO_OPT_STAR) if has_windows else ALL_MOVES,
        blink_rate=max(_LEAST_BLINK_RATE, smallness / 4),
        scans_whole_routes=has_windows and n <= _MOST_SCANNED_WHOLE,
        **stacked,
    )
