"""Holds the stand-in to the real CuPy, and the host code to pynvml.

The host code runs on the stand-in, so whatever it uses is there; all that is there must then be in CuPy.
"""

import json
import re
import types
from pathlib import Path

import pynvml

from fpscp_gpu.cli import main

from ...support import ROOT, run_python


def test_the_stand_in_offers_nothing_that_cupy_lacks():
    script = Path(__file__).with_name("describe_cupy.py")
    real, stand_in = (json.loads(run_python(script, emulated=emulated).stdout) for emulated in (False, True))
    assert stand_in.pop("errors") == real["errors"]
    assert {"cupy.ndarray.get", "cupy.ndarray.strides", "cupyx.empty_pinned", "attribute MultiProcessorCount"} < set(
        stand_in
    )
    assert set(stand_in) - set(real) == set()
    unknown = {name: set(words) - set(real[name]) - {"self", "args", "kwargs"} for name, words in stand_in.items()}
    internal = {"cupy.ndarray", "cupy.cuda.memory.MemoryPointer"}  # Only the stand-in constructs these.
    assert {name: words for name, words in unknown.items() if words and name not in internal} == {}


def test_the_package_has_no_emulation_branch():
    sources = [*(ROOT / "fpscp_gpu").rglob("*.py"), *(ROOT / "kernels").glob("*/*.cu*")]
    assert [path.name for path in sources if re.search(r"emulat|cupy\.machine", path.read_text(), re.IGNORECASE)] == []


def test_every_nvml_name_exists():
    sources = [*(ROOT / "fpscp_gpu").rglob("*.py"), *(ROOT / "benchmarks").rglob("*.py")]
    used = {name for path in sources for name in re.findall(r"pynvml\.(\w+)", path.read_text())}
    assert "nvmlDeviceGetTotalEnergyConsumption" in used
    assert used <= set(dir(pynvml))


def test_info_lists_what_nvml_reports(monkeypatch, capsys):
    answers = {
        "nvmlInit": None,
        "nvmlShutdown": None,
        "nvmlDeviceGetCount": 1,
        "nvmlDeviceGetHandleByIndex": object(),
        "nvmlDeviceGetName": "Test GPU",
        "nvmlDeviceGetMemoryInfo": types.SimpleNamespace(total=8 << 30),
        "nvmlDeviceGetCudaComputeCapability": (8, 6),
        "nvmlSystemGetDriverVersion": "580.1",
    }
    for name, answer in answers.items():
        monkeypatch.setattr(pynvml, name, lambda *_, answer=answer: answer)
    assert main(["info"]) == 0
    shown = capsys.readouterr().out
    assert "Test GPU, 8,192 MiB, compute capability 8.6, driver 580.1" in shown
    assert re.search(r"^nvrtc +\d+\.\d+$", shown, re.MULTILINE)
    assert "auto picks    cuda" in shown
