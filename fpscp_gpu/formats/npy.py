"""NumPy's own files."""

import tokenize
from typing import Any

import numpy as np

from .text import FilePath, path_of, quoted

# From Python 3.12 on, the tokenizer may raise a SystemError for a null byte in the header.
_OF_A_DAMAGED_FILE = (ArithmeticError, EOFError, SyntaxError, SystemError, TypeError, ValueError, tokenize.TokenError)


def is_npy(file: FilePath) -> bool:
    path = path_of(file)
    if path.suffix.lower() == ".npy" or hasattr(file, "read") or not path.is_file():  # Peeking would consume a pipe.
        return path.suffix.lower() == ".npy"
    with path.open("rb") as stream:
        return stream.read(6) == np.lib.format.MAGIC_PREFIX


def read_npy(path: FilePath) -> Any:
    try:
        # Mapping refuses pickles, and a header that claims more than the file holds.
        return np.lib.format.open_memmap(path_of(path), mode="r")
    except _OF_A_DAMAGED_FILE as error:
        raise ValueError(
            f"{path} is cut short, damaged or holds pickled objects ({quoted(str(error))}); "
            "save an array of numbers with numpy.save"
        ) from None
