"""Files for lrs, cddlib and Octave. Where those programs are installed, they read the files too."""

import os
import shutil
import subprocess
from fractions import Fraction
from itertools import combinations

import numpy as np
import pytest
from scipy.io import loadmat

import queuebound as qb

NAMES = ["Kühlraum", "水表", "😀x", "plain"]
PIECES = [
    (["3e-5", "2e-5", "4e-5"], [1, 1, 1], [2, 1, 0]),
    (["0.2", "0.3333333333333333", "0.9"], [1, 1, 1], [1, 2, 0]),
    (["0", "0.5", "1"], [1, 1, 1], [2, 0, 1]),
    (["0.25", "1", "0.5"], [1, 1, 1], [0, 1, 2]),
    (["0.0006", "0.25", "0.5"], [1000, 3, 1], [0, 2, 1]),
]


def program(name):
    return shutil.which(name) or pytest.skip(f"{name} is not installed")


def matrix(text):
    body = text.partition("\nbegin\n")[2].partition("\nend")[0].splitlines()
    assert body[0].endswith("rational")
    return [tuple(map(Fraction, line.split())) for line in body[1:] if line.strip()]


def saved(folder, p, counts, order):
    result = qb.region(qb.Network(p=list(map(float, p)), counts=counts, rates=[0, 0, 0]), order=order, overlay="none")
    for name in ("piece.ine", "piece.ext"):
        result.save(folder / name, rational=True)
    return result.region, matrix((folder / "piece.ine").read_text()), matrix((folder / "piece.ext").read_text())


def enumerated(rows):
    """Each point at which three planes meet and every inequality holds, by Cramer's rule."""
    found = set()
    for planes in np.array(list(combinations(rows, 3))):
        minors = [np.delete(planes, column, axis=1) for column in range(4)]
        point = np.array(
            [
                (-1) ** column * sum(a[i] * (b[i - 2] * c[i - 1] - b[i - 1] * c[i - 2]) for i in range(3))
                for column, (a, b, c) in enumerate(minors)
            ]
        )
        if point[0] and (np.array(rows) @ (point / point[0]) >= 0).all():
            found.add(tuple(point / point[0]))
    return sorted(found)


@pytest.mark.parametrize("case", PIECES)
def test_rational_files_hold_exactly_one_set_which_is_the_piece(tmp_path, case):
    piece, rows, vertices = saved(tmp_path, *case)
    assert sorted(vertices) == enumerated(rows)
    assert piece.headroom(np.array(sorted(vertices), float)[1:, 1:]) == pytest.approx(1, rel=1e-12)
    assert (np.array(rows, float) @ np.insert(piece.vertices(), 0, 1, axis=1).T).min() > -1e-12


def test_a_class_is_rounded_inwards(tmp_path):
    _, _, vertices = saved(tmp_path, *PIECES[-1])
    exact = Fraction("0.0006") * Fraction("0.9994") ** 999 * Fraction("0.75") ** 3 / 2
    assert 0 < 1 - max(vertex[1] for vertex in vertices) / exact < 1e-29


@pytest.mark.parametrize("command", [["lrs"], ["cddexec_gmp", "--rep"]], ids=["lrs", "cddlib"])
@pytest.mark.parametrize("case", PIECES)
def test_exact_programs_find_the_same_vertices(tmp_path, case, command):
    _, _, vertices = saved(tmp_path, *case)
    with (tmp_path / "piece.ine").open() as file:
        printed = subprocess.check_output([program(command[0]), *command[1:]], stdin=file, text=True, cwd=tmp_path)
    assert sorted(matrix(printed[printed.rindex("V-representation") :])) == sorted(vertices)


@pytest.mark.parametrize(
    ("flags", "complaint"),
    [
        ("--p 0.5,0.2 --order 1,2", "give --out"),
        ("--p 0.5,0.2 --order 1,2 --out piece.csv", "only .ine and .ext"),
        ("--p 0.5,0.2 --out piece.ine", "--order"),
        ("--p 1e-300,1e-200 --order 1,2 --out piece.ine", "is 500, past the limit of 450"),
    ],
)
def test_rationals_are_refused_where_they_cannot_be_written(cli, tmp_path, monkeypatch, flags, complaint):
    monkeypatch.chdir(tmp_path)
    assert complaint in cli("region", "--rational", *flags.split()).refusal
    assert not list(tmp_path.iterdir())


@pytest.fixture
def named(tmp_path):
    qb.region(qb.Network(p=[0.2] * 4, rates=[0] * 4, names=NAMES)).save(tmp_path / "region.mat")
    return tmp_path / "region.mat"


def test_matlab_names_have_one_unit_for_each_character(named):
    assert loadmat(named, simplify_cells=True)["names"].tolist() == NAMES
    assert "水表".encode() not in named.read_bytes()


def test_octave_reads_whole_names(named):
    command = [program("octave-cli"), "--norc", "--eval", r'load region.mat; printf("%s\n", names{:})']
    run = subprocess.run(command, cwd=named.parent, env=os.environ | {"LC_ALL": "C.UTF-8"}, capture_output=True)
    assert run.stdout.decode(errors="replace").split() == NAMES


def test_rationals_on_fixed_channels_are_refused_for_that_reason(tmp_path):
    piece = qb.region(qb.Network(p=[0.2, 0.3, 0.4], rates=[0.1] * 3, labels=["a", "a", "b"]), order=[0, 1, 2])
    with pytest.raises(qb.InputError, match="with fixed channels"):
        piece.save(tmp_path / "piece.ine", rational=True)
