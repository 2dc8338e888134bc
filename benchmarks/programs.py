"""Every CUDA program that the package can load."""

import fpscp_gpu as fp
from fpscp_gpu.decoding.finishing import FINISHING, FINISHING_WITH_DAY_RULES
from fpscp_gpu.engines.general import decoder as general
from fpscp_gpu.engines.paper import decoder as paper
from fpscp_gpu.engines.paper import many
from fpscp_gpu.generate.sampling.cuda import SAMPLING
from fpscp_gpu.runtime.cuda.launch import PACKING
from fpscp_gpu.runtime.cuda.narrowing import NARROWING
from fpscp_gpu.runtime.cuda.program import Program
from fpscp_gpu.search.cuda.crossover import CROSSOVER
from fpscp_gpu.search.cuda.program import program_for
from fpscp_gpu.search.survivors import KEEPING


def _general_search(is_for_many: bool = False, **settings: float) -> Program:
    decoder = general.decoder_of(fp.random_instance(2, seed=0).replace(**settings))
    return program_for(decoder.evaluator_parts, is_for_many)


PROGRAMS = {
    "general": general.PROGRAM,
    "side constraints": general.PROGRAM_WITH_SIDE_CONSTRAINTS,
    "day rules": general.PROGRAM_WITH_DAY_RULES,
    "paper": paper.PROGRAM,
    "paper, many instances": many.PROGRAM,
    "general, many instances": general.PROGRAM_FOR_MANY,
    "paper search": program_for(paper.PaperDecoder.evaluator_parts),
    "general search": _general_search(vehicle_cost=1),
    "search with side constraints": _general_search(load_factor=1),
    "search with day rules": _general_search(time_cost=1),
    "paper search, many instances": program_for(paper.PaperDecoder.evaluator_parts, is_for_many=True),
    "general search, many instances": _general_search(is_for_many=True, vehicle_cost=1),
    "finishing": FINISHING,
    "finishing with day rules": FINISHING_WITH_DAY_RULES,
    "packing": PACKING,
    "narrowing": NARROWING,
    "crossover": CROSSOVER,
    "sampling": SAMPLING,
    "keeping": KEEPING,
}
