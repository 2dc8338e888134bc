"""What the general engine offers as an `Engine`."""

from ...model.instance import Instance
from ...runtime.backends import Backend
from ...runtime.outcome import Outcome, Request
from ...runtime.rows import Rows
from .decoder import decoder_of, evaluator, quick_decoder_of, require_few_states
from .explain import explain

__all__ = ["decode", "decode_heuristically", "decoder", "evaluator", "explain"]

decoder = decoder_of


def decode(instance: Instance, method: str, request: Request, rows: Rows, backend: Backend) -> Outcome:
    if not request.one_route:
        require_few_states(decoder_of(instance).tables)
    return backend.run(decoder_of(instance), request, rows)


def decode_heuristically(instance: Instance, request: Request, rows: Rows) -> Outcome:
    if not request.one_route:
        require_few_states(decoder_of(instance).tables)
    return Backend(threads=1).run(quick_decoder_of(instance), request, rows)
