"""Text files as people save them, and errors that name the file and the line."""

import codecs
import json
import math
import os
import re
import unicodedata
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any

from ..model.limits import MAX_TEXT_BYTES

FilePath = str | os.PathLike[str] | IO[Any]  # Or an open file.

NUMBER = re.compile(r"[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][+-]?\d+)?", re.ASCII)

_LINE = re.compile(r"([^\r\n]*)(?:\r*\n|\r|$)")
_COMMENT = re.compile(r"#(?!N/A|[A-Z/0]+[!?]|#+[,;\t])")  # Spreadsheets write errors like #REF! and ####.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def path_of(file: FilePath) -> Path:
    """Return a file's path. For an open file that is its name, if it has one."""
    if isinstance(file, str | os.PathLike):
        return Path(file)
    if not (hasattr(file, "read") or hasattr(file, "write")):
        raise TypeError(f"the file is a {type(file).__name__}; pass a path or an open file")
    name = getattr(file, "name", None)
    return Path(name if isinstance(name, str) else "stream")


def quoted(text: object) -> str:
    """Quote a text for a message, on one short line, whatever the file holds."""
    shown = repr(text)
    return shown if len(shown) <= 42 else f"{shown[:40]}..."


def loosely(text: str) -> str:
    """Return a text as it is compared, where letter case and the way that accents are encoded must not matter."""
    return unicodedata.normalize("NFKC", text).casefold()


def whole_if_all_are(ids: list[str]) -> list[int] | list[str]:
    """Return ids as numbers, unless that would change how one is written."""
    return list(map(int, ids)) if all(re.fullmatch("0|[1-9][0-9]{0,14}", own_id) for own_id in ids) else ids


class TextFile:
    def __init__(self, path: FilePath, encoding: str | None = None) -> None:
        self.path = path_of(path)
        too_large = False
        if hasattr(path, "read"):
            data = path.read(MAX_TEXT_BYTES + 1)
            if isinstance(data, str):
                data = data.encode("utf-8", "replace")
                encoding = "utf-8"
        else:
            with self.path.open("rb") as stream:
                too_large = os.fstat(stream.fileno()).st_size > MAX_TEXT_BYTES
                data = b"" if too_large else stream.read(MAX_TEXT_BYTES + 1)  # A pipe has no size to ask for.
        if too_large or len(data) > MAX_TEXT_BYTES:
            raise ValueError(
                f"{self.path} exceeds the limit of {MAX_TEXT_BYTES >> 20} MiB for text; pass arrays instead"
            )
        try:
            text, self.code_page_is_guessed = (data.decode(encoding), False) if encoding else _decode(data)
        except (LookupError, UnicodeDecodeError) as error:
            raise ValueError(f"{self.path} cannot be read as {encoding!r} ({error}); name another encoding") from None
        self.text = text.lstrip("\ufeff").rstrip("\x1a")
        if (at := self.text.find("\0")) >= 0:
            raise self.error(self.text.count("\n", 0, at) + 1, "this is binary data; save the file as plain text")

    def lines(self, stripped: bool = True) -> Iterator[tuple[int, str]]:
        """Yield the lines with their numbers, without blank lines and # comments."""
        for number, match in enumerate(_LINE.finditer(self.text), 1):
            if (line := match[1].strip()) and not _COMMENT.match(line):
                yield number, line if stripped else match[1]

    def error(self, line: int, cause: str) -> ValueError:
        return ValueError(f"{self.path}, line {line}: {cause}")

    def number(self, line: int, word: str, what: str, may_be_infinite: bool = False) -> float:
        if may_be_infinite and word.lower() in ("inf", "infinity"):
            return math.inf
        if NUMBER.fullmatch(word) and math.isfinite(value := float(word)):
            return value
        if re.fullmatch(r"[+-]?[\d.]*\d,[\d,.]+", word):
            raise self.error(
                line, f"{what} is {quoted(word)}, with a decimal comma or a thousands separator; write it like 1234.5"
            )
        raise self.error(line, f"{what} is {quoted(word)}; write a finite number")

    def amount(self, line: int, word: str, what: str, may_be_infinite: bool = False, positive: bool = False) -> float:
        value = self.number(line, word, what, may_be_infinite)
        if value < 0 or (positive and value == 0):
            raise self.error(
                line, f"{what} is {value:g}; write a {'positive number' if positive else 'number from 0 up'}"
            )
        return value

    def window(self, line: int, opening: str, closing: str, whose: str) -> tuple[float, float]:
        opens = self.amount(line, opening, f"the opening time of {whose}")
        closes = self.amount(line, closing, f"the closing time of {whose}", may_be_infinite=True)
        if closes < opens:
            raise self.error(line, f"the window of {whose} closes at {closes:g}, before it opens at {opens:g}; mend it")
        return opens, closes

    @contextmanager
    def blaming(self, line: int) -> Iterator[None]:
        """Give the errors of a constructor this file and line."""
        try:
            yield
        except (TypeError, ValueError) as error:
            if str(error).startswith(str(self.path)):
                raise
            raise self.error(line, str(error)) from None

    def whole_number(self, line: int, word: str, what: str) -> int:
        value = self.number(line, word, what)
        if not value.is_integer() or abs(value) >= 2**53:
            raise self.error(line, f"{what} is {quoted(word)}; write a whole number of at most 15 digits")
        return int(value)

    def refuse_repeated_ids(self, ids: Iterable[tuple[int, object]]) -> None:
        seen: dict[object, int] = {}
        for line, own_id in sorted(ids, key=lambda numbered: numbered[0]):
            if own_id in seen:
                raise self.error(
                    line, f"the id {quoted(own_id)} already stands on line {seen[own_id]}; give each node its own"
                )
            seen[own_id] = line

    def json(self) -> Any:
        try:
            return json.loads(self.text)
        except json.JSONDecodeError as error:
            raise self.error(error.lineno, f"this is not valid JSON ({error.msg}, column {error.colno})") from None
        except (RecursionError, ValueError):
            raise self.error(1, "this JSON nests too deeply or has too long a number") from None


def _decode(data: bytes) -> tuple[str, bool]:
    """Return the text, and whether its code page is a guess."""
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return data.decode(encoding, errors="replace"), False
    head = data[:256]
    for encoding, high_bytes, low_bytes in (
        ("utf-32-le", head[2::4] + head[3::4], head[::4]),
        ("utf-32-be", head[::4] + head[1::4], head[3::4]),
    ):
        if not any(high_bytes) and any(low_bytes) and len(data) % 4 == 0:
            return data.decode(encoding, errors="replace"), False
    for encoding, high_bytes, low_bytes in (("utf-16-le", head[1::2], head[::2]), ("utf-16-be", head[::2], head[1::2])):
        if high_bytes.count(0) > len(high_bytes) / 2 > low_bytes.count(0):
            return data.decode(encoding, errors="replace"), False
    try:
        return data.decode("utf-8"), False
    except UnicodeDecodeError:
        return data.removeprefix(codecs.BOM_UTF8).decode("cp1252", errors="replace"), True
