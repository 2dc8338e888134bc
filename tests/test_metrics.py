"""`metrics=True` says what `itinerary` says of each row's solution."""

from itertools import groupby

import numpy as np
import pytest

import fpscp_gpu as fp

from .support import ROUNDS
from .test_selection import FAMILIES, drawn


def by_itinerary(instance, plan):
    routes = [list(visits) for _, visits in groupby(fp.itinerary(instance, plan), lambda visit: visit.route)]
    stations = range(instance.num_customers + 1, instance.num_customers + 1 + instance.num_stations)
    stops = [visit for route in routes for visit in route if visit.node in stations]
    return {
        "distance": plan.distance,
        "vehicles": len(routes),
        "stops": len(stops),
        "charged": sum(visit.charged for visit in stops),
        "duration": sum(route[-1].arrival - route[0].departure for route in routes),
        "latest_return": max((route[-1].arrival for route in routes), default=0),
        "unserved": len(plan.unserved),
    }


@pytest.mark.parametrize("family", FAMILIES)
def test_they_describe_the_solution(family, backend):
    for _, instance, rows in drawn(family, ROUNDS if backend == "cpu" else ROUNDS // 6):
        result = fp.decode_batch(instance, rows[:3], backend=backend, metrics=True)
        assert result.nodes is None
        for row, is_feasible in enumerate(result.feasible):
            found = {name: values[row] for name, values in result.metrics._asdict().items()}
            if is_feasible:
                assert found == pytest.approx(by_itinerary(instance, result.solution(row)), rel=1e-6, abs=1e-6)
            else:
                assert np.isnan(list(found.values())).all()


def test_without_a_shift_a_vehicle_leaves_when_it_must(line):
    instance = line.replace(schedule=fp.Schedule(time_windows=[(10, 11), (0, 50), (0, 50)]))
    metrics = fp.decode_batch(instance, [[1, 2, 3]], metrics=True).metrics
    assert np.ravel(metrics).tolist() == [16, 2, 1, 5, 16, 12, 0]


def test_they_are_where_the_costs_are_and_nan_for_rows_cut_off(line):
    import cupy

    result = fp.decode_batch(line, cupy.asarray([[1, 2, 3], [2, 1, 3]]), metrics=True, best=1)
    assert {type(values) for values in result.metrics} == {cupy.ndarray}
    np.testing.assert_array_equal(result.metrics.distance.get(), [16, np.nan])
    assert fp.decode_batch(line, [[1, 2, 3]]).metrics is None
    assert fp.decode_batch(line, [], metrics=True).metrics.stops.shape == (0,)
