"""Random batches of instances, with every setting now shared and now an instance's own."""

import numpy as np

import fpscp_gpu as fp


def random_batch(rng, count=5, is_general=False):
    """With unlimited and far too small batteries, stations far off or on one spot, and single precision."""
    n, m = rng.integers(1, 40), rng.choice([0, 1, 4, 9])
    points = rng.random((count, 1 + n + m, 2)) * 10.0 ** rng.integers(-3, 4)
    scale = points.max()
    if rng.random() < 0.3:
        points = np.round(points / scale * 4) * scale / 4
    points[:, n + 1 :] *= np.where(rng.random((count, m, 1)) < 0.1, 1e6, 1)
    kind = rng.choice([np.float32, np.float64])
    depots, customers, stations = np.split(points.astype(kind), [1, 1 + n], axis=1)
    the_map = {
        "depots": depots[:, 0],
        "customers": customers,
        "stations": stations,
        "battery_capacity": rng.choice([0.4, 0.8, 1.2, 2.0, 9.0, np.inf], count) * scale,
        "consumption_rate": rng.choice([0.0, 0.7, 1.0, 1.0], count),
    }
    if rng.random() < 0.3:
        the_map = {name: values[0] for name, values in the_map.items()}
    others = _general_settings(rng, count, n, scale, kind) if is_general else {}
    others["cargo_capacity"] = rng.choice([0.8, 1.0, 3.0, np.inf], count)
    others = {name: values[0] if rng.random() < 0.3 else values for name, values in others.items()}
    demands = (rng.integers(1, 10, (count, n)) / 10).astype(kind)
    recharge = rng.choice(["full", "partial"]) if is_general else "full"
    return fp.InstanceBatch(demands=demands, recharge=str(recharge), **the_map, **others)


def _general_settings(rng, count, n, scale, kind):
    opens = rng.uniform(0, 6, (count, n))
    closes = np.where(rng.random((count, n)) < 0.1, np.inf, opens + rng.uniform(2, 6, (count, n)))
    settings = {
        "time_windows": (np.stack([opens, closes], axis=2) * scale).astype(kind),
        "service_times": rng.uniform(0, 0.2, (count, rng.choice([1, n]))) * scale,
        "depot_window": np.c_[rng.choice([0, 0.3], count), rng.choice([9, 14, np.inf], count)] * scale,
        "speed": rng.uniform(1, 2, count),
        "charging_rate": rng.choice([1, 3, np.inf], count),
    }
    settings = {name: values for name, values in settings.items() if rng.random() < 0.7}
    if rng.random() < 0.3:
        settings["prizes"] = rng.choice([0.1, 0.5, 2, np.inf], (count, n)) * scale
    return settings | {"vehicle_cost": rng.choice([0.1, 0.5, 20], count) * scale}


def feasible_batch(count, n, is_general, seed=0, num_stations=5):
    """Every order of every instance is feasible, and most routes charge."""
    rng = np.random.default_rng(seed)
    settings = {"cargo_capacity": 40, "battery_capacity": rng.uniform(1.42, 1.8, count)}
    if is_general:
        opens = rng.uniform(0, 4, (count, n))
        windows = np.stack([opens, opens + rng.uniform(1, 3, (count, n))], axis=2)
        settings |= {"time_windows": windows, "service_times": 0.1, "charging_rate": 3, "recharge": "partial"}
    customers, stations = rng.random((count, n, 2)), rng.random((count, num_stations, 2))
    return fp.InstanceBatch((0.5, 0.5), customers, rng.integers(1, 10, (count, n)), stations, **settings)


def rows_for(batch, rng, each=3):
    return rng.permuted(np.tile(np.arange(batch.num_customers), (len(batch), each, 1)), axis=2)


def assert_same_tables(found, expected, place="", rtol=1e-13):
    if isinstance(expected, tuple):
        for name in expected._fields:
            assert_same_tables(getattr(found, name), getattr(expected, name), f"{place}.{name}", rtol)
    elif isinstance(expected, np.ndarray) and expected.dtype.names:
        for name in expected.dtype.names:
            assert_same_tables(found[name], expected[name], f"{place}.{name}", rtol)
    else:
        assert (np.shape(found), np.asarray(found).dtype) == (np.shape(expected), np.asarray(expected).dtype), place
        np.testing.assert_allclose(found, expected, rtol=rtol, atol=0, err_msg=place)
