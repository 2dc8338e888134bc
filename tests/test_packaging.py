import os
import re
import shutil
import subprocess
import tomllib

import pytest

from .support import EMULATOR, ROOT, needs_programs, offline_build_options, run_python


def test_an_installed_wheel_finds_its_kernels_and_example(tmp_path):
    """pip builds the wheel from a git URL, so both ways of installing are covered."""
    needs_programs("git", "g++")
    options = offline_build_options()
    source, site = tmp_path / "source", tmp_path / "site"
    for folder in ("fpscp_gpu", "kernels"):
        shutil.copytree(ROOT / folder, source / folder, ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("pyproject.toml", "README.md"):
        shutil.copy(ROOT / name, source)
    identity = ["-c", "user.name=test", "-c", "user.email=test@example.invalid"]
    for words in (["init", "-q"], ["add", "."], [*identity, "commit", "-qm", "test"]):
        subprocess.run(["git", *words], cwd=source, check=True)
    run_python("-m", "pip", "wheel", *options, f"git+{source.as_uri()}", cwd=tmp_path)
    run_python("-m", "pip", "install", "--no-index", "--no-deps", "--target", site, next(tmp_path.glob("*.whl")))
    shutil.rmtree(source)

    settings = {"cwd": tmp_path, "env": {"PYTHONPATH": f"{site}:{EMULATOR}"}}
    where = run_python("-c", "import fpscp_gpu.kernels as kernels; print(kernels.__file__)", **settings).stdout
    assert where.startswith(str(site))
    assert (site / "fpscp_gpu" / "py.typed").exists()
    done = run_python(site / "bin" / "fpscp", "decode", "-n", "4", "--backend", "cuda", **settings)
    assert "back end   cuda" in done.stdout


@pytest.mark.parametrize(
    ("driver", "cards", "extra"),
    [
        ("13.0", "8.6 12.0", "cuda13"),
        ("13.0", "8.6 7.0", "cuda12"),
        ("13.0", "6.1", "cuda12"),
        ("12.4", "8.6", "cuda12"),
    ],
)
def test_make_picks_a_cuda_that_compiles_for_every_card(tmp_path, driver, cards, extra):
    needs_programs("make")
    (smi := tmp_path / "nvidia-smi").write_text(
        f'#!/bin/sh\n[ "$1" ] && printf "%s\\n" {cards} || echo CUDA Version: {driver}'
    )
    smi.chmod(0o755)
    environment = {"PATH": f"{tmp_path}:{os.environ['PATH']}"}
    plan = subprocess.check_output(
        ["make", "--dry-run", "--always-make", "test-gpu"], cwd=ROOT, env=environment, text=True
    )
    assert re.findall(r"\[test,(\w+)\]", plan) == [extra]


def test_the_oldest_versions_tested_are_the_floors():
    floors = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"]
    pinned = re.search(r"OLDEST = (.*)", (ROOT / "Makefile").read_text())[1].split()
    assert pinned == [f"{floor.partition(',')[0].replace('>=', '==')}.0" for floor in floors]


def test_the_image_takes_its_cuda_and_so_one_cupy_from_an_argument():
    text = (ROOT / "Dockerfile").read_text()
    arguments = re.search(r"--editable (.*) \\", text)[1]
    words = subprocess.check_output(["sh", "-c", f"echo {arguments}"], env={"CUDA": "12.9.1"}, text=True).split()
    assert (words, "nvidia/cuda:${CUDA}-base" in text) == ([".[test,lint,cuda12]", "cuda-bindings==12.*"], True)
