"""Times the decoding of generated working days on one thread: plain, with a fleet, and with each further rule."""

import argparse
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

import fpscp_gpu as fp
from fpscp_gpu.generate.days import near_rows, working_day

from . import common

SIZES = (100, 20), (200, 10), (200, 50), (200, 200), (1000, 300)


def microseconds(instance: fp.Instance, rows: Any) -> float:
    decode = common.our_decoder(instance, backend="cpu", threads=1)
    return 1e6 * min(common.timed(decode, rows)[0] for _ in range(3)) / rows.size


def with_each_side_constraint(day: fp.Instance) -> dict[str, fp.Instance]:
    others = np.random.default_rng(0).permutation(day.demands)
    return {
        "two loads": day.replace(demands=np.c_[day.demands, others], cargo_capacity=[day.cargo_capacity] * 2),
        "pickups": day.replace(pickups=others / 2),
        "load factor 0.15": day.replace(load_factor=0.15),
        "ceiling 80%": day.replace(charging=replace(day.charging, ceiling="80%")),
        "at most 9 hours": day.replace(schedule=replace(day.schedule, max_duration=9)),
    }


def with_each_day_rule(day: fp.Instance) -> dict[str, fp.Instance]:
    vans = {
        "wages": fp.VehicleType(time_cost=20),
        "a break": fp.VehicleType(break_duration=0.5, break_window=(11, 14)),
        "three trips": fp.VehicleType(cargo_capacity=np.divide(day.cargo_capacity, 2), max_trips=3, reload_time=0.3),
        "wages, at most 9 hours": fp.VehicleType(time_cost=20, max_duration=9),
    }
    return {rule: day.replace(fleet=[van]) for rule, van in vans.items()}


def measure(num_customers: int, num_stations: int) -> dict[str, Any]:
    day = working_day(num_customers, num_stations, seed=1)
    found = fp.solve(day, iterations=20 * num_customers, threads=1)
    near = near_rows(found.population[0], 20)
    enough = len(found.best.routes) + num_customers // 20
    mixed = [
        fp.VehicleType(count=enough // 2),
        fp.VehicleType(count=enough // 2, battery_capacity=30, vehicle_cost=60),
        fp.VehicleType(battery_capacity=float("inf"), unit_cost=1.5),
    ]
    return {
        "stops, chargers": f"{num_customers:,}, {num_stations}",
        "near rows": microseconds(day, near),
        "random rows": microseconds(day, fp.random_permutations(day, 2, seed=0)),
        "near, one limited type": microseconds(day.replace(fleet=[fp.VehicleType(count=enough)]), near),
        "near, three types": microseconds(day.replace(fleet=mixed), near),
        **{
            f"near, {constraint}": microseconds(constrained, near)
            for constraint, constrained in (with_each_side_constraint(day) | with_each_day_rule(day)).items()
        },
    }


def main() -> None:
    parser = argparse.ArgumentParser("python -m benchmarks.days", description=__doc__)
    parser.add_argument("--quick", action="store_true", help="one small day")
    sizes = [(20, 20)] if parser.parse_args().quick else SIZES
    table = pd.DataFrame(measure(*size) for size in sizes)
    print(common.machine(), table.to_markdown(index=False, floatfmt=",.1f"), sep="\n\n")


if __name__ == "__main__":
    main()
