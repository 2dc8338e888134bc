"""Flags and keywords that state their units, and plain ones that are unlikely to be meant."""

import io
import operator

import pytest

import fpscp_gpu as fp
from fpscp_gpu.cli import main

STOPS = """id,type,x (km),y (km),demand (kg),pallets,window,power (kW)
Hub,depot,0,0,,,07:00-19:00,
Mill,customer,30,40,200,1,,
Plug,station,20,20,,,,
"""
USUAL = {"cargo_capacity": [900, 6], "battery_capacity": 70, "consumption_rate": 0.3, "speed": 50, "charging_rate": 40}


def read(**options):
    return fp.read_instance(io.StringIO(STOPS), **USUAL | options)


@pytest.mark.parametrize(
    ("name", "text", "where", "expected"),
    [
        ("stop_time", "6min", "charging.stop_time", 0.1),
        ("stop_time", "90 s", "charging.stop_time", 0.025),
        ("stop_time", "2h", "charging.stop_time", 2),
        ("max_duration", "7:30", "schedule.max_duration", 7.5),
        ("speed", "25mph", "schedule.speed", 40.2336),
        ("battery_capacity", "52000Wh", "battery_capacity", 52),
        ("consumption_rate", "25kWh/100km", "consumption_rate", 0.25),
        ("consumption_rate", "4km/kWh", "consumption_rate", 0.25),
        ("load_factor", "15%", "load_factor", 0.15),
        ("vehicle_cost", "£80", "vehicle_cost", 80),
        ("reserve", "7kWh", "charging.reserve", 7),
        ("cargo_capacity", ["1.2t", "6 pallets"], "cargo_capacity", (1200, 6)),
    ],
)
@pytest.mark.filterwarnings("ignore:.*per km")
def test_a_unit_is_converted(name, text, where, expected):
    assert operator.attrgetter(where)(read(**{name: text})) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"stop_time": "5kg"}, r"--stop-time \(stop_time=\) is '5kg'; .* like 5min"),
        ({"speed": "fast"}, "like 30mph"),
        ({"cargo_capacity": ["6pallets", "900kg"]}, "has pallets where the demands have kg"),
        ({"vehicle_cost": "80EUR", "stop_cost": "$2"}, "other costs are in"),
    ],
)
def test_a_unit_that_does_not_suit_is_refused(options, message):
    with pytest.raises(ValueError, match=message):
        read(**options)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"stop_time": 3}, "is 3 hours; for minutes write 3min"),
        ({"max_duration": 480, "time_unit": "min"}, "is 480 hours; for minutes write 480min"),
        ({"ceiling": 90}, "more than the battery's 70; for a share, write 90%"),
    ],
)
def test_an_unlikely_plain_number_gets_a_warning(options, message):
    with pytest.warns(UserWarning, match=message):
        read(**options)


def test_the_flags_take_the_same_units(tmp_path, capsys):
    """The round trip takes two hours and one stop."""
    (tmp_path / "stops.csv").write_text(STOPS)
    flags = "--cargo-capacity 0.2t,1 --battery-capacity 25kWh --consumption-rate 300Wh/km --speed 50km/h"
    words = ["decode", str(tmp_path / "stops.csv"), *flags.split(), "--charging-rate", "1MW", "--stop-time", "5min"]
    assert [main([*words, "--max-duration", limit]) for limit in ("130min", "122min")] == [0, 3]
    assert "warning" not in capsys.readouterr().err


@pytest.mark.parametrize("form", ["table", "evrp"])
@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("cargo_capacity", "9t", "is in t, but the demands state no unit, so it is taken as 9 of theirs"),
        ("stop_time", "6min", "is taken as 0.1, in hours, but the instance states no unit"),
        ("speed", "25mph", "is taken as 40.2336, in km/h, but the instance states no unit"),
    ],
)
def test_a_unit_that_the_instance_has_nothing_to_match_gets_a_warning(tmp_path, form, name, text, message):
    source = io.StringIO("id,type,x,y,demand\nHub,depot,0,0,\nMill,customer,30,40,2\nPlug,station,20,20,\n")
    plain = {"cargo_capacity": 9, "battery_capacity": 200}
    if form == "evrp":
        fp.write_instance(tmp_path / "day.evrp", fp.read_instance(source, **plain))
        source = tmp_path / "day.evrp"
    with pytest.warns(UserWarning, match=message):
        fp.read_instance(source, **plain | {name: text})
