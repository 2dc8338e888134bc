// This comes first in a program for instances with any of the constraints in docs/side_constraints.md.

constexpr bool HAS_SIDE_CONSTRAINTS = true;
constexpr bool HAS_DAY_RULES = false;
