"""The command line."""

import argparse
import math
from pathlib import Path
from typing import NoReturn

from .. import __version__
from ..engines.choice import METHODS
from ..formats.text import NUMBER
from ..runtime.backends import BACKENDS
from . import check, decode, info, solve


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


def parser() -> argparse.ArgumentParser:
    root = _Parser(
        prog="fpscp",
        description="Decode customer orders into optimal electric vehicle routes.",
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
    decoder.add_argument("--devices", type=_devices, metavar="LIST", help="GPUs, such as 0,1 or all")
    decoder.add_argument(
        "--out",
        type=Path,
        action="append",
        default=[],
        metavar="FILE",
        help="write the best solution (.sol, .json, .xml) or every cost (.csv); may be repeated",
    )

    solver = command("solve", solve.run, "search for good routes; Ctrl-C keeps the best so far")
    solver.add_argument(
        "--seconds", type=_amount, help="how long to search (default: 10, unless --iterations is given)"
    )
    solver.add_argument("--iterations", type=_positive, help="with the same seed and threads, gives the same result")
    solver.add_argument("--seed", type=_seed, default=0, help="default: 0")
    solver.add_argument("--solution", type=Path, metavar="FILE", help="start from this solution")
    solver.add_argument(
        "--out",
        type=Path,
        action="append",
        default=[],
        metavar="FILE",
        help="write the best solution (.sol, .json, .xml)",
    )

    for finder in (decoder, solver):
        finder.add_argument("instance", nargs="?", type=Path, help="an instance file (default: a bundled example)")
        finder.add_argument("--threads", type=_positive, help="CPU threads (default: one per core)")
        finder.add_argument("--ids", action="store_true", help="print routes in the instance file's own ids")
        finder.add_argument("--plot", type=Path, metavar="FILE", help="draw the best solution (.png, .svg, .pdf)")

    checker = command("check", check.run, "recompute a solution's cost and name the first broken constraint")
    checker.add_argument("instance", type=Path, help="an instance file")
    checker.add_argument("solution", type=Path, help="in CVRPLIB, comma-separated or JSON form")
    checker.add_argument("--out", type=Path, metavar="FILE", help="write it with its true cost (.sol, .json, .xml)")

    for reader in (decoder, solver, checker):
        reader.add_argument(
            "--rounded",
            action=argparse.BooleanOptionalAction,
            help="round distances to whole numbers (default: as is usual for the format)",
        )
        reader.add_argument(
            "--tenths", action="store_const", const="tenths", dest="rounded", help="cut distances after one decimal"
        )
        reader.add_argument("--recharge", choices=("full", "partial"), help="default: as the format has it")
        reader.add_argument(
            "--vehicle-cost", type=_amount, metavar="COST", help="added per route (default: as the format has it)"
        )
    command("info", info.run, "show versions, GPUs and the back end that auto picks")
    return root
