"""What two engines must not share by accident, and which way imports point."""

import ast
import graphlib
import re
from collections import namedtuple
from dataclasses import dataclass

import numba
import numpy as np
import pytest

from fpscp_gpu.runtime import outcome
from fpscp_gpu.runtime.caches import kept_with_owner
from fpscp_gpu.runtime.cpu.code_cache import source_digest
from fpscp_gpu.runtime.cpu.structs import Struct, packed

from ..support import ROOT

# Each may import only from those before it.
LAYERS = (
    "errors wording validation model runtime engines checker generate decoding plot search formats integrations cli"
)


def namesakes():
    return namedtuple("Workspace", "a b")(1, 2), namedtuple("Workspace", "b a", module="another_engine")(1, 2)


def test_structs_with_one_class_name_keep_their_own_members():
    member_a = numba.njit(lambda struct: struct.a)
    assert [member_a(Struct(values)) for values in namesakes()] == [1, 2]
    assert [member_a(packed(values)) for values in namesakes()] == [1, 2]


def test_equal_tuples_of_unlike_classes_are_cached_apart(line):
    read, other = kept_with_owner(lambda _, key: [key.a]), kept_with_owner(lambda _, key: [key.b])
    first, second = namesakes()
    assert (read(line, first), read(line, second), other(line, first)) == ([1], [2], [2])
    assert read(line, first) is read(line, first)


def test_the_cache_notices_an_edit_in_any_folder(tmp_path):
    assert source_digest(tmp_path) is None
    (module := tmp_path / "new" / "room" / "module.py").parent.mkdir(parents=True)
    module.write_text("LIMIT = 1")
    before = source_digest(tmp_path)
    module.write_text("LIMIT = 2")
    assert source_digest(tmp_path) not in (before, None)


def test_each_status_has_one_meaning():
    statuses = [value for name, value in vars(outcome).items() if name.isupper() and isinstance(value, int)]
    assert len(statuses) == len(set(statuses)) > 5


def test_imports_point_down():
    order, package = LAYERS.split(), ROOT / "fpscp_gpu"
    for path in package.rglob("*.py"):
        parts = path.relative_to(package).with_suffix("").parts
        if not parts[0].startswith("_"):
            imported = re.findall(rf"^ *from \.{{{len(parts)}}}(?: import )?([a-z]\w+)", path.read_text(), re.MULTILINE)
            assert set(imported) <= set(order[: order.index(parts[0])]), path


def test_no_modules_of_the_model_import_each_other():
    imports = {
        path.stem: set(re.findall(r"^ *from \.(?: import )?(\w+)", path.read_text(), re.MULTILINE))
        for path in (ROOT / "fpscp_gpu" / "model").glob("*.py")
    }
    order = list(graphlib.TopologicalSorter(imports).static_order())
    assert order.index("instance_data") < order.index("fleet") < order.index("instance")


def test_no_array_takes_its_type_from_python_integers():
    """NumPy 1 on Windows would make it 32 bits wide."""
    dtype_position = {"array": 1, "full": 2, "arange": 3, "fromiter": 1}
    for path in (ROOT / "fpscp_gpu").rglob("*.py"):
        for call in ast.walk(ast.parse(path.read_text())):
            if isinstance(call, ast.Call) and (name := ast.unparse(call.func).removeprefix("np.")) in dtype_position:
                keywords = {keyword.arg for keyword in call.keywords}
                assert "dtype" in keywords or len(call.args) > dtype_position[name], f"{path}:{call.lineno}"


@dataclass
class Counter:
    steps: np.ndarray
    total: int = 0
    is_done: bool = False


def test_compiled_code_assigns_to_a_dataclass_and_never_to_a_tuple():
    @numba.njit
    def count(counter):
        for index in range(len(counter.steps)):
            counter.total += counter.steps[index]
        counter.is_done = True

    counter = Struct(Counter(np.arange(5), total=100))
    count(counter)
    assert (counter.live["total"], counter.live["is_done"]) == (110, True)
    with pytest.raises(TypeError, match="total is constant"):
        count(Struct(namedtuple("Frozen", "steps total is_done")(np.arange(5), 0, False)))
