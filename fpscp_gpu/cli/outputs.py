"""What the commands write. Output files are checked before the work starts."""

from argparse import Namespace
from collections.abc import Callable, Iterable
from functools import partial
from pathlib import Path
from typing import Any

from .. import plot
from ..formats.instances import Loaded
from ..formats.output import check_writable
from ..formats.plans.itineraries import ITINERARY_SUFFIXES, require_writable, write_itinerary
from ..formats.plans.legend import legend_of
from ..formats.plans.timetable import Timetable
from ..formats.solutions.writing import write_solution
from ..model.instance import Instance
from ..model.solution import Solution, per_route, real_routes
from .inputs import load_instance


def load_for(options: Namespace, suffixes: tuple[str, ...]) -> Loaded:
    """Read the instance, once it is certain that all outputs can be written. `suffixes` are those of --out."""
    for path in options.out:
        check_output("--out", path, suffixes, inputs_of(options))
    loaded = load_instance(options)
    check_drawings(options, loaded.instance)
    return loaded


def solution_files(
    options: Namespace, instance: Instance, solution: Solution
) -> list[tuple[Path, Callable[[Path], object]]]:
    return [(path, partial(write_solution, solution=solution, instance=instance)) for path in options.out]


def check_output(flag: str, path: Path, suffixes: tuple[str, ...], inputs: Iterable[Path | None]) -> None:
    if path.suffix.lower() not in suffixes:
        raise ValueError(f"{flag} is {path}; end the name in one of {', '.join(suffixes)}")
    target = check_writable(path)
    if any(source and source.resolve() == target for source in inputs):
        raise ValueError(f"{flag} is {path}, which is also an input; choose another name")


def check_drawings(options: Namespace, instance: Instance) -> None:
    """Check that the files of --plot and --itinerary can be made."""
    if getattr(options, "plot", None):
        check_output("--plot", options.plot, (".png", ".svg", ".pdf"), [])
        plot.require_matplotlib()
        plot.coordinates_of(instance)
    for path in options.itinerary:
        check_output("--itinerary", path, ITINERARY_SUFFIXES, [*inputs_of(options), options.solution])
        if path.resolve() in [out.resolve() for out in options.out]:
            raise ValueError(f"--itinerary is {path}, which --out also writes; choose another name")
        require_writable(instance, path)


def inputs_of(options: Namespace) -> list[Path | None]:
    """Return the files that no output may replace. A solution may be replaced by a better one."""
    of_columns = [each for each in options.columns or () if isinstance(each, Path)]
    return [options.instance, options.matrix, options.fleet, getattr(options, "permutations", None), *of_columns]


def itinerary_files(
    options: Namespace, loaded: Loaded, timetable: Timetable, reasons: dict[int, str]
) -> list[tuple[Path, Callable[[Path], object]]]:
    if not options.itinerary:
        return []
    legend = legend_of(loaded.units, loaded.details, loaded.vehicle_notes, options.warnings, reasons)
    write = partial(write_itinerary, instance=loaded.instance, timetable=timetable, legend=legend)
    return [(path, write) for path in options.itinerary]


def in_own_ids(instance: Instance, solution: Solution) -> list[list[object]]:
    return [[instance.node_ids[node] for node in route] for route in real_routes(instance, solution)]


def fleet_facts(solution: Solution | None) -> dict[str, Any]:
    return {
        "vehicles": solution and len(solution.routes),
        "distance": solution and solution.distance,
        "charges": solution and per_route(solution, solution.charges or []),
    }
