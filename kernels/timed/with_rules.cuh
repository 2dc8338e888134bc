// Comes first for an instance that has any of the rules in docs/rules.md.

constexpr bool HAS_RULES = true;
