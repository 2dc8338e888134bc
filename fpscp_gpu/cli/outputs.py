"""What the commands write. Output files are checked before the work starts."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any

from .. import plot
from ..formats.output import check_writable
from ..instance import Instance
from ..solution import Solution, cut_at_depot


def check_output(flag: str, path: Path, suffixes: tuple[str, ...], inputs: Iterable[Path | None]) -> None:
    if path.suffix.lower() not in suffixes:
        raise ValueError(f"{flag} is {path}; end the name in one of {', '.join(suffixes)}")
    target = check_writable(path)
    if any(source and source.resolve() == target for source in inputs):
        raise ValueError(f"{flag} is {path}, which is also an input; choose another name")


def check_plot(path: Path | None, instance: Instance) -> None:
    if path:
        check_output("--plot", path, (".png", ".svg", ".pdf"), [])
        plot.require_matplotlib()
        plot.coordinates_of(instance)


def in_own_ids(instance: Instance, solution: Solution) -> list[list[object]]:
    return [[instance.node_ids[node] for node in route] for route in solution.routes]


def fleet_facts(solution: Solution | None) -> dict[str, Any]:
    return {
        "vehicles": solution and len(solution.routes),
        "distance": solution and solution.distance,
        "charges": solution and cut_at_depot(solution.nodes, solution.charges or []),
    }
