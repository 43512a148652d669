"""The region command."""

import numpy as np
import pytest

import queuebound as qb

THREE = ("region", "--p", "0.2,0.3,0.4")


@pytest.fixture
def table(tmp_path):
    path = tmp_path / "net.csv"
    path.write_text('name,count,rate,p\n"a, b",20,0.001,0.01\n$x$,5,0.01,0.05\nidle,0,0.5,0.5\nhub,1,0.05,0.2\n')
    return path


def test_json_of_the_union(cli):
    answer = cli("region", "--p", "0.5,0.5,0.5", "--json").json
    assert (answer["volume"], answer["approximate"]) == (0.015625, False)
    assert len(answer["vertices"]) == 8
    assert [0, 0, 0] in answer["vertices"]


def test_a_piece_is_chosen_by_names(cli):
    """Qhull gives this volume."""
    answer = cli("region", "--p", "0.4,0.2,0.5,0.3", "--order", "2,3,4,1", "--json").json
    assert answer["volume"] == pytest.approx(0.000232377012)
    assert answer["order"] == ["2", "3", "4", "1"]
    assert qb.region([0.4, 0.2, 0.5, 0.3], order=[1, 2, 3, 0]).volume == answer["volume"]


def test_a_sampled_bound_says_so_and_proves_nothing(cli):
    arguments = (*THREE, "--bound", "outer", "--rates", "0.05,0.08,0.1")
    assert "approximation" in cli(*arguments).text
    assert "alone proves nothing" in cli(*arguments).text
    answer = cli(*arguments, "--json").json
    assert (answer["approximate"], answer["proving_order"]) == (True, None)


@pytest.mark.parametrize("method", ["sort", "lp"])
def test_the_operating_point_gets_its_order(cli, method):
    """The ranks are 0.2, 0.187 and 0.15."""
    answer = cli(*THREE, "--rates", "0.05,0.08,0.1", "--method", method, "--json").json
    assert (answer["inside"], answer["proving_order"]) == (True, ["3", "2", "1"])


def test_a_slice_of_a_table(cli, table, tmp_path):
    answer = cli("region", table, "--slice", 'hub, "a, b"', "--plot", tmp_path / "slice.svg", "--json").json
    assert (answer["names"], answer["point"]) == (["hub", "a, b"], [0.05, 0.001])
    rates = [[many, 0.01, 0, hub] for hub, many in answer["vertices"][1:]]
    assert qb.stability_region(qb.read_network(table)).headroom(rates) == pytest.approx(1)
    assert "rate of a, b" in (tmp_path / "slice.svg").read_text()


def test_an_empty_slice_is_an_answer(cli, tmp_path):
    assert "is empty" in cli(*THREE, "--rates", "0,0,0.5", "--slice", "1,2", "--out", tmp_path / "slice.png").text


def test_past_the_vertex_limit_the_volume_remains():
    """For equal p the volume is p^J q^(J(J−1)/2), here 0.99^21 × 1e-420."""
    result = qb.region([0.99] * 21)
    assert result.vertices is None
    assert f"volume {10 * 0.99**21:.6g}e-421" in str(result)


def test_independent_arrivals_add_two_bounds_between_the_closed_forms():
    p = [0.5, 0.5, 0.5]
    result = qb.region(p, bound="tightened-inner", arrivals="bernoulli", tolerance=0.05, time_limit=1)
    inner, outer = result.tightened_volumes.values()
    assert 0.015625 * (1 - 1e-6) <= result.volume == inner <= outer
    assert outer <= qb.stability_region(p, bound="outer").volume() * 1.01
    assert "tightened-outer" in [overlay.name for overlay in result.overlays]


def test_slow_bounds_are_left_out_of_a_large_network_or_refused():
    network = qb.Network(p=[0.001, 0.002], rates=[0.0001, 0.0002], counts=[500, 100])
    assert [bound.name for bound in qb.region(network, overlay=["all"]).overlays] == [
        "mean-field",
        "jensen",
        "outer",
        "closure",
    ]
    with pytest.raises(qb.LimitError, match="is 600, past the limit of 100"):
        qb.region(network, bound="rao-ephremides")


def test_a_region_describes_itself():
    piece = qb.stability_region(np.array([0.25, 0.5])).piece([1, 0])
    assert repr(piece) == "<Region kompalli-mazumdar of 2 rates: proved inner bound, p=[0.25, 0.5], order=[1, 0]>"


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("", "give --p LIST"),
        ("--p 0.5,nan", "--p"),
        ("--p 0.5,-0.1", "entry 2 is -0.1"),
        ("--p 0.5,0.5 --rates 0.1", "p has 2 values but rates has 1"),
        ("--p 0.5,0.5 --bound best", "one of rao-ephremides"),
        ("--p 0.5,0.5 --overlay best", "overlay is 'best'"),
        ("--p 0.5,0.5 --order 0,1", "no row is named '0'"),
        ("--p 0.5,0.5 --order 1,1", "'1' twice"),
        ("--p 0.5,0.5 --order 1,2 --bound outer", "only kompalli-mazumdar has pieces"),
        ("--p 0.5,0.5 --bound tightened-inner", "needs --arrivals"),
        ("--p 0.1,0.1,0.1,0.1 --arrivals poisson", "two or three rates"),
        ("--p 0.5,0.5,0.5 --slice 1,2", "give --rates"),
        ("--p 0.5,0.5 --rates 0,0 --slice 1", "two or three rates"),
        ("--p 0.1,0.1,0.1,0.1 --out r.png", "--slice"),
        ("--p 0.5,0.5 --out r.stl", "three rates"),
        ("--p 0,0.5,0.5 --out r.stl", "no volume"),
        ("--p 0.5,0.5 --out r.ine", "--order"),
        ("--p 0.5,0.5 --out r.doc", ".csv"),
        ("--p 0.5,0.5 --plot r.csv", ".png"),
    ],
)
def test_refusals(cli, arguments, message, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert message in cli("region", *arguments.split()).refusal
    assert not list(tmp_path.iterdir())
