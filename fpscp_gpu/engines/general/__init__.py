"""The general engine, which decodes every instance that goes beyond the paper's model.

That is any instance with a clock, charging that takes time, a cost of vehicles, a fleet or side constraints. A row is
split as in cpu/choice.py, and a route is evaluated as in cpu/labelling.py. docs/general.md proves the bounds and
pruning rules.
"""
