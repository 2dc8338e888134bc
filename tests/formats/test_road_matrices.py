"""The same three stops, from every server and every kind of sheet."""

import io
import json

import numpy as np
import pandas as pd
import pytest

import fpscp_gpu as fp

STOPS = "id,type,lat,lon,demand\nYard,depot,48,11,\nMill,customer,48.01,11,1\nInn,customer,48,11.03,1\n"
PLACES = [(11, 48), (11, 48.01), (11.03, 48)]
KM = np.array([[0, 1.5, 3], [1.25, 0, 3.5], [2.75, 3.25, 0]])
METRES, SECONDS = (1000 * KM).tolist(), (90 * KM).tolist()
PAIRS = [(i, j) for i in range(3) for j in range(3)]


def read(matrix, stops=STOPS, **options):
    text = matrix if isinstance(matrix, str) else json.dumps(matrix)
    return fp.read_instance(io.StringIO(stops), matrix=io.StringIO(text), cargo_capacity=9, **options)


def osrm(rows=(0, 1, 2), columns=(0, 1, 2), **changes):
    waypoints = [{"location": place, "distance": 3.0} for place in PLACES]
    return {
        "code": "Ok",
        "distances": np.array(METRES)[np.ix_(rows, columns)].tolist(),
        "durations": np.array(SECONDS)[np.ix_(rows, columns)].tolist(),
        "sources": [waypoints[row] for row in rows],
        "destinations": [waypoints[column] for column in columns],
    } | changes


def google_element(i, j):
    return {"status": "OK", "distance": {"value": METRES[i][j]}, "duration": {"value": SECONDS[i][j]}}


def routes_api_element(i, j):
    fields = {"originIndex": i, "destinationIndex": j, "distanceMeters": METRES[i][j]}
    return {key: value for key, value in fields.items() if value} | {"duration": f"{SECONDS[i][j]}s", "status": {}}


VALHALLA = [{"from_index": i, "to_index": j, "distance": KM[i, j] / 1.609344, "time": SECONDS[i][j]} for i, j in PAIRS]
REPLIES = {
    "OSRM": osrm(),
    "OSRM, slightly negative": osrm(distances=[[-0.4, *METRES[0][1:]], *METRES[1:]]),
    "OpenRouteService": {"distances": KM.tolist(), "durations": SECONDS, "metadata": {"query": {"units": "km"}}},
    "GraphHopper": {"distances": METRES, "times": SECONDS},
    "Valhalla": {"sources_to_targets": [VALHALLA[:3], VALHALLA[3:6], VALHALLA[6:]], "units": "miles"},
    "Valhalla, concise": {"sources_to_targets": {"distances": KM.tolist(), "durations": SECONDS}},
    "Google": {"status": "OK", "rows": [{"elements": [google_element(i, j) for j in range(3)]} for i in range(3)]},
    "Google Routes": [routes_api_element(*pair) for pair in reversed(PAIRS)],
    "a row per pair": "From,To,distance (m),time (s)\n"
    + "".join(
        f"{['Yard', 'Mill', 'Inn'][i]},{['YARD', 'MILL', 'INN'][j].title()},{METRES[i][j]},{SECONDS[i][j]}\n"
        for i, j in PAIRS
    ),
}


@pytest.mark.parametrize("server", REPLIES)
def test_replies(server):
    instance = read(REPLIES[server])
    np.testing.assert_allclose(instance.distances, KM)
    np.testing.assert_allclose(instance.schedule.travel_times, KM / 40)


@pytest.mark.parametrize("order", [{"rows": (1, 2, 0), "columns": (1, 2, 0)}, {"columns": (2, 0, 1)}])
def test_another_order_is_sorted_by_its_waypoints(order):
    with pytest.warns(UserWarning, match="another order"):
        np.testing.assert_allclose(read(osrm(**order)).distances, KM)


def test_other_destinations_are_noticed_without_coordinates_or_waypoints():
    stops = "id,type,demand\nYard,depot,\nMill,customer,1\nInn,customer,1\n"
    with pytest.warns(UserWarning, match="another order"):
        np.testing.assert_allclose(read(osrm(columns=(2, 0, 1)), stops).distances, KM)
    with pytest.raises(ValueError, match="to itself"):
        read(osrm(columns=(2, 0, 1), sources=None, destinations=None), stops)


def test_a_stop_may_really_snap_far():
    waypoints = osrm()["sources"]
    waypoints[1] = {"location": (11, 48.01 + 6 / 111.195), "distance": 6000}
    np.testing.assert_allclose(read(osrm(sources=waypoints, destinations=waypoints)).distances, KM)
    waypoints[1]["distance"] = 3
    with pytest.raises(ValueError, match="stop 'Mill' 6 km from its place"):
        read(osrm(sources=waypoints, destinations=waypoints))


@pytest.mark.parametrize(
    ("matrix", "message"),
    [
        (
            {"code": "NoSegment", "message": "Could not find a segment"},
            "OSRM answered 'Could not find a segment'; 'NoSegment'; mend",
        ),
        ({"error": {"code": 6004, "message": "Too many"}}, "answered 'Too many"),
        ({"status": "REQUEST_DENIED", "error_message": "No key"}, "'No key'; 'REQUEST_DENIED'"),
        ({"code": "Ok", "durations": SECONDS}, "annotations=distance,duration"),
        (osrm(distances=[[0] * 3] * 3, durations=[[0] * 3] * 3), "no distance but 0"),
        ([routes_api_element(0, 0), {"originIndex": 1, "status": {"code": 14, "message": "Busy"}}], "failed .*'Busy'"),
        ({"rows": [{"elements": [{"status": "OVER_QUERY_LIMIT"}] * 3}] * 3}, "failed with 'OVER_QUERY_LIMIT'"),
        ("0,1 km,3 mi\n1,0,3\n2,3,0\n", "write all in one unit"),
        ({"times": SECONDS}, "out_arrays"),
        (osrm(distances=[[0, -900, 1], [1, 0, 1], [1, 1, 0]]), r"\[0, 1\] is -900"),
        ({"sources_to_targets": VALHALLA[:6]}, "not for 3 stops"),
        (",0,1\n0,0,1.5\n1,1.25,0\n", "2 rows for 3 stops"),
    ],
)
def test_errors_say_what_is_wrong(matrix, message):
    with pytest.raises(ValueError, match=message):
        read(matrix)


@pytest.mark.parametrize(
    ("sheet", "options"),
    [
        ("ID,YARD,MILL,INN\nYard,-,1.5,3\nMill,1.25,-,3.5\nInn,2.75,3.25,-\n", {}),
        ("0,1500,3000\n1250,0,3500\n2750,3250,0\n", {"matrix_unit": "m"}),
        ("metres,Yard,Mill,Inn\nYard,0,1500,3000\nMill,1250,0,3500\nInn,2750,3250,0\n", {}),
        ('"","V1","V2","V3"\n"1",0,1.5,3\n"2",1.25,0,3.5\n"3",2.75,3.25,0\n', {}),
        (",0,1,2\nInn,0,2.75,3.25\nYard,3,0,1.5\nMill,3.5,1.25,0\n", {}),
        ("0,1500 m,3000 m\n1250 m,0,3500 m\n2750 m,3250 m,0\n", {}),
    ],
)
def test_sheets(sheet, options):
    np.testing.assert_allclose(read(sheet, **options).distances, KM)


def test_a_quoted_semicolon_is_no_delimiter():
    sheet = ',Yard,Mill,"Inn; back"\nYard,0,1.5,3\nMill,1.25,0,3.5\n"Inn; back",2.75,3.25,0\n'
    np.testing.assert_allclose(read(sheet, STOPS.replace("Inn", '"Inn; back"')).distances, KM)


@pytest.mark.parametrize(
    ("matrix", "message", "back"),
    [
        ("0,1.5,3\n0,0,3.5\n0,0,0\n", "lower half is empty", 1.5),
        (",Yard,Mill,Inn\nYard,0,,\nMill,1.25,0,\nInn,3,3.5,0\n", "upper half is empty", 1.25),
        ("0,1500,3000\n1250,0,3500\n2750,3250,0\n", r"m \(metres\), pass --matrix-unit m", 1250),
        (osrm(fallback_speed_cells=[[1, 0]]), "fallback_speed_cells", 1.25),
        ([{"originIndex": 1} if pair == (1, 0) else routes_api_element(*pair) for pair in PAIRS], "condition", np.inf),
        ({"distances": [[0, 3000, 500], [3000, 0, 3500], [500, 3500, 0]], "times": SECONDS}, "table's order", 3),
        (
            ",Yard,Hut,Mill,Inn\nYard,0,9,1.5,3\nHut,9,0,9,9\nMill,1.25,9,0,3.5\nInn,3,9,3,0\n",
            "lacks them: 'Hut'",
            1.25,
        ),
        (REPLIES["a row per pair"] + "Hut,Yard,1,1\n", "lacks them: 'Hut'", 1.25),
    ],
)
def test_guesses_are_told(matrix, message, back):
    with pytest.warns(UserWarning, match=message):
        assert read(matrix).distances[1, 0] == back


def test_a_data_frame_with_labels_on_its_rows_alone():
    order = [2, 0, 1]
    frame = pd.DataFrame(KM[np.ix_(order, order)], index=["Inn", "Yard", "Mill"])
    np.testing.assert_allclose(fp.read_instance(io.StringIO(STOPS), matrix=frame, cargo_capacity=9).distances, KM)


@pytest.mark.parametrize("server", ["Google", "Google Routes", "OSRM"])
@pytest.mark.parametrize("columns", [[(0, 1, 2)], [(0, 1), (2,)]])
def test_replies_for_one_block_each(server, columns):
    def reply(rows, columns):
        if server == "OSRM":
            return osrm(rows, columns)
        if server == "Google":
            return {"status": "OK", "rows": [{"elements": [google_element(i, j) for j in columns]} for i in rows]}
        cells = [(i, j) for i in rows for j in columns]
        return [
            routes_api_element(i, j) | {"originIndex": i - rows[0], "destinationIndex": j - columns[0]}
            for i, j in cells
        ]

    np.testing.assert_allclose(read([reply(rows, part) for rows in [(0, 1), (2,)] for part in columns]).distances, KM)
