"""The kernels through the real compiler, which needs no GPU."""

import re

import pytest

import fpscp_gpu as fp
from benchmarks.kernel_resources import ARCHITECTURES, compile_kernels, resident_blocks
from fpscp_gpu.engines import fixed_point as scales
from fpscp_gpu.engines.untimed import tables
from fpscp_gpu.runtime import outcome
from fpscp_gpu.runtime import packing as layout
from fpscp_gpu.runtime.cuda import ladder, launch
from fpscp_gpu.runtime.cuda import program as source


@pytest.mark.parametrize("architecture", ARCHITECTURES)
def test_compiles_without_spills(architecture):
    resources = compile_kernels(architecture).resources
    assert set(resources) == set(source.KERNELS)
    for name, used in resources.items():
        assert (name, used.spilled_bytes, used.stack_bytes) == (name, 0, 0)


@pytest.mark.parametrize("tracing", [False, True])
def test_sm_86_holds_16_blocks_at_the_first_rung(tracing):
    rung = ladder.rungs(ARCHITECTURES[86].limits, 1000, 36, tracing)[0]
    registers = compile_kernels(86).resources["decode_routes" if tracing else "decode_costs"].registers
    assert resident_blocks(86, registers, rung.shared_bytes) == 16


def test_every_launch_matches_the_ptx_parameters(machine, town):
    import cupy

    rows = fp.knn_permutations(town, 2, seed=0)
    for batch in (rows, cupy.asarray(rows)):
        for routes in (False, True):
            fp.decode_batch(town, batch, backend="cuda", routes=routes)
    declared = {}
    for name, parameters in re.findall(r"\.entry (\w+)\((.*?)\)", compile_kernels(86).ptx, re.DOTALL):
        found = re.findall(r"\.param (?:\.align \d+ )?\.[a-z](\d+) [^,\[]*(?:\[(\d+)\])?", parameters)
        declared[name] = tuple(int(bits) // 8 * int(count or 1) for bits, count in found)
    assert {(work.name, work.arguments) for work in machine.log if work.kind == "launch"} == set(declared.items())


def test_structs_and_constants_match_the_host(town):
    span = layout.Span(0, 0, 0)
    packed = layout.pack(tables.tables_of(town, tables.Variant()), lambda _: 0).dtype
    batch = layout.pack(launch.Batch(*[span] * 9, 0, 0, 0, False), lambda _: 0).dtype
    structs = {"Tables": packed, "Side": packed["outbound"], "Batch": batch}
    structs |= {"Site": tables.SITE, "Access": tables.ACCESS, "Way": tables.WAY}
    scratch = {"steps": "Step", "moves": "Move", "shortlists": "Stop", "trails": "TrailEntry"}
    claims = [f"sizeof({scratch[name]}) == {size}" for name, size in ladder.ITEM_BYTES.items()]
    for name, dtype in structs.items():
        claims.append(f"sizeof({name}) == {dtype.itemsize}")
        for member, (kind, offset) in dtype.fields.items():
            claims.append(
                f"__INTADDR__(&(({name}*)0)->{member}) == {offset} && sizeof({name}::{member}) == {kind.itemsize}"
            )
    for module, names in [
        (scales, ["INFINITE"]),
        (tables, ["SHORTLIST_MARGIN", "LOOKAHEAD"]),
        (outcome, ["SOLVED", "NOT_A_PERMUTATION", "SPLIT_OFF_SCALE", "OVERFLOWED"]),
        (launch, ["OUT_OF_TIME"]),
    ]:
        claims += [f"{name} == {getattr(module, name)}" for name in names]
    assert compile_kernels(86, "".join(f'static_assert({claim}, "{claim}");\n' for claim in claims)).ptx
    with pytest.raises(RuntimeError, match="static assertion"):
        compile_kernels(86, "static_assert(__INTADDR__(&((Way*)0)->energy) == 0);")
