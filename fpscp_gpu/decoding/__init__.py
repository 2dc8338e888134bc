"""From orders of customers, or from fixed routes, to solutions."""

from .batch import _solve_row, decode, decode_batch

__all__ = ["_solve_row", "decode", "decode_batch"]  # Stored results name the first.
