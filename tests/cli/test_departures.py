"""A vehicle that may leave when it likes leaves with the most slack, and at a time that can be printed."""

import csv
import re
from pathlib import Path

import numpy as np
import pytest

import fpscp_gpu as fp
from fpscp_gpu.checker.driving import drive
from fpscp_gpu.checker.statements import Stated
from fpscp_gpu.formats.plans.timetable import timetable_of


def day(windows, max_duration=None, shift=(6, 22)):
    """The customers lie an hour apart on a line, and the first an hour from the depot."""
    places = [(1 + index, 0) for index in range(len(windows))]
    schedule = fp.Schedule(time_windows=windows, depot_window=shift, max_duration=max_duration)
    return fp.Instance.from_coordinates((0, 0), places, [1] * len(places), cargo_capacity=99, schedule=schedule)


def visits_of(instance):
    return timetable_of(instance, [list(range(1, instance.num_customers + 1))], True).routes[0].visits


@pytest.mark.parametrize(
    ("instance", "leaves"),
    [
        (day([(6, 10), (13, 18)], 12), 6),
        (day([(9, 12), (14, 18)], 12), 8),  # Any earlier would only wait.
        (day([(6, 10), (13, 18)], 7), 8.5),  # Half an hour to the closing, and half an hour under the longest duration.
        (day([(9, 12), (14, 18)], shift=(0, np.inf)), 8),
        (
            day([(0, 10), (13, 13)], shift=(0, np.inf)),
            8.6,
        ),  # An appointment has no slack, but the first stop keeps some.
        (day([(9, 12), (14, 18)]), 6),  # It has a shift, and no leave to choose.
    ],
)
def test_by_hand(instance, leaves):
    assert visits_of(instance)[0].departure == pytest.approx(leaves)


def test_no_departure_on_a_whole_minute_leaves_more_slack_and_the_chosen_one_is_feasible():
    rng, tried = np.random.default_rng(0), 0
    for _ in range(60):
        opens = 6 + np.cumsum(rng.uniform(0.5, 2.5, 3))
        instance = day(np.c_[opens, opens + rng.uniform(1, 4, 3)], most := rng.uniform(6.5, 11))
        if drive(instance, [[1, 2, 3]]).violations:
            continue

        def least_slack(leaves, instance=instance, most=most):
            journey = drive(instance, [[1, 2, 3]], [Stated(leaves=leaves)])
            closings = [*instance.schedule.time_windows[:, 1], 22]
            slacks = [closes - visit.start for closes, visit in zip(closings, journey.visits[1:], strict=True)]
            return -1 if journey.violations else min(*slacks, most - (journey.visits[-1].arrival - leaves))

        leaves = visits_of(instance)[0].departure
        is_whole = leaves * 60 == pytest.approx(round(leaves * 60))
        assert is_whole or max(least_slack(to_minute(leaves * 60) / 60) for to_minute in (np.floor, np.ceil)) == -1
        assert least_slack(leaves) >= max(0, max(map(least_slack, np.arange(6, 14, 0.1))) - 1 / 60)
        tried += 1
    assert tried > 30


STOPS = "id,type,x (km),y (km),demand,window\nHub,depot,0,0,,06:00-20:00\nMill,customer,33,0,1,09:00-09:00\n"


def test_the_printed_departure_passes_the_check(run):
    """The drive takes 39.6 minutes, so 08:20:24 is the last departure."""
    Path("s.csv").write_text(STOPS)
    flags = "--cargo-capacity 5 --speed 50 --max-duration 3:00"
    assert run(f"decode s.csv {flags} --itinerary p.html")[0] == 0
    printed = re.search(r"from (\d\d:\d\d) to", Path("p.html").read_text())[1]
    Path("p.csv").write_text(f"route,id,departure\n1,Hub,{printed}\n1,Mill,\n")
    assert (printed, run(f"check s.csv p.csv {flags}")[0]) == ("08:20", 0)


def test_the_page_rounds_a_departure_down_and_an_arrival_to_the_nearest(run):
    """The van arrives at 06:39:36, and leaves at 06:44:36."""
    Path("s.csv").write_text("id,type,x (km),y (km),demand,opens,service\nHub,depot,0,0,,06:00,\nMill,c,33,0,1,,0:05\n")
    assert run("decode s.csv --cargo-capacity 5 --speed 50 --itinerary p.html")[0] == 0
    assert '"Arrives">06:40</td><td data-heading="Leaves">06:44<' in Path("p.html").read_text()


def test_check_writes_the_departure_that_it_has_judged(run):
    Path("s.csv").write_text(STOPS)
    Path("p.csv").write_text("route,id,departure\n1,Hub,07:15\n1,Mill,\n")
    flags = "--cargo-capacity 5 --speed 50 --max-duration 8:00"
    assert run(f"check s.csv p.csv {flags} --itinerary out.csv --itinerary out.html")[0] == 0
    first, second, _ = csv.DictReader(Path("out.csv").read_text().splitlines())
    assert (first["departure"], second["arrival"]) == ("07:15:00", "07:54:36")
    assert "from 07:15 to" in Path("out.html").read_text()


def test_check_blames_no_vehicle_for_a_stop_that_was_taken_out(run):
    Path("s.csv").write_text(STOPS + "Inn,customer,34,0,1,\nBarn,customer,9,0,8,\n")
    Path("p.csv").write_text("route,id\n1,Mill\n")
    output = run("check s.csv p.csv --cargo-capacity 5 --speed 50 --vehicles 1 --prize 500")[1]
    assert re.search(r"left out   2: Inn \(not in the plan\), Barn \(too heavy\)", output)


def test_a_violation_says_how_much_energy_is_lacking(run):
    Path("s.csv").write_text(STOPS)
    Path("p.csv").write_text("route,id\n1,Mill\n")
    flags = "--cargo-capacity 5 --speed 50 --battery-capacity 20 --consumption-rate 0.3 --reserve 2"
    assert "so it is 1.8 kWh short" in run(f"check s.csv p.csv {flags}")[1]
