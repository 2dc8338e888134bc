// This comes first in a program for instances without side constraints, whose code then costs them nothing.

constexpr bool HAS_SIDE_CONSTRAINTS = false;
constexpr bool HAS_DAY_RULES = false;
