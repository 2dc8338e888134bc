"""`fpscp template` writes a workbook that the other commands take without any flag."""

import json
from pathlib import Path

import pytest

import fpscp_gpu as fp

openpyxl = pytest.importorskip("openpyxl")


@pytest.fixture
def book(run):
    assert run("template day.xlsx")[0] == 0
    return openpyxl.load_workbook("day.xlsx")


def test_it_is_solved_and_checked_without_a_flag_or_a_warning(run, book):
    code, output, errors = run("solve day.xlsx --iterations 300 --itinerary plan.xlsx --json")
    assert (book.sheetnames, code, errors) == (["stops", "chargers", "vehicles"], 0, [])
    assert sum(map(sum, json.loads(output)["charges"])) > 0
    assert json.loads(run("check day.xlsx plan.xlsx --json")[1])["cost"] == pytest.approx(json.loads(output)["cost"])
    day = fp.read_instance("day.xlsx")
    assert (day.num_customers, day.num_stations, len(day.fleet), day.schedule.speed) == (6, 2, 2, 50)


@pytest.mark.filterwarnings("always::UserWarning")
def test_the_chargers_may_be_deleted(run, book):
    book["chargers"].delete_rows(2, 9)
    book.save("day.xlsx")
    assert run("solve day.xlsx --iterations 300 --prize 999")[0] == 0


def test_a_flag_for_the_speed_or_the_capacity_comes_first(book):
    with pytest.warns(UserWarning, match=r"'speed \(km/h\)' is not used"):
        assert fp.read_instance("day.xlsx", speed=40).schedule.speed == 40
    with pytest.warns(UserWarning) as caught:  # noqa: PT030
        assert fp.read_instance("day.xlsx", cargo_capacity=900, battery_capacity=90, speed=40).fleet is None
    assert "this sheet is not used" in str(caught[0].message)


def test_vehicles_must_share_their_speed(book):
    sheet = book["vehicles"]
    next(column for column in sheet.columns if column[0].value == "speed (km/h)")[1].value = 30
    book.save("day.xlsx")
    with pytest.warns(UserWarning, match="different speeds"), pytest.raises(ValueError, match="pass --speed"):
        fp.read_instance("day.xlsx")


def test_it_replaces_no_file(run, book):
    before = Path("day.xlsx").read_bytes()
    code, _, errors = run("template day.xlsx")
    assert (code, "is there already" in errors[0], Path("day.xlsx").read_bytes()) == (2, True, before)
    assert run("template day.csv")[0] == 2
