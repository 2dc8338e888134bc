"""Raw kernels, compiled by g++."""

import ctypes
import hashlib
import os
import re
import subprocess
import tempfile
import threading
from functools import cache
from pathlib import Path

import numpy as np

from . import cuda, machine
from ._array import ndarray

_LAUNCHER = """
extern "C" const char* launch_{0}(int blocks, void** values, const size_t* sizes, size_t count, int shared_bytes,
                                  unsigned seed) {{
    return emulator::launch<{0}>({0}, blocks, values, sizes, count, (unsigned char*){1}, shared_bytes, seed);
}}
"""
_running = threading.Lock()  # The fibers and the shared memory are global.


@cache
def _build(code, compute_capability):
    kind, shared = (re.findall(r"extern __shared__ (\w+) (\w+)\[\]", code) or [("char", "unused_shared")])[0]
    kernels = re.findall(r"__global__ void (?:__launch_bounds__\(.*?\)\s+)?(\w+)", code)
    source = "\n".join(
        [
            (Path(__file__).parent / "device_code.h").read_text(),
            code,
            f"alignas(16) {kind} {shared}[emulator::SHARED_BYTES / sizeof({kind})];",
            *(_LAUNCHER.format(kernel, shared) for kernel in kernels),
        ]
    )
    flags = ["-std=c++17", "-O2", "-ffp-contract=off", "-fno-strict-aliasing", f"-D__CUDA_ARCH__={compute_capability}0"]
    if os.environ.get("FPSCP_EMULATOR_SANITIZE"):
        flags += ["-Og", "-g1", "-fsanitize=address,undefined", "-fno-sanitize-recover=all"]
    folder = Path(tempfile.gettempdir()) / f"fpscp-emulator-{os.getuid()}"
    folder.mkdir(mode=0o700, exist_ok=True)
    library = folder / f"{hashlib.sha256(repr((source, flags)).encode()).hexdigest()[:16]}.so"
    if not library.exists():
        with tempfile.TemporaryDirectory(dir=folder) as scratch:
            command = ["g++", *flags, "-shared", "-fPIC", "-Wl,-Bsymbolic", "-xc++", "-", "-o", f"{scratch}/built.so"]
            built = subprocess.run(command, input=source, text=True, capture_output=True, check=False)
            if built.returncode:
                raise RuntimeError(built.stderr)
            os.replace(f"{scratch}/built.so", library)
    return ctypes.CDLL(str(library))


def _addresses(struct):
    """A struct's uint64 members are taken for pointers."""
    if struct.dtype.names:
        return [address for name in struct.dtype.names for address in _addresses(struct[name])]
    return [struct.item()] if struct.dtype == np.uint64 else []


def _by_value(argument):
    if isinstance(argument, ndarray):
        argument = np.uint64(argument.data.ptr)
    value = np.array(argument)
    if value.size != 1:
        raise TypeError("only NumPy arrays of size one can be passed to a kernel")
    struct = argument.base if value.dtype.names == ("bytes",) else value
    if not all(machine.gpus[cuda.runtime.getDevice()].owns(address) for address in _addresses(struct) if address):
        raise cuda.runtime.CUDARuntimeError(700)  # The memory is freed, or on another device.
    return value


class RawKernel:
    def __init__(self, code, name, options=()):
        if "--fmad=false" not in options:
            raise ValueError("fused multiply-adds are not emulated")
        self.name, self.max_dynamic_shared_size_bytes = (
            name,
            min(48 * 1024, machine.gpus[cuda.runtime.getDevice()].shared_per_block),
        )
        self._launch = getattr(_build(code, cuda.Device().compute_capability), f"launch_{name}")
        self._launch.restype = ctypes.c_char_p

    def __call__(self, grid, block, args, *, shared_mem=0):
        device = cuda.runtime.getDevice()
        if not shared_mem <= self.max_dynamic_shared_size_bytes <= machine.gpus[device].shared_per_block:
            raise cuda.runtime.CUDARuntimeError(1)
        if block != (32,) or len(grid) != 1 or grid[0] < 1:
            raise ValueError(f"only rows of one-warp blocks are emulated, not {grid} and {block}")
        values = [_by_value(argument) for argument in args]
        sizes = tuple(value.nbytes for value in values)
        machine.note("launch", device, cuda.get_current_stream().ptr, self.name, grid[0], sizes)
        with _running:
            fault = self._launch(
                grid[0],
                (ctypes.c_void_p * len(values))(*(value.ctypes.data for value in values)),
                (ctypes.c_size_t * len(values))(*sizes),
                ctypes.c_size_t(len(values)),
                shared_mem,
                next(machine.seeds),
            )
        if fault:
            raise RuntimeError(f"{self.name}: {fault.decode()}")


class RawModule:
    def __init__(self, *, code, options=()):
        self.code, self.options = code, options

    def get_function(self, name):
        return RawKernel(self.code, name, self.options)
