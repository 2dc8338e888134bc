"""Lifts the rules of a working day from an instance's tables, one at a time, to find which of them is in the way."""

from collections.abc import Callable

import numpy as np

from .tables import Tables

_WITHOUT = {
    "break": "without the break",
    "release_times": "without the release_times",
    "reload_time": "without the reload_time",
    "max_trips": "with a higher max_trips",
}


def without_rule(tables: Tables, rule: str) -> Tables:
    """Return tables that lack one rule. They are the same object if they have lacked it before."""
    if rule == "release_times":
        return tables._replace(releases=np.zeros_like(tables.releases)) if tables.releases.any() else tables
    vehicles = tables.vehicles.copy()
    longest = tables.longest_subsequence
    if rule == "break":
        vehicles["has_break"] = False
    elif rule == "reload_time":
        vehicles["reload_time"] = 0.0
    else:
        longest = vehicles["max_trips"][vehicles["max_trips"] > 1] = tables.num_customers
    is_same = np.array_equal(vehicles, tables.vehicles)
    return tables if is_same else tables._replace(vehicles=vehicles, longest_subsequence=longest)


def rules_in_the_way(tables: Tables, is_feasible: Callable[[Tables], bool]) -> list[str]:
    """Return a phrase like "without the break" for each rule whose lifting alone makes something feasible."""
    lifted = {phrase: without_rule(tables, rule) for rule, phrase in _WITHOUT.items()} if tables.has_day_rules else {}
    return [phrase for phrase, relaxed in lifted.items() if relaxed is not tables and is_feasible(relaxed)]
