"""Describes the public surface of the package, in the form of files/surface.json."""

import importlib
import inspect

import fpscp_gpu as fp
from fpscp_gpu.cli.options import parser

INTEGRATIONS = {
    "dask": ["ClusterDecoder"],
    "deap": ["BatchEvaluator"],
    "pymoo": ["ImprovingRepair", "KnnSampling", "RoutingProblem"],
}


def parameters(function):
    """Each one's name, kind and default."""
    return [
        [name, parameter.kind.name, None if parameter.default is parameter.empty else repr(parameter.default)]
        for name, parameter in inspect.signature(function).parameters.items()
    ]


def members(name, thing):
    if not inspect.isclass(thing):
        return {name: parameters(thing)}
    found = {f"{name}({base.__name__})": [] for base in thing.__mro__[1:-1]}
    inherited = [
        member for base in thing.__mro__[1:] if base.__module__.startswith("fpscp_gpu") for member in vars(base)
    ]
    for member in [*vars(thing), *inherited, *getattr(thing, "__dataclass_fields__", ())]:
        if not member.startswith("_") or member in ("__init__", "__len__", "__enter__"):
            value = getattr(thing, member, None)
            found[f"{name}.{member}"] = (
                parameters(value) if inspect.isfunction(value) or inspect.ismethod(value) else []
            )
    return found


def names():
    things = {name: getattr(fp, name) for name in fp.__all__}
    for module, classes in INTEGRATIONS.items():
        things |= {name: getattr(importlib.import_module(f"fpscp_gpu.integrations.{module}"), name) for name in classes}
    return {key: value for name, thing in things.items() for key, value in members(name, thing).items()}


def flags():
    """Per command and flag, its choices."""
    commands = next(action for action in parser()._actions if isinstance(action.choices, dict)).choices
    return {
        f"{command} {flag}": list(action.choices or [])
        for command, its_parser in {"fpscp": parser(), **commands}.items()
        for action in its_parser._actions
        for flag in action.option_strings or [action.dest]
    }
