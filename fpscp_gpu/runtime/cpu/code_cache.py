"""Machine code on disk. A cache only saves time, so nothing that goes wrong with it may stop a run."""

import hashlib
import os
import pickle
import secrets
import subprocess
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

import numba
from numba.core.caching import FunctionCache
from numba.core.serialize import dumps

from .compile_time import counted_as_compiling
from .ctrl_c import holding_back_ctrl_c
from .pool import give_up_if_abandoned

_ABOVE_ALL_KERNELS = ("cli", "formats", "integrations")
_CHECKSUM_BYTES = 32
_SECONDS_PER_LOOK = 0.02


def source_digest(package: Path) -> str | None:
    """Hash every source file that a kernel could depend on, or return None if there are no sources."""
    paths = [
        path for path in sorted(package.rglob("*.py")) if path.relative_to(package).parts[0] not in _ABOVE_ALL_KERNELS
    ]
    return hashlib.sha256(b"".join(map(Path.read_bytes, paths))).hexdigest()[:12] if paths else None


class CodeCache(FunctionCache):
    """Keeps one checksummed file per kernel and processor, since unlike machines would share numba's own index.

    numba overlooks edits to callees in other files, so the name also carries a digest of the sources.
    """

    def __init__(self, function: Callable[..., Any], digest: str) -> None:
        super().__init__(function)
        self._stem = f"{function.__module__.rpartition('.')[2]}.{function.__name__}"
        self._digest = digest
        self._expected: dict[Path, subprocess.Popen[bytes]] = {}

    def lacks(self, signature: Any, target_context: Any) -> bool:
        """Say whether a kernel is neither on disk nor expected there."""
        path = self._path(signature, target_context.codegen())
        return path not in self._expected and not os.path.exists(path)

    def expect(self, signature: Any, target_context: Any, process: "subprocess.Popen[bytes]") -> None:
        """Note that another process is compiling a kernel, so that it is awaited and not compiled twice."""
        self._expected[self._path(signature, target_context.codegen())] = process

    def load_overload(self, signature: Any, target_context: Any) -> Any:
        """Load a kernel without first importing numba's compiler and SciPy, which would double start-up."""
        path = self._path(signature, target_context.codegen())
        if process := self._expected.get(path):
            with counted_as_compiling():
                while not os.path.exists(path) and process.poll() is None:
                    give_up_if_abandoned()
                    time.sleep(_SECONDS_PER_LOOK)
        with suppress(OSError):
            stored = path.read_bytes()
            checksum = stored[:_CHECKSUM_BYTES]
            code = stored[_CHECKSUM_BYTES:]
            if checksum == hashlib.sha256(code).digest():
                with holding_back_ctrl_c():
                    return self._impl.rebuild(target_context, pickle.loads(code))
        return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        if not self._impl.check_cachable(compiled):
            return
        path = self._path(signature, compiled.codegen)
        code = dumps(self._impl.reduce(compiled))
        draft = path.with_suffix(f".{secrets.token_hex(6)}")
        with suppress(OSError):
            try:
                draft.write_bytes(hashlib.sha256(code).digest() + code)
                draft.replace(path)
            finally:
                draft.unlink(missing_ok=True)
            for other in path.parent.glob(f"{self._stem}-*.nbc"):
                if self._digest not in other.name:
                    other.unlink()

    def _path(self, signature: Any, codegen: Any) -> Path:
        triple, processor, features = codegen.magic_tuple()
        settings = (
            triple,
            features,
            str(signature),
            self._impl.filename_base,
            numba.__version__,
            numba.config.BOUNDSCHECK,
        )
        variant = hashlib.sha256(repr(settings).encode()).hexdigest()[:12]
        return Path(self.cache_path) / f"{self._stem}-{self._digest}-{processor}-{variant}.nbc"
