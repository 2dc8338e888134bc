"""The instance that a command works on."""

from argparse import Namespace
from contextlib import nullcontext
from importlib.resources import as_file, files

from ..formats.instances import read_instance
from ..instance import Instance


def load_instance(options: Namespace) -> Instance:
    with (
        nullcontext(options.instance) if options.instance else as_file(files("fpscp_gpu") / "three-towns.evrp") as path
    ):
        return read_instance(
            path, rounded=options.rounded, recharge=options.recharge, vehicle_cost=options.vehicle_cost
        )
