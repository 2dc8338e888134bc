"""A quick check of a GPU against the CPU, as a guard against a miscompiled kernel."""

from typing import NoReturn

import numpy as np
from numpy.typing import NDArray

from ..errors import BackendError
from .cpu import driver as cpu
from .cuda import driver as cuda
from .cuda.discovery import load_cupy
from .cuda.narrowing import narrow_on_device
from .cuda.scheduler import Caps
from .engine import Decoder, KnownAnswer, KnownAnswers
from .outcome import Outcome, Visits


def verify_device(known_answers: KnownAnswers, index: int) -> None:
    for turn, case in enumerate(known_answers()):
        if difference := case(index) if callable(case) else _decode_on_both(case, index, on_device=turn % 2 == 1):
            raise BackendError(
                f"GPU {index} fails the known-answer check, with {difference}; "
                "update the driver and CuPy, and report it with the output of `fpscp info`"
            )


def _decode_on_both(case: KnownAnswer, index: int, on_device: bool) -> str:
    """The cases take turns on the two paths: rows that are on the device, and host rows on two streams.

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


def _difference(found: Outcome, expected: Outcome, decoder: Decoder) -> str:
    """The known rows have no ties, so routes must agree even where the last bits of a cost need not."""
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
