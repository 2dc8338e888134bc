"""`fpscp template` writes a workbook with a made-up day, for people to replace by their own."""

from argparse import Namespace
from collections.abc import Sequence
from functools import partial
from typing import Any

from ..formats.plans.workbook import Rows, require_openpyxl, time_of_day, write_workbook
from .outputs import check_output
from .report import Report

_STOPS = (
    ("id", "type", "name", "address", "lat", "lon", "demand (kg)", "pickup (kg)", "opens", "closes", "service (min)"),
    ("Depot", "depot", "Our yard", "1 Example Road", 52.04, -0.76, None, None, 7.5, 17, None),
    ("S1", "customer", "Bakery", "12 Mill Lane", 52.14, -0.47, 60, None, 8, 10.5, 10),
    ("S2", "customer", "Clinic", "4 Spring Street", 52.23, -0.27, 25, 15, 8.5, 12, 15),
    ("S3", "customer", "School", "30 Orchard Way", 52.33, -0.18, 80, None, 9, 13, 20),
    ("S4", "customer", "Hotel", "7 Bridge Street", 52.09, -0.26, 70, 60, 10, 15, 15),
    ("S5", "customer", "Brewery", "2 Kiln Yard", 51.99, -0.99, 185, None, 10, 14, 25),
    ("S6", "customer", "Library", "9 Market Square", 51.90, -1.15, 30, 30, 9, 13, 10),
)
_FURTHER_CELLS: dict[str, dict[str, Any]] = {  # The telephone numbers are from a range that is kept for fiction.
    "S1": {"phone": "01632 960101", "notes": "Use the back door"},
    "S2": {"phone": "01632 960102"},
    "S4": {"release": time_of_day(9)},
    "S5": {"skills": "tail lift"},
}
_CHARGERS = (
    ("id", "name", "address", "lat", "lon", "power (kW)", "service (min)"),
    ("C1", "East charger", "Station Road car park", 52.22, -0.29, 50, 5),
    ("C2", "Ring charger", "Ring Road services", 52.10, -0.52, 150, 5),
)
_VEHICLES = (
    {
        "name": "Van 1",
        "count": 1,
        "capacity (kg)": 300,
        "battery (kWh)": 32,
        "consumption (kWh/km)": 0.28,
        "reserve (%)": 10,
        "charge to (%)": 80,
        "recharge": "partial",
        "speed (km/h)": 50,
        "cost per km": 0.3,
        "cost per hour": 19,
        "max duration": time_of_day(9),
        "max trips": 2,
        "reload time": time_of_day(1 / 3),
        "depot rate (kW)": 11,
        "break": time_of_day(0.5),
        "break window": "11:00-13:30",
    },
    {
        "name": "Van 2",
        "count": 1,
        "capacity (kg)": 250,
        "battery (kWh)": "none",
        "speed (km/h)": 50,
        "cost per km": 0.5,
        "cost per hour": 19,
        "shift": "07:30-14:00",
        "break": time_of_day(0.5),
        "break window": "11:00-13:30",
        "skills": "tail lift",
    },
)


def run(options: Namespace) -> Report:
    path = options.workbook
    check_output("the workbook", path, (".xlsx",), [])
    if path.exists():
        raise ValueError(f"{path} is there already, and may hold your own day; choose another name, or delete it")
    require_openpyxl()
    sheets = _sheets()
    lines = [f"{path} has sheets for {', '.join(sheets)}. Put your own rows there, and run: fpscp solve {path}"]
    return Report(
        {"workbook": str(path), "sheets": list(sheets)}, lines, [(path, partial(write_workbook, sheets=sheets))]
    )


def _by_heading(table: Sequence[Sequence[Any]]) -> list[dict[str, Any]]:
    return [dict(zip(table[0], row, strict=True)) for row in table[1:]]


def _sheets() -> dict[str, Rows]:
    stops, chargers = _by_heading(_STOPS), _by_heading(_CHARGERS)
    for stop in stops:
        stop |= {end: time_of_day(stop[end]) for end in ("opens", "closes")} | _FURTHER_CELLS.get(stop["id"], {})
    return {"stops": stops, "chargers": chargers, "vehicles": _VEHICLES}
