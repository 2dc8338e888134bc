"""What the adapters share."""

from typing import Any


def for_improving(of_decoding: dict[str, Any], own: dict[str, Any]) -> dict[str, Any]:
    """Return the keywords of `improve_batch`. It follows decoding to a GPU only if that was asked for by name."""
    inherited = ["threads"]
    if of_decoding.get("backend") == "cuda" and "backend" not in own:
        inherited += ["backend", "devices"]
    return {name: of_decoding[name] for name in inherited if name in of_decoding} | own
