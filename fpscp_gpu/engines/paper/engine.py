"""What the paper's engine offers as an `Engine`."""

from ...model.instance import Instance
from ...runtime.backends import Backend
from ...runtime.outcome import Outcome, Request, wants_only_bounds
from ...runtime.rows import Rows
from .decoder import PaperDecoder, decoder_of
from .evaluator import evaluator
from .explain import explain
from .rescaling import decode_on_all_scales, evaluate_routes_on_all_scales, split_and_charge_on_all_scales
from .tables import Variant

__all__ = ["decode", "decode_heuristically", "decoder", "evaluator", "explain"]


def decode(instance: Instance, method: str, request: Request, rows: Rows, backend: Backend) -> Outcome:
    def run(chosen: PaperDecoder, its_rows: Rows) -> Outcome:
        return backend.run(chosen, request, its_rows)

    if wants_only_bounds(request):  # A bound on the finest scale, and for the exact method, holds for the others too.
        return run(decoder(instance), rows)
    if request.one_route:
        return evaluate_routes_on_all_scales(instance, Variant.of(method), rows, run)
    if request.split_first:
        return split_and_charge_on_all_scales(instance, Variant.of(method), request, rows, run)
    return decode_on_all_scales(instance, Variant.of(method), rows, run)


def decoder(instance: Instance) -> PaperDecoder:
    return decoder_of(instance, Variant.of("fp-fla"))


def decode_heuristically(instance: Instance, request: Request, rows: Rows) -> Outcome:
    """Decode exactly, which in this model is quick enough."""
    return decode(instance, "fp-fla", request, rows, Backend(threads=1))
