"""A routing server's reply for more places than the table has."""

import io

import numpy as np
import pytest

import fpscp_gpu as fp

PLACES = [(50.0, 4.0), (50.1, 4.0), (50.0, 4.2), (50.1, 4.2), (50.2, 4.1)]


def read(chosen, places=PLACES):
    """The server has moved each place by 55.6 metres to the north."""
    size = len(places)
    waypoints = [{"location": [lon, lat + 0.0005], "distance": 55.6} for lat, lon in places]
    metres = (30_000 + 100 * np.arange(size * size).reshape(size, size)) * (1 - np.eye(size))
    reply = {"code": "Ok", "sources": waypoints, "destinations": waypoints}
    reply |= {"distances": metres.tolist(), "durations": (metres / 10).tolist()}
    rows = "".join(
        f"s{at},{'customer' if at else 'depot'},{lat},{lon},{int(at > 0)}\n" for at, (lat, lon) in enumerate(chosen)
    )
    return fp.read_instance(io.StringIO(f"id,type,lat,lon,demand\n{rows}"), matrix=reply, cargo_capacity=9), metres


def test_the_waypoints_pick_the_tables_stops():
    with pytest.warns(UserWarning, match="the table lacks them: 2 places"):
        instance, metres = read([PLACES[at] for at in (3, 0, 4)])
    np.testing.assert_allclose(instance.distances, metres[np.ix_([3, 0, 4], [3, 0, 4])] / 1000)
    np.testing.assert_allclose(instance.schedule.travel_times, instance.distances / 36)


def test_a_stop_without_a_waypoint_is_refused():
    with pytest.raises(ValueError, match="none of them is stop 's1'"):
        read([PLACES[0], (50.103, 4.0)])


def test_a_stop_with_two_is_refused():
    with pytest.raises(ValueError, match="more than one could be stop 's1'"):
        read(PLACES[:2], [*PLACES, (50.099, 4.0)])
