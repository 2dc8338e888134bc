"""Recognises problems that the package does not model, so that none of their constraints is dropped."""

import re

from ..text import TextFile

# In keys, section names and the value of TYPE. The first match counts.
_FEATURES = (
    (r"RELEASE", "release times in another form than RELEASE_TIME_SECTION"),
    (r"BREAK(?!POINT)|REST_", "drivers' breaks in another form than BREAK_DURATION and BREAK_WINDOW"),
    (r"RELOAD|TRIP|^MTVRP", "second trips in another form than MAX_TRIPS or TYPE: MTVRPTWR"),
    (r"PRICE|TARIFF", "prices of energy, which are not modelled"),
    (r"RECUPERAT|REGENERAT", "recuperation, which is not modelled"),
    (r"VEHICLES?_MAX_DURATION", "limits on the duration in another form than the key VEHICLES_MAX_DURATION"),
    (r"TIME_?WINDOW|TW$|^TW_|READY|DUE_?(DATE|TIME)", "time windows in another form than TIME_WINDOW_SECTION"),
    (r"CHARGING|CURVE|RECHARG|NL$", "charging times in another form than CHARGING_RATE or CHARGING_CURVE"),
    (r"SERVICE", "service times in another form than SERVICE_TIME"),
    (
        r"^DISTANCE$|MAX\w*(DIST|LENGTH|TIME)|DURATION|(ROUTE|TOUR)_?(LENGTH|TIME)|_LIMIT|^D[CE]?VRP",
        "route-length limits in another form than DISTANCE",
    ),
    (r"^(NUM_)?DEPOTS$|VEHICLES?_DEPOT", "several depots in another form than DEPOT_SECTION"),
    (r"PICKUP|BACKHAUL|PDP|VRPB|SPD", "pickups and backhauls in another form than PICKUP_SECTION"),
    (r"^CAPACIT(Y|IES)_SECTION|^H[FV]|FLEET|MAX\w*VEHICLE", "limited or mixed fleets in another form than TYPE: HFVRP"),
    (r"^OVRP", "open routes in another form than TYPE: OVRP"),
)

# In the first lines of a file in another format.
_FORMATS = (
    (r"^\s*ID\s+Type\s+Longitude\b", "the Green VRP format, whose tour time limit and stop times are not in the file"),
    (
        r'\A\s*\{(?s:.*)"(jobs|shipments)"\s*:',
        "a request for VROOM or a similar server, in JSON; list its stops in a table",
    ),
    (
        r'\A\s*\{\s*"',
        "JSON, such as another solver's input or a solution, which is no instance; list the stops in a table",
    ),
)

REMEDY = "docs/formats.md lists what fpscp_gpu reads"


def feature_named(word: str) -> str | None:
    return next((feature for pattern, feature in _FEATURES if re.search(pattern, word)), None)


def refuse_other_formats(file: TextFile) -> None:
    head = file.text[:100_000] if file.text.lstrip().startswith("{") else file.text[:2000]
    if '"routes"' in head:  # A solution, which has a message of its own.
        return
    for pattern, description in _FORMATS:
        if match := re.search(pattern, head, re.IGNORECASE | re.MULTILINE):
            raise file.error(head.count("\n", 0, match.end()) + 1, f"this is {description}; {REMEDY}")
