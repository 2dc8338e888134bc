"""Prints the public names of whichever CuPy is imported, with their keywords, as JSON."""

import inspect
import json
import re

import cupy
import cupyx

SCOPES = [
    "cupy", "cupyx", "cupy.ndarray", "cupy.RawKernel", "cupy.RawModule", "cupy.random", "cupy.random.Generator",
    "cupy.cuda", "cupy.cuda.Device", "cupy.cuda.Event", "cupy.cuda.Stream", "cupy.cuda.runtime", "cupy.cuda.memory",
    "cupy.cuda.memory.MemoryPool", "cupy.cuda.memory.MemoryPointer", "cupy.cuda.nvrtc",
]  # fmt: skip


def keywords(thing):
    """Compiled functions state their signature only in their docstring."""
    try:
        return list(inspect.signature(thing).parameters)
    except (TypeError, ValueError):
        heading = re.match(r"[\w.]+\((.*)\)", thing.__doc__ or "")
        return re.findall(r"(\w+)(?:=[^,]*)?(?:,|$)", heading[1]) if heading else []


def describe(scope):
    owner = eval(scope, {"cupy": cupy, "cupyx": cupyx})
    names = [name for name in [*dir(owner), "Generator"] if not name.startswith("_") and hasattr(owner, name)]
    members = {name: getattr(owner, name, None) for name in names}
    own = {name: item for name, item in members.items() if not inspect.ismodule(item) or f"{scope}.{name}" in SCOPES}
    return {f"{scope}.{name}": keywords(member) if callable(member) else [] for name, member in own.items()}


found = {name: words for scope in SCOPES for name, words in describe(scope).items()}
found["cupy.RawKernel.__call__"] = re.findall(r"\w+", cupy.RawKernel.__call__.__doc__ or "")
if cupy.__version__ == "emulator":
    found["cupy.RawKernel.__call__"] = keywords(cupy.RawKernel.__call__)
    samples = {
        "ndarray": cupy.empty(1),
        "cuda.Device": cupy.cuda.Device(),
        "cuda.memory.MemoryPointer": cupy.empty(1).data,
    }
    found |= {f"cupy.{scope}.{name}": [] for scope, item in samples.items() for name in vars(item) if name[0] != "_"}
    found["cupy.RawKernel.max_dynamic_shared_size_bytes"] = []
    found |= {f"attribute {name}": [] for name in cupy.cuda.Device().attributes}
else:
    found |= {f"attribute {name[11:]}": [] for name in dir(cupy.cuda.runtime) if name.startswith("cudaDevAttr")}
errors = cupy.cuda.runtime.CUDARuntimeError(2), cupy.cuda.memory.OutOfMemoryError(1, 1)
found["errors"] = [errors[0].status, isinstance(errors[0], RuntimeError), isinstance(errors[1], MemoryError)]
print(json.dumps(found))
