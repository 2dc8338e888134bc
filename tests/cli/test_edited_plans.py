"""`check` judges what a sheet says, `solve` goes on from it, and the page has what a driver needs."""

import csv
import io
import json
import re
from pathlib import Path

import pytest

import fpscp_gpu as fp

from ..formats.samples import write_plan

STOPS = """id,name,type,x (km),y (km),demand (kg),window,power (kW),dogs
N,North yard,depot,0,0,,08:00-17:00,,
Inn,The Crown,customer,30,0,50,09:00-10:00,,2
Mill,Old mill,customer,0,-70,50,,,
Hut,,customer,0,-75,10,,,
Plug,,station,15,0,,,50,
S,South yard,depot,0,-60,,08:00-17:00,,
"""
VANS = "name,count,capacity (kg),battery (kWh),consumption (kWh/km),depot\nvan,1,60,10,0.2,N\ntruck,1,60,-,-,S\n"
FLAGS = "--fleet vans.csv --speed 50 --recharge partial"

pytestmark = pytest.mark.filterwarnings("always:.*not used. 'dogs'")


@pytest.fixture
def plan(run):
    Path("stops.csv").write_text(STOPS)
    Path("vans.csv").write_text(VANS)
    assert run(f"solve stops.csv {FLAGS} --iterations 200 --itinerary plan.csv --itinerary plan.html")[0] == 0
    with open("plan.csv") as stream:
        return list(csv.DictReader(stream))


def check(run, rows):
    with open("edited.csv", "w") as stream:
        writer = csv.DictWriter(stream, list(rows[0]), delimiter=";")
        writer.writeheader()
        writer.writerows(rows)
    return json.loads(run(f"check stops.csv edited.csv {FLAGS} --json")[1])


def test_an_untouched_itinerary_holds_and_says_what_was_not_checked(run, plan):
    facts = check(run, plan)
    assert (facts["feasible"], facts["cost"]) == (True, 90)
    assert "'node', 'arrival', 'start', 'charge', 'load', every departure but" in facts["remarks"][0]


@pytest.mark.parametrize(
    ("stop", "column", "cell", "violation"),
    [
        ("Hut", "id", "Shed", r"line \d+: there is no stop 'Shed'\|customer Hut is not served"),
        ("Inn", "vehicle", "bike", "there is no vehicle 'bike'"),
        ("Inn", "vehicle", "truck", r"route \d changes its vehicle to 'truck'"),
        ("N", "id", "S", "van does not start at 'S'"),
        ("N", "departure", "09:45", "stop Inn: it arrives at 10:2.* after the closing time of 10:00"),
        ("N", "departure", "07:00", "stop N: it leaves at 07:00, and its shift begins at 08:00"),
        ("Plug", "charged", "1", "the battery is empty"),
        ("Plug", "charged", "12", "stop Plug: it takes 12 of energy, and the battery has room"),
        ("Mill", "charged", "2", "stop Mill: .* nothing to charge here"),
    ],
)
def test_an_edit_is_judged(run, plan, stop, column, cell, violation):
    next(row for row in plan if row["id"] == stop)[column] = cell
    facts = check(run, plan)
    assert not facts["feasible"]
    assert re.search(violation, "|".join(facts["violations"]))
    assert ("empty those cells" in facts["remarks"][-1]) == (column in ("departure", "charged"))


def test_a_plain_sheet_gets_every_violation(run, plan):
    rows = [("A", "inn", "van"), ("B", "Hut", ""), ("A", "Mill", "")]
    facts = check(run, [dict(zip(("Route", "Stop", "Vehicle"), row, strict=True)) for row in rows])
    assert [violation.split(";")[0] for violation in facts["violations"]] == [
        "route A, stop Mill: the battery is empty on the way from stop Inn",
        "route A, stop Mill: the load of 100 exceeds the cargo capacity of 60",
    ]


def test_a_workbook_with_a_column_for_the_order(run, plan):
    book = pytest.importorskip("openpyxl").Workbook()
    for row in [
        ["Monday"],
        ["vehicle", "seq", "id"],
        ["van", 2, "Plug"],
        [None, 1, "Inn"],
        ["truck", 1, "Mill"],
        [None, 2, "Hut"],
    ]:
        book.active.append(row)
    book.save("plan.xlsx")
    facts = json.loads(run(f"check stops.csv plan.xlsx {FLAGS} --json")[1])
    assert (facts["cost"], facts["route_ids"][0]) == (90, ["N", "Inn", "Plug", "N"])


@pytest.mark.parametrize("yesterdays", ["plan.csv", "plan.sol"])
def test_yesterdays_plan_survives_cancelled_and_new_stops(run, plan, yesterdays):
    Path("plan.sol").write_text("Route #1: Inn Plug\nRoute #2: Mill Hut\n")
    Path("stops.csv").write_text(STOPS.replace("Hut,,customer,0,-75", "Barn,,customer,0,-65"))
    code, output, _ = run(f"solve stops.csv {FLAGS} --solution {yesterdays} --iterations 1 --ids")
    assert (code, "there is no stop 'Hut'" in output, "best cost  80 " in output) == (0, True, True)


def test_the_page_has_names_windows_units_maps_and_notes(plan):
    page = Path("plan.html").read_text()
    for part in ("The Crown", "09:00\N{EN DASH}10:00", "Deliver <small>kg<", "90.0 km", "not used: &#x27;dogs&#x27;"):
        assert part in page
    counts = [page.count(f'class="{name}"') for name in ("map", "scale", "timeline", "badge at-customer")]
    assert (counts, 'class="arrow"' in page) == ([3, 3, 1, 3], True)


def test_who_is_left_out_and_why(run, plan):
    Path("stops.csv").write_text(STOPS.replace("-75,10", "-75,99"))
    output = run(f"solve stops.csv {FLAGS} --prize 900 --iterations 200 --itinerary plan.html")[1]
    assert "left out   1: Hut (too heavy)" in output
    assert "too heavy" in Path("plan.html").read_text()


@pytest.mark.parametrize("own_id", ["Inn\rback door", "a\nb", "=Inn", 'say "hi", twice'])
def test_any_id_comes_back_from_an_itinerary(tmp_path, own_id):
    instance = fp.Instance.from_coordinates((0, 0), [(1, 0)], [1], cargo_capacity=1, node_ids=["Yard", own_id])
    write_plan(tmp_path / "plan.csv", instance, [[1]], False)
    assert len(list(csv.reader(io.StringIO((tmp_path / "plan.csv").read_bytes().decode(), newline="")))) == 4
    assert fp.read_solution(tmp_path / "plan.csv", instance).nodes == [0, 1, 0]
