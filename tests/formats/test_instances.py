import numpy as np
import pytest

import fpscp_gpu as fp

from .. import cases
from ..support import DATA, needs_data
from .samples import EVRP, MATRIX, VRP, saved

SPELLINGS = [
    EVRP,
    *(
        EVRP.encode(encoding)
        for encoding in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "utf-32-le", "utf-32-be")
    ),
    EVRP.replace("three", "trois … Đurasević").encode("cp1250"),
    EVRP.replace("\n", "\r\n"),
    EVRP.replace("\n", "\r"),
    EVRP.replace(" ", "\t"),
    EVRP.replace("\n", " \n\n"),
    EVRP.lower(),
    EVRP.replace(": ", "  :  "),
    EVRP.replace(": ", ":"),
    EVRP.replace("_SECTION", "_SECTION :"),
    "Capacity study of 2024\n" + EVRP,
    "Exported by: the planning tool\n" + EVRP,
    EVRP.replace("STATIONS_COORD", "STATION_COORD"),
    EVRP.replace("2 2 0\n3 4 0\n", "3 4 0\n2 2 0\n").replace("1 0\n2 1\n", "2 1\n1 0\n"),
    EVRP.replace("EOF\n", "").rstrip(),
    EVRP.replace("DIMENSION: 4", "DIMENSION: 5"),
    EVRP.replace("5 5.0 0\n", "").replace("SECTION\n5\n", "SECTION\n5 5 0\n"),
    EVRP.replace("4 1\n", "4 1\n5 0\n"),
    EVRP.replace("TYPE: EVRP", "VEHICLES: 1\nOPTIMAL_VALUE: -\nDISTANCE: 0"),
    EVRP + "NOTES\n1 51\n",
]


@pytest.mark.parametrize("content", SPELLINGS, ids=range(len(SPELLINGS)))
def test_every_spelling_gives_the_same_instance(tmp_path, line, content):
    instance = fp.read_instance(saved(tmp_path, content))
    assert (instance, instance.name, instance.node_ids) == (line, "sample", (1, 2, 3, 4, 5))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("3 4 0", "2 4 0", "line 13: node 2 stands twice in NODE_COORD_SECTION, first on line 12"),
        ("3 4 0\n", "", "line 18: node 3 is missing from NODE_COORD_SECTION"),
        ("3 1\n", "", "line 13: node 3 is missing from DEMAND_SECTION"),
        ("3 4 0", "3 nan 0", "line 13: x of node 3 is 'nan'"),
        ("3 4 0", "3 4", "line 13: NODE_COORD_SECTION has the row '3 4'"),
        ("3 4 0", "3 4 0 7", "line 13: NODE_COORD_SECTION has the row"),
        ("3 1\n", "3 -1\n", "line 19: node 3 has the demand -1"),
        ("1 0\n2 1", "1 3\n2 1", "line 17: node 1 has the demand 3"),
        ("8.0", "8,0", "line 7: ENERGY_CAPACITY is '8,0', with a decimal comma"),
        ("5.0", "5,0", "line 15: .* decimal comma"),
        ("ENERGY_CAPACITY: 8.0\n", "", "line 25: .* required key ENERGY_CAPACITY"),
        ("CAPACITY: 2", "CAPACITY: 0", "line 6: CAPACITY is 0"),
        ("CAPACITY: 2", "CAPACITY: 2\nCAPACITY: 3", "line 7: CAPACITY was already given on line 6"),
        ("DIMENSION: 4", "DIMENSION: 7", "line 4: DIMENSION is 7"),
        ("STATIONS: 1", "STATIONS: 2", "line 5: STATIONS is 2"),
        ("DIMENSION: 4", "DIMENSION: 999999999999", "line 4: .* above the limit"),
        ("STATIONS: 1", "STATIONS: 1001", "line 5: .* above the limit of 1,000"),
        ("EUC_2D", "GEO", "line 9: distances of type 'GEO'"),
        ("1\n-1", "1\n1\n-1", "line 25: a depot stands twice"),
        ("TYPE: EVRP", "TYPE: EVRPTW", "line 3: .* time windows"),
        ("TYPE: EVRP", "Max duration: 8 hours", "line 3: .* route-length limits"),
        ("TYPE: EVRP", "TOLL_BUDGET: 5", "line 3: the key 'TOLL_BUDGET' is unknown"),
        ("EOF", "TIME_WINDOW_SECTION\n1 0 9\nEOF", "line 26: node 2 is missing from TIME_WINDOW_SECTION"),
        ("EOF", "EOF\nCHARGING_CURVE_SECTION", "line 27: .* charging times"),
        ("EOF", "TOLL_SECTION", "line 26: 'TOLL_SECTION' is unknown"),
    ],
)
def test_damage_and_other_problems_are_refused_with_file_and_line(tmp_path, old, new, message):
    with pytest.raises(ValueError, match=f"sample.evrp, {message}"):
        fp.read_instance(saved(tmp_path, EVRP.replace(old, new, 1)))


def test_a_file_cut_anywhere_is_refused(tmp_path):
    for end in range(EVRP.index("-1") + 2):
        with pytest.raises(ValueError, match=r"sample\.evrp, line \d+"):
            fp.read_instance(saved(tmp_path, EVRP[:end]))


def test_an_oversized_file_is_refused_unread(tmp_path):
    with (tmp_path / "huge.evrp").open("wb") as stream:
        stream.truncate(2**28 + 1)
    with pytest.raises(ValueError, match="256 MiB"):
        fp.read_instance(tmp_path / "huge.evrp")


def test_cvrplib_rounds_and_may_have_its_depot_anywhere(tmp_path):
    path = saved(tmp_path, VRP, "corner.vrp")
    with pytest.warns(UserWarning, match="rounding changes the shortest arcs by 29%"):
        instance = fp.read_instance(path)
    assert (instance.node_ids, instance.demands.tolist(), instance.battery_capacity) == ((2, 1, 3), [4, 5], np.inf)
    assert fp.decode(instance, [1, 2]).cost == 4
    assert fp.decode(fp.read_instance(path, rounded=False), [1, 2]).cost == pytest.approx(2 + 8**0.5)
    with pytest.warns(UserWarning, match="fleet is not limited"):
        fp.read_instance(saved(tmp_path, "VEHICLES: 1\n" + VRP, "corner.vrp"), rounded=True)


@pytest.mark.parametrize(
    ("layout", "numbers"),
    [
        ("FULL_MATRIX", "0 1 2 3 1 0\n4 5 2 4 0 6 3 5 6 0"),
        ("LOWER_ROW", "1\n2 4\n3 5 6"),
        ("UPPER_ROW", "1 2 3\n4 5\n6"),
        ("LOWER_COL", "1 2 3 4 5 6"),
        ("UPPER_COL", "1\n2 4\n3 5 6"),
        ("UPPER_DIAG_COL", "0 1 0 2 4 0 3 5 6 0"),
        ("LOWER_DIAG_COL", "0 1 2 3 0 4 5 0 6 0"),
        ("LOWER_DIAG_ROW", "0 1 0 2 4 0 3 5 6 0"),
        ("UPPER_DIAG_ROW", "0 1 2 3 0 4 5 0 6 0"),
    ],
)
def test_explicit_matrices(tmp_path, layout, numbers):
    text = MATRIX.format(layout=layout, numbers=numbers)
    expected = np.array([[0, 1, 2, 3], [1, 0, 4, 5], [2, 4, 0, 6], [3, 5, 6, 0]])
    assert (fp.read_instance(saved(tmp_path, text, "m.vrp")).distances == expected).all()
    moved = text.replace("1 0\n2 1\n3 1", "1 1\n2 1\n3 0").replace("SECTION\n1\n-1", "SECTION\n3\n-1")
    assert (fp.read_instance(saved(tmp_path, moved, "m.vrp")).distances == expected[np.ix_(*[[2, 0, 1, 3]] * 2)]).all()
    with pytest.raises(ValueError, match=r"line 6: EDGE_WEIGHT_SECTION has \d+ numbers"):
        fp.read_instance(saved(tmp_path, MATRIX.format(layout=layout, numbers=numbers + " 7"), "m.vrp"))


@pytest.mark.parametrize("family", cases.FAMILIES)
def test_written_files_read_back_equal(tmp_path, family):
    instance = cases.FAMILIES[family](np.random.default_rng(0))
    fp.write_instance(tmp_path / "out.evrp", instance)
    assert fp.read_instance(tmp_path / "out.evrp") == instance


def test_writing_keeps_the_ids(tmp_path):
    distances, ids = np.arange(16.0).reshape(4, 4), (7, 2, 9, 4)
    instance = fp.Instance.from_matrix(distances, [1, 2], cargo_capacity=3, coordinates=distances[:, :2], node_ids=ids)
    fp.write_instance(tmp_path / "out.evrp", instance)
    again = fp.read_instance(tmp_path / "out.evrp")
    assert (again, again.node_ids) == (instance, ids)


@needs_data
@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("wcci_dim_with_stations_E-n22-k4.evrp", "wcci2020/E-n22-k4.evrp"),
        ("crlf_E-n22-k4-s7.evrp", "cec2020/E-n29-k4-s7.evrp"),
        ("stray_tilde_E-n51-k5.evrp", "wcci2020/E-n51-k5.evrp"),
        ("no_vehicles_X-n195-k51.evrp", (194, 19, 1402, False)),
        ("after_eof_p01-depot51.mdevrp", (13, 18, 70, False)),
        ("converted_C101-5.evrp", (5, 3, 77.75, False)),
        ("schneider_c101C5.txt", "evrptw/c101C5.txt"),
        ("montoya_tc0c40s8cf0.xml", "evrp-nl/tc0c40s8cf0.xml"),
        ("generated_RC_wide.txt", (5, 3, 133.21, False)),
        ("cvrplib_X-n101-k25.vrp", (100, 0, np.inf, True)),
    ],
)
@pytest.mark.filterwarnings(r"ignore:.*generated_RC_wide.txt, line \d+. not used")
def test_public_dialects(name, expected):
    found = fp.read_instance(DATA / "dialects" / name)
    if isinstance(expected, str):
        assert found == fp.read_instance(DATA / expected)
    else:
        assert (found.num_customers, found.num_stations, found.battery_capacity, found.rounded) == expected


@needs_data
def test_a_public_file_of_another_problem():
    name = "erdogan_S4_S2_4i8s.txt"
    with pytest.raises(ValueError, match=rf"{name}, line \d+: .*tour time limit"):
        fp.read_instance(DATA / "dialects" / name)


def test_rounding_that_is_harmless_or_asked_for_gives_no_warning(tmp_path):
    assert fp.read_instance(saved(tmp_path, VRP, "corner.vrp"), rounded=True).rounded
    assert fp.read_instance(
        saved(tmp_path, VRP.replace("1 1 1", "1 9 9").replace("3 2 0", "3 20 0"), "wide.vrp")
    ).rounded


@pytest.mark.parametrize(("kind", "rounded"), [("EXACT_2D", False), ("FLOAT_2D", False), ("ROUND_2D", True)])
def test_the_type_of_distance_may_say_how_to_round(tmp_path, kind, rounded):
    assert fp.read_instance(saved(tmp_path, VRP.replace("EUC_2D", kind), "corner.vrp")).rounded == rounded


def test_a_matrix_is_rounded_only_on_request(tmp_path):
    path = saved(tmp_path, MATRIX.format(layout="LOWER_ROW", numbers="1.5 2 4 3 5 6"), "m.vrp")
    assert [fp.read_instance(path, rounded=rounded).distances[0, 1] for rounded in (None, True)] == [1.5, 2]
