"""What the blocks of a launch share, with the blocks really running side by side."""

import subprocess
from pathlib import Path

from ...support import ROOT, needs_programs


def test_no_workspace_has_two_borrowers_and_no_limit_is_too_low(tmp_path):
    needs_programs("g++")
    source, program = Path(__file__).with_name("blocks_on_threads.cpp"), tmp_path / "blocks"
    flags = ["-std=c++20", "-O1", "-pthread", f"-I{ROOT / 'kernels' / 'common'}"]
    subprocess.run(["g++", *flags, source, "-o", program], check=True)
    printed = subprocess.run([program], capture_output=True, text=True, timeout=300, check=True).stdout
    assert printed == "0 shared workspaces, 0 limits too low, 0 wrong places"
