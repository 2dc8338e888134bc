"""A workbook reads as it looks."""

import datetime
import re
import zipfile

import pytest

pytest.importorskip("openpyxl")

import openpyxl
from openpyxl.utils.datetime import CALENDAR_MAC_1904

import fpscp_gpu as fp
from fpscp_gpu.model.instance import vehicles_of


@pytest.fixture
def book():
    book = openpyxl.Workbook()
    book.active.append(["id", "type", "x", "y", "demand", "closes", "service (mm:ss)"])
    for row in (["Yard", "depot", 0, 0], ["Inn", "customer", 3, 4, 2], ["Mill", "customer", 6, 8, 3]):
        book.active.append(row)
    return book


@pytest.fixture
def read(book, tmp_path):
    def read(with_fleet=False, **options):
        book.save(path := tmp_path / "day.xlsx")
        return fp.read_instance(path, cargo_capacity=9000, speed=30, fleet=path if with_fleet else None, **options)

    return read


def formatted(cell, value, number_format):
    cell.value, cell.number_format = value, number_format


def sheet(book, title, *rows):
    page = book.create_sheet(title)
    for row in rows:
        page.append(row)
    return page


def test_number_formats_state_units(book, read):
    vans = sheet(
        book, "Vans", ["count", "capacity", "battery", "consumption", "reserve", "cost per km"], [1, 0, 50, 0.2]
    )
    formatted(book.active["E3"], 20, '0 "kg"')
    formatted(book.active["E4"], 1.5, r"0.0\ \t")
    formatted(book.active["F3"], 9.2, "00.00")
    formatted(vans["B2"], 3000, '#,##0.0,"t"')
    formatted(vans["E2"], 0.125, "0%")
    formatted(vans["F2"], 0.4, "[$€-407] #,##0.00_)")
    with pytest.warns(UserWarning, match="--cargo-capacity"):
        instance = read(with_fleet=True)
    (van,) = vehicles_of(instance)
    assert (instance.demands.tolist(), van.cargo_capacity, van.reserve, van.unit_cost) == ([20, 1500], 3000, 6.25, 0.4)
    assert instance.schedule.time_windows[0, 1] == pytest.approx(9 + 1 / 3)


@pytest.mark.parametrize("epoch", [None, CALENDAR_MAC_1904])
def test_times(book, read, epoch):
    book.epoch = epoch or book.epoch
    formatted(book.active["F3"], 26 / 24, "h:mm")
    formatted(book.active["G3"], datetime.time(4, 30), "h:mm")
    formatted(book.active["G4"], datetime.time(0, 4, 30), "mm:ss")
    book.active.merge_cells("F3:F4")
    schedule = read().schedule
    assert (schedule.time_windows[:, 1].tolist(), (60 * schedule.service_times).tolist()) == ([26, 26], [4.5, 4.5])


def test_chargers_and_depots_on_sheets_of_their_own(book, read):
    sheet(book, "Plugs", ["id", "x", "y", "kW"], ["P", 1, 1, 50])
    sheet(book, "Depots", ["id", "x", "y"], ["South", 9, 9])
    instance = read(battery_capacity=20, consumption_rate=1)
    assert (instance.node_ids, instance.charging.rate.tolist()) == (("Yard", "Inn", "Mill", "P", "South"), [50])


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ([["driver", "break"], ["A", "12:00"]], "sheet 'More', row 1: this sheet is not used"),
        ([["name", "count", "capacity"], ["van", 1, 9]], "also pass this file as --fleet"),
    ],
)
def test_other_sheets_are_named(book, read, rows, message):
    sheet(book, "More", *rows)
    with pytest.warns(UserWarning, match=message):
        read()


def test_a_hidden_row_is_named(book, read):
    book.active.row_dimensions[4].hidden = True
    with pytest.warns(UserWarning, match="row 4: this row is hidden"):
        assert read().num_customers == 2


def test_a_formatted_cell_in_the_last_row_makes_no_other_cells(book, read, monkeypatch):
    book.active["H1048576"].number_format = "0.00"
    monkeypatch.setattr(type(book.active), "iter_rows", None)
    assert read().num_customers == 2


@pytest.mark.parametrize("is_calculated", [False, True])
def test_a_stored_zero_counts_only_if_it_was_calculated(book, tmp_path, is_calculated):
    book.active["E3"] = "=C3-3"
    book.calculation.fullCalcOnLoad = not is_calculated
    book.save(tmp_path / "first.xlsx")
    with zipfile.ZipFile(tmp_path / "first.xlsx") as first, zipfile.ZipFile(tmp_path / "day.xlsx", "w") as second:
        for name in first.namelist():
            second.writestr(name, re.sub(rb"</f><v ?(/>|></v>)", b"</f><v>0</v>", first.read(name)))
    if is_calculated:
        assert fp.read_instance(tmp_path / "day.xlsx", cargo_capacity=9).demands[0] == 0
    else:
        with pytest.raises(ValueError, match=r"row 3: .*formula that was never calculated"):
            fp.read_instance(tmp_path / "day.xlsx", cargo_capacity=9)
