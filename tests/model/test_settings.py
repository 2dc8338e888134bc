"""A setting is declared once, and takes effect by whichever way it is given."""

import dataclasses
import inspect
import math
import warnings

import pytest

import fpscp_gpu as fp
from fpscp_gpu.cli import main
from fpscp_gpu.model.instance import vehicles_of
from fpscp_gpu.model.settings import PER_VEHICLE, SETTINGS, SHARED, shared_value
from fpscp_gpu.model.vehicle import Vehicle

STOPS = "id,type,x,y,demand\nDepot,depot,0,0,\nShop,customer,9,0,1\nPlug,station,9,1,\n"
CORDEAU = "2 2 2 2\n0 80\n0 80\n1 1 0 0 7\n2 9 0 0 7\n3 0 0 0 0\n4 10 0 0 0\n"
WORKING_DAY = {
    "max_trips": 2,
    "break_duration": 1,
    "break_window": (3, 4),
}  # Some settings take effect only with these.
OF_VEHICLES = [setting for setting in SHARED if setting.per_vehicle]


def each(settings):
    return pytest.mark.parametrize("setting", settings, ids=lambda setting: setting.name)


def unusual(setting, number=7):
    if setting.unit == "window":
        return number, number + 1
    return setting.choices[1] if setting.choices else setting.unit == "switch" or number


def as_cell(value):
    return "-".join(map(str, value)) if isinstance(value, tuple) else str(value)


@pytest.fixture
def saved(tmp_path):
    def save(name, text):
        (tmp_path / name).write_text(text)
        return tmp_path / name

    return save


@pytest.fixture
def stops(saved):
    return saved("stops.csv", STOPS)


@pytest.fixture(autouse=True)
def _no_warning_but_those_expected():
    with warnings.catch_warnings(action="error", category=UserWarning):
        yield


def test_the_signatures_have_every_setting():
    assert {setting.name for setting in SHARED} <= set(inspect.signature(fp.read_instance).parameters)
    for record in (fp.VehicleType, Vehicle):
        assert {setting.name for setting in PER_VEHICLE} <= {field.name for field in dataclasses.fields(record)}


@each([setting for setting in SHARED if setting.name != "cargo_capacity"])
def test_the_declared_default_is_the_signatures(setting):
    plain = fp.Instance.from_coordinates((0, 0), [(1, 0)], [1], cargo_capacity=1)
    assert shared_value(plain, setting) == setting.default


@each(SHARED)
def test_a_keyword_takes_effect_and_is_stored(stops, tmp_path, setting):
    usual = {"cargo_capacity": 5, "battery_capacity": 20, "load_factor": 0.1}
    usual |= {} if setting.name == "objective" else WORKING_DAY
    instance = fp.read_instance(stops, **usual | {setting.name: unusual(setting)})
    fp.write_instance(tmp_path / "again.evrp", instance)
    assert shared_value(fp.read_instance(tmp_path / "again.evrp"), setting) == unusual(setting)


@each(PER_VEHICLE)
def test_a_column_takes_effect(stops, saved, setting):
    columns = {"count": 1, "name": "van", "cargo_capacity": 5, "battery_capacity": 20, "unit_cost": 1} | WORKING_DAY
    columns[setting.name] = unusual(setting)
    vans = saved("vans.csv", f"{','.join(columns).replace('_', ' ')}\n{','.join(map(as_cell, columns.values()))}\n")
    (van,) = vehicles_of(fp.read_instance(stops, fleet=vans))
    if setting.name == "max_power":
        assert van.stations.rate == 7
    else:
        assert getattr(van, setting.name) == unusual(setting)


@pytest.mark.parametrize("name", ["reserve", "initial_charge"])
@pytest.mark.parametrize(("given", "expected"), [("20%", [4, 10]), (6, [6, 6])])
def test_a_level_reaches_every_vehicle_of_a_given_fleet(stops, saved, tmp_path, name, given, expected):
    types = [fp.VehicleType(battery_capacity=battery) for battery in (20, 50, math.inf)]
    table = saved("vans.csv", "name,count,battery\nsmall,inf,20\nlarge,inf,50\ndiesel,inf,none\n")
    for fleet in (types, table):
        instance = fp.read_instance(stops, cargo_capacity=5, fleet=fleet, **{name: given})
        fp.write_instance(tmp_path / "again.evrp", instance)
        for read in (instance, fp.read_instance(tmp_path / "again.evrp")):
            assert [getattr(vehicle, name) for vehicle in vehicles_of(read)[:2]] == expected


def test_a_share_as_reserve_forces_a_stop(stops, backend):
    van = fp.VehicleType(cargo_capacity=5, battery_capacity=20)
    assert fp.decode(fp.read_instance(stops, fleet=[van]), [1], backend=backend).nodes == [0, 1, 0]
    assert 2 in fp.decode(fp.read_instance(stops, fleet=[van], reserve="20%"), [1], backend=backend).nodes


def test_a_share_needs_a_battery(line):
    with pytest.raises(ValueError, match="reserve is 20%, but the battery is unlimited"):
        line.replace(battery_capacity=math.inf, charging=fp.Charging(reserve="20%"))
    with pytest.raises(ValueError, match=r"reserve is '120%'; .* up to 100%"):
        fp.VehicleType(reserve="120%")


def test_a_flag_overrides_the_fleet_of_cordeaus_format(saved, capsys):
    path = saved("two-depots.txt", CORDEAU)
    assert main(["decode", str(path)]) == 0
    assert main(["decode", str(path), "--cargo-capacity", "1"]) == 3
    assert "cargo capacity" in capsys.readouterr().err


@each(OF_VEHICLES)
def test_a_keyword_overrides_the_files_own_fleet(line, tmp_path, setting):
    own = {each.name: each.default if each.choices else 5 for each in OF_VEHICLES} | {"battery_capacity": 20}
    own |= {"reserve": 1, "initial_charge": 7, "ceiling": 8, "max_duration": 20, "break_window": (3, 4)}
    in_charging = {name: value for name, value in own.items() if SETTINGS[name].home == "charging"}
    outside = {name: value for name, value in own.items() if name not in in_charging}
    fleet = [fp.VehicleType(**own), fp.VehicleType(charging=fp.Charging(**in_charging), **outside)]
    fp.write_instance(tmp_path / "fleet.evrp", line.replace(fleet=fleet))
    value = unusual(setting, 6 if setting.name == "reserve" else 9)
    instance = fp.read_instance(tmp_path / "fleet.evrp", **{setting.name: value})
    assert [getattr(vehicle, setting.name) for vehicle in vehicles_of(instance)] == [value, value]


def test_a_files_diesel_gets_no_battery_and_its_slow_van_no_faster_charger(line, tmp_path):
    fleet = [fp.VehicleType("diesel", battery_capacity=math.inf), fp.VehicleType("slow", charging=fp.Charging(rate=2))]
    fp.write_instance(tmp_path / "fleet.evrp", line.replace(fleet=fleet))
    with pytest.warns(UserWarning, match="--battery-capacity .* not used for diesel"):
        assert not vehicles_of(fp.read_instance(tmp_path / "fleet.evrp", battery_capacity=9))[0].has_battery
    with pytest.warns(UserWarning, match="--charging-rate .* not used for slow"):
        assert vehicles_of(fp.read_instance(tmp_path / "fleet.evrp", charging_rate=9))[1].stations.rate == 2


def test_a_keyword_that_a_given_fleet_overrules_is_named(stops, saved):
    table = saved("vans.csv", "name,count,capacity,battery,consumption\nsummer,inf,5,20,0.3\nplain,inf,5,20,\n")
    types = [fp.VehicleType("summer", None, 5, 20, 0.3), fp.VehicleType("plain", None, 5, 20)]
    for fleet in (table, types):
        with pytest.warns(UserWarning, match=r"--consumption-rate .* not used for summer:"):
            instance = fp.read_instance(stops, fleet=fleet, consumption_rate=0.45)
        assert [vehicle.consumption_rate for vehicle in vehicles_of(instance)] == [0.3, 0.45]
        fp.read_instance(stops, fleet=fleet, consumption_rate=0.3)


@pytest.mark.parametrize(
    ("table", "settings", "cause"),
    [
        (STOPS, {"battery_capacity": math.inf, "reserve": 3}, "--reserve .* no vehicle has a limited battery"),
        (STOPS.rpartition("Plug")[0], {"stop_cost": 3}, "--stop-cost .* there are no stations"),
        (STOPS.replace("demand", "demand,power").replace("9,1,", "9,1,,50"), {"charging_rate": 3}, "every station"),
        (STOPS.replace("demand", "demand,prize").replace("9,0,1", "9,0,1,4"), {"prize": 3}, "every customer"),
    ],
)
def test_a_keyword_without_effect_is_named(saved, table, settings, cause):
    with pytest.warns(UserWarning, match=cause):
        fp.read_instance(saved("stops.csv", table), **{"cargo_capacity": 5, "battery_capacity": 20} | settings)


def test_an_own_charging_that_drops_the_stations_rates_is_warned_of(general_line):
    with pytest.warns(UserWarning, match=r"fleet\[0\] \(van\) .* recharge, rate, so that charging takes no time"):
        instance = general_line.replace(fleet=[fp.VehicleType("van", charging=fp.Charging(reserve=0.01))])
    assert vehicles_of(instance)[0].stations.is_instant


def test_a_types_own_settings_leave_the_stations_alone(general_line, backend):
    def charging_time(**own):
        instance = general_line.replace(schedule=None, fleet=[fp.VehicleType(**own)])
        visits = fp.itinerary(instance, fp.decode(instance, [1, 2, 3], backend=backend))
        return sum(visit.departure - visit.start for visit in visits) / sum(visit.charged for visit in visits)

    assert charging_time(reserve=0.01) == pytest.approx(1 / 2)
    assert charging_time(max_power=0.25) == pytest.approx(4)


def test_a_level_for_a_vehicle_without_a_battery_is_named(line, stops, saved):
    with pytest.warns(UserWarning, match="diesel.* not used: reserve"):
        line.replace(fleet=[fp.VehicleType("diesel", battery_capacity=math.inf, reserve=1)])
    with pytest.warns(UserWarning, match="line 2: .* no battery, so its reserve of '5' is not used"):
        fp.read_instance(stops, fleet=saved("vans.csv", "name,count,capacity,battery,reserve\ndiesel,inf,5,none,5\n"))
