"""The instance that a command works on."""

import inspect
from argparse import Namespace
from contextlib import nullcontext
from importlib.resources import as_file, files

from ..formats.instances import Loaded, load, read_instance

_KEYWORDS = list(inspect.signature(read_instance).parameters)[1:]  # Each has a flag.


def load_instance(options: Namespace) -> Loaded:
    example = files("fpscp_gpu") / "three-towns.evrp"
    with nullcontext(options.instance) if options.instance else as_file(example) as path:
        return load(path, **{name: getattr(options, name) for name in _KEYWORDS})
