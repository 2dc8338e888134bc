"""A quick check of a GPU against the CPU, as a guard against a miscompiled kernel."""

from typing import NoReturn

import numpy as np
from numpy.typing import NDArray

from ..errors import BackendError
from .candidates import candidates_among
from .cpu import driver as cpu
from .cuda import driver as cuda
from .cuda.discovery import load_cupy
from .cuda.narrowing import narrow_on_device
from .cuda.scheduler import Caps
from .engine import Decoder, KnownAnswer, KnownAnswers
from .outcome import CUT_OFF, SOLVED, Outcome, Visits


def verify_device(known_answers: KnownAnswers, index: int) -> None:
    for turn, case in enumerate(known_answers()):
        if callable(case):
            difference = case(index)
        else:
            difference = _decode_on_both(case, index, on_device=turn % 2 == 1)
            if turn == 0 and not difference:
                difference = _select(case, index)
        if difference:
            raise BackendError(
                f"GPU {index} fails the known-answer check, with {difference}; "
                "update the driver and CuPy, and report it with the output of `fpscp info`"
            )


def _decode_on_both(case: KnownAnswer, index: int, on_device: bool) -> str:
    """Say how the GPU's decoding of a case differs from the CPU's.

    The cases take turns on the two paths: rows that are on the device, and host rows on two streams.

    The former share one workspace, so that their blocks must wait for each other.
    """
    cupy = load_cupy()
    decoder, request, rows = case
    if on_device:
        with cupy.cuda.Device(index):
            rows, _ = narrow_on_device(cupy.asarray(rows.astype(np.int64)), int(rows.max()), are_permutations=False)
    caps = Caps(workspaces=1) if on_device else Caps(rows=1)
    found = cuda.decode(decoder, request, rows, [index], _unfinished, caps=caps)
    found.download()
    return _difference(found, cpu.decode(decoder, request, case.rows, threads=1), decoder)


def _select(case: KnownAnswer, index: int) -> str:
    """Say what is wrong with a selection on the GPU. One row comes three times, with rising bounds.

    Only the last of them exceeds its cost, and must rule it out.
    """
    decoder, request, rows = case
    costs = cpu.decode(decoder, request, rows, threads=1).costs
    bounds = costs.min() * np.array([[0.5, 1, 1.5]], np.float64)
    candidates = candidates_among(np.ones((1, 3), np.bool_), bounds, np.full((1, 3), np.inf, np.float64), best=1)
    copies = np.tile(rows[costs.argmin()], (3, 1))
    found = cuda.decode(decoder, request, copies, [index], _unfinished, None, candidates, Caps(rows=1))
    return "" if found.status.tolist() == [SOLVED, SOLVED, CUT_OFF] else f"a selection's statuses {found.status}"


def _difference(found: Outcome, expected: Outcome, decoder: Decoder) -> str:
    """Name the first difference between two outcomes.

    The known rows have no ties, so routes must agree even where the last bits of a cost need not.
    """
    visits = zip(found.tours().visits, expected.tours().visits, strict=True)
    pairs = {"costs": (found.costs, expected.costs), **dict(zip(("routes", *Visits._fields[1:]), visits, strict=True))}
    if not decoder.chooses_amounts:
        pairs["front widths"] = found.columns.widths, expected.columns.widths
    tolerance = 1e-10 if decoder.chooses_amounts else 0
    for name, (theirs, ours) in pairs.items():
        if theirs.shape != ours.shape or not np.allclose(theirs, ours, rtol=tolerance, atol=tolerance):
            return f"{name} {theirs[:8]} for {ours[:8]}"
    return ""


def _unfinished(_rows: NDArray[np.uint16]) -> NoReturn:
    raise MemoryError("the known-answer rows did not fit")
