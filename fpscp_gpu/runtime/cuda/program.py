"""The kernels' source, as NVRTC gets it."""

from functools import cache
from importlib.resources import files

# Joined here, in this order, because CuPy's kernel cache ignores the contents of included files.
PARTS = (
    "common/warp.cuh",
    "untimed/tables.cuh",
    "untimed/survey.cuh",
    "untimed/split.cuh",
    "untimed/moves.cuh",
    "untimed/front.cuh",
    "untimed/extend.cuh",
    "untimed/trace.cuh",
    "untimed/decode.cu",
    "common/narrow.cu",
)
KERNELS = ("decode_costs", "decode_routes", "narrow_rows")
OPTIONS = ("--std=c++17", "--fmad=false")  # A fused multiply-add would round arcs unlike the CPU.
WARP = 32


@cache
def kernel_source() -> str:
    return "\n".join((files("fpscp_gpu.kernels") / part).read_text(encoding="utf-8") for part in PARTS)
