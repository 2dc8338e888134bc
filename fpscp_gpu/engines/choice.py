"""Chooses the engine for an instance: the paper's if that suffices, and otherwise the general one."""

from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from ..model.instance import Instance, has_day_rules, has_side_constraints
from ..model.instance_batch import InstanceBatch, require_instances
from ..runtime.backends import Backend
from ..runtime.engine import EvaluatingDecoder, KnownAnswers
from ..runtime.outcome import Outcome, Request
from ..runtime.rows import Rows
from ..validation.arguments import one_of
from .evaluation import RouteEvaluator
from .general import engine as general
from .general import known_answers as general_answers
from .general import many as general_many
from .paper import engine as paper
from .paper import known_answers as paper_answers
from .paper import many as paper_many

METHODS = ("fp-fla", "fr-fla", "ss-fr-fla")


class BatchEngine(Protocol):
    """What each engine offers for an `Instance` in its module `engine`, and for an `InstanceBatch` in `many`."""

    def decode(self, instance: Any, /, method: str, request: Request, rows: Rows, backend: Backend) -> Outcome:
        """Hand the instance's `Decoder` to the back end."""

    def decoder(self, instance: Any, /) -> EvaluatingDecoder:
        """Return the decoder that `decode` starts with, for the exact method."""

    def evaluator(self, instance: Any, method: str, /) -> RouteEvaluator:
        """Return a new evaluator of routes, for one thread of a search."""


class Engine(BatchEngine, Protocol):
    """What it offers only for an `Instance`."""

    def decode_heuristically(self, instance: Instance, request: Request, rows: Rows) -> Outcome:
        """Decode on this thread, at the costs that an `evaluator` gives: quickly, and not always at the least cost."""

    def explain(self, instance: Instance, customers: NDArray[np.integer], stuck_at: int, method: str) -> str:
        """Say why a row with this status is infeasible."""


def engine_for(instance: Instance, method: str = "fp-fla") -> Engine:
    return general if _needs_the_general_engine(instance, method) else paper


def any_engine_for(instance: Instance | InstanceBatch, method: str = "fp-fla") -> BatchEngine:
    require_instances(instance)
    if isinstance(instance, Instance):
        return engine_for(instance, method)
    return general_many if _needs_the_general_engine(instance, method) else paper_many


def _needs_the_general_engine(instance: Instance | InstanceBatch, method: str) -> bool:
    one_of("method", method, METHODS)
    if instance.is_timed and method != "fp-fla":
        raise ValueError(
            f"method {method!r} belongs to the paper's model, and this instance needs the general engine; use the "
            "default"
        )
    return instance.is_timed


def known_answers_of(instance: Instance | InstanceBatch) -> KnownAnswers:
    """Return what a GPU must get right before it decodes this instance. Those checks run the same kernels."""
    if isinstance(instance, InstanceBatch):
        return general_many.known_answers if instance.is_timed else paper_many.known_answers
    if not has_side_constraints(instance):
        return general_answers.known_answers if instance.is_timed else paper_answers.known_answers
    if has_day_rules(instance):
        return general_answers.known_answers_with_day_rules
    return general_answers.known_answers_with_side_constraints
