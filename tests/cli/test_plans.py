"""From a table of stops to a plan."""

import csv
import json
from pathlib import Path

import pytest

import fpscp_gpu as fp

from ..formats.samples import STOPS, saved
from ..formats.test_stops import EXPORT, osrm_reply

VAN = "--cargo-capacity 2000 --battery-capacity 50 --consumption-rate 1"


@pytest.mark.filterwarnings("default:export.csv")
def test_a_clean_table_and_its_export_give_the_same_plan(run, tmp_path):
    saved(tmp_path, STOPS, "clean.csv")
    saved(tmp_path, EXPORT.replace("\n", "\r\n").encode("cp1252"), "export.csv")
    for name in ("clean", "export"):
        code, output, _ = run(f"solve {name}.csv {VAN} --speed 40 --iterations 50 --ids --itinerary {name}-plan.csv")
        assert (code, "Route #1: Café =1+1 S 1\n" in output or "Route #1: Café S 1 =1+1\n" in output) == (0, True)
    assert Path("clean-plan.csv").read_text() == Path("export-plan.csv").read_text()


@pytest.mark.parametrize("command", ["solve --iterations 50", "decode", "check"])
def test_itineraries_on_real_roads(run, tmp_path, command):
    saved(tmp_path, STOPS, "stops.csv")
    saved(tmp_path, json.dumps(osrm_reply()), "roads.json")
    saved(tmp_path, "Route #1: 1 2 3", "plan.sol")
    files = "stops.csv plan.sol" if command == "check" else "stops.csv"
    options = "--matrix roads.json --recharge partial --stop-time 0:05 --itinerary a.csv --itinerary a.geojson --json"
    code, output, _ = run(f"{command} {files} {VAN} {options}")
    assert (code, json.loads(output)["cost"], json.loads(output)["route_ids"][0][1]) in [
        (0, 67, "Café"),
        (0, 68, "Café"),
    ]
    with open("a.csv", encoding="utf-8") as stream:
        visits = list(csv.DictReader(stream))
    assert list(visits[1].values()) == [
        "1",
        "Café",
        "customer",
        "1",
        "08:22:30",
        "08:30:00",
        "08:45:00",
        "35.0",
        "2.5",
        "0.0",
    ]
    assert "'=1+1" in [visit["id"] for visit in visits]
    route, *points = json.loads(Path("a.geojson").read_text())["features"]
    assert route["geometry"]["coordinates"][:2] == [[4.5, 51], [4.625, 51.125]]
    assert [point["properties"]["id"] for point in points] == [visit["id"].lstrip("'") for visit in visits]


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        ("solve stops.csv", "pass --cargo-capacity"),
        (f"solve stops.csv {VAN} --speed 40 --itinerary stops.csv", "also an input"),
        (f"decode stops.csv {VAN} --speed 40 --itinerary a.csv --out a.csv", "which --out also writes"),
        ("solve line.evrp --itinerary a.geojson", "no latitudes and longitudes"),
        ("solve line.evrp --matrix stops.csv", "only those take a matrix"),
    ],
)
def test_bad_input_is_refused_before_the_search(run, tmp_path, command, cause):
    saved(tmp_path, STOPS, "stops.csv")
    code, _, (error,) = run(command)
    assert (code, cause in error) == (2, True)


def test_flags_override_any_file(run, line):
    flags = "--battery-capacity 9 --consumption-rate 1.1 --charging-rate 3 --speed 2"
    flags += " --initial-charge 8 --objective duration"
    changed = line.replace(
        battery_capacity=9,
        consumption_rate=1.1,
        schedule=fp.Schedule(2),
        charging=fp.Charging(3, initial_charge=8),
        objective="duration",
    )
    assert (
        json.loads(run(f"check line.evrp line.sol {flags} --json")[1])["cost"]
        == fp.check_solution(changed, [[1], [2, 4, 3]])
        > 8
    )
