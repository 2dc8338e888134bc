import shutil
import subprocess

from .support import EMULATOR, ROOT, run_python


def test_an_installed_wheel_finds_its_kernels_and_example(tmp_path):
    """pip builds the wheel from a git URL, so both ways of installing are covered."""
    source, site = tmp_path / "source", tmp_path / "site"
    for folder in ("fpscp_gpu", "kernels"):
        shutil.copytree(ROOT / folder, source / folder, ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("pyproject.toml", "README.md"):
        shutil.copy(ROOT / name, source)
    identity = ["-c", "user.name=test", "-c", "user.email=test@example.invalid"]
    for words in (["init", "-q"], ["add", "."], [*identity, "commit", "-qm", "test"]):
        subprocess.run(["git", *words], cwd=source, check=True)
    run_python("-m", "pip", "wheel", "--no-deps", f"git+{source.as_uri()}", cwd=tmp_path)
    run_python("-m", "pip", "install", "--no-deps", "--target", site, next(tmp_path.glob("*.whl")))
    shutil.rmtree(source)

    settings = {"cwd": tmp_path, "env": {"PYTHONPATH": f"{site}:{EMULATOR}"}}
    where = run_python("-c", "import fpscp_gpu.kernels as kernels; print(kernels.__file__)", **settings).stdout
    assert where.startswith(str(site))
    assert (site / "fpscp_gpu" / "py.typed").exists()
    done = run_python(site / "bin" / "fpscp", "decode", "-n", "4", "--backend", "cuda", **settings)
    assert "back end   cuda" in done.stdout
