"""Tables of stops, and roads for them."""

import datetime
import json

import numpy as np
import pandas as pd
import pytest

import fpscp_gpu as fp

from .samples import STOPS, VAN, saved

EXPORT = """Tournées du lundi;;;;;;;;
;;;;;;;;
Demand (kg);TYPE;Longitude;Latitude;Stop ID;TW start;TW end;Service time;Power [kW]
;Depot;4,5;51;D;8:00:00;5:00 PM;;
;Charging station;4,7;51,25;S 1;;;;22,5
;;;;;;;;
1200;Client;4,625;51,125;Café;08:30;10:00;0:15;
2,5;CUSTOMER;4,75;51,25;=1+1;;12:00;6 min;
"""


def read(folder, content, **options):
    return fp.read_instance(saved(folder, content, "stops.csv"), **VAN | {"consumption_rate": 1} | options)


def test_a_clean_table(tmp_path):
    instance = read(tmp_path, STOPS, consumption_rate=0.25, recharge="partial", stop_time=0.1, vehicle_cost=9)
    assert instance.node_ids == ("D", "Café", "=1+1", "S 1")
    assert instance == fp.Instance.from_coordinates(
        (51, 4.5), [(51.125, 4.625), (51.25, 4.75)], [1200, 2.5], [(51.25, 4.7)], geographic=True,
        cargo_capacity=2000, battery_capacity=50, consumption_rate=0.25, vehicle_cost=9,
        schedule=fp.Schedule(40, [0.25, 0.1], [(8.5, 10), (0, 12)], (8, 17)),
        charging=fp.Charging([22.5], stop_time=0.1, recharge="partial"),
    )  # fmt: skip


@pytest.mark.parametrize(
    "content",
    [
        EXPORT,
        ("sep=;\n" + EXPORT).replace("\n", "\r\n").encode("utf-8-sig"),
        EXPORT.replace(";", "\t").encode("utf-16"),
        "\n".join(",".join(f'"{cell}"' for cell in line.split(";")) for line in EXPORT.splitlines()),
        STOPS.replace(",", " , ").replace("\n", ",,\n\n"),
        STOPS.replace("opens,closes", "window")
        .replace("0,17", "0-17")
        .replace("0,10", "0 - 10")
        .replace(",,12", ",0:00-12")
        .replace(",,,,22", ",,,22"),
    ],
    ids=range(6),
)
def test_a_spreadsheets_export_is_the_same_instance(tmp_path, content):
    instance, clean = read(tmp_path, content), read(tmp_path, STOPS)
    assert (instance, instance.node_ids) == (clean, clean.node_ids)


def test_a_legacy_code_page_is_named_and_can_be_chosen(tmp_path):
    with pytest.warns(UserWarning, match="it has the id 'Café'; if that is wrong, pass --encoding"):
        assert read(tmp_path, EXPORT.encode("cp1252")).node_ids[1] == "Café"
    assert read(tmp_path, STOPS.replace("Café", "Đakovo").encode("cp1250"), encoding="cp1250").node_ids[1] == "Đakovo"


@pytest.mark.filterwarnings("ignore:no consumption is given")
def test_a_data_frame(tmp_path):
    clean, frame = read(tmp_path, STOPS), pd.read_csv(saved(tmp_path, STOPS))
    assert fp.read_instance(frame, **VAN) == clean
    frame["opens"] = [datetime.time(8), None, datetime.time(8, 30), None]
    frame["service (min)"] = pd.to_timedelta(frame["service (min)"], unit="min")
    typed = fp.read_instance(frame.set_index("id"), **VAN)
    assert (typed, typed.node_ids) == (clean, clean.node_ids)
    with pytest.raises(ValueError, match="the DataFrame, row 2: the demand is '-1'"):
        fp.read_instance(frame.replace(1200, -1), **VAN)


def test_a_table_without_times_keeps_the_papers_model(tmp_path, line):
    text = "x,y,type,demand,Region,Rating\n0,0,depot,0,1,\n5,0,station,,2,\n2,0,c,1,3,\n4,0,c,1,4,\n6,0,c,1,5,\n"
    with pytest.warns(UserWarning, match="line 1: not used: 'Region', 'Rating'") as caught:
        instance = fp.read_instance(saved(tmp_path, text, "stops.txt"), cargo_capacity=2, battery_capacity=8)
    assert (instance, instance.is_timed, instance.node_ids, len(caught)) == (line, False, (0, 2, 3, 4, 1), 1)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("1200", '"1,200"', "line 4: the demand is '1,200', which may or may not mean 1200"),
        ("6,\n", "6,,7\n", "line 5: there are more cells than headings"),
        ("1200", "", "line 4: the demand is ''"),
        ("1200", "#REF!", "line 4: the demand is '#REF!'"),
        ("service (min)", "service", "line 4: the time under 'service' is 15, in no known unit"),
        ("08:30", "8.30", "line 4: the time under 'opens' is 8.30, in no known unit"),
        ("08:30", "22:00", "line 4: the window closes at 10:00, before it opens at 22:00"),
        ("08:30", "1/2/2026 08:30", "line 4: .* without a date"),
        ("51.125", "151.125", "line 4: lat and lon are 151.125"),
        ("Café", "D", "line 4: the id 'D' already stands at 2"),
        ("Café,customer", "Café,shop", "line 4: .* the type is 'shop'"),
        ("4.7,,,", "4.7,,09:00,", "line 3: stations are always open"),
        ("4.7,,", "4.7,3,", "line 3: this station has a demand of 3"),
        (",rate", ",load", "line 1: 'demand' and 'load' both stand for demand"),
        (",rate", ",x", "line 1: there are columns for both x and lat"),
        (",lon", ",east", "line 1: there is no column for lon"),
    ],
)
def test_what_is_ambiguous_is_refused_with_its_line(tmp_path, old, new, message):
    with pytest.raises(ValueError, match=rf"stops\.csv, {message}"):
        read(tmp_path, STOPS.replace(old, new, 1))


def test_a_point_among_decimal_commas_is_refused(tmp_path):
    with pytest.raises(ValueError, match=r"line 7: the demand is '1\.200', which may or may not mean 1200"):
        read(tmp_path, EXPORT.replace("1200", "1.200"))


@pytest.mark.parametrize("option", VAN)
def test_missing_vehicle_data_is_asked_for(tmp_path, option):
    with pytest.raises(ValueError, match=rf"pass --{option.replace('_', '-')} \({option}=\)"):
        read(tmp_path, STOPS, **{option: None})


# In the table's order, where the station comes second.
ROADS = [[0, 30, 15, None], [31, 0, 14, 4], [16, 13, 0, 17], [35, 5, 18, 0]]
IN_NODE_ORDER = np.array([[0, 15, np.inf, 30], [16, 0, 17, 13], [35, 18, 0, 5], [31, 14, 4, 0]])


def osrm_reply(order=(0, 1, 2, 3)):
    places = np.array([(4.5, 51), (4.7, 51.25), (4.625, 51.125), (4.75, 51.25)])[list(order)] + 0.001
    metres, seconds = ([[entry and entry * unit for entry in row] for row in ROADS] for unit in (1000, 90))
    return {
        "code": "Ok",
        "distances": metres,
        "durations": seconds,
        "sources": [{"location": list(place)} for place in places],
    }


def test_an_osrm_reply_gives_kilometres_and_hours(tmp_path):
    for matrix in (osrm_reply(), saved(tmp_path, json.dumps(osrm_reply()), "roads.json")):
        instance = read(tmp_path, STOPS, matrix=matrix, speed=None)
        np.testing.assert_array_equal(instance.distances, IN_NODE_ORDER)
        np.testing.assert_allclose(instance.schedule.travel_times, IN_NODE_ORDER / 40)


@pytest.mark.parametrize(
    "write",
    [
        lambda frame, path: frame.to_csv(path),
        lambda frame, path: frame.to_csv(path, index=False, header=False),
        lambda frame, path: frame.to_csv(path, index=False),
        lambda frame, path: frame.iloc[::-1, [2, 0, 3, 1]].to_csv(path, sep=";", decimal=",", na_rep="null"),
        lambda frame, path: pd.DataFrame(frame.to_numpy()).to_csv(path, sep="\t"),
        lambda frame, path: np.savetxt(path, frame.fillna(np.inf)),
        lambda frame, path: np.save(path, frame.fillna(np.inf)) or path.with_suffix(".csv.npy").replace(path),
    ],
)
def test_a_matrix_as_csv_or_npy(tmp_path, write):
    ids = ["D", "S 1", "Café", "=1+1"]
    write(frame := pd.DataFrame(ROADS, ids, ids, dtype=float), tmp_path / "roads.csv")
    for matrix in (tmp_path / "roads.csv", frame.iloc[::-1], ROADS):
        np.testing.assert_array_equal(read(tmp_path, STOPS, matrix=matrix).distances, IN_NODE_ORDER)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (json.dumps(osrm_reply((0, 2, 2, 3))), "puts stop 'S 1' 1[45][.0-9]* km from its place"),
        ('{"code": "Ok", "durations": [[0]]}', "ask with annotations=distance,duration"),
        ('{"code": "TooBig", "message": "Too many table coordinates"}', "OSRM answered 'Too many"),
        ('{"distances": [[0, 1], [1, 0]]}', "has 2 rows for 4 stops"),
        ("0,1,1,1\n1,0,1\n1,1,0,1\n1,1,1,0", "line 2: there are 3 entries for 4 stops"),
        ("0,1,1,1\n1,0,1,-1\n1,1,0,1\n1,1,1,0", "line 2: an entry is '-1'"),
        ("a,b,c,d\n" + "1,1,1,1\n" * 4, "its labels are not the table's ids"),
    ],
    ids=range(7),
)
def test_a_matrix_for_other_stops_is_refused(tmp_path, content, message):
    with pytest.raises(ValueError, match=rf"roads\.txt.*{message}"):
        read(tmp_path, STOPS, matrix=saved(tmp_path, content, "roads.txt"))
