import sys

import numpy as np
import pytest
from matplotlib.figure import Figure

import fpscp_gpu as fp

SOLUTION = fp.Solution(16, [0, 1, 0, 2, 4, 3, 0])


@pytest.fixture
def ax():
    return Figure().add_subplot()


def marked(ax):
    return {points.get_label(): points.get_offsets().tolist() for points in ax.collections}


def test_instance(line):
    expected = {"depot": [[0, 0]], "customer": [[2, 0], [4, 0], [6, 0]], "station": [[5, 0]]}
    assert marked(fp.plot_instance(line)) == expected


def test_solution_shows_its_routes_and_stations(line, ax):
    assert fp.plot_solution(line, SOLUTION, ax=ax) is ax
    assert marked(ax)["station used"] == [[5, 0]]
    assert [4, 5, 6] in [drawn.get_xdata().tolist() for drawn in ax.lines]
    assert "station unused" in marked(fp.plot_solution(line, fp.Solution(4, [0, 1, 0])))


def test_profile_follows_battery_and_load(line, ax):
    fp.plot_route_profile(line, SOLUTION, 1, ax)
    curves = {drawn.get_label(): drawn.get_xydata().tolist() for drawn in ax.lines}
    assert [point for point in curves["battery"] if point[0] == 5] == [[5, 37.5], [5, 100]]
    assert curves["battery"][-1] == [12, 12.5]
    assert curves["load"] == [[0, 100], [4, 50], [5, 50], [6, 0], [12, 0]]


def test_errors_name_the_remedy(line, monkeypatch):
    with pytest.raises(ValueError, match="pass coordinates="):
        fp.plot_instance(fp.Instance.from_matrix(np.ones((2, 2)), [1], cargo_capacity=1))
    monkeypatch.setitem(sys.modules, "matplotlib.figure", None)
    with pytest.raises(ImportError, match=r"pip install matplotlib.*fpscp_gpu\[plot\]"):
        fp.plot_instance(line)


def test_a_profile_shows_the_break_of_a_day_with_two_trips(line, ax):
    van = fp.VehicleType(count=1, max_trips=2, depot_rate=9, break_duration=1, break_window=(3, 9), shift=(0, 99))
    day = line.replace(fleet=[van])
    plan = fp.decode(day, [1, 2, 3])
    assert "1 route" in fp.plot_solution(day, plan).get_title()
    assert "break" in fp.plot_route_profile(day, plan, ax=ax).get_legend_handles_labels()[1]
