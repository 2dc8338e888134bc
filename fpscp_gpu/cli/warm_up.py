"""`fpscp warm-up` compiles every kernel ahead of its first use."""

import time
from argparse import Namespace

from ..decoding.batch import decode_batch
from ..decoding.fixed_routes import split
from ..decoding.known_answers import finishing_checks_for
from ..errors import BackendError
from ..generate import knn_permutations, random_instance
from ..generate.sampling import cuda as sampling
from ..generate.sampling import sample_permutations
from ..model.instance_batch import InstanceBatch
from ..runtime import backends
from ..runtime.cpu.on_demand import compile_all_on_demand
from ..runtime.cpu.side_by_side import compile_beside
from ..search.chain import new_chain
from ..search.crossover import order_crossover
from ..search.cuda import crossover
from ..search.cuda.known_answers import known_answers_for
from ..search.improve import improve_batch
from ..search.solve import solve
from .report import Report


def _two_instances(vehicle_cost: float = 0) -> InstanceBatch:
    return InstanceBatch([(0, 0), (1, 0)], [(1, 1)], [1], cargo_capacity=1, vehicle_cost=vehicle_cost)


def compile_for_the_cpu() -> None:
    """Run every CPU kernel once. Where there are cores, each engine's search is compiled in a process of its own."""
    paper = random_instance(8, 2, seed=0)
    instances = paper, paper.replace(vehicle_cost=1)
    for instance in instances:
        compile_beside(new_chain(instance, "fp-fla", seed=0).sample_calls())
    rows = knn_permutations(paper, 1, seed=0)
    split(paper, rows[0])
    for instance in instances:
        decode_batch(instance, rows, backend="cpu", metrics=True)
    decode_batch(_two_instances(), [[1]], backend="cpu")
    order_crossover(rows, [(0, 0)])
    sample_permutations([[0, 1], [1, 0]], 1)
    for instance in instances:
        solve(instance, iterations=1, threads=1)
        improve_batch(instance, rows, threads=1)
    compile_all_on_demand()


def run(_options: Namespace) -> Report:
    started = time.perf_counter()
    compile_for_the_cpu()
    done = ["every CPU kernel is compiled and cached"]
    paper = random_instance(8, 2, seed=0)
    general = paper.replace(vehicle_cost=1)
    try:
        for checks in (
            known_answers_for(paper),
            known_answers_for(general),
            known_answers_for(general.replace(load_factor=1)),
            known_answers_for(general.replace(time_cost=1)),
            crossover.known_answers,
            sampling.known_answers,
            known_answers_for(_two_instances()),
            known_answers_for(_two_instances(vehicle_cost=1)),
            finishing_checks_for(general),
            finishing_checks_for(general.replace(time_cost=1)),
        ):
            gpus = backends.usable_gpus(checks, everything=True)  # They run every kernel.
        done.append(f"so is every CUDA kernel, for GPU {', '.join(map(str, gpus))}")
    except BackendError as error:
        gpus = []
        done.append(f"no CUDA kernel is, because {error}")
    seconds = time.perf_counter() - started
    return Report({"seconds": seconds, "gpus": gpus}, [f"{done[0]}, after {seconds:.1f} s", done[1]])
