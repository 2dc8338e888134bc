"""Random numbers from a plan's own state, so that threads share nothing."""

import numpy as np

from ...runtime.cpu.jit import inlined
from .routes import Plan

# Knuth's, for MMIX.
_MULTIPLIER = np.uint64(6364136223846793005)
_INCREMENT = np.uint64(1442695040888963407)


@inlined
def uniform(plan: Plan) -> float:
    """In (0, 1), from the high bits of a linear congruential generator."""
    tally = plan.tally[0]
    tally.random = tally.random * _MULTIPLIER + _INCREMENT
    return (float(np.int64(tally.random >> np.uint64(24))) + 0.5) * 2.0**-40


@inlined
def below(plan: Plan, count: int) -> int:
    return int(uniform(plan) * count)
