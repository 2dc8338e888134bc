"""A table with a row per stop, as an instance."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ...model.geometry import great_circle
from ...model.instance import Instance, begins_freely, vehicles_of
from ...model.schedule import Schedule
from ...model.vehicle import Charging, VehicleType
from ...wording import counted
from ..text import quoted, whole_if_all_are
from .details import Details
from .loads import Carriers
from .restrictions import allowed_types, doubt_about_spaces, skills_in
from .road_matrices import Roads, read_roads
from .roles import Roles
from .stop_rows import KINDS, Stop, StopRows
from .stop_sheets import StopSheets
from .table import Units
from .times import clock_text

_MOST_HOURS = 48  # A time beyond this is hardly meant as hours,
_MOST_SERVICE_HOURS = 4  # nor is a longer service.
_MOST_KILOWATTS = 1500
_NO_SPEED = "there are times, but nothing says how fast vehicles drive, such as in km/h"
_LAST_MINUTE = 23.98
_FAR_OFF = 300  # Kilometres from the middle of the stops, if that is also so many times the usual:
_FAR_OFF_FACTOR = 20


class StopTable:
    """Builds the instance of a table.

    `options` are those of `read_instance`. The caller applies the ones that a table does not need.
    """

    def __init__(
        self, sheets: StopSheets, options: dict[str, Any], units: Units, roles: Roles, carriers: Carriers
    ) -> None:
        self._options = options
        self._units = units
        self._roles = roles
        self._fleets_speed = carriers.speed
        self.takes_fleets_speed = False
        has_depots = any(kind == "depot" for kind, _ in sheets.others)
        self._rows = StopRows(sheets.main, units, roles, carriers, has_other_depots=has_depots)
        self._all_rows = [self._rows, *(StopRows(sheet, units, roles, carriers, kind) for kind, sheet in sheets.others)]
        self._table = self._rows.table
        self._stops = [stop for rows in self._all_rows for stop in rows.stops]
        self._is_geographic = "lat" in self._rows.axes
        self._roads: Roads | None = None
        self.depot_windows: list[tuple[float, float]] = []
        self.details: tuple[Details, ...] = ()  # Per node.
        self._refuse_repeated_ids()
        for rows in self._all_rows:
            if rows.axes != self._rows.axes:
                wanted = " and ".join(self._rows.axes) or "no coordinates"
                raise rows.sheet.error(rows.table.header.line, f"the other stops have {wanted}; give these the same")

    def _refuse_repeated_ids(self) -> None:
        seen: dict[str, Stop] = {}
        for stop in self._stops:
            if (first := seen.setdefault(stop.own_id, stop)) is not stop:
                place = first.line if first.sheet is stop.sheet else first.sheet.where(first.line)
                raise stop.error(f"the id {quoted(stop.own_id)} already stands at {place}; give each stop its own")

    def instance(self, name: str, matrix: Any, given_by_fleet: set[str]) -> Instance:
        depots, customers, stations = self._by_kind()
        depot = depots[0]
        options = self._options
        nodes = [depot, *customers, *stations, *depots[1:]]
        self.depot_windows = [stop.window for stop in depots]
        self.details = tuple(stop.details for stop in nodes)
        self._warn_of_far_stops()
        for option, needed in (("cargo_capacity", self.has_loads), ("battery_capacity", bool(stations))):
            if needed and option not in options and option not in given_by_fleet:
                raise self._missing(f"a table does not say the {option.replace('_', ' ')}", option)
        common: dict[str, Any] = {
            option: options[option] for option in ("cargo_capacity", "battery_capacity") if option in options
        }
        capacities = np.ravel(common.get("cargo_capacity", math.inf)).tolist()  # A fleet gives the others.
        common["cargo_capacity"] = capacities + [math.inf] * (len(self._units.measures) - len(capacities))
        if any(any(stop.pickup) for stop in customers):
            common["pickups"] = [stop.pickup for stop in customers]
        if any(stop.prize < math.inf for stop in customers):
            common["prizes"] = [stop.prize for stop in customers]
        if len(depots) > 1:
            common["fleet"] = [VehicleType(stop.own_id, shift=stop.window, depot=at) for at, stop in enumerate(depots)]
        common |= {
            "name": name,
            "node_ids": whole_if_all_are([stop.own_id for stop in nodes]),
            "geographic": self._is_geographic,
            "charging": replace(self._charging(stations), depot_rate=self._depot_rate(depots)),
        }
        demands = [stop.demand for stop in customers]
        places = [stop.place for stop in nodes]
        if matrix is None:
            if not self._rows.axes:
                error = self._missing("there are no columns x and y, or lat and lon", "matrix")
                raise ValueError(f"{error}{self._table.hint_at_unknown('lat')}")
            self._warn_of_degrees()
            common["schedule"] = self._schedule(depot, customers, None)
            depot_places, customer_places, station_places = (
                [stop.place for stop in kind] for kind in (depots, customers, stations)
            )
            return Instance.from_coordinates(depot_places, customer_places, demands, station_places, **common)
        stops = self._stops
        position = {stop.own_id: index for index, stop in enumerate(stops)}
        order = np.ix_(*[[position[stop.own_id] for stop in nodes]] * 2)
        on_the_globe = np.array([stop.place for stop in stops], np.float64) if self._is_geographic else None
        ids = [stop.own_id for stop in stops]
        self._roads = read_roads(matrix, ids, on_the_globe, options.get("matrix_unit"), self._roles)
        self._units.has_kilometres = self._roads.has_kilometres or self._is_geographic
        hours = None if self._roads.hours is None or "speed" in options else self._roads.hours[order]
        common["schedule"] = self._schedule(depot, customers, hours)
        common["coordinates"] = places if self._rows.axes else None
        return Instance.from_matrix(
            self._roads.distances[order], demands, num_stations=len(stations), num_depots=len(depots), **common
        )

    def restricted(self, instance: Instance, skill_cells: Sequence[str]) -> Instance:
        """Return the instance with its `allowed_types`, once it has its fleet, whose types list these skills."""
        names = [vehicle.name for vehicle in vehicles_of(instance)]
        if doubt := doubt_about_spaces([stop.skills for stop in self._stops], skill_cells):
            self._table.warn(doubt)
        skills = list(map(skills_in, skill_cells))
        allowed = []
        for stop in (stop for stop in self._stops if stop.kind == "customer"):
            try:
                allowed.append(allowed_types(stop.vehicles, stop.skills, names, skills or [set()] * len(names)))
            except ValueError as error:
                raise stop.error(str(error)) from None
        return instance if np.all(allowed) else instance.replace(allowed_types=allowed)

    @property
    def has_loads(self) -> bool:
        return self._rows.has_loads

    @property
    def has_skills(self) -> bool:
        return "skills" in self._table.columns

    def description(self, instance: Instance) -> list[str]:
        """Describe how the table has been read."""
        lengths = "in km" if self._units.has_kilometres else "in the unit of x and y"
        units = [f"distances from {self._roads.description}" if self._roads else f"distances {lengths}"]
        if any(self._units.load_labels):
            units.append(f"loads in {' and '.join(filter(None, self._units.load_labels))}")
        if self._units.has_clock or self._rows.unitless_times:
            units.append(
                "times in hours" if self._units.has_clock or self._is_geographic else "times in no stated unit"
            )
            has_matrix = instance.schedule.travel_times is not None
            units.append("travel times from the matrix" if has_matrix else f"speed {instance.schedule.speed:g}")
        counts = f"{counted(instance.num_customers, 'customer')}, {counted(instance.num_stations, 'station')}"
        lines = [
            f"stops      depot {', '.join(str(instance.node_ids[node]) for node in instance.depots)}; {counts}",
            f"units      {', '.join(units)}",
        ]
        for table in (rows.table for rows in self._all_rows):
            if table.unused:
                lines.append(f"not used   {', '.join(table.unused)}")
        return lines + [f"columns    {rows.table.description()}" for rows in self._all_rows]

    def _missing(self, cause: str, option: str) -> ValueError:
        return self._table.sheet.error(
            self._table.header.line, f"{cause}; pass --{option.replace('_', '-')} ({option}=)"
        )

    def _by_kind(self) -> tuple[list[Stop], list[Stop], list[Stop]]:
        depots, customers, stations = ([stop for stop in self._stops if stop.kind == kind] for kind in KINDS)
        if not (depots and customers):
            found = f"{counted(len(depots), 'depot')} and {counted(len(customers), 'customer')}"
            cause = f"the table has {found}; list at least one of each"
            raise self._table.sheet.error(self._table.header.line, cause)
        for station in stations:
            is_open_all_day = self._units.has_clock and station.window[0] == 0 and station.window[1] > _LAST_MINUTE
            if not is_open_all_day and (
                station.window[0] > depots[0].window[0] or station.window[1] < depots[0].window[1]
            ):
                raise station.error("stations are always open; leave this window empty")
            if station.service_time != stations[0].service_time:
                raise station.error("a station's service time is the stop time, which all must share")
        return depots, customers, stations

    def _warn_of_degrees(self) -> None:
        places = np.array([stop.place for stop in self._stops], np.float64)
        spread = np.ptp(places, axis=0).max()
        furthest = np.abs(places).max(axis=0)
        fit_the_globe = furthest.min() <= 90 and furthest.max() <= 180
        if (
            "x" in self._rows.axes
            and fit_the_globe
            and 0 < spread < min(5, furthest.max() / 4)
            and (places * 2 % 1).any()
        ):
            cause = "x and y look like degrees, but are taken as a plane; if they are degrees, head them lon and lat"
            self._table.warn(cause)

    def _warn_of_far_stops(self) -> None:
        if not self._is_geographic:
            return
        latitudes, longitudes = np.transpose([stop.place for stop in self._stops])
        sample = np.s_[:: len(latitudes) // 50 + 1]
        between = great_circle(latitudes[sample, None], longitudes[sample, None], latitudes, longitudes)
        away = between[np.median(between, axis=1).argmin()]
        usual = np.sort(away)[len(away) // 2]
        for index in np.flatnonzero(away > max(_FAR_OFF, _FAR_OFF_FACTOR * usual))[:10]:
            stop = self._stops[index]
            stop.warn(f"{quoted(stop.own_id)} lies {away[index]:,.0f} km from the others; are lat and lon swapped?")

    def _schedule(self, depot: Stop, customers: list[Stop], travel_times: Any) -> Schedule:
        windows = [stop.window for stop in customers]
        service_times = [stop.service_time for stop in customers]
        has_windows = any(window != (0, math.inf) for window in windows)
        self._units.has_clock |= travel_times is not None
        if self._fleets_speed and travel_times is None:
            self.takes_fleets_speed = self._options.setdefault("speed", self._fleets_speed) == self._fleets_speed
        self._check_unitless_times()
        has_times = has_windows or any(service_times) or any(window != (0, math.inf) for window in self.depot_windows)
        speed_matters = has_times or self._options.get("objective") == "duration" or "max_duration" in self._options
        has_speed = travel_times is not None or "speed" in self._options
        if speed_matters and (self._units.has_clock or self._is_geographic) and not has_speed:
            raise self._missing(_NO_SPEED, "speed")
        for stop in (
            stop for stop in customers if self._units.has_clock and stop.window[1] < min(self.depot_windows)[0]
        ):
            closes, opens, next_day = (
                clock_text(time)[:-3] for time in (stop.window[1], depot.window[0], stop.window[0] + 24)
            )
            cause = f"this window closes at {closes}, before the depot opens at {opens}"
            stop.warn(f"{cause}; past midnight count on from 24:00, so that it opens at {next_day}")
        releases = [stop.release for stop in customers]
        return Schedule(
            service_times=service_times if any(service_times) else 0,
            time_windows=windows if has_windows else None,
            depot_window=depot.window,
            travel_times=travel_times,
            release_times=releases if any(releases) else None,
        )

    def check_the_clock_of_the_day(self, instance: Instance) -> None:
        """Refuse a break, releases or wages in real units without a speed, and warn of wages from midnight on."""
        has_speed = instance.schedule.travel_times is not None or "speed" in self._options
        goes_by_time = instance.schedule.release_times is not None or any(
            vehicle.has_break or vehicle.time_cost for vehicle in vehicles_of(instance)
        )
        if goes_by_time and not has_speed and (self._units.has_clock or self._units.has_kilometres):
            raise self._missing(_NO_SPEED, "speed")
        for vehicle in vehicles_of(instance) if self._units.has_clock else ():
            if vehicle.time_cost and vehicle.shift[0] == 0 and not begins_freely(instance, vehicle):
                remedy = "say when the depot opens, or give a max duration so that the day begins when it suits"
                self._table.warn(f"the time of {vehicle.name} is paid from 00:00; {remedy}")

    def _check_unitless_times(self) -> None:
        """Check the times that have no unit.

        Beside clock times they are refused. Beside kilometres they are hours, which large ones can hardly be.
        """
        remedy = "pass --time-unit min (time_unit=), or name the unit in the heading: service (min)"
        for rows, (line, name, text, value) in (
            (each, time) for each in self._all_rows for time in each.unitless_times
        ):
            what = f"the time under {rows.table.heading(name)} is {text}"
            if self._units.has_clock:
                raise rows.sheet.error(line, f"{what}, in no known unit; write it like 0:10, {remedy}")
            is_long = (_MOST_SERVICE_HOURS if name == "service_time" else _MOST_HOURS) < value < 1e15
            if is_long and (self._is_geographic or self._units.has_kilometres) and self._options.get("speed", 0) > 3:
                rows.sheet.warn(line, f"{what}, which counts as hours; if it is minutes, {remedy}")
                return

    def _depot_rate(self, depots: list[Stop]) -> float | None:
        for depot in depots:
            if (depot.rate or None) != (depots[0].rate or None):
                raise depot.error(
                    "the depots' charging rates differ; give them to the vehicles, in a column depot rate"
                )
        return depots[0].rate or None

    def _charging(self, stations: list[Stop]) -> Charging:
        stop_time = stations[0].service_time if stations else 0
        usual_rate = self._options.get("charging_rate")
        if not any(station.rate for station in stations):
            if stations and self._units.has_clock and usual_rate is None:
                cause = "no column gives the stations' power, so charging takes no time; pass --charging-rate"
                self._table.warn(cause)
            return Charging(usual_rate, stop_time=stop_time)
        for station in stations:
            if not (station.rate or usual_rate):
                cause = "this station has no charging rate; write one, or pass --charging-rate"
                raise station.error(cause)
        fastest = max(station.rate or 0 for station in stations)
        if self._options.get("battery_capacity", 0) < _MOST_KILOWATTS < fastest < math.inf:
            cause = f"the stations' power goes up to {fastest:g}; if that is watts, head it power (W)"
            self._table.warn(cause)
        return Charging([station.rate or usual_rate for station in stations], stop_time=stop_time)
