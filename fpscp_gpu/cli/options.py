"""The command line."""

import argparse
import math
from collections.abc import Callable
from pathlib import Path
from typing import NoReturn

from .. import __version__
from ..engines.choice import METHODS
from ..formats.tables.sheet import number_and_unit
from ..formats.tables.times import clock_hours
from ..formats.text import NUMBER
from ..model.settings import SHARED, Setting
from ..runtime.backends import BACKENDS
from . import bench, check, decode, info, solve, template, warm_up


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise ValueError(f"{message}; see `{self.prog} --help`")


def _positive(text: str) -> int:
    if not text.isdecimal() or int(text) == 0:
        raise argparse.ArgumentTypeError(f"{text!r} is not a positive whole number")
    return int(text)


def _amount(text: str) -> float:
    if not NUMBER.fullmatch(text) or not 0 <= float(text) < math.inf:
        raise argparse.ArgumentTypeError(f"{text!r} is not a number from 0 up")
    return float(text)


def _seed(text: str) -> int:
    if not text.isdecimal():
        raise argparse.ArgumentTypeError(f"{text!r} is not a whole number from 0 up")
    return int(text)


def _devices(text: str) -> str | list[int]:
    if text != "all" and not all(part.isdecimal() for part in text.split(",")):
        raise argparse.ArgumentTypeError(f"{text!r} is neither 'all' nor a list like 0,1")
    return text if text == "all" else [int(part) for part in text.split(",")]


def _limit(text: str) -> float:
    return math.inf if text.lower() == "inf" else _amount(text)


def _reader_of(setting: Setting) -> Callable[[str], object]:
    def read(text: str) -> object:
        if setting.unit == "load" and "," in text:
            return [read(part.strip()) for part in text.split(",")]
        has_unit = number_and_unit(text)[1] or (setting.unit == "time" and clock_hours(text) is not None)
        if setting.choices or has_unit or setting.unit == "window":  # `read_instance` converts it.
            return text
        return _limit(text) if setting.may_be_infinite else _amount(text)

    return read


def _add_instance_options(command: argparse.ArgumentParser) -> None:
    """Add a flag for each keyword of `read_instance`."""
    add = command.add_argument_group(
        "the instance", "What a table of stops does not say. Each overrides a file. Numbers take units, like 5min."
    ).add_argument
    for setting in SHARED:
        if setting.unit == "switch":
            add(setting.flag, action=argparse.BooleanOptionalAction, help=setting.help)
            continue
        remarks = "; may be inf" if setting.may_be_infinite else ""
        if setting.may_be_share:
            remarks += "; may be a share, like 20%%"
        add(
            setting.flag,
            type=_reader_of(setting),
            choices=setting.choices or None,
            metavar=setting.unit.upper() or None,
            help=setting.help + remarks,
        )
    add("--fleet", type=Path, metavar="FILE", help="a table with a row per type of vehicle")
    add("--vehicles", type=_positive, metavar="COUNT", help="at most so many routes")
    add("--prize", type=_limit, metavar="COST", help="of leaving a customer out")
    add("--matrix", type=Path, metavar="FILE", help="roads for a table: a routing server's reply, a sheet or .npy")
    add("--matrix-unit", choices=("km", "m", "mi"), help="of a matrix that does not state it")
    add("--time-unit", choices=("h", "min", "s"), help="of a table's times that are plain numbers")
    add(
        "--column",
        action="append",
        dest="columns",
        metavar="HEADING=ROLE",
        help='what a column of any table means, like "Load #1=demand (kg)", or note or ignore; repeatable',
    )
    add("--columns", type=Path, action="append", metavar="FILE", help="such lines in a file")
    add("--encoding", help="of a file that is not Unicode, such as cp1250")
    add("--rounded", action=argparse.BooleanOptionalAction, help="round distances to whole numbers")
    add("--tenths", action="store_const", const="tenths", dest="rounded", help="cut distances after one decimal")
    add("--thousandths", action="store_const", const="thousandths", dest="rounded", help="round to three decimals")


def _add_files(command: argparse.ArgumentParser, flag: str, purpose: str) -> None:
    command.add_argument(flag, type=Path, action="append", default=[], metavar="FILE", help=f"{purpose}; repeatable")


def parser() -> argparse.ArgumentParser:
    root = _Parser(
        prog="fpscp",
        description="Decode customer orders into optimal electric vehicle routes, and search for good ones.",
        epilog="Exit codes: 0 done, 2 bad input, 3 no feasible solution, 4 the back end cannot run.",
    )
    root.add_argument("--version", action="version", version=f"fpscp_gpu {__version__}")
    commands = root.add_subparsers(required=True, metavar="COMMAND")

    def command(name: str, run: object, summary: str) -> argparse.ArgumentParser:
        added = commands.add_parser(name, help=summary, description=summary, allow_abbrev=False)
        added.add_argument("--json", action="store_true", help="print one JSON object")
        added.set_defaults(run=run)
        return added

    decoder = command("decode", decode.run, "decode a population and print its best solution")
    source = decoder.add_mutually_exclusive_group()
    source.add_argument("--generate", choices=("knn", "random"), help="how to draw the population (default: knn)")
    source.add_argument("--permutations", type=Path, metavar="FILE", help="read it from .npy, JSON, CSV or text")
    source.add_argument("--solution", type=Path, metavar="FILE", help="decode this solution's customer order")
    decoder.add_argument(
        "--header",
        action=argparse.BooleanOptionalAction,
        help="whether a first line like 0,1,2 only numbers the columns",
    )
    decoder.add_argument("-n", "--count", type=_positive, help=f"rows to draw (default: {decode.DEFAULT_COUNT})")
    decoder.add_argument("-k", type=_positive, help="nearest customers that a kNN walk chooses from (default: 2)")
    decoder.add_argument("--seed", type=_seed, help="for drawing (default: 0)")
    decoder.add_argument("--method", choices=METHODS, default="fp-fla", help="default: fp-fla, which is exact")
    decoder.add_argument("--backend", choices=BACKENDS, default="auto", help="default: auto")
    _add_files(decoder, "--out", "write the best solution (.sol, .json, .xml) or every cost (.csv)")

    solver = command("solve", solve.run, "search for good routes; Ctrl-C keeps the best so far")
    solver.add_argument(
        "--seconds", type=_amount, help="how long to search (default: 10, unless --iterations is given)"
    )
    solver.add_argument("--iterations", type=_positive, help="with the same seed and threads, gives the same result")
    solver.add_argument("--seed", type=_seed, default=0, help="default: 0")
    solver.add_argument("--backend", choices=BACKENDS, default="cpu", help="default: cpu")
    solver.add_argument("--chains", type=_positive, help="annealing chains (default: by the threads or the GPU)")
    solver.add_argument("--solution", type=Path, metavar="FILE", help="start from this solution")
    _add_files(solver, "--out", "write the best solution (.sol, .json, .xml)")

    for finder in (decoder, solver):
        finder.add_argument("instance", nargs="?", type=Path, help="an instance file (default: a bundled example)")
        finder.add_argument("--threads", type=_positive, help="CPU threads (default: one per core)")
        finder.add_argument("--devices", type=_devices, metavar="LIST", help="GPUs, such as 0,1 or all")
        finder.add_argument("--ids", action="store_true", help="print routes in the instance file's own ids")
        finder.add_argument("--plot", type=Path, metavar="FILE", help="draw the best solution (.png, .svg, .pdf)")

    checker = command("check", check.run, "recompute a solution's cost and list every broken constraint")
    checker.add_argument("instance", type=Path, help="an instance file")
    checker.add_argument(
        "solution", type=Path, help="a solution file, an itinerary, or a sheet of route, id and vehicle"
    )
    _add_files(checker, "--out", "write it with its true cost (.sol, .json, .xml)")

    for reader in (decoder, solver, checker):
        _add_files(reader, "--itinerary", "write every visit in the instance's own ids (.csv, .xlsx, .geojson, .html)")
        _add_instance_options(reader)
    writer = command("template", template.run, "write a workbook with example stops, chargers and vehicles to replace")
    writer.add_argument("workbook", type=Path, help="its name, such as day.xlsx")
    command("info", info.run, "show versions, GPUs and the back end that auto picks")
    command("warm-up", warm_up.run, "compile every kernel now, so that no later run waits for it")
    timer = command("bench", bench.run, "check a GPU against the CPU on each model, and time both")
    timer.add_argument("--seconds", type=_amount, default=1.0, help="about how long each timing takes (default: 1)")
    return root
