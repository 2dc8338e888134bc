import math

import pytest

import fpscp_gpu as fp
from fpscp_gpu.formats.output import write_lines

from .samples import COMMA_SOLUTION, CVRPLIB_SOLUTION, JSON_SOLUTION, saved

SOLUTION = fp.Solution(16, [0, 1, 0, 2, 4, 3, 0])


@pytest.mark.parametrize(
    "content",
    [
        CVRPLIB_SOLUTION,
        COMMA_SOLUTION,
        JSON_SOLUTION,
        JSON_SOLUTION.replace("4", "4.0"),
        f"Best found\n{CVRPLIB_SOLUTION.upper()}Time 3.5\n".replace("COST", "Cost:").encode("utf-16"),
        COMMA_SOLUTION.replace(",", "; ").replace("\n", "\r\n"),
        "16\n0 1 0 2 4 3 0",
        "Route 1: 0 -> 1 -> 0\nRoute 2: 0 → 2 → 4 → 3 → 0\nCost 16",
        "16\n0->1->0\n0 - 2 - 4 - 3 - 0",
        "[Cost] : 16.0\n[Time] : 2.5\nRoute #1: [1]\nRoute #2: [2, 4, 3]",
        '{"version": "1", "cost": 16, "routes": [0, 1, 0, 2, 4, 3, 0]}',
    ],
)
def test_reads_every_form(tmp_path, content):
    assert fp.read_solution(saved(tmp_path, content, "s.txt")) == SOLUTION


def test_the_cost_is_optional(tmp_path):
    assert math.isnan(fp.read_solution(saved(tmp_path, "Route #1: 1 2", "s.sol")).cost)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "line 1: the file has no route"),
        ("Route #1: 1 x", "line 1: a node is 'x'"),
        ("Route #1: 1\nRoute #2 2 3", "line 2: .* is no route"),
        ("Route #1: 1\nRoute #2: -2", "line 2: a node is -2"),
        ("16\n0,1,0\n0,2,4", "line 3: .* cut short"),
        ("16,5\n0,1,0", "line 1: .* decimal comma"),
        ("16\n1,2,0", "line 2: .* cut short"),
        ("TOUR_SECTION\n1\n2", "line 3: the tour is cut short"),
        ("TOUR_SECTION\n0\n-1", "line 2: the tour visits 0"),
        ('{"routes": [[1.5]]}', "route 1"),
        ('{"version": 4}', "format version 4"),
        ('{"routes":\n[[1]', "line 2: this is not valid JSON"),
    ],
)
def test_damage_is_named(tmp_path, content, message):
    with pytest.raises(ValueError, match=rf"s\.sol.*{message}"):
        fp.read_solution(saved(tmp_path, content, "s.sol"))


@pytest.mark.parametrize(("name", "text"), [("s.sol", CVRPLIB_SOLUTION), ("s.json", JSON_SOLUTION + "\n")])
def test_writes(tmp_path, name, text):
    fp.write_solution(tmp_path / name, fp.Solution(16.0, SOLUTION.nodes))
    assert (tmp_path / name).read_text() == text


def test_a_failed_write_leaves_the_old_file_alone(tmp_path):
    def lines():
        yield "new"
        raise OSError("disk full")

    path = saved(tmp_path, "old")
    with pytest.raises(OSError, match="disk full"):
        write_lines(path, lines())
    assert (list(tmp_path.iterdir()), path.read_text()) == ([path], "old")


@pytest.mark.parametrize(
    ("content", "nodes"),
    [
        ("[0, 3, 0, 1, 2, 0]", [0, 3, 0, 1, 2, 0]),
        ("Route #1: C2 | C0\nRoute #2: C1", [0, 3, 0, 1, 0, 2, 0]),
        ("TYPE : TOUR\nDIMENSION : 4\nTOUR_SECTION\n3 4\n1\n2\n-1\nEOF", [0, 1, 2, 3, 0]),
    ],
)
def test_reads_tours_of_nodes_pyvrps_printout_and_tours(tmp_path, content, nodes):
    assert fp.read_solution(saved(tmp_path, content, "s.txt")).nodes == nodes


def test_a_tour_lists_the_instances_own_ids(tmp_path):
    instance = fp.Instance.from_coordinates((0, 0), [(1, 0), (2, 0)], [1, 1], cargo_capacity=2, node_ids=[7, 2, 9])
    assert fp.read_solution(saved(tmp_path, "TOUR_SECTION\n2 7 9 -1"), instance).nodes == [0, 2, 1, 0]


def test_a_replaced_file_keeps_its_permissions(tmp_path):
    (path := saved(tmp_path, "old")).chmod(0o640)
    fp.write_solution(path, SOLUTION)
    assert path.stat().st_mode & 0o777 == 0o640
