"""The example day through the commands: its second trip, its break and its wages."""

import csv
import json
import re
from pathlib import Path

import pytest

from fpscp_gpu.cli.report import in_clock_times

from ..support import ROOT

EXAMPLES = ROOT / "examples"
DAY = f"{EXAMPLES / 'stops.csv'}"
FLAGS = f"--fleet {EXAMPLES / 'vans.csv'} --speed 50 --recharge partial"
TRIPS = ["Bakery", "Clinic"], ["School", "Hotel", "East charger", "Garage", "Florist", "Ring charger", "Pharmacy"]
DIESEL = ["Market", "Canteen", "Library", "Brewery", "Nursery"]


@pytest.fixture
def check(run):
    def check(rows, flags=""):
        Path("sheet.csv").write_text("\n".join(rows))
        return json.loads(run(f"check {DAY} sheet.csv {FLAGS} --json {flags}")[1])

    return check


def with_depot_between():
    stops = [*TRIPS[0], "Depot", *TRIPS[1]]
    return ["vehicle,id", *(f"electric,{stop}" for stop in stops), *(f"diesel,{stop}" for stop in DIESEL)]


@pytest.mark.parametrize("suffix", [".csv", ".xlsx"])
def test_the_example_day_has_a_second_trip_and_a_break_and_its_itinerary_reads_back(run, suffix):
    if suffix == ".xlsx":
        pytest.importorskip("openpyxl")
    solved = json.loads(run(f"solve {DAY} {FLAGS} --iterations 2000 --threads 1 --itinerary plan{suffix} --json")[1])
    electric = next(each for each in solved["vehicle_summaries"] if each["name"] == "electric")
    assert (electric["trips"], 11 <= electric["break_start"] <= 13.5) == (2, True)
    checked = json.loads(run(f"check {DAY} plan{suffix} {FLAGS} --json")[1])
    assert (checked["routes"], checked["cost"]) == (solved["routes"], pytest.approx(solved["cost"], rel=1e-3))
    assert list(map(len, solved["charges"])) == list(map(len, solved["routes"]))


def test_a_sheet_gives_its_trips_by_a_depot_or_by_a_column(check):
    numbered = [f"electric,{number},{stop}" for number, trip in enumerate(TRIPS, 1) for stop in trip]
    later_first = [*numbered[2:], *numbered[:2], *(f"diesel,1,{stop}" for stop in DIESEL)]
    by_depot, by_column = check(with_depot_between()), check(["vehicle,trip,id", *later_first])
    assert by_depot["route_ids"][0] == ["Depot", *TRIPS[0], "Depot", *TRIPS[1], "Depot"]
    assert (by_depot["feasible"], by_depot) == (True, by_column)


def test_the_itinerary_and_the_page_show_the_reload_and_the_break(check):
    check(with_depot_between(), "--itinerary plan.csv --itinerary plan.html")
    rows = [row for row in csv.DictReader(Path("plan.csv").read_text().splitlines()) if row["route"] == "1"]
    assert [row["trip"] for row in rows] == ["1"] * 3 + ["2"] * 9
    assert [row["id"] for row in rows if row["break_start"]] == ["East charger"]
    assert (rows[0]["departure"], float(rows[3]["charged"]) > 0) == ("09:46:00", True)
    page = Path("plan.html").read_text()
    for words in ("7 stops on 2 trips", "Reload for trip 2", "Break 13:19\N{EN DASH}13:49", 'class="resting"'):
        assert words in page


def test_violations_name_the_rules_in_clock_times(check):
    rows = with_depot_between()
    three_trips = [*rows[:2], "electric,Depot", *rows[2:]]
    assert "it sets out on trip 3, and its max_trips is 2" in " ".join(check(three_trips)["violations"])
    too_early = ["vehicle,id,departure", "electric,Depot,09:00", "electric,Pharmacy,"]
    assert "it leaves at 09:00, and its goods are released at 11:30" in check(too_early)["violations"][0]


def test_a_missing_break_is_told_in_clock_times():
    told = "the day lasts from 7.5 to 15.25, and has no place or no time for a break of 0.5"
    told += " that begins between 11 and 13.5"
    assert re.findall(r"[\d:.]+", in_clock_times(told)) == ["07:30", "15:15", "00:30", "11:00", "13:30"]


def test_the_flags_give_every_rule(run):
    Path("stops.csv").write_text(
        "id,type,x (km),y (km),demand\nYard,depot,0,0,\nA,customer,50,0,1\nB,customer,0,50,1\n"
    )
    flags = (
        "--cargo-capacity 1 --vehicles 1 --speed 50 --battery-capacity 30kWh --consumption-rate 0.25 --max-trips inf "
        "--reload-time 15min --depot-rate 50kW --break-duration 0:30 --break-window 0:00-9:00 --time-cost 10"
    )
    facts = json.loads(run(f"decode stops.csv {flags} --json")[1])
    assert (facts["vehicles"], facts["cost"]) == (1, pytest.approx(200 + 10 * 4.5))  # It fills up for half an hour.
    code, _, errors = run(f"decode stops.csv {flags} --max-duration 4 --break-window 1:00-2:30")
    assert (code, "runs out of vehicles" in errors[0]) == (3, True)


def test_a_reload_at_another_depot_is_a_fault(run):
    Path("stops.csv").write_text(
        "id,type,x,y,demand\nYard,depot,0,0,\nHub,depot,9,0,\nA,customer,1,0,1\nB,customer,2,0,1\n"
    )
    Path("sheet.csv").write_text("route,id\n1,Yard\n1,A\n1,Hub\n1,B\n1,Yard\n")
    code, output, _ = run("check stops.csv sheet.csv --cargo-capacity 1 --max-trips 2")
    assert (code, "line 4: Yard does not reload at 'Hub'" in output) == (3, True)


@pytest.mark.parametrize(("flags", "leaves"), [("--time-cost 10", "08:59:20"), ("--max-trips 2", "08:59:00")])
def test_a_departure_is_rounded_only_where_that_costs_nothing(run, flags, leaves):
    """The first window closes so early that the vehicle waits for the second in any case."""
    stops = (
        "id,type,x (km),y (km),demand,opens,closes\nYard,depot,0,0,,,\nA,customer,1,0,1,,09:00\nB,customer,2,0,1,11:00,"
    )
    Path("stops.csv").write_text(stops)
    Path("plan.sol").write_text("Route #1: 1 2")
    assert run(f"check stops.csv plan.sol --cargo-capacity 2 --speed 90 --itinerary plan.csv {flags}")[0] == 0
    assert next(csv.DictReader(Path("plan.csv").read_text().splitlines()))["departure"] == leaves
