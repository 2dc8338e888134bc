// Comes first for an instance that has any of the rules in docs/side_constraints.md.

constexpr bool HAS_SIDE_CONSTRAINTS = true;
