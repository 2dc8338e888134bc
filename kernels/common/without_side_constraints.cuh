// Comes first for an instance that has none of the rules in docs/side_constraints.md, whose code then costs it nothing.

constexpr bool HAS_SIDE_CONSTRAINTS = false;
