"""Registers, spills, machine code and resident blocks of each kernel, from NVRTC. It needs no GPU."""

import re
import struct
from collections.abc import Callable, Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

import fpscp_gpu as fp
from fpscp_gpu.engines.choice import engine_for
from fpscp_gpu.engines.general import decoder as general_decoder
from fpscp_gpu.engines.paper.decoder import PROGRAM, decoder_of
from fpscp_gpu.engines.paper.tables import Variant
from fpscp_gpu.runtime.cuda.ladder import Limits, Rung
from fpscp_gpu.runtime.cuda.program import OPTIONS, WARP, Program
from fpscp_gpu.runtime.outcome import Request
from fpscp_gpu.search.cuda.program import round_of_education, search_program_of, workload

from .programs import PROGRAMS


class Architecture(NamedTuple):
    """The limits of one multiprocessor, from the CUDA C++ Programming Guide's table of compute capabilities."""

    shared_kib: int
    most_blocks: int
    reserved_bytes: int = 1024  # Of shared memory, per block.

    @property
    def limits(self) -> Limits:
        return Limits(1, self.shared_kib * 1024, self.shared_kib * 1024 - self.reserved_bytes)


ARCHITECTURES = {
    75: Architecture(64, 16, 0),
    80: Architecture(164, 32),
    86: Architecture(100, 16),
    89: Architecture(100, 24),
    90: Architecture(228, 32),
    100: Architecture(228, 32),
    120: Architecture(100, 24),
}


class Resources(NamedTuple):
    registers: int
    spilled_bytes: int
    stack_bytes: int


class Compiled(NamedTuple):
    ptx: str
    resources: dict[str, Resources]
    code_bytes: dict[str, int]  # Of each kernel's machine code.


def has_nvrtc() -> bool:
    try:
        from cuda.bindings import nvrtc

        nvrtc.nvrtcVersion()
    except (ImportError, RuntimeError):
        return False
    return True


@cache
def compile_kernels(kernels: Program, architecture: int) -> Compiled:
    from cuda.bindings import nvrtc

    _, program = nvrtc.nvrtcCreateProgram(kernels.source().encode(), b"fpscp.cu", 0, [], [])
    # CuPy adds -ftz, and a cached build would have no log.
    options = [*OPTIONS, f"-arch=sm_{architecture}", "-ftz=true", "--ptxas-options=-v", "--no-cache"]
    (status,) = nvrtc.nvrtcCompileProgram(program, len(options), [option.encode() for option in options])
    log = bytearray(nvrtc.nvrtcGetProgramLogSize(program)[1])
    nvrtc.nvrtcGetProgramLog(program, log)
    if status != nvrtc.nvrtcResult.NVRTC_SUCCESS:
        raise RuntimeError(log.decode())
    ptx = bytearray(nvrtc.nvrtcGetPTXSize(program)[1])
    nvrtc.nvrtcGetPTX(program, ptx)
    cubin = bytearray(nvrtc.nvrtcGetCUBINSize(program)[1])
    nvrtc.nvrtcGetCUBIN(program, cubin)
    nvrtc.nvrtcDestroyProgram(program)
    pattern = r"entry function '(\w+)'.*?(\d+) bytes stack frame, (\d+) bytes spill stores.*?Used (\d+) registers"
    found = re.findall(pattern, log.decode(), re.DOTALL)
    resources = {name: Resources(int(used), int(spills), int(stack)) for name, stack, spills, used in found}
    sections = _section_sizes(bytes(cubin))
    return Compiled(ptx.decode(), resources, {name: sections[f".text.{name}"] for name in resources})


def _section_sizes(elf: bytes) -> dict[str, int]:
    """Return the size of each section of a cubin.

    A cubin is a 64-bit ELF file. Its header leads to a table of sections, of which one holds the others' names.
    """
    table, entry_bytes, count, names_index = struct.unpack_from("<40xQ10x3H", elf)
    entries = [struct.unpack_from("<I20x2Q", elf, table + index * entry_bytes) for index in range(count)]
    names = elf[entries[names_index][1] :]
    return {names[start : names.index(0, start)].decode(): size for start, _, size in entries}


def resident_blocks(architecture: int, registers: int, shared_bytes: int) -> int:
    """Return how many blocks a multiprocessor holds.

    Registers come in units of 8 per thread from four files of 16,384, and shared memory in units of 128 bytes.
    """
    chip = ARCHITECTURES[architecture]
    by_registers = 4 * (16_384 // (WARP * -(-registers // 8) * 8))
    by_shared = chip.shared_kib * 1024 // (-(-shared_bytes // 128) * 128 + chip.reserved_bytes)
    return min(chip.most_blocks, by_registers, by_shared)


def print_row(architecture: int, cells: Sequence[tuple[int, ...]]) -> None:
    columns = (" / ".join(f"{figure:,}" for figure in column) for column in zip(*cells, strict=True))
    print(f"| sm_{architecture} |", " | ".join(columns), "|")


def print_table(program: Program, ladder_of: Callable[[Limits, Request, int], list[Rung]]) -> None:
    print("| GPU | Registers | Spilled bytes | Labels | Shared bytes | Resident blocks | Labels at the last rung |")
    print("|---" * 7 + "|")
    for architecture, chip in ARCHITECTURES.items():
        cells = []
        for name, tracing in (("decode_costs", False), ("decode_routes", True)):
            used = compile_kernels(program, architecture).resources[name]
            ladder = ladder_of(chip.limits, Request(1, False, tracing, False), 1000)
            first = ladder[0]
            blocks = resident_blocks(architecture, used.registers, first.shared_bytes)
            cells.append(
                (used.registers, used.spilled_bytes, first.capacity, first.shared_bytes, blocks, ladder[-1].capacity)
            )
        print_row(architecture, cells)


def print_search_table(instances: list[fp.Instance]) -> None:
    print("| GPU | Registers | Spilled bytes | Shared bytes | Resident blocks |")
    print("|---" * 5 + "|")
    for architecture, chip in ARCHITECTURES.items():
        cells = []
        for instance in instances:
            search_program = search_program_of(instance)
            used = compile_kernels(search_program.program, architecture).resources["educate"]
            rungs = engine_for(instance).decoder(instance).ladder(chip.limits, Request(1, False, True, False), 200)
            first = round_of_education(search_program, workload(search_program, 1), np.empty(0, np.int64)).widened(
                chip.limits, rungs[0], 0
            )
            assert first is not None
            shared = first.shared_bytes + first.follow_up.shared_bytes
            cells.append(
                (used.registers, used.spilled_bytes, shared, resident_blocks(architecture, used.registers, shared))
            )
        print_row(architecture, cells)


def main() -> None:
    print("At the first rung for 1,000 customers and 35 stations; each cell is costs / routes.")
    instance = fp.random_instance(1000, 35, seed=0)
    print("\nThe paper's model:\n")
    print_table(PROGRAM, decoder_of(instance, Variant()).ladder)
    print("\nThe general engine:\n")
    print_table(general_decoder.PROGRAM, general_decoder.decoder_of(instance.replace(vehicle_cost=1)).ladder)
    print("\nWith side constraints:\n")
    print_table(
        general_decoder.PROGRAM_WITH_SIDE_CONSTRAINTS,
        general_decoder.decoder_of(instance.replace(load_factor=1)).ladder,
    )
    print("\nWith the rules of a working day:\n")
    print_table(
        general_decoder.PROGRAM_WITH_DAY_RULES, general_decoder.decoder_of(instance.replace(time_cost=1)).ladder
    )
    print("\nThe search, for 200 customers; each cell has those four in turn:\n")
    small = fp.random_instance(200, 35, seed=0)
    general = small.replace(schedule=fp.Schedule(depot_window=(0, 9)))
    print_search_table([small, general, general.replace(load_factor=1), general.replace(time_cost=1)])
    print("\nMachine code on sm_90:\n\n| Program | KiB |\n|---|---|")
    for name, program in PROGRAMS.items():
        sizes = compile_kernels(program, 90).code_bytes
        print(f"| {name} | {', '.join(f'{kernel} {size / 1024:.0f}' for kernel, size in sizes.items())} |")


if __name__ == "__main__":
    main()
