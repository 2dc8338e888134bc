"""Things derived from an instance or a decoder, built on first use and kept as long as their owner."""

import os
import threading
from collections.abc import Callable, Hashable
from functools import wraps
from typing import Any, TypeVar, cast

Builder = TypeVar("Builder", bound=Callable[..., Any])


def kept_with_owner(build: Builder) -> Builder:
    """Remember ``build(owner, *arguments)`` in the owner. Concurrent callers wait for one build.

    Keywords, such as the threads to build with, must make no difference to what is built.
    """

    @wraps(build)
    def cached(owner: object, *arguments: Hashable, **keywords: Any) -> Any:
        # Named tuples of unlike classes compare equal.
        key = (build, arguments, *map(type, arguments)) if arguments else build
        try:
            return owner.__dict__["_derived"][key]
        except KeyError:
            kept = vars(owner).setdefault("_derived", {})
        # The lock carries the process id, because a fork may copy it while it is held.
        with kept.setdefault((key, os.getpid()), threading.Lock()):
            if key not in kept:
                kept[key] = build(owner, *arguments, **keywords)
        return kept[key]

    return cast(Builder, cached)
