"""Tables as planners type them: stated units are honoured, missing ones asked for, and unlikely ones pointed out."""

import csv
import datetime
import io
import json
import math

import pytest

import fpscp_gpu as fp
from fpscp_gpu.cli import main

from ..support import run_python
from .samples import write_plan


def read(text, **options):
    return fp.read_instance(io.StringIO(text), **{"cargo_capacity": 9} | options)


def with_column(heading, depot, customer, **options):
    table = f'id,type,lat,lon,demand,{heading}\nYard,depot,48,11,,"{depot}"\nInn,customer,48.1,11,1,"{customer}"\n'
    return read(table, **{"speed": 40} | options)


@pytest.mark.parametrize(
    ("cell", "window"),
    [
        ("2:00 - 4:00 PM", (14, 16)),
        ("11:00 - 1:00 PM", (11, 13)),
        ("9:00 AM - 5:00", (9, 17)),
        ("8am-6pm", (8, 18)),
        ("9 to 11 a.m.", (9, 11)),
        ("10 AM - noon", (10, 12)),
        ("9pm-12am", (21, 24)),
        ("8h30-9h15", (8.5, 9.25)),
        ("2027-01-04 09:00 - 2027-01-05 01:00", (9, 25)),
        ("2027-01-04T09:00Z/2027-01-04T12:00+01:00", (9, 11)),
        ("04/01/2027 9:00 AM - 10:30", (9, 10.5)),
    ],
)
@pytest.mark.parametrize("heading", ["time window", "Opening hours"])
def test_windows(heading, cell, window):
    assert tuple(with_column(heading, "", cell).schedule.time_windows[0]) == window


@pytest.mark.parametrize(
    ("cell", "message"),
    [("8:00-9:00; 14:00-16:00", "several windows per stop"), ("01/02/2027 9:00 - 02/02/2027 9:00", "month first")],
)
def test_windows_that_are_refused(cell, message):
    with pytest.raises(ValueError, match=f"line 3: .*{message}"):
        with_column("window", "", cell)


@pytest.mark.parametrize(
    ("heading", "cell", "options"),
    [("service (mm:ss)", "07:30", {}), ("service_time", "7.5", {"time_unit": "min"}), ("service in s", "450", {})],
)
def test_service_times(heading, cell, options):
    assert with_column(heading, "", cell, **options).schedule.service_times[0] == 7.5 / 60


@pytest.mark.parametrize(
    ("heading", "depot", "customer", "message"),
    [
        ("due_date", "1020", "530", "1020, which counts as hours.*--time-unit"),
        ("service", "", "05:00", r"service \(mm:ss\)"),
        ("window", "22:00-30:00", "01:00-03:00", "closes at 03:00, before the depot opens at 22:00.*25:00"),
    ],
)
def test_unlikely_times(heading, depot, customer, message):
    with pytest.warns(UserWarning, match=message):
        with_column(heading, depot, customer)


@pytest.mark.parametrize(("heading", "depot", "customer"), [("opens", "08:00", ""), ("service (min)", "", "10")])
def test_any_time_asks_for_the_speed(heading, depot, customer):
    with pytest.raises(ValueError, match="pass --speed"):
        with_column(heading, depot, customer, speed=None)


def charger(heading, cell, **options):
    table = f"id,type,x,y,demand,{heading}\nD,depot,0,0,,\nA,customer,9,0,1,\nS,station,5,0,,{cell}\n"
    return read(table, battery_capacity=50, consumption_rate=1, **options)


@pytest.mark.parametrize(("heading", "cell"), [("power (W)", "7400"), ("power_kw", "7.4"), ("power", "7400 W")])
def test_power(heading, cell):
    assert charger(heading, cell).charging.rate == pytest.approx([7.4])


def test_what_is_no_power():
    with pytest.warns(UserWarning, match="not used"):
        assert charger("rate (EUR/kWh)", "0.4", charging_rate=22).charging.rate == 22
    with pytest.warns(UserWarning, match=r"power \(W\)"):
        charger("power", "7400")


def test_shares_of_the_battery():
    charging = charger("power", "11", initial_charge="80%", reserve="10 %").charging
    assert (charging.initial_charge, charging.reserve) == (40, 5)
    with pytest.warns(UserWarning, match="write 80%"):
        instance = charger("power", "11", initial_charge=0.8)
    with pytest.raises(fp.InfeasibleError, match=r"the initial charge, 0\.8 of 50; raise it, .* a share like '80%'"):
        fp.decode(instance, [1])
    with pytest.raises(ValueError, match="up to 100%"):
        charger("power", "11", initial_charge="120%")


@pytest.mark.parametrize(
    "table",
    [
        "id,type,x,y,demand (lbs)\nD,depot,0,0,\nA,customer,3,4,5\n",
        "id,type,x (m),y (m),demand\nD,depot,0,0,\nA,customer,3000,4000,5\n",
        "id type x y demand\nD depot 0 0 0\nA   customer 3 4 5\n",
    ],
)
def test_layouts(table):
    assert fp.decode(read(table), [1]).cost == 10


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ("CUST NO.,XCOORD.,YCOORD.,DEMAND\n1,0,0,0\n2,3,4,5\n", "first row is taken as the depot"),
        ("id,x,y,demand\nA,3,4,5\nDepot,0,0,\n", "this row is taken as the depot"),
        ("id,type,x,y,demand,road_section\nD,depot,0,0,,n\nA,customer,3,4,1,s\n", "not used: 'road_section'"),
        ("id,type,x,y,demand\nD,depot,11.1,48.1,\nA,customer,14.1,52.1,1\n", "look like degrees"),
    ],
)
def test_guesses_are_told(table, message):
    with pytest.warns(UserWarning, match=message):
        assert fp.decode(read(table), [1]).cost == pytest.approx(10)


SCHNEIDER = """StringID Type x y demand ReadyTime DueDate ServiceTime
D0 d 0 0 0 0 99 0
C7 c 3 4 1 0 99 0
C1 c 6 8 1 0 99 0
Q battery /50/
C load /9/
r rate /1/
g inverse /1/
v speed /1/
"""


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("id type x y demand\nD depot 0 0\nA customer 3 4 5\n", "line 2: between spaces an empty cell"),
        ("id,x,y,demand\nA,3,4,5\nB,0,0,1\n", "no column for type, and the first row has a demand"),
        ("7 1 1\n0 0 0\n", "unknown format; the known ones are"),
        ("Dear all,\nhere is the plan\n", "unknown format; the known ones are"),
        (SCHNEIDER + "m numPetrolVeh /1/\n", "line 10: .*Goeke"),
        (SCHNEIDER + "DistanceMatrix\n0 1\n", "line 10: .*Goeke"),
        (SCHNEIDER + "n number of vehicle types /3/\n", "line 10: .*mixed fleet"),
        ('{"jobs": [{"id": 7, "location": [9, 45]}]}', "request for VROOM"),
        ('{\n"model": {}}', "JSON, such as another solver's input"),
        ("<instance><requests><request><tw/></request></requests></instance>", "'tw' is not modelled"),
    ],
)
def test_refused_by_name(text, message):
    with pytest.raises(ValueError, match=message):
        read(text)


@pytest.mark.parametrize("text", ["Route #1: C1 C7", "# plan\n20.0\nD0, C1, C7, D0", "Route 1: C1 C0"])
def test_solutions_in_own_ids_and_in_pyvrps(text):
    assert fp.read_solution(io.StringIO(text), read(SCHNEIDER)).nodes == [0, 2, 1, 0]


@pytest.mark.parametrize("line", ["Truck 2: 2", "Vehicle #2: 2 3", "Van no. 2 : C1"])
def test_a_route_under_another_word_is_not_lost(line):
    assert fp.read_solution(io.StringIO(f"Vehicle 1: 0->1->0\n{line}\n")).nodes[:4] == [0, 1, 0, 2]
    with pytest.raises(ValueError, match=r"line 2: .*looks like a route"):
        fp.read_solution(io.StringIO("Route #1: 1\nDriver 2: 2\n"))
    assert fp.read_solution(io.StringIO("Route #1: 1\nLoad 1: 20\n")).nodes == [0, 1, 0]


def test_a_workbook(tmp_path):
    book = pytest.importorskip("openpyxl").Workbook()
    book.active.append(["Read me first"])
    stops = book.create_sheet("Monday")
    stops.append(["id", "type", "x", "y", "demand", "opens", "closes"])
    stops.append(["D", "depot", 0, 0, None, datetime.time(22), datetime.timedelta(hours=30)])
    stops.append([17, "customer", 3, 4.0, 1.5, None, None])
    book.save(tmp_path / "day.xlsx")
    instance = fp.read_instance(tmp_path / "day.xlsx", cargo_capacity=9, speed=5)
    assert (instance.node_ids, instance.schedule.depot_window, instance.demands[0]) == (("D", "17"), (22, 30), 1.5)
    stops["G3"] = "=F2+1"
    book.save(tmp_path / "day.xlsx")
    with pytest.raises(ValueError, match=r"sheet 'Monday', row 3: .*=F2\+1"):
        fp.read_instance(tmp_path / "day.xlsx", cargo_capacity=9, speed=5)
    (tmp_path / "day.xlsx").write_bytes(b"PK\x03\x04 cut")
    with pytest.raises(ValueError, match="damaged"):
        fp.read_instance(tmp_path / "day.xlsx")


def test_the_command_says_how_it_read_and_leaves_when_it_must(tmp_path, capsys):
    table = "id,type,x,y,demand,window,colour\nD,depot,0,0,,,\nA,customer,30,0,1,10:00-10:30,red\n"
    (tmp_path / "stops.csv").write_text(table)
    command = [
        "decode",
        str(tmp_path / "stops.csv"),
        "--cargo-capacity",
        "9",
        "--itinerary",
        str(tmp_path / "plan.csv"),
    ]
    with pytest.warns(UserWarning, match="colour"):
        read(table, speed=60)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("fpscp_gpu.formats.tables.sheet.warnings.warn", lambda *_, **__: None)
        assert main([*command, "--speed", "60"]) == 0
        assert "times in hours, speed 60\nnot used   'colour'" in capsys.readouterr().out
        assert main([*command, "--speed", "2"]) == 3
    assert "is reached 04:30 too late: the window closes at 10:30" in capsys.readouterr().err
    assert (tmp_path / "plan.csv").read_text().splitlines()[1].startswith("1,D,depot,0,09:30:00,")


def named(*ids, longitudes=(0, 1)):
    places = [(0, longitude) for longitude in longitudes]
    return fp.Instance.from_coordinates(places[0], places[1:], [1], cargo_capacity=1, node_ids=ids, geographic=True)


@pytest.mark.parametrize("own_id", ["Bakery;=1+1;", "Bakery\t@SUM(1)\t", 'a; "+1', "=1", "a\n-1"])
@pytest.mark.parametrize("delimiter", ",;\t")
def test_no_id_becomes_a_formula(tmp_path, own_id, delimiter):
    write_plan(tmp_path / "plan.csv", named("Yard", own_id), [[1]], False)
    rows = csv.reader(io.StringIO((tmp_path / "plan.csv").read_text()), delimiter=delimiter)
    assert not [cell for row in rows for cell in row if cell.lstrip(' "').startswith(tuple("=+-@"))]


def test_ids_beyond_ascii(tmp_path):
    fp.write_instance(tmp_path / "day.evrp", named("Yard", "Łódź"))
    command = ["decode", tmp_path / "day.evrp", "--ids", "--itinerary", tmp_path / "plan.csv"]
    script = "import sys, fpscp_gpu.cli; sys.exit(fpscp_gpu.cli.main())"
    printed = run_python("-c", script, *command, env={"PYTHONIOENCODING": "ascii"}).stdout
    assert "Route #1: \\u0141" in printed
    assert (tmp_path / "plan.csv").read_bytes().startswith(b"\xef\xbb\xbfroute,")


@pytest.mark.parametrize("longitudes", [(179, -179), (179, 181), (-181, -179)])
def test_geojson_is_cut_at_the_antimeridian(tmp_path, longitudes):
    write_plan(tmp_path / "plan.geojson", named("a", "b", longitudes=longitudes), [[1]], False)
    line, *points = (feature["geometry"] for feature in json.loads((tmp_path / "plan.geojson").read_text())["features"])
    parts = [[longitude for longitude, _ in part] for part in line["coordinates"]]
    assert (line["type"], parts) == ("MultiLineString", [[179, 180], [-180, -179, -180], [180, 179]])
    assert [point["coordinates"][0] for point in points] == [179, -179, 179]


def test_open_files_and_own_integer_ids():
    instance = fp.Instance.from_coordinates(
        (0, 0), [(1, 0), (2, 0)], [1, 1], cargo_capacity=math.inf, node_ids=[0, 9, 4]
    )
    fp.write_instance(written := io.StringIO(), instance)
    again = fp.read_instance(io.BytesIO(written.getvalue().encode()))
    assert (again, again.node_ids) == (instance, (0, 9, 4))


def test_the_page_keeps_ids_as_text(tmp_path):
    write_plan(tmp_path / "plan.html", named("Yard", "<b>Inn</b>"), [[1]], True)
    page = (tmp_path / "plan.html").read_text(encoding="utf-8")
    assert ("<b>" in page, page.count("&lt;b&gt;Inn"), page.count("<polyline")) == (False, 4, 2)


def test_a_vehicles_name_stays_text_in_the_page_and_the_table(tmp_path):
    instance = named("Yard", "Inn").replace(fleet=[fp.VehicleType("=1+<b>van</b>")])
    for name in ("plan.html", "plan.csv"):
        write_plan(tmp_path / name, instance, [[1]], True)
    page = (tmp_path / "plan.html").read_text(encoding="utf-8")
    assert "<b>van" not in page
    assert "&lt;b&gt;van" in page
    assert {row["vehicle"] for row in csv.DictReader(io.StringIO((tmp_path / "plan.csv").read_text()))} == {
        "'=1+<b>van</b>"
    }
