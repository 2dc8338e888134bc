"""From orders of customers, or from fixed routes, to solutions."""

from .batch import decode, decode_batch
from .results import solve_row as _solve_row

__all__ = ["_solve_row", "decode", "decode_batch"]  # Stored results name the first.
