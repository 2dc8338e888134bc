"""Whatever is done to a file, its reader gives a result or one clear error."""

import io
import os
import random
from functools import partial

import numpy as np
import pytest

import fpscp_gpu as fp
from fpscp_gpu.formats.tables import road_matrices
from fpscp_gpu.formats.tables.roles import Roles

from . import samples

ROUNDS = 100 * int(os.environ.get("FPSCP_TEST_ROUNDS", "12"))
JUNK = [b"", b"\n", b" ", b",", b":", b"-", b"-1", b"0", b"nan", b"inf", b"1e999", b"1e200", b"9" * 30, b"\0", b"\xff"]
JUNK += [b"[", b"]", b"{", b'"', b"null", b"EOF", b"DEPOT_SECTION", "²٣".encode(), b"1.5", b"[" * 5000, b"7" * 5000]


def npy():
    np.save(stream := io.BytesIO(), [[1, 2, 3], [3, 1, 2]])
    return stream.getvalue()


def read_roads(path):
    return road_matrices.read_roads(path, ["a", "b"], None, None, Roles())


FILES = {
    "f.evrp": (fp.read_instance, samples.EVRP),
    "f.vrp": (fp.read_instance, samples.VRP),
    "m.vrp": (fp.read_instance, samples.MATRIX.format(layout="LOWER_ROW", numbers="1\n2 4\n3 5 6")),
    "t.evrp": (fp.read_instance, samples.SCHEDULED_EVRP),
    "schneider.txt": (fp.read_instance, samples.SCHNEIDER),
    "solomon.txt": (fp.read_instance, samples.SOLOMON),
    "i.xml": (fp.read_instance, samples.VRPREP),
    "s.xml": (fp.read_solution, samples.XML_SOLUTION),
    "t.sol": (fp.read_solution, samples.CVRPLIB_SOLUTION + "Charges #1: 0\nCharges #2: 0 5 0\nDistance 16\n"),
    "t.json": (fp.read_solution, '{"routes": [[1, 2]], "charges": [[0, 2.5]], "distance": 3}'),
    "stops.csv": (partial(fp.read_instance, **samples.VAN), samples.STOPS),
    "roads.csv": (read_roads, ",a,b\na,0,1.5\nb,2,0\n"),
    "roads.json": (read_roads, '{"code": "Ok", "distances": [[0, 1], [null, 0]], "durations": [[0, 2], [3, 0]]}'),
    "s.sol": (fp.read_solution, samples.CVRPLIB_SOLUTION),
    "s.txt": (fp.read_solution, samples.COMMA_SOLUTION),
    "s.json": (fp.read_solution, samples.JSON_SOLUTION),
    "p.csv": (fp.read_permutations, "a,b,c\n1,2,3\n3,1,2\n"),
    "p.json": (fp.read_permutations, "[[1, 2, 3],\n[3, 1, 2]]"),
    "p.npy": (fp.read_permutations, npy()),
}


def damage(data, rng):
    for _ in range(rng.randint(1, 3)):
        at, lines = rng.randrange(len(data) + 1), data.split(b"\n")
        shuffled = b"\n".join(rng.sample(lines, len(lines)))
        without_one = b"\n".join(line for index, line in enumerate(lines) if index != at % len(lines))
        spliced = data[:at] + rng.choice(JUNK) + data[at + rng.randint(0, 3) :]
        flipped = data[:at] + rng.randbytes(1) + data[at + 1 :]
        data = rng.choice([data[:at], shuffled, without_one, flipped, spliced, spliced, spliced])
    return data


@pytest.mark.filterwarnings("ignore::UserWarning", "ignore::DeprecationWarning", "ignore::SyntaxWarning")
@pytest.mark.parametrize("name", FILES)
def test_only_clear_errors(tmp_path, name):
    read, content = FILES[name]
    rng, original, messages = random.Random(name), samples.saved(tmp_path, content, name).read_bytes(), []
    for _ in range(ROUNDS):
        path = samples.saved(tmp_path, damage(original, rng), name)
        try:
            read(path)
        except ValueError as error:
            messages.append(str(error))
    assert ROUNDS / 4 < len(messages) < ROUNDS
    assert [text for text in messages if not text.startswith(str(path)) or "\n" in text or len(text) > 500] == []
