"""The kernels through the real compiler, which needs no GPU."""

import os
import re
import shutil
import subprocess

import numpy as np
import pytest

import fpscp_gpu as fp
from benchmarks.kernel_resources import ARCHITECTURES, compile_kernels, has_nvrtc, resident_blocks
from benchmarks.programs import PROGRAMS
from fpscp_gpu.decoding import simulation, tidying
from fpscp_gpu.decoding.finishing import FINISHING, Results
from fpscp_gpu.engines import cargo, curves, fixed_point
from fpscp_gpu.engines.choice import engine_for
from fpscp_gpu.engines.general import decoder as general
from fpscp_gpu.engines.general import tables as general_tables
from fpscp_gpu.engines.general.buffers import PARKED_BYTES
from fpscp_gpu.engines.paper import buffers, many, tables, unfilled_tables
from fpscp_gpu.engines.paper.cpu import workspace
from fpscp_gpu.engines.paper.decoder import PROGRAM, decoder_of
from fpscp_gpu.engines.vehicles import VEHICLE
from fpscp_gpu.generate.sampling import MOST_WEIGHT
from fpscp_gpu.generate.sampling import cuda as sampling
from fpscp_gpu.model.geometry import EARTH_RADIUS
from fpscp_gpu.model.result import Metrics
from fpscp_gpu.runtime import candidates, outcome, packing
from fpscp_gpu.runtime.cuda import arguments
from fpscp_gpu.runtime.cuda.launch import PACKING
from fpscp_gpu.runtime.cuda.narrowing import NARROWING
from fpscp_gpu.runtime.cuda.program import OPTIONS
from fpscp_gpu.runtime.engine import SETTINGS_BYTES
from fpscp_gpu.search.cuda import data as search_data
from fpscp_gpu.search.cuda import program as search_program
from fpscp_gpu.search.cuda.crossover import CROSSOVER
from fpscp_gpu.search.survivors import KEEPING

SEARCHES = [PROGRAMS[name] for name in ("paper search", "general search", "search with side constraints")]
# Each decoder's program, and settings that choose it.
DECODERS = {
    PROGRAM: {},
    general.PROGRAM: {"vehicle_cost": 1},
    general.PROGRAM_WITH_SIDE_CONSTRAINTS: {"load_factor": 1},
    general.PROGRAM_WITH_DAY_RULES: {"time_cost": 1},
}
WITH_DAY_RULES = [PROGRAMS[name] for name in ("day rules", "search with day rules", "finishing with day rules")]
WITH_EIGHT_RESIDENT_BLOCKS = (
    *SEARCHES[1:],
    *WITH_DAY_RULES[:2],
    PROGRAMS["general search, many instances"],
    PROGRAMS["side constraints"],
)
pytestmark = pytest.mark.skipif(not has_nvrtc(), reason="needs cuda-bindings and NVRTC")
each_program = pytest.mark.parametrize("program", PROGRAMS.values(), ids=PROGRAMS)
TESTED_ARCHITECTURES = [
    int(each) for each in os.environ.get("FPSCP_TEST_ARCHITECTURES", "").split(",") if each
] or ARCHITECTURES
SPAN = packing.Span(0, 0, 0)


@pytest.mark.parametrize("architecture", TESTED_ARCHITECTURES)
@each_program
def test_each_program_keeps_within_its_resources(town, program, architecture):
    """One test makes all claims, so that no other worker compiles the program again."""
    compiled = compile_kernels(program, architecture)
    assert set(compiled.resources) == set(compiled.code_bytes) == set(program.kernels)
    for name, used in compiled.resources.items():
        assert (name, used.spilled_bytes, used.stack_bytes) == (name, 0, 0)
        assert used.registers <= (255 if program in WITH_EIGHT_RESIDENT_BLOCKS else 168)
    if architecture == 90:  # No kernel is much larger than an instruction cache, or with a working day than two.
        most_bytes = (256 if program in WITH_DAY_RULES else 160) * 1024
        assert 0 < min(compiled.code_bytes.values()) <= max(compiled.code_bytes.values()) <= most_bytes
    if program in DECODERS:  # Every block that can run has a workspace.
        instance, limits = town.replace(**DECODERS[program]), ARCHITECTURES[architecture].limits
        decoder = engine_for(instance).decoder(instance)
        rung = decoder.ladder(limits, outcome.Request(1, False, False, False), 30)[0]
        registers = compiled.resources["decode_costs"].registers
        assert decoder.program == program
        assert rung.num_workspaces(limits) >= resident_blocks(architecture, registers, rung.shared_bytes)


@pytest.mark.parametrize("tracing", [False, True])
def test_sm_86_holds_16_blocks_in_64_kb_at_the_first_rung(tracing):
    rung = buffers.ladder(ARCHITECTURES[86].limits, 1000, 36, tracing)[0]
    registers = compile_kernels(PROGRAM, 86).resources["decode_routes" if tracing else "decode_costs"].registers
    assert resident_blocks(86, registers, rung.shared_bytes) == 16
    assert 16 * (rung.shared_bytes + ARCHITECTURES[86].reserved_bytes) <= 64 * 1024


@pytest.mark.parametrize("architecture", TESTED_ARCHITECTURES)
@pytest.mark.parametrize("tracing", [False, True])
def test_a_wave_of_the_papers_model_is_what_the_chip_holds(architecture, tracing):
    limits = ARCHITECTURES[architecture].limits
    rung = buffers.ladder(limits, 1000, 36, tracing)[0]
    used = compile_kernels(PROGRAM, architecture).resources[rung.kernels[0]]
    expected = 20 if architecture in (80, 90, 100) and not tracing else 16
    assert rung.wave(limits) == resident_blocks(architecture, used.registers, rung.shared_bytes) == expected


@pytest.mark.parametrize(("program", "vehicle_cost"), [(PROGRAM, 0), (general.PROGRAM, 1)], ids=["paper", "general"])
def test_every_launch_matches_the_ptx_parameters(machine, town, program, vehicle_cost):
    import cupy

    town = town.replace(vehicle_cost=vehicle_cost)
    rows = fp.knn_permutations(town, 2, seed=0)
    for batch in (rows, cupy.asarray(rows)):
        for routes in (False, True):
            fp.decode_batch(town, batch, backend="cuda", routes=routes)
        fp.decode_batch(town, batch[np.zeros(40, int)], backend="cuda", best=1)
        fp.improve_batch(town, fp.order_crossover(batch, [(0, 1)]), 0.01, backend="cuda")
    declared = {}
    programs = program, SEARCHES[vehicle_cost], NARROWING, CROSSOVER, KEEPING, PACKING, FINISHING
    ptx = "".join(compile_kernels(each, 86).ptx for each in programs)
    for name, parameters in re.findall(r"\.entry (\w+)\((.*?)\)", ptx, re.DOTALL):
        found = re.findall(r"\.param (?:\.align \d+ )?\.[a-z](\d+) [^,\[]*(?:\[(\d+)\])?", parameters)
        declared[name] = tuple(int(bits) // 8 * int(count or 1) for bits, count in found)
    assert {(workspace.name, workspace.arguments) for workspace in machine.log if workspace.kind == "launch"} == set(
        declared.items()
    )


def layout_of(values):
    return packing.pack(values, lambda _: 0).dtype


def claims_of(structs):
    """Every offset and size."""
    claims = [f"sizeof({name}) == {dtype.itemsize}" for name, dtype in structs.items()]
    for name, dtype in structs.items():
        for member, (kind, offset) in dtype.fields.items():
            claims.append(
                f"__INTADDR__(&(({name}*)0)->{member}) == {offset} && sizeof({name}::{member}) == {kind.itemsize}"
            )
    return claims


def assert_compiles_with(program, claims):
    """Only the front end runs, which is all that a static assertion needs."""
    from cuda.bindings import nvrtc

    source = program.source() + "".join(f'static_assert({claim}, "{claim}");\n' for claim in claims)
    _, handle = nvrtc.nvrtcCreateProgram(source.encode(), b"fpscp.cu", 0, [], [])
    options = [option.encode() for option in (*OPTIONS, "-arch=sm_86", "--fdevice-syntax-only")]
    (status,) = nvrtc.nvrtcCompileProgram(handle, len(options), options)
    log = bytearray(nvrtc.nvrtcGetProgramLogSize(handle)[1])
    nvrtc.nvrtcGetProgramLog(handle, log)
    nvrtc.nvrtcDestroyProgram(handle)
    assert status == nvrtc.nvrtcResult.NVRTC_SUCCESS, log.decode()


def assert_layouts_match(program, structs, scratch, constants):
    """Of `structs`, the items of a rung's scratch arrays, and constants by module."""
    claims = [f"sizeof(*Scratch::{name}.data) == {buffer.item_bytes}" for name, buffer in scratch._asdict().items()]
    claims += claims_of(structs | {"Scratch": packing.layout_of_spans(scratch._fields)})
    claims += [f"{name} == {getattr(module, name)}" for module, names in constants.items() for name in names]
    assert_compiles_with(program, claims)


def test_structs_and_constants_match_the_host(town):
    cached = layout_of(decoder_of(town, tables.Variant()).tables)
    packed = cached["tables"]
    batch = packing.layout_of(arguments.Batch)
    structs = {"Tables": packed, "Side": packed["outbound"], "Batch": batch, "Visits": batch["visits"]}
    structs |= {"Reports": batch["reports"], "WorkspaceQueue": batch["workspaces"]}
    structs |= {"Selection": batch["selection"], "Candidate": candidates.CANDIDATE}
    structs |= {"Site": tables.SITE, "Access": tables.ACCESS, "DepotPath": tables.DEPOT_PATH}
    structs |= {
        "CachedTables": cached,
        "NearArcs": cached["near"],
        "Arc": tables.ARC,
        "DepotDistances": tables.DEPOT_DISTANCES,
        "BoundScratch": layout_of(buffers.BoundScratch(SPAN, SPAN)),
        "Detour": workspace.DETOUR,
        "Slot": workspace.SLOT,
    }
    constants = {
        workspace: ["FINISHED"],
        candidates: ["MARGIN"],
        fixed_point: ["INFINITE"],
        tables: ["SHORTLIST_MARGIN", "COARSE_INFINITE", "LOOKAHEAD"],
        outcome: ["SOLVED", "NOT_A_PERMUTATION", "SPLIT_OFF_SCALE", "CUT_OFF", "OVERFLOWED", "OUT_OF_TIME", "GIVEN_UP"],
    }
    assert_layouts_match(PROGRAM, structs, buffers.ladder(ARCHITECTURES[86].limits, 9, 9, True)[0].scratch, constants)
    assert_compiles_with(PROGRAM, [f"sizeof(Staging) == {buffers.STAGING_BYTES}"])
    with pytest.raises(AssertionError, match="static assertion"):
        assert_compiles_with(PROGRAM, ["__INTADDR__(&((Batch*)0)->costs) == 0"])


@each_program
@pytest.mark.skipif(not shutil.which("nvcc"), reason="needs nvcc")
def test_nvcc_builds_the_kernels_as_nsight_needs(program, tmp_path):
    (tmp_path / "kernels.cu").write_text(program.source())
    command = ["nvcc", *OPTIONS, "-arch=sm_86", "-lineinfo", "-cubin", "kernels.cu"]
    built = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert (built.returncode, built.stderr) == (0, "")


def test_general_structs_and_constants_match_the_host(general_line):
    decoder = general.decoder_of(general_line)
    packed = layout_of(decoder.tables)
    structs = {"Tables": packed, "Roads": packed["roads"], "Legs": packed["roads"]["arcs"], "Curves": packed["curves"]}
    structs |= {"Site": general_tables.SITE, "Segment": curves.SEGMENT}
    structs |= {"Vehicle": VEHICLE, "StoredArc": general_tables.ARC, "Cargo": packed["cargo"], "Load": cargo.LOAD}
    rung = decoder.ladder(ARCHITECTURES[86].limits, outcome.Request(1, False, True, False), 9)[0]
    assert_layouts_match(general.PROGRAM, structs, rung.scratch, {general_tables: ["NO_ROAD"]})
    assert_compiles_with(general.PROGRAM, [f"sizeof(Parked) == {PARKED_BYTES}"])


def test_the_searchs_structs_and_constants_match_the_host(general_line):
    tables = search_program.search_program_of(general_line).tables
    search_arguments = packing.layout_of(search_program.SearchArguments)
    structs = {
        "DeviceSearchData": layout_of(tables),
        "SearchArguments": search_arguments,
        "RowSettings": search_program.ROW_SETTINGS,
        "Place": search_data.PLACE,
        "Window": search_data.WINDOW,
    }
    structs |= {"VehicleType": search_data.VEHICLE_TYPE, "Point": search_data.POINT}
    claims = claims_of({f"search::{name}": dtype for name, dtype in structs.items()})
    claims += [
        f"sizeof(search::RowSettings) == {SETTINGS_BYTES}",
        f"search::NEVER == float({search_data.NEVER})",
        f"search::MEMO_SIZE * sizeof(search::KnownCost) == {search_program.MEMO_BYTES}",
    ]
    assert_compiles_with(SEARCHES[0], claims)


def test_the_builders_inputs_match_the_host():
    unfilled = unfilled_tables.unfilled_tables_of(
        fp.InstanceBatch([(0, 0)], [[(1, 1)]], [[1]], cargo_capacity=1), False
    )
    structs = {"BuilderNumbers": unfilled_tables.BUILDER_NUMBERS, "BuilderInputs": layout_of(unfilled.inputs)}
    assert_compiles_with(many.PROGRAM, claims_of(structs))


def test_the_sampling_matches_the_host():
    claims = claims_of({"Sampling": sampling.ARGUMENTS})
    assert_compiles_with(sampling.SAMPLING, [*claims, f"MOST_WEIGHT == {MOST_WEIGHT}"])


def test_the_packing_matches_the_host():
    assert_compiles_with(PACKING, claims_of({"Packing": packing.layout_of(arguments.Packing)}))


def test_the_simulation_and_the_metrics_match_the_host(general_line):
    values = simulation.simulation_tables_of(general_line).first
    metrics = np.dtype([(name, "f8") for name in Metrics._fields])
    claims = claims_of({"SimulationTables": layout_of(values), "Window": values.windows.dtype, "Metrics": metrics})
    claims += claims_of({"Results": packing.layout_of(Results)})
    claims += [f"DROPPED == {simulation.DROPPED}", f"EARTH_RADIUS == {EARTH_RADIUS}", f"EQUAL == {tidying._EQUAL}"]
    assert_compiles_with(FINISHING, claims)
