"""The kernels' source, as NVRTC gets it."""

from importlib.resources import files
from typing import NamedTuple

OPTIONS = ("--std=c++17", "--fmad=false")  # A fused multiply-add would round unlike the CPU.
WARP = 32
BATCH_PARTS = (
    "common/warp.cuh",
    "common/span.cuh",
    "common/workspaces.cuh",
    "common/selection.cuh",
    "common/batch.cuh",
)
COMMON_PARTS = (*BATCH_PARTS, "common/rows.cuh", "common/plane.cuh")


class Program(NamedTuple):
    parts: tuple[str, ...]  # Files under kernels/.
    kernels: tuple[str, ...] = ("decode_costs", "decode_routes")

    def source(self) -> str:
        """Join the parts into one text.

        `#include` will not do, since CuPy's cache ignores the contents of included files.
        """
        return "\n".join((files("fpscp_gpu.kernels") / part).read_text(encoding="utf-8") for part in self.parts)
