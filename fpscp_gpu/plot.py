"""Pictures of instances and solutions. matplotlib is imported on first use."""

from __future__ import annotations

from dataclasses import replace
from operator import attrgetter
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from .checker.driving import drive
from .checker.journey import Visit, break_starts
from .model.instance import Instance, vehicles_of
from .model.route_lists import solution_for
from .model.solution import Routes, Solution, real_routes
from .validation.arguments import scalar
from .validation.extras import needs_extra
from .wording import counted

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_BATTERY_COLOUR = "#1b8a3d"
_LOAD_COLOUR = "#3566b5"
_DEPOT_COLOUR = "#c62828"


def require_matplotlib() -> Any:
    with needs_extra("plot", "matplotlib"):
        import matplotlib.figure
    return matplotlib


def plot_instance(instance: Instance, ax: Axes | None = None) -> Axes:
    """Draw the depot, the customers and the stations. Return the axes.

    It draws on `ax`, or on new axes.
    """
    ax = _draw_nodes(instance, ax, used_stations=None)
    sizes = counted(instance.num_customers, "customer"), counted(instance.num_stations, "station")
    ax.set_title(f"{instance.name}: {', '.join(sizes)}".lstrip(": "))
    return ax


def plot_solution(instance: Instance, solution: Routes, ax: Axes | None = None) -> Axes:
    """Draw the routes, with the stations that they use filled in. Return the axes.

    It draws `solution` on `ax`, or on new axes.
    """
    solution = solution_for(instance, solution)
    cost = drive(instance, solution).cost if np.isnan(solution.cost) else solution.cost
    if instance.has_fleet:
        solution = replace(solution, vehicle_types=drive(instance, solution).vehicle_types)
    stops = [node for node in solution.nodes if node > instance.num_customers]
    ax = _draw_nodes(instance, ax, used_stations=stops)
    points = coordinates_of(instance)
    colours = require_matplotlib().colormaps["tab10" if len(solution.routes) <= 10 else "tab20"]
    width = 1.5 if instance.num_customers <= 200 else 0.8
    for index, route in enumerate(real_routes(instance, solution)):
        style = {"color": colours(index % colours.N), "zorder": 1}
        returns = route[-1] in instance.depots
        ax.plot(*points[route[1:-1] if returns else route[1:]].T, linewidth=width, **style)
        for leg in (route[:2], route[-2:]) if returns else (route[:2],):  # Faint, or they would bury the rest.
            ax.plot(*points[leg].T, linewidth=0.7 * width, linestyle="--", alpha=0.6, **style)
    summary = f"cost {cost:,.2f}, {counted(len(solution.routes), 'route')}, {counted(len(stops), 'charging stop')}"
    ax.set_title(f"{instance.name}: {summary}".lstrip(": "))
    return ax


def plot_route_profile(instance: Instance, solution: Routes, route: int = 0, ax: Axes | None = None) -> Axes:
    """Draw the battery and the load on board along ``solution.routes[route]``. Return the axes.

    It draws on `ax`, or on new axes.

    For a general instance they are drawn over time, with the windows, the service and the charging.
    """
    solution = solution_for(instance, solution)
    route = scalar(route)
    if not -len(solution.routes) <= route < len(solution.routes):
        raise IndexError(f"route is {route}; the solution has routes 0..{len(solution.routes) - 1}")
    number = route % len(solution.routes) + 1
    journey = drive(instance, solution)
    vehicle = vehicles_of(instance)[journey.vehicle_types[number - 1]]
    visits = [visit for visit in journey.visits if visit.route == number]
    fields = attrgetter("node", "arrival", "start", "departure", "charge", "charged")
    nodes, arrival, start, departure, charge, charged = np.array(list(map(fields, visits)), np.float64).T
    ax = _axes(ax, (8, 3.5))
    is_stop = (nodes > instance.num_customers) & ~np.isin(nodes, instance.depots)

    full = vehicle.battery_capacity
    levels = (
        np.c_[charge - charged, charge - charged, charge] * 100 / full
        if full < np.inf
        else np.full((len(nodes), 3), 100, np.float64)
    )
    corners = np.s_[:, [0, 1, 2] if instance.is_timed else [1, 2]]
    ax.plot(
        np.c_[arrival, start, departure][corners].ravel(),
        levels[corners].ravel(),
        color=_BATTERY_COLOUR,
        label="battery",
    )
    if vehicle.reserve and full < np.inf:
        ax.axhline(100 * vehicle.reserve / full, color=_BATTERY_COLOUR, linestyle=":", label="reserve")
    if is_stop.any():
        ax.plot(departure[is_stop], levels[is_stop, 2], "^", color=_BATTERY_COLOUR, label="charging stop")
    _draw_loads(visits, vehicle.capacities, ax)
    ax.set(
        xlabel="time" if instance.is_timed else "distance driven",
        ylabel="% of capacity",
        ylim=(-3, 106),
        title=f"Route #{number}" + (f": {vehicle.name}" if instance.has_fleet else ""),
    )
    if instance.is_timed:
        _draw_timetable(instance, visits, vehicle.shift[1], ax)
    for begins in break_starts(visits):
        ax.axvspan(begins, begins + vehicle.break_duration, color="#444444", alpha=0.12, linewidth=0, label="break")
    ax.legend(loc="center left", bbox_to_anchor=(1, 0.5), frameon=False)
    return ax


def _draw_loads(visits: list[Visit], capacities: tuple[float, ...], ax: Axes) -> None:
    departures = [visit.departure for visit in visits]
    for index, loads in enumerate(np.transpose([np.ravel(visit.load) for visit in visits])):
        full = capacities[index] if np.isfinite(capacities[index]) else loads.max() or 1
        label = f"load {index + 1}" if index else "load"
        style = ("-", "--", "-.", ":")[index]
        ax.step(departures, 100 * loads / full, where="post", color=_LOAD_COLOUR, linestyle=style, label=label)


def _draw_timetable(instance: Instance, visits: list[Visit], closing: float, ax: Axes) -> None:
    """Draw a route's times.

    Charging is shaded. Below the axis each customer has a line: the window, and on it the service.
    """
    n = instance.num_customers
    windows = instance.schedule.time_windows
    for index, stop in enumerate(visit for visit in visits if n < visit.node <= n + instance.num_stations):
        ax.axvspan(
            stop.start,
            stop.departure,
            color=_BATTERY_COLOUR,
            alpha=0.12,
            linewidth=0,
            label=None if index else "charging",
        )
    if closing < np.inf:
        ax.axvline(closing, color=_DEPOT_COLOUR, linestyle=":", label="depot closes")
    served = [visit for visit in visits if 0 < visit.node <= n]
    heights = np.linspace(-8, -36, len(served))
    if windows is not None and served:
        opens, closes = windows[[visit.node - 1 for visit in served]].T
        end = closing if closing < np.inf else visits[-1].arrival
        ax.hlines(heights, opens, np.minimum(closes, end), color="#bbbbbb", linewidth=2, label="window")
    starts = [visit.start for visit in served]
    departures = [visit.departure for visit in served]
    ax.hlines(heights, starts, departures, color="#444444", linewidth=2, capstyle="projecting", label="service")
    ax.set(ylim=(-41, 106), yticks=range(0, 101, 25))


def plot_history(result: Any, ax: Axes | None = None) -> Axes:
    """Draw the best cost over time, from a result of `solve` or its `history`. Return the axes.

    It draws on `ax`, or on new axes.
    """
    seconds, _, costs = map(list, zip(*getattr(result, "history", result), strict=True))
    end = max(seconds[-1], getattr(result, "seconds", 0))
    ax = _axes(ax, (7, 4))
    ax.step([*seconds, end], [*costs, costs[-1]], where="post", color=_LOAD_COLOUR)
    ax.set(xlabel="seconds", ylabel="best cost", title=f"Best cost: {costs[-1]:,.2f}")
    return ax


def save_solution(instance: Instance, solution: Solution, path: Path) -> None:
    """Save a picture of the solution without pyplot, so that no display is needed."""
    figure = require_matplotlib().figure.Figure(figsize=(8, 8), layout="constrained")
    plot_solution(instance, solution, figure.add_subplot())
    figure.savefig(path, dpi=150, bbox_inches="tight")


def _axes(ax: Axes | None, size: tuple[float, float]) -> Axes:
    if ax is not None:
        return ax
    require_matplotlib()
    from matplotlib import pyplot

    return pyplot.subplots(figsize=size, layout="constrained")[1]


def coordinates_of(instance: Instance) -> NDArray[np.float64]:
    if instance.coordinates is None:
        raise ValueError("this matrix instance has no coordinates to draw; pass coordinates= to Instance.from_matrix")
    return instance.coordinates[:, ::-1] if instance.geographic else instance.coordinates


def _draw_nodes(instance: Instance, ax: Axes | None, used_stations: list[int] | None) -> Axes:
    x, y = coordinates_of(instance).T
    n = instance.num_customers
    ax = _axes(ax, (7, 7))
    ax.scatter(x[1 : n + 1], y[1 : n + 1], s=np.clip(2500 / n, 2, 22), color="#444444", linewidths=0, label="customer")
    ax.scatter(
        x[instance.depots],
        y[instance.depots],
        s=90,
        marker="s",
        color=_DEPOT_COLOUR,
        edgecolors="white",
        label="depot",
        zorder=4,
    )
    stations = np.arange(n + 1, n + 1 + instance.num_stations, dtype=np.int64)
    filled = stations if used_stations is None else np.intersect1d(stations, used_stations)
    for group, face, label in [
        (filled, _BATTERY_COLOUR, "station" if used_stations is None else "station used"),
        (np.setdiff1d(stations, filled), "white", "station unused"),
    ]:
        if len(group):
            ax.scatter(x[group], y[group], s=80, marker="^", color=face, edgecolors="#0d4d21", label=label, zorder=3)
    ax.set_aspect(1 / max(np.cos(np.radians(y.mean())), 0.1) if instance.geographic else "equal")
    ax.legend(loc="upper center", bbox_to_anchor=(0.5, -0.05), ncols=4, frameon=False, columnspacing=1)
    return ax
