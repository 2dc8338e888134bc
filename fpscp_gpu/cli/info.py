"""`fpscp info` reports the versions and the GPUs that the package finds."""

import platform
from argparse import Namespace
from importlib import metadata

from .. import __version__
from ..engines.paper.known_answers import known_answers
from ..errors import BackendError
from ..runtime import backends
from ..runtime.cpu.pool import available_cores
from ..runtime.cuda import discovery, nvml
from .report import Report

_PACKAGES = ("numpy", "numba", "cupy", "cupy-cuda12x", "cupy-cuda13x", "nvidia-ml-py")


def run(_options: Namespace) -> Report:
    versions = {"fpscp_gpu": __version__, "python": platform.python_version()}
    versions |= {name: found.version for name in _PACKAGES for found in metadata.distributions(name=name)}
    if nvrtc := discovery.nvrtc_version():
        versions["nvrtc"] = nvrtc
    lines = [f"{name:13} {version}" for name, version in versions.items()]
    lines.append(f"{'cpu':13} {platform.machine()}, {available_cores()} cores")
    try:
        gpus = nvml.describe_gpus()
    except BackendError as error:
        gpus = []
        lines.append(f"{'gpus':13} none listed: {error}")
    lines += [f"{f'gpu {index}':13} {gpu}" for index, gpu in enumerate(gpus)]
    try:
        backend = "cuda"
        reason = None
        (index,) = backends.usable_gpus(known_answers)
        lines.append(
            f"{'auto picks':13} cuda: CUDA device {index} passed its check; it gets the batches on which it is faster"
        )
    except BackendError as error:
        backend = "cpu"
        reason = str(error)
        lines.append(f"{'auto picks':13} cpu, because {reason}")
    facts = {"versions": versions, "cores": available_cores(), "gpus": [gpu._asdict() for gpu in gpus]}
    return Report(facts | {"backend": backend, "reason": reason}, lines)
