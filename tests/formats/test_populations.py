import warnings

import numpy as np
import pytest

import fpscp_gpu as fp

from .samples import saved

ROWS = [[1, 2, 3], [3, 1, 2]]


@pytest.mark.parametrize(
    "content",
    [
        *(f"1{gap}2{gap}3\n3{gap}1{gap}2" for gap in (",", ", ", ";", "\t", " ", "   ", "|")),
        "a,b,c\r\n1,2,3,\r\n,,\r\n3,1,2,\r\n".encode("utf-8-sig"),
        "sep=;\nPopulation of 2024;;\nstop 1;stop 2;stop 3\n1;2;3\n3;1;2\n",
        '# from numpy\n1.0e+00 2.0e+00 3.0e+00\n"3" "1" "2"\n',
        "0,1,2\n1,2,3\n3,1,2\n",
        ",0,1,2\n0,1,2,3\n1,3,1,2\n",
        "\t0\t1\t2\n0\t1\t2\t3\n1\t3\t1\t2\n",
        "\ta\tb\tc\n0\t1\t2\t3\n1\t3\t1\t2\n",
        "\t1\t2\t3\n\t3\t1\t2\n",
        "[1, 2, 3]\n[3, 1, 2]\n",
        "[[1, 2, 3],\n [3, 1, 2]]",
        '{"permutations": [[1, 2, 3], [3, 1, 2]]}',
    ],
)
@pytest.mark.filterwarnings("ignore:.*number the columns")
def test_reads_every_form(tmp_path, line, content):
    assert fp.read_permutations(saved(tmp_path, content, "p.txt"), line).tolist() == ROWS


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("a,b,c\n", "line 1: the file has no permutation"),
        ("1,2,3\n\n3,1\n", "line 3: row 1 has 2 entries"),
        ("1,2,3\n3,1,1\n", "line 2: row 1, column 2 holds 1"),
        ("1,2,3\n3,,2\n", "line 2: column 1 is ''"),
        ("#REF!,2,3\n3,1,2\n", "line 1: column 0 is '#REF!'"),
        ("l,2,3\n3,1,2\n", "line 1: column 0 is 'l'"),
        ("1,2,3\n3,1,2.5\n", "line 2: column 2 is '2.5'"),
        ("1;2;3,0\n", "line 1: .* decimal comma"),
        ("1,2,4294967299\n", "line 1: row 0, column 2 holds 4294967299"),
        ("1,2\n", r"line 1: the population has shape \(1, 2\)"),
        ("[[1, 2, true]]", "row 0"),
    ],
)
@pytest.mark.filterwarnings("ignore:.*number the columns")
def test_damage_is_named(tmp_path, line, content, message):
    with pytest.raises(ValueError, match=rf"p\.csv.*{message}"):
        fp.read_permutations(saved(tmp_path, content, "p.csv"), line)


def test_npy(tmp_path):
    path = tmp_path / "p.npy"
    np.save(path, ROWS)
    whole = path.read_bytes()
    assert fp.read_permutations(path).tolist() == ROWS
    np.save(path, np.array(ROWS, object))
    for content in (path.read_bytes(), whole[:-1], whole.replace(b"(2, 3), }" + b" " * 12, b"(2000000000000, 3), }")):
        with pytest.raises(ValueError, match=r"p\.npy is cut short, damaged or holds pickled"):
            fp.read_permutations(saved(tmp_path, content, "p.npy"))


def test_costs(tmp_path):
    fp.write_costs(tmp_path / "c.csv", np.array([0.1 + 0.2, np.inf]))
    assert (tmp_path / "c.csv").read_text() == "row,cost\n0,0.30000000000000004\n1,inf\n"


def test_a_header_that_may_be_a_row_is_pointed_out_and_can_be_settled(tmp_path):
    path = saved(tmp_path, "0,1,2\n2,0,1\n", "p.csv")
    with pytest.warns(UserWarning, match="line 1 is read as a row, but may only number the columns"):
        assert len(fp.read_permutations(path)) == 2
    with warnings.catch_warnings(action="error"):
        assert fp.read_permutations(path, header=True).tolist() == [[2, 0, 1]]
        assert fp.read_permutations(path, header=False).tolist() == [[0, 1, 2], [2, 0, 1]]
