"""A plan's sheet in which a column could mean two things is a question, and the flag that it prints answers it."""

import io

import pytest

import fpscp_gpu as fp

from .test_roles import lines_in

TOWN = fp.Instance.from_coordinates((0, 0), [(1, 0), (2, 0), (3, 0), (4, 0)], [1] * 4, cargo_capacity=9)
FLEET = TOWN.replace(fleet=[fp.VehicleType("Red", 1), fp.VehicleType("Blue", 1)], prizes=50)


def routes(text, instance=TOWN, **options):
    return [route[1:-1] for route in fp.read_solution(io.StringIO(text), instance, **options).routes]


@pytest.mark.parametrize(
    ("text", "question", "answers"),
    [
        ("route,id,Order\nA,4,9120\nA,2,9007\n", "may hold the numbers of orders", [[[2, 4]], [[4, 2]]]),
        ("route,id,order\nA,2,2\nA,1,1\n", "may hold the numbers of orders", [[[1, 2]], [[2, 1]]]),
        ("route,stop,location\nA,1,4\nA,2,2\nB,1,3\n", "the first only counts", [[[4, 2], [3]], [[1, 2], [1]]]),
        ("Route,Stop,Job ref\nA,1,4\nA,2,1\n", "the first only counts", [[[4, 1]], [[1, 2]]]),
        ("route,stop id,customer\nA,1,4\nA,2,3\n", "the first only counts", [[[4, 3]], [[1, 2]]]),
    ],
)
def test_an_unlikely_reading_is_refused(text, question, answers):
    with pytest.raises(ValueError, match=question) as refusal:
        routes(text)
    assert [routes(text, columns=line) for line in lines_in(refusal.value)] == answers


@pytest.mark.parametrize(
    ("text", "question", "answers"),
    [
        ("route,id,order\nA,4,20\nA,2,10\n", "is taken as the position", [[[2, 4]], [[4, 2]]]),
        ("route,stop,customer\nA,4,3\nA,2,1\n", "the first is taken", [[[3, 1]], [[4, 2]]]),
        ("route,van id,id\n7,0,3\n5,0,1\n6,0,2\n", "may count the tasks", [[[3, 1, 2]], [[3], [1], [2]]]),
        ("route,driver,id\n1,Red,3\n1,Red,4\n1,Blue,1\n", "each vehicle's trips", [[[3, 4], [1]], [[3, 4, 1]]]),
    ],
)
def test_a_reading_that_may_be_right_gets_a_warning(text, question, answers):
    with pytest.warns(UserWarning, match=question) as caught:
        assert routes(text) in answers
    assert [routes(text, columns=line) for line in lines_in(caught[0].message)] == answers


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("route,id,order\nA,4,2\nA,3,1\nB,1,1\n", [[3, 4], [1]]),
        ("route,id,order\nA,4,9007\nA,3,9120\n", [[4, 3]]),
        ("route,id,name\nA,1,Mill\nA,2,Inn\n", [[1, 2]]),
        ("vehicle,trip,id\nRed,1,2\nRed,,3\nRed,2,4\nBlue,1,1\n", [[2, 3], [4], [1]]),
        ("Driver,Stop Number,Location ID\nNorth,2,1\nNorth,1,3\nSouth,1,2\n", [[3, 1], [2]]),
        ("Truck ID,Driver,Stop ID\nT1,North,3\nT2,North,2\n", [[3], [2]]),
        ("route,id\nA,1\n,2\nB,3\n,4\n", [[1, 2], [3, 4]]),
        ("route,id\nA,1\nA,2\n,4\nA,3\n", [[1, 2, 4, 3]]),
    ],
)
def test_without_a_doubt_there_is_no_question(text, expected):
    assert routes(text) == expected


def test_an_order_that_is_no_number_is_named():
    with pytest.raises(ValueError, match=r"line 3: 'order' is 'X17'; .*order=ignore"):
        routes("route,id,order\nA,1,2\nA,2,X17\n")


def test_drivers_need_not_be_the_fleets_names():
    assert routes("route,driver,id\n1,Early shift,2\n2,Late shift,1\n", FLEET) == [[2], [1]]


@pytest.mark.parametrize("label", ["Unassigned", "not planned", "(unserved)", "-1", "none"])
def test_stops_that_are_listed_as_left_out_are_on_no_route(label):
    with pytest.warns(UserWarning, match="line 3: .* is no route, so its stops are taken as left out"):
        plan = fp.read_solution(io.StringIO(f"route,id\nA,2\n{label},1\n{label},3\nA,4\n"), FLEET)
    assert (plan.nodes, plan.unserved) == ([0, 2, 4, 0], [1, 3])


def test_a_stop_that_is_marked_as_left_out_and_has_a_route_gets_a_warning():
    with pytest.warns(UserWarning, match="line 3: this row says 'Skipped', and is on a route all the same"):
        assert routes("route,id,status\nA,1,done\nA,2,Skipped\n") == [[1, 2]]


def test_a_stop_without_a_route_is_refused_where_others_repeat_theirs():
    with pytest.raises(ValueError, match="line 4: 'route' is ''; say which route this stop is on, or write unassigned"):
        routes("route,id\nA,2\nA,4\n,1\nB,3\n")


def test_a_sheet_that_lacks_a_column_is_refused_for_that():
    text = "Crew;Stop\nNorth;2\nNorth;1\n"
    with pytest.raises(ValueError, match=r"line 1: .*no column for route.*headings are 'Crew'") as refusal:
        routes(text)
    assert routes(text, columns=lines_in(refusal.value)) == [[2, 1]]


@pytest.mark.parametrize(
    ("read", "text"),
    [
        (fp.read_solution, "Dear all\nthe 3 4 5 6 vans\nare late\n"),
        (fp.read_instance, "Our vans\nhave a capacity of\n4 crates"),
        (fp.read_instance, "name: Tuesday\nvans:\n  - capacity is small\n"),
    ],
)
def test_an_unknown_format_is_refused_as_that(read, text):
    with pytest.raises(ValueError, match="line 1: this is in an unknown format"):
        read(io.StringIO(text))
