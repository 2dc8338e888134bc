"""What the command prints reads like a sentence."""

import json
import re
from pathlib import Path

import pytest

from fpscp_gpu.wording import readable

STOPS = "id,type,x (km),y (km),demand\nYard,depot,0,0,\nInn,customer,1,1,1\nPlug,station,5,5,\n"
FLAGS = "--cargo-capacity 9 --battery-capacity 9 --consumption-rate 1 --vehicles 1 --speed 50"


@pytest.mark.parametrize(
    "command", ["decode stops.csv -n 1", "solve stops.csv --iterations 1", "check stops.csv plan.sol"]
)
def test_one_of_anything_is_singular_and_a_cost_is_short(run, command):
    Path("stops.csv").write_text(STOPS)
    Path("plan.sol").write_text("Route #1: 1\n")
    code, printed, _ = run(f"{command} {FLAGS} --itinerary plan.html")
    page = Path("plan.html").read_text()
    assert (code, re.findall(r"(?<![\d.])1 [a-z]+s\b", printed + page.partition("</style>")[2])) == (0, [])
    assert ("1 customer, 1 station" in printed, "1 route serves 1 of 1 customer." in page) == (True, True)
    assert set(re.findall(r"2\.828\d*", printed)) == {"2.828427"}
    assert json.loads(run(f"{command} {FLAGS} --json")[1])["cost"] == pytest.approx(8**0.5, rel=1e-14)


@pytest.mark.parametrize(
    ("number", "text"),
    [(16, "16"), (0.00123456789, "0.001234568"), (9999999.7, "10000000"), (123456789.4, "123456789"), (2e30, "2e+30")],
)
def test_a_long_whole_part_is_kept(number, text):
    assert readable(number) == text
