"""What a driver gets: addresses, notes and links on the page and in the itineraries, always as text."""

import csv
import datetime
import re
from pathlib import Path

import pytest

STOPS = """id,type,name,Street,Postcode,Tel,lat,lon,demand (kg),window,power (kW),Notes,Gate,skills
Hub,depot,,,,,50,4,,07:00-19:00,,,,
Mill,customer,<Mill & Co>,3 Weir Lane,0123,+44 1632 960555,50.5,4,7.25,09:00-11:30,,=1+2,B,ramp
Plug,station,Weir plug,,,,50.45,4,,,40,,,
Barn,customer,,,,,50.1,4,500,,,,,
"""
VANS = """name,count,capacity (kg),battery (kWh),consumption (kWh/km),recharge,skills,Driver
Red,1,90,20,0.3,partial,ramp,Early shift
"""
FLAGS = "--fleet v.csv --speed 50 --prize 999 --column Gate=note"


@pytest.fixture
def written(run):
    def write(name):
        Path("s.csv").write_text(STOPS)
        Path("v.csv").write_text(VANS)
        Path("p.csv").write_text("route,id\n1,Mill\n1,Plug\n")
        code, _, errors = run(f"check s.csv p.csv {FLAGS} --itinerary {name}")
        assert (code, errors) == (0, [])
        return Path(name)

    return write


def test_the_page(written):
    page = written("out.html").read_text()
    lines = "3 Weir Lane, 0123", "+44 1632 960555", "Needs ramp", "=1+2; Gate: B"
    link = '<a class="geo" href="geo:50.500000,4.000000">map</a>'
    assert ">&lt;Mill &amp; Co&gt;<" in page
    assert link + " ".join(f"<span>{line}</span>" for line in lines) in page
    assert "<p>Driver: Early shift</p>" in page
    assert re.search(r'<thead><tr class="title"><th colspan="\d+">Route 1: Red</th>', page)
    # It arrives with 1.65 kWh, and needs 15.01 to get home.
    assert ">Charge to 76%, 14 kWh, 20 minutes<" in page


def test_the_csv(written):
    mill = list(csv.DictReader(written("out.csv").read_text().splitlines()))[1]
    assert [mill[key] for key in ("name", "address", "phone", "skills", "notes", "map")] == [
        *("<Mill & Co>", "3 Weir Lane, 0123", "'+44 1632 960555", "ramp", "'=1+2; Gate: B", "geo:50.500000,4.000000")
    ]


def test_the_workbook_keeps_text_as_text_and_passes_the_check(written, run):
    openpyxl = pytest.importorskip("openpyxl")
    book = openpyxl.load_workbook(written("out.xlsx"))
    headings, _, mill, plug, _ = book["plan"].rows
    mill, plug = ({heading.value: cell for heading, cell in zip(headings, row, strict=True)} for row in (mill, plug))
    assert (mill["notes"].value, mill["notes"].data_type, mill["notes"].quotePrefix) == ("=1+2; Gate: B", "s", True)
    assert [mill[key].value for key in ("name", "vehicle", "deliver (kg)")] == ["<Mill & Co>", "Red", 7.25]
    assert (mill["closes"].value, mill["closes"].number_format) == (datetime.timedelta(hours=11.5), "[hh]:mm")
    assert (plug["charged (kWh)"].value, plug["charged (kWh)"].number_format) == (
        pytest.approx(13.3585, abs=1e-3),
        "0.0",
    )
    assert [cell.value for cell in book["left out"][2]][:2] == ["Barn", "too heavy"]
    code, output, errors = run(f"check s.csv out.xlsx {FLAGS}")
    assert (code, errors, "feasible: 1 route" in output) == (0, [], True)
