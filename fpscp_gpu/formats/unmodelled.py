"""Recognises problems that the package does not model, so that none of their constraints is dropped."""

import re

from .text import TextFile

# In keys, section names and the value of TYPE. The first match counts.
_FEATURES = (
    (r"TIME_?WINDOW|TW$|^TW_|READY|DUE_?(DATE|TIME)|RELEASE", "time windows"),
    (r"CHARGING|CURVE|RECHARG|NL$", "charging curves or times"),
    (r"SERVICE", "service times, which belong to route-length limits or time windows"),
    (
        r"^DISTANCE$|MAX\w*(DIST|LENGTH|TIME)|DURATION|(ROUTE|TOUR)_?(LENGTH|TIME)|_LIMIT|^D[CE]?VRP",
        "route-length limits",
    ),
    (r"^(NUM_)?DEPOTS$|VEHICLES?_DEPOT", "several depots"),
    (r"PICKUP|BACKHAUL|PDP|VRPB|SPD", "pickups and backhauls"),
    (r"^CAPACIT(Y|IES)_SECTION|^H[FV]|FLEET|MAX\w*VEHICLE", "limited or mixed fleets"),
    (r"^OVRP", "open routes"),
)

# In the first lines of a file in another format.
_FORMATS = (
    (r"\A\s*<(\?xml|instance)", "VRP-REP XML, a format with charging curves and route-length limits"),
    (r"^\s*StringID\s+Type\b", "Schneider's format, with time windows"),
    (r"^\s*CUST\s+NO\.", "Solomon's format, with time windows"),
    (r"^\s*ID\s+Type\s+Longitude\b", "the Green VRP format, with a route-length limit (a tour time limit)"),
)

REMEDY = "fpscp_gpu models one depot, a cargo capacity and a battery, and nothing else"


def feature_named(word: str) -> str | None:
    return next((feature for pattern, feature in _FEATURES if re.search(pattern, word)), None)


def refuse_other_formats(file: TextFile) -> None:
    head = file.text[:2000]
    for pattern, description in _FORMATS:
        if match := re.search(pattern, head, re.IGNORECASE | re.MULTILINE):
            raise file.error(head.count("\n", 0, match.end()) + 1, f"this is {description}; {REMEDY}")
