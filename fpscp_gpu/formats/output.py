"""Writing files whole or not at all."""

import io
import secrets
import shutil
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from .text import FilePath, path_of


def check_writable(path: FilePath) -> Path:
    """Check that a file can be written, and return the one that `path` stands for, links followed."""
    target = path_of(path).resolve()
    if not target.parent.is_dir():
        raise FileNotFoundError(f"cannot write {path}: there is no folder {target.parent}; create it first")
    if target.exists() and not target.is_file():
        raise ValueError(f"cannot write {path}: it is not a regular file; name a file")
    return target


@contextmanager
def replacing(path: FilePath) -> Iterator[Path]:
    """Yield a temporary file with the same suffix, which replaces `path` if the block ends without an error."""
    target = check_writable(path)
    draft = target.with_name(f".{secrets.token_hex(6)}{path_of(path).suffix}")
    try:
        yield draft
        if target.exists():
            shutil.copymode(target, draft)
        draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)


def write_lines(path: FilePath, lines: Iterable[str]) -> None:
    if hasattr(path, "write"):
        text = "".join(f"{line}\n" for line in lines)
        path.write(text.encode() if isinstance(path, io.RawIOBase | io.BufferedIOBase) else text)
        return
    with replacing(path) as draft, draft.open("x", encoding="utf-8", newline="\n") as stream:
        stream.writelines(f"{line}\n" for line in lines)


def exact(value: float) -> str:
    """Return the shortest text that reads back as the same float."""
    return repr(float(value)).removesuffix(".0")
