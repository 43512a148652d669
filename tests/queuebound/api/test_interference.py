import csv
import json

import networkx as nx
import numpy as np
import pytest
from scipy import sparse

import queuebound as qb
from tests.conftest import ROOT
from tests.solvers.interference.exact import assert_certified, assert_narrow_around, line_matrix, line_rate


def test_the_json_certifies_itself(cli):
    answer = cli("interference", "--topology", "line:5", "--shares", "1,2,0,1/2,1", "--json").json
    assert_certified(answer, line_matrix(5))
    assert answer["critical_rate"] == pytest.approx({"lower": 1 / 3, "upper": 1 / 3})
    assert answer["bottleneck"] == ["2", "1"]
    assert answer["verdict"] is None


def test_a_grid_adds_the_spectra_of_two_lines():
    expected = 1 / (1 / line_rate(3) + 1 / line_rate(7) - 1)
    assert_narrow_around(qb.interference(topology="grid:3x7").critical_rate, expected)


@pytest.mark.parametrize(
    ("rates", "verdict", "headroom"),
    [("0.25", "stable", 4 / 3), ("0.1,0.2,0.95", "unstable", 0.8), ("1/3", "undecided", 1), ("0", "stable", None)],
)
def test_verdicts_on_a_triangle(cli, rates, verdict, headroom):
    arguments = "interference", "--topology", "circle:3", "--rates", rates
    answer = cli(*arguments, "--json").json
    assert (answer["verdict"], answer["headroom"]["upper"]) == (verdict, pytest.approx(headroom))
    assert cli(*arguments).text.lower().startswith(verdict)


def test_given_rates_have_their_own_certificate_and_bottleneck():
    matrix = sparse.block_diag([np.ones((3, 3)), np.ones((2, 2))])
    answer = qb.interference(matrix, rates=[0.1, 0.1, 0.1, 0.2, 0.3]).to_dict()
    assert answer["bottleneck"] == ["5", "4"]
    as_shares = {"shares": "rates", "critical_rate": "headroom", "certificate": "headroom_certificate"}
    assert_certified({key: answer[other] for key, other in as_shares.items()}, matrix)


def test_shares_by_name(cli):
    answer = cli("interference", ROOT / "examples/mesh_links.csv", "--shares", "pond=10", "--json").json
    assert (answer["bottleneck"], answer["critical_rate"]["lower"]) == (["pond"], pytest.approx(0.1))


def test_the_callers_matrix_is_left_alone():
    matrix = sparse.csr_array(([0.0, 1.0, 1.0], [0, 1, 0], [0, 2, 3]))
    assert_narrow_around(qb.interference(matrix).critical_rate, 1 / 2)
    assert matrix.data.tolist() == [0, 1, 1]


def test_files(cli, tmp_path):
    files = {"--out": "queues.csv", "--plot": "graph.svg", "--region": "region.json", "--trajectory": "path.csv"}
    flags = [part for flag, name in files.items() for part in (flag, tmp_path / name)]
    assert (
        "drains by about time 500"
        in cli("interference", "--topology=line:2", "--rates=0.3", "--fluid=600", *flags).text
    )
    queues, path = (
        list(csv.DictReader((tmp_path / name).read_text().splitlines())) for name in ("queues.csv", "path.csv")
    )
    assert [float(row["influence"]) for row in queues] == [0.5, 0.5]
    assert float(path[100]["queue_1"]) == pytest.approx(100 - 0.2 * 300, rel=1e-4)
    assert json.loads((tmp_path / "region.json").read_text())["volume"] == pytest.approx(0.5)
    assert "<svg" in (tmp_path / "graph.svg").read_text()


def test_the_figure_colours_the_bottleneck_and_keeps_names_as_text():
    graph = nx.DiGraph([("$a^$", "b"), ("b", "$a^$"), ("b", "c"), ("d", "e")])
    figure = qb.interference(graph, shares={"b": 3}).figure()
    figure.draw_without_rendering()
    assert figure.axes[0].collections[-1].get_array().tolist() == pytest.approx([0.25, 0.75])


@pytest.mark.parametrize(
    ("arguments", "complaint"),
    [
        ("", "no graph was given"),
        ("missing.csv", "cannot read missing.csv"),
        ("missing.csv --topology line:3", "not both"),
        ("--topology ring:4", "line:N, circle:N or grid:AxB"),
        ("--topology line:0", "sizes of 1 or more"),
        ("--topology grid:99999x99999", "past the limit"),
        ("--topology line:3 --shares 1,2", "shares has 2 values but there are 3 nodes"),
        ("--topology line:3 --shares 1,-2,1", "entry 2 is -2"),
        ("--topology line:3 --shares 0,0,0", "every share is 0"),
        ("--topology line:3 --shares 9=1", "'9' is an unknown node"),
        ("--topology line:3 --rates 1=0.1", "no value for 2, 3"),
        ("--topology line:3 --radius 2", "--radius does not apply"),
        ("--topology line:3 --psi fast", "ratio, shannon"),
        ("--topology line:3 --fluid 10", "need arrival rates"),
        ("--topology line:3 --rates 0.1 --simulate 1e12", "past the limit"),
        ("--topology line:3 --rates 0.1 --simulate 10 --start 0.5", "whole number"),
        ("--topology line:4 --region r.png", "two or three queues"),
        ("--topology line:3 --out r.doc", "extension"),
        ("--bands 1:0.5,1+1:0.5", "set of bands"),
        ("--bands 1:0.5:0", "length above 0"),
    ],
)
def test_bad_commands(cli, arguments, complaint):
    assert complaint in cli("interference", *arguments.split()).refusal


@pytest.mark.parametrize(
    ("graph", "complaint"),
    [
        ([[1, -1], [0, 1]], "from '2' to '1' has the weight -1"),
        ([[1, np.nan], [0, 1]], "weight nan"),
        (np.ones((2, 3)), "square"),
        (nx.Graph(), "no nodes"),
        (nx.Graph([(1, "1")]), "both written '1'"),
        (object(), "must hold numbers"),
    ],
)
def test_bad_graphs(graph, complaint):
    with pytest.raises(qb.InputError, match=complaint):
        qb.interference(graph)
