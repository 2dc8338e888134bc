"""Stored pickles and older programs name the modules in which the public names were once defined."""

import sys
from types import ModuleType

_FORMER_MODULES = {
    "fixed_routes": ("charge_routes", "redecode", "route_costs", "split"),
    "fleet": ("VehicleType",),
    "instance": ("Instance",),
    "itinerary": ("itinerary",),
    "result": ("BatchResult",),
    "schedule": ("Charging", "Schedule"),
    "solution": ("Solution",),
}


def register(package: ModuleType) -> None:
    for name, members in _FORMER_MODULES.items():
        module = ModuleType(f"{package.__name__}.{name}")
        vars(module).update({member: getattr(package, member) for member in members})
        sys.modules[module.__name__] = module
        vars(package).setdefault(name, module)  # `itinerary` stays the function.
