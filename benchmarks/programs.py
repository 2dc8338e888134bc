"""Every CUDA program that the package can load."""

import fpscp_gpu as fp
from fpscp_gpu.decoding.finishing import FINISHING
from fpscp_gpu.engines.general import decoder as timed
from fpscp_gpu.engines.paper import decoder as untimed
from fpscp_gpu.engines.paper import many
from fpscp_gpu.runtime.cuda.launch import PACKING
from fpscp_gpu.runtime.cuda.narrowing import NARROWING
from fpscp_gpu.runtime.cuda.program import Program
from fpscp_gpu.search.cuda.crossover import CROSSOVER
from fpscp_gpu.search.cuda.program import program_for
from fpscp_gpu.search.survivors import KEEPING


def _timed_search(**settings: float) -> Program:
    return program_for(timed.decoder_of(fp.random_instance(2, seed=0).replace(**settings)).pricer_parts)


PROGRAMS = {
    "timed": timed.PROGRAM,
    "rules": timed.PROGRAM_WITH_RULES,
    "untimed": untimed.PROGRAM,
    "many": many.PROGRAM,
    "untimed search": program_for(untimed.UntimedDecoder.pricer_parts),
    "timed search": _timed_search(vehicle_cost=1),
    "search with rules": _timed_search(load_factor=1),
    "finishing": FINISHING,
    "packing": PACKING,
    "narrowing": NARROWING,
    "crossover": CROSSOVER,
    "keeping": KEEPING,
}
