"""Whatever unit a heading, a cell or a number format states is converted or refused, and what is assumed is told."""

import io
import math

import pytest

import fpscp_gpu as fp
from fpscp_gpu.formats.instances import load
from fpscp_gpu.model.instance import vehicles_of

STOPS = "id,type,x (km),y (km),demand (kg),window\nYard,depot,0,0,,07:00-19:00\nInn,customer,9,0,400,\n"
VAN = {"count": "2", "capacity": "900", "battery": "60", "consumption": "0.25"}


def read(columns, stops=STOPS, without=(), **options):
    columns = {name: cell for name, cell in VAN.items() if name not in without} | columns
    vans = io.StringIO("\t".join(columns) + "\n" + "\t".join(columns.values()))
    return fp.read_instance(io.StringIO(stops), fleet=vans, **{"speed": 40} | options)


@pytest.mark.parametrize(
    ("heading", "cell", "replaces", "field", "value"),
    [
        ("payload (t)", "1.2", "capacity", "cargo_capacity", 1200),
        (
            "payload\N{FULLWIDTH LEFT PARENTHESIS}t\N{FULLWIDTH RIGHT PARENTHESIS}",
            "1",
            "capacity",
            "cargo_capacity",
            1000,
        ),
        ("PayloadLbs", "2000", "capacity", "cargo_capacity", 907.18474),
        ("capacity", "3.5 tonnes", "", "cargo_capacity", 3500),
        ("capacity (t)", "800 kg", "capacity", "cargo_capacity", 800),
        ("Capacity [kWh]", "41", "battery", "battery_capacity", 41),
        ("battery", "41000 Wh", "", "battery_capacity", 41),
        ("battery", "\N{EN DASH}", "consumption", "battery_capacity", math.inf),
        ("consumption_kwh_100km", "21", "consumption", "consumption_rate", 0.21),
        ("consumption (mi/kWh)", "2", "consumption", "consumption_rate", 0.5 / 1.609344),
        ("consumption", "210 Wh/km", "", "consumption_rate", 0.21),
        ("reserve (%)", "15", "", "reserve", 9),
        ("reserve (%)", "4 kWh", "", "reserve", 4),
        ("cost per mile", "$3", "", "unit_cost", 3 / 1.609344),
        ("Cost per km (cents)", "35", "", "unit_cost", 0.35),
        ("unit cost (EUR/100 km)", "35", "", "unit_cost", 0.35),
        ("fixed cost (EUR/day)", "80 €", "", "vehicle_cost", 80),
        ("stop time", "90 s", "", "stop_time", 0.025),
        ("shift", "08.20-16.45", "", "shift", (8 + 1 / 3, 16.75)),
    ],
)
@pytest.mark.filterwarnings("ignore:some costs are in")
def test_a_vehicles_units(heading, cell, replaces, field, value):
    (van,) = vehicles_of(read({heading: cell}, without=[replaces]))
    assert getattr(van, field) == pytest.approx(value)


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ({"capacity": "6 pallets"}, "pallets cannot be converted to the other loads' kg"),
        ({"capacity": "2 tons"}, "ton cannot be converted"),
        ({"battery": "60 Ah"}, "whose unit is unknown"),
        ({"max power (kWh)": "50"}, "does not suit max power"),
        ({"unit cost": "30 EUR/h"}, "does not suit unit cost"),
        ({"fixed cost (USD)": "9", "cost per km (EUR)": "1"}, "is in EUR, and other costs are in USD"),
        ({"shift": "20:00-23:00"}, "outside its depot's hours, 07:00 to 19:00"),
        ({"stop time": "5"}, "write it like 08:00 or 5 min"),
    ],
)
def test_what_cannot_be_converted_is_refused(columns, message):
    with pytest.raises(ValueError, match=message):
        read(columns)


TWO_DEPOTS = STOPS + "31,depot,50,0,,07:00-19:00\n"


@pytest.mark.parametrize(
    ("columns", "options", "message", "field", "value"),
    [
        (
            {"cost per hour": "45", "time cost": "20", "cost per km": "1"},
            {},
            "'time cost' says the same",
            "time_cost",
            20,
        ),
        (
            {"cost per hour": "45", "cost per km": "2"},
            {"objective": "duration"},
            "per km' is not used",
            "unit_cost",
            45,
        ),
        ({"vehicle_id": "B-17"}, {"without": ["count"]}, "no column for count", "name", "B-17"),
        ({}, {"without": ["consumption"]}, "no consumption is given", "consumption_rate", 1),
        ({}, {"stops": TWO_DEPOTS}, "vehicles that name none start at 'Yard'", "start", 0),
        ({"shift": "05:00-15:00"}, {}, "cut to its depot's hours", "shift", (7, 15)),
        ({"reserve": "0.15"}, {}, "write 15%", "reserve", 0.15),
        ({"range (km)": "200"}, {}, r"not used: 'range \(km\)'", "battery_capacity", 60),
        (
            {"battery": "-", "consumption": "9 l/100km"},
            {},
            "no battery, so its consumption_rate",
            "consumption_rate",
            1,
        ),
    ],
)
def test_what_is_assumed_is_told(columns, options, message, field, value):
    with pytest.warns(UserWarning, match=message):
        (van,) = vehicles_of(read(columns, **options))
    assert getattr(van, field) == value


def test_start_and_end_may_be_depots():
    (van,) = vehicles_of(read({"start": "31", "end": "yard"}, TWO_DEPOTS))
    assert (van.start, van.end, van.shift) == (2, 0, (7, 19))


def stops(text, **options):
    return fp.read_instance(io.StringIO(text), **{"cargo_capacity": 5000, "speed": 40} | options)


def test_units_in_cells_and_in_a_row_of_their_own():
    clean = stops("id,type,x,y,demand,service\nD,depot,0,0,,\nA,customer,3,4,1250,0:12\nB,customer,1,1,2000,\n")
    assert clean == stops("id,type,x,y,demand,service\nD,depot,0,0,-,-\nA,c,3000 m,4 km,1250 kg,12m\nB,c,1,1,2 t,\n")
    text = "id,type,x (m),y,demand,service\n,,m,m,[kg],min\nD,d,0,0,,\nA,c,3000,4000,1250,12\nB,c,1000,1000,2000,\n"
    with pytest.warns(UserWarning, match="line 6: this row of totals is not used"):
        assert clean == stops(text + "Total,,4000,5000,3250,12\n")
    with pytest.raises(ValueError, match=r"line 5: .*other cells differ in their units"):
        stops("id,type,x,y,demand\nD,d,0,0,\nA,c,1,1,1 t\nB,c,1,1,5 kg\nC,c,1,1,7\n")


def test_a_stop_may_be_called_total():
    assert stops("id,type,x,y,demand\nD,d,0,0,\nTotal,c,1,1,5\n").node_ids == ("D", "Total")


@pytest.mark.parametrize(
    ("cells", "window"), [("08.20,13.45", (8 + 1 / 3, 13.75)), ("24/7,", (0, math.inf)), ("08.75,9.5", (8.75, 9.5))]
)
def test_windows(cells, window):
    instance = stops(f"id,type,x,y,demand,opens,closes\nD,d,0,0,,,\nA,c,1,1,5,{cells}\nB,c,1,1,1,,23\n", time_unit="h")
    assert tuple(instance.schedule.time_windows[0]) == pytest.approx(window)


def test_dotted_times_without_a_zero_are_asked_about():
    with pytest.warns(UserWarning, match="8.30 are taken as decimal numbers"):
        stops("id,type,x,y,demand,opens,closes\nD,d,0,0,,,\nA,c,1,1,5,8.30,10.15\n")


@pytest.mark.parametrize("hours", ["24/7", "00:00-24:00", "24h", "00:00-23:59"])
def test_a_station_that_never_closes(hours):
    table = f"id,type,x,y,demand,power,window\nD,d,0,0,,,\nA,c,1,1,5,,9:00-10:00\nS,station,2,2,,11,{hours}\n"
    assert stops(table, battery_capacity=9).num_stations == 1


def test_a_stop_far_from_all_others_is_pointed_out():
    table = "id,type,lat,lon,demand\nD,d,45.8,15.9,\nA,c,45.9,16.0,1\nB,c,16.1,45.7,1\nC,c,45.7,15.8,1\n"
    with pytest.warns(UserWarning, match="line 4: 'B' lies 4,.* swapped"):
        stops(table)


def test_every_column_is_described():
    vans = io.StringIO("name,count,payload (t),colour\nvan,1,2,new\n")
    with pytest.warns(UserWarning, match="colour"):
        described = "\n".join(load(io.StringIO(STOPS), fleet=vans, speed=40).description)
    for part in ("'demand (kg)' as demand in kg", "'window' as window in hh:mm", "as cargo capacity in t", "'colour'"):
        assert part in described
