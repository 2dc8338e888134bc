"""Random numbers from a plan's own state, so that threads share nothing."""

import numpy as np

from ...runtime.cpu.jit import inlined
from .plan import Plan

# Knuth's, for MMIX.
_MULTIPLIER = np.uint64(6364136223846793005)
_INCREMENT = np.uint64(1442695040888963407)


@inlined
def uniform(plan: Plan) -> float:
    """Draw a number in (0, 1), from the high bits of a linear congruential generator."""
    plan.random = plan.random * _MULTIPLIER + _INCREMENT
    return (float(np.int64(plan.random >> np.uint64(24))) + 0.5) * 2.0**-40


@inlined
def below(plan: Plan, count: int) -> int:
    return int(uniform(plan) * count)
