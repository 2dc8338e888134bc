"""Output files are checked before the work starts."""

from collections.abc import Iterable
from pathlib import Path

from ..formats.output import check_writable


def check_output(flag: str, path: Path, suffixes: tuple[str, ...], inputs: Iterable[Path | None]) -> None:
    if path.suffix.lower() not in suffixes:
        raise ValueError(f"{flag} is {path}; end the name in one of {', '.join(suffixes)}")
    target = check_writable(path)
    if any(source and source.resolve() == target for source in inputs):
        raise ValueError(f"{flag} is {path}, which is also an input; choose another name")
