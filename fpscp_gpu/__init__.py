"""Exact batch decoding of customer permutations into electric vehicle routes, on CUDA or on the CPU."""

import sys

from . import _former_modules
from .checker import check_solution
from .checker.itinerary import itinerary
from .decoding.batch import decode, decode_batch
from .decoding.fixed_routes import charge_routes, redecode, route_costs, split
from .errors import BackendError, BackendWarning, InfeasibleError
from .formats.benchmarks.evrp_writer import write_instance
from .formats.instances import read_instance
from .formats.solutions.populations import read_permutations, write_costs
from .formats.solutions.routes import read_solution
from .formats.solutions.writing import write_solution
from .generate import knn_permutations, random_instance, random_permutations
from .generate.sampling import sample_permutations
from .model.instance import Instance
from .model.instance_batch import InstanceBatch
from .model.result import BatchResult
from .model.schedule import Schedule
from .model.solution import Solution
from .model.vehicle import Charging, VehicleType
from .plot import plot_history, plot_instance, plot_route_profile, plot_solution
from .search.crossover import order_crossover
from .search.improve import improve_batch
from .search.result import SearchResult
from .search.solve import solve
from .search.solve_batch import solve_batch

__version__ = "0.1.0"

__all__ = [
    "BackendError",
    "BackendWarning",
    "BatchResult",
    "Charging",
    "InfeasibleError",
    "Instance",
    "InstanceBatch",
    "Schedule",
    "SearchResult",
    "Solution",
    "VehicleType",
    "charge_routes",
    "check_solution",
    "decode",
    "decode_batch",
    "improve_batch",
    "itinerary",
    "knn_permutations",
    "order_crossover",
    "plot_history",
    "plot_instance",
    "plot_route_profile",
    "plot_solution",
    "random_instance",
    "random_permutations",
    "read_instance",
    "read_permutations",
    "read_solution",
    "redecode",
    "route_costs",
    "sample_permutations",
    "solve",
    "solve_batch",
    "split",
    "write_costs",
    "write_instance",
    "write_solution",
]

_former_modules.register(sys.modules[__name__])
