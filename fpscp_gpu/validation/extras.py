"""Imports of optional packages."""

from collections.abc import Iterator
from contextlib import contextmanager


class MissingExtraError(ImportError):
    """An optional package is not installed."""


@contextmanager
def needs_extra(extra: str, package: str) -> Iterator[None]:
    try:
        yield
    except ImportError as error:
        raise MissingExtraError(
            f"this needs {package} ({error}); run `pip install {package}`, or install the extra fpscp_gpu[{extra}]"
        ) from error
