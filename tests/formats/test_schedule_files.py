import numpy as np
import pytest

import fpscp_gpu as fp

from .. import general_cases
from ..support import DATA, needs_data
from .samples import SCHEDULED_EVRP, SCHNEIDER, SOLOMON, VRP, VRPREP, XML_SOLUTION, saved

pytestmark = pytest.mark.filterwarnings("ignore:.*fleet is not limited")


def test_schneider(tmp_path, general_line):
    path = saved(tmp_path, SCHNEIDER + "gv charging speed /2/\nsome notes", "i.txt")
    with pytest.warns(UserWarning, match="line 13: not used: 'gv charging speed /2/'"):
        instance = fp.read_instance(path)
    path = saved(tmp_path, SCHNEIDER, "i.txt")
    assert (instance.node_ids, instance.vehicle_cost, instance.charging.recharge) == (
        ("D0", "C7", "C3", "C5", "S1"),
        10_000,
        "full",
    )
    schedule = fp.Schedule(1, [1, 1, 1], general_line.schedule.time_windows, (0, 30))
    assert fp.read_instance(path, recharge="partial", vehicle_cost=100) == general_line.replace(schedule=schedule)


def test_solomon_cuts_after_one_decimal(tmp_path, backend):
    path = saved(tmp_path, SOLOMON.replace("1 2 0 1", "1 2 2 1"), "i.txt")
    instance = fp.read_instance(path)
    assert (instance.schedule.time_windows.tolist(), instance.cargo_capacity) == ([[3, 4], [0, 9], [0, 8]], 2)
    assert fp.route_costs(instance, [[1]], backend=backend).tolist() == [5.6]
    assert fp.route_costs(instance.replace(schedule=None), [[1]], backend=backend) == pytest.approx([5.6], rel=1e-12)
    assert fp.route_costs(fp.read_instance(path, rounded=False), [[1]]) == pytest.approx([32**0.5])


def test_solomon_with_old_mac_line_ends(tmp_path):
    old_mac = fp.read_instance(saved(tmp_path, SOLOMON.replace("\n", "\r"), "i.txt"))
    assert old_mac == fp.read_instance(saved(tmp_path, SOLOMON, "i.txt"))


def test_vrplib_with_windows_or_a_length_limit(tmp_path, general_line):
    assert fp.read_instance(saved(tmp_path, SCHEDULED_EVRP)) == general_line
    windows = VRP.replace("DEPOT_SECTION", "TIME_WINDOW_SECTION\n1 0 9\n2 0 20\n3 1 5\nDEPOT_SECTION")
    instance = fp.read_instance(saved(tmp_path, windows, "w.vrp"))
    assert (instance.rounded, instance.schedule) == ("tenths", fp.Schedule(1, 0, [(0, 9), (1, 5)], (0, 20)))
    limited = fp.read_instance(saved(tmp_path, "DISTANCE: 6.8\nSERVICE_TIME: 1\n" + VRP, "d.vrp"))
    assert fp.decode(limited, [1, 2]).cost == pytest.approx(4 + 8**0.5)  # Together they would take 6.83.


def test_vrprep(tmp_path):
    instance = fp.read_instance(saved(tmp_path, VRPREP, "i.xml"))
    assert (instance.node_ids, instance.objective, instance.schedule) == (
        (0, 4, 9),
        "duration",
        fp.Schedule(2, [0.5], None, (0, 10)),
    )
    given = fp.read_solution(saved(tmp_path, XML_SOLUTION, "s.xml"), instance)
    assert (given.nodes, given.charges) == ([0, 1, 2, 0], [0, 0, 4, 0])
    assert fp.check_solution(instance, given) == 6 + 0.75 + 1  # From level 1 to 4, and on to 5.
    assert fp.decode(instance, [1]).cost == pytest.approx(6 + 1.75)


@pytest.mark.parametrize(
    ("text", "old", "new", "message"),
    [
        (SCHNEIDER, "3.0 4.0", "5.0 4.0", "line 4: the window of node C7 closes at 4, before it opens at 5"),
        (SCHNEIDER, "9.0 1.0", "9.0 -1", "line 5: the service time of node C3 is -1"),
        (SCHNEIDER, "C3 c 4.0", "C3 c", "line 5: .* is no node"),
        (SCHNEIDER, "C3", "C7", "line 5: the id 'C7' already stands on line 4"),
        (SCHNEIDER, "5.0 0.0 0.0 0.0 30.0", "5.0 0.0 0.0 0.0 20.0", "line 3: stations are always open"),
        (SCHNEIDER, "C3 c", "C3 d", "line 5: there are 2 depots"),
        (SCHNEIDER, "demand", "demand Backhaul", "line 1: .* pickups"),
        (SCHNEIDER, "v average Velocity /1.0/", "", "line 11: the file ends without the speed"),
        (SOLOMON, "0 9 1", "nan 9 1", "line 12: the opening time of node 2 is 'nan'"),
        (SOLOMON, "0 8 1\n", "0 8 1", "line 13: the file is cut short"),
        (SCHEDULED_EVRP, "2 3 4\n", "2 5 4\n", "line 29: the window of this node closes at 4"),
        (SCHEDULED_EVRP, "4 0 8\n", "4 0 8\n5 0 9\n", "line 32: this station is closed at times"),
        (
            SCHEDULED_EVRP,
            "SERVICE_TIME: 1",
            "DISTANCE: 9",
            "line 27: TIME_WINDOW_SECTION and DISTANCE exclude each other",
        ),
        (SCHEDULED_EVRP, "CHARGING_RATE: 2", "CHARGING_CURVE: 0 0 4 3 8 4", "line 10: curves speeds up"),
        (SCHEDULED_EVRP, "partial", "half", "line 11: recharge is 'half'"),
        (VRPREP, "<instance>", '<!DOCTYPE instance [<!ENTITY a "1">]><instance>', "line 2: XML with a DTD or entities"),
        (VRPREP, "<cx>6", "<cx>&a;", "line 5: this is not valid XML"),
        (VRPREP, "<service_time>", "<tw/><service_time>", "line 15: the element 'tw' is not modelled"),
        (VRPREP, "<charging_time>5", "<charging_time>1.5", "line 10: curves speeds up"),
        (VRPREP, "<battery_capacity>8", "<battery_capacity>9", "line 7: .* short of the battery"),
        (VRPREP, "<cs_type>slow", "<cs_type>fast", "line 4: there is no charging function for 'fast'"),
        (VRPREP, 'node="4"', 'node="9"', "line 15: node '9' is no customer"),
    ],
    ids=lambda value: value[:30],
)
def test_damage_is_named_with_its_line(tmp_path, text, old, new, message):
    assert old in text
    with pytest.raises(ValueError, match=rf"sample\.evrp, {message}"):
        fp.read_instance(saved(tmp_path, text.replace(old, new, 1)))


@pytest.mark.parametrize("family", general_cases.FAMILIES)
def test_written_files_keep_everything(tmp_path, family):
    for seed in range(6):
        instance = general_cases.FAMILIES[family](np.random.default_rng(seed))
        instance = instance.replace(
            node_ids=[f'<{node}> "é"\n' for node in range(instance.num_nodes)] if seed % 2 else None
        )
        fp.write_instance(tmp_path / "out.evrp", instance)
        again = fp.read_instance(tmp_path / "out.evrp")
        assert (again, again.node_ids) == (instance, instance.node_ids)
        result = fp.decode_batch(instance, [range(instance.num_customers)])
        for name in ("s.sol", "s.json", "s.xml") if result.feasible[0] else ():
            fp.write_solution(tmp_path / name, solution := result.solution(0), instance)
            assert vars(fp.read_solution(tmp_path / name, instance)) == vars(solution)


@needs_data
@pytest.mark.parametrize(
    "name", ["C101.txt", "RC208.txt", "C1_10_1.vrp", "CMT6.vrp", "Golden_1.vrp", "Golden_9.vrp", "F-n135-k7.vrp"]
)
def test_classic_solutions_have_their_stated_cost(name):
    path = DATA / "classic" / name
    instance = fp.read_instance(path, rounded=False if name == "Golden_9.vrp" else None)
    solution = fp.read_solution(path.with_suffix(".sol"))
    assert fp.check_solution(instance, solution) == pytest.approx(solution.cost, abs=0.005)
    assert fp.redecode(instance, solution).cost == pytest.approx(solution.cost, abs=0.005)


@needs_data
def test_a_published_solution_is_driven_with_its_amounts():
    instance = fp.read_instance(DATA / "evrp-nl" / "tc0c10s2cf1.xml")
    solution = fp.read_solution(DATA / "solutions" / "tc0c10s2cf1.xml")
    assert max(solution.charges) > 12_000
    assert fp.check_solution(instance, solution) == pytest.approx(19.753119, abs=1e-6)
