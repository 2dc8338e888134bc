"""`columns=` and `--column`: one way to say what a column of any table means."""

import io
import re
import shlex

import pytest

import fpscp_gpu as fp

STOPS = "Ref,Sort,East,North,Heavy #1,Gate\nHub,depot,0,0,,\nMill,customer,3,4,2000,B\nInn,customer,0,9,500,\n"
LINES = ["Ref=id", "Sort=type", "East=x (km)", "North=y", "Heavy #1=demand (g)", "Gate=ignore"]
PLAIN = "id,type,x,y,demand (kg)\nHub,depot,0,0,\nMill,customer,3,4,2\nInn,customer,0,9,1\n"


def read(text, **options):
    options = {name: io.StringIO(each) if name in ("fleet", "matrix") else each for name, each in options.items()}
    return fp.read_instance(io.StringIO(text), **({} if "fleet" in options else {"cargo_capacity": 9000}) | options)


def lines_in(message):
    """The lines that a message says to paste, as a shell would hand them over."""
    return [shlex.split(flag)[1] for flag in re.findall(r"""--column (?:"[^"]*"|'[^']*')""", str(message))]


@pytest.mark.parametrize("form", ["list", "dict", "file", "pasted flags", "other case"])
def test_stops_in_every_form(tmp_path, form):
    (tmp_path / "file").write_text("\ufeff# Ours\r\n\r\n" + "\r\n".join(LINES), encoding="utf-8")
    (tmp_path / "pasted flags").write_text("\n".join(f'--column "{line}"' for line in LINES))
    forms = {
        "list": LINES,
        "dict": dict(line.split("=") for line in LINES),
        "other case": [f" {line.upper().replace('=', ' = ')}" for line in LINES],
    }
    instance = read(STOPS, columns=forms.get(form, str(tmp_path / form)))
    assert (instance.node_ids, instance.demands.tolist()) == (("Hub", "Mill", "Inn"), [2000, 500])
    assert instance.coordinates.tolist() == [[0, 0], [3, 4], [0, 9]]


def test_units_are_converted_and_a_role_without_one_keeps_the_headings():
    vans = "Unit,Max (t),Own\nvan,0.002,2\n"
    instance = read(STOPS, fleet=vans, columns=[*LINES, "Unit=name", "Max (t)=capacity", "Own=count"])
    assert (instance.fleet[0].name, instance.fleet[0].cargo_capacity, instance.fleet[0].count) == ("van", 2000, 2)


def test_a_role_beats_a_known_heading():
    with pytest.warns(UserWarning, match="not used: 'demand'"):
        instance = read("id,type,x,y,demand,real\nHub,depot,0,0,,\nMill,customer,3,4,2,7\n", columns="real=demand")
    assert instance.demands.tolist() == [7]


def test_a_line_may_be_for_one_table_or_for_a_column_by_its_number():
    stops = "id,type,x,y,weight,\nHub,depot,0,0,,\nMill,customer,3,4,2,5\n"
    vans = "name,count,weight,capacity\nvan,1,1500,9\n"
    instance = read(stops, fleet=vans, columns=["vehicles: weight=ignore", "stops:column 6=prize"])
    assert (instance.demands.tolist(), instance.prizes.tolist(), instance.fleet[0].cargo_capacity) == ([2], [5], 9)


def test_a_plan():
    plan = "Crew,Drop,Rank\nA,Mill,2\nA,Inn,1\n"
    columns = {"Crew": "route", "Drop": "id", "Rank": "position"}
    assert fp.read_solution(io.StringIO(plan), read(PLAIN), columns=columns).nodes == [0, 2, 1, 0]


PAIRS = "a,b,far,slow\n" + "".join(
    f"{one},{other},{1000 * (1 + at)},30\n"
    for at, (one, other) in enumerate(
        (one, other) for one in ("Hub", "Mill", "Inn") for other in ("Hub", "Mill", "Inn") if one != other
    )
)


def test_a_matrix_with_a_row_per_pair():
    instance = read(
        PLAIN, matrix=PAIRS, columns=["a=origin", "b=destination", "far=distance (m)", "slow=duration (min)"]
    )
    assert (instance.distances[1].tolist(), instance.schedule.travel_times[0, 1]) == ([3, 0, 4], 0.5)


def test_a_matrix_names_its_unused_columns_and_lists_them_if_it_lacks_one():
    with pytest.warns(UserWarning, match="not used: 'slow'; .*--column \"slow=ignore\""):
        read(PLAIN, matrix=PAIRS.replace("a,b,far", "from,to,distance"))
    with pytest.raises(ValueError, match=r"no column for distance.*--column.*headings are 'far', 'slow'"):
        read(PLAIN, matrix=PAIRS.replace("a,b", "from,to"))


@pytest.mark.parametrize("heading", ["Heavy #1", "Cost $ a=b", 'Size 5"'])
@pytest.mark.parametrize("delimiter", [",", ";"])
def test_the_line_that_an_error_prints_mends_it(heading, delimiter):
    stops = PLAIN.replace("demand (kg)", heading).replace(",", delimiter)
    with pytest.raises(ValueError, match="there is no column for demand") as refusal:
        read(stops)
    assert read(stops, columns=lines_in(refusal.value)).demands.tolist() == [2, 1]


def test_a_weak_heading_that_has_lost_says_how_it_could_win():
    stops = "id,customer no,type,x,y,demand\n1,70,depot,0,0,\n2,71,customer,3,4,2\n"
    with pytest.warns(UserWarning, match="if 'customer no' is the id, and not 'id'") as caught:
        read(stops)
    assert read(stops, columns=[lines_in(caught[0].message)[-1], "id=ignore"]).node_ids == (70, 71)


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ("Gate=weigth", "role or unit is unknown.*for stops, id, name"),
        ("Gate=demand (kWh)", "role or unit is unknown"),
        ("Gate=demand (stone)", "role or unit is unknown"),
        ("plan: Gate=demand", "for plan, route"),
        (["Gate"], "write a heading and its role"),
        (["id=name", "ID=ignore"], "has both 'id=name' and 'ID=ignore'"),
        (io.StringIO("id=id\nGate demand\n"), "line 2: 'Gate demand' gives no column a role"),
    ],
)
def test_bad_lines_are_refused(columns, message):
    with pytest.raises(ValueError, match=message):
        read(PLAIN, columns=columns)


def test_a_line_without_its_column_is_named():
    with pytest.warns(UserWarning, match="'Gate=note' is not used: no table .* has a column 'Gate'"):
        read(PLAIN, columns="Gate=note")


def test_the_flags_serve_the_stops_and_the_plan_alike(tmp_path, monkeypatch, capsys):
    from fpscp_gpu.cli import main

    monkeypatch.chdir(tmp_path)
    for name, text in {"s.csv": STOPS, "p.csv": "Crew,Ref\nA,Mill\nB,Inn\n", "c.txt": "\n".join(LINES)}.items():
        (tmp_path / name).write_text(text)
    assert main(shlex.split('check s.csv p.csv --cargo-capacity 2000 --columns c.txt --column "Crew=route"')) == 0
    assert "feasible: 2 routes, cost 28" in capsys.readouterr().out


def test_ids_and_headings_match_however_their_letters_are_encoded():
    stops, decomposed = PLAIN.replace("Inn", "Caf\u00e9"), "CAFE\u0301"
    pairs = PAIRS.replace("Inn", decomposed, 1).replace("Inn", "Caf\u00e9").replace("far", "far\uff08m\uff09")
    instance = read(stops, matrix=pairs, columns=["a=origin", "b=destination", "far(m)=distance", "slow=ignore"])
    assert instance.distances[0].tolist() == [0, 1, 2]
    assert fp.read_solution(io.StringIO(f"route,id\n1,{decomposed}\n"), instance).nodes == [0, 2, 0]


@pytest.mark.parametrize(
    ("pairs", "message"), [("from,to,km\n", "no rows below"), ("to,km,minutes\nInn,1,2\n", "no column for origin")]
)
def test_half_a_matrix_of_pairs_is_refused_for_what_it_lacks(pairs, message):
    with pytest.raises(ValueError, match=message):
        read(PLAIN, matrix=pairs)


def test_a_column_far_to_the_right_is_read():
    gap = "," * 300
    text = f"id,type,x,y,demand{gap}service\nHub,depot,0,0,{gap}\nMill,customer,3,4,2{gap}7\n"
    assert read(text).schedule.service_times == 7


def test_a_line_leaves_alone_a_column_whose_heading_only_begins_alike():
    text = "id,type,x,y,Load,Load (kg)\nHub,depot,0,0,,\nMill,customer,3,4,2,40\n"
    assert read(text, columns="Load=ignore").demands.tolist() == [40]


def test_a_role_does_not_hide_an_unknown_unit():
    text = PLAIN.replace("demand (kg)", "Drop (stone)")
    with pytest.warns(UserWarning, match=r"unit in 'Drop \(stone\)' is unknown.* add one to its role"):
        assert read(text, columns="Drop (stone)=demand").demands.tolist() == [2, 1]
    assert read(text, columns="Drop (stone)=demand (kg)").demands.tolist() == [2, 1]
