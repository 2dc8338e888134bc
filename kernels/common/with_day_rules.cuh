// This comes first in a program for instances with any of the rules in docs/working_day.md.

constexpr bool HAS_SIDE_CONSTRAINTS = true;
constexpr bool HAS_DAY_RULES = true;
