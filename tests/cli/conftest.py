import pytest

from fpscp_gpu.cli import main

from ..formats.samples import CVRPLIB_SOLUTION, EVRP, saved


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    """In a folder with line.evrp and line.sol. Returns the exit code, the output and the error lines."""
    monkeypatch.chdir(tmp_path)
    saved(tmp_path, EVRP, "line.evrp")
    saved(tmp_path, CVRPLIB_SOLUTION, "line.sol")

    def run(command):
        code, (output, errors) = main(command.split()), capsys.readouterr()
        return code, output, [line for line in errors.splitlines() if "compiling" not in line]

    return run
