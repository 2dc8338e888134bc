"""The kernels' source, as NVRTC gets it."""

from functools import cache
from importlib.resources import files

# Joined here, in this order, because CuPy's kernel cache ignores the contents of included files.
PARTS = (
    "warp.cuh",
    "tables.cuh",
    "survey.cuh",
    "split.cuh",
    "moves.cuh",
    "front.cuh",
    "extend.cuh",
    "trace.cuh",
    "decode.cu",
    "narrow.cu",
)
KERNELS = ("decode_costs", "decode_routes", "narrow_rows")
OPTIONS = ("--std=c++17", "--fmad=false")  # A fused multiply-add would round arcs unlike the CPU.
WARP = 32


@cache
def kernel_source() -> str:
    return "\n".join((files("fpscp_gpu.kernels") / part).read_text(encoding="utf-8") for part in PARTS)
