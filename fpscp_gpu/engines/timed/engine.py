"""The timed model as an `Engine`."""

from ...instance import Instance
from ...runtime.backends import Backend
from ...runtime.outcome import Outcome, Request
from ...runtime.rows import Rows
from .decoder import decoder_of, pricer
from .explain import explain
from .known_answers import known_answers

__all__ = ["decode", "explain", "known_answers", "pricer"]


def decode(instance: Instance, method: str, request: Request, rows: Rows, backend: Backend) -> Outcome:
    return backend.run(decoder_of(instance), request, rows.ids)
