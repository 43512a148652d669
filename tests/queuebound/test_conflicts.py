"""The commands on unequal powers and conflict graphs."""

import json

import numpy as np
import pytest

import queuebound as qb
from regions.conflicts.witness import Traffic

LINKS = [(0, 1), (1, 2)]
LINE = qb.Network(p=[0.5] * 3, rates=[0.1, 0.25, 0.1], names=["west", "middle", "east"])
POWERS = ("--p", "0.6,0.6,0.3", "--rates", "0.15,0.3,0.1", "--capture", "6dB", "--power", "0,10,3")


@pytest.mark.parametrize(("rate", "verdict"), [(0.299, "stable"), (0.301, "undecided"), (0.351, "unstable")])
def test_check_on_a_line(rate, verdict):
    result = qb.check(LINE.replace(rates=[0.1, rate, 0.1]), conflicts=LINKS)
    assert (result.verdict, result.bottleneck, result.order) == (verdict, "middle", None)
    assert ("Retuning is" in str(result)) == (verdict != "stable")


def test_the_estimate_has_independent_queues():
    # Each end is busy 40% of the time, and so spoils a fifth of the middle one's attempts.
    assert qb.check(LINE.replace(rates=[0.1, 0.32, 0.1]), conflicts=LINKS).estimate == pytest.approx(1)


def test_the_estimate_finds_a_jam_below_the_top_rank():
    network = qb.Network(p=[0.008, 0.2], rates=[1.2e-4, 0.1], counts=[1000, 1], conflicts=[(0, 1), (1, 0)])
    jammed = 0.008 * 0.992**999 * 0.8 / 1.2e-4
    assert qb.compare(network).headroom["mean-field"] == pytest.approx(jammed)
    assert qb.check(network).bottleneck == "1"
    # Without the crowd nothing jams, and the two points are solved together.
    region = qb.stability_region(network, bound="mean-field")
    assert region.headroom([network.rates, [0, 0.1]]) == pytest.approx([jammed, 2])


def test_the_estimate_where_two_rows_take_turns_at_the_top():
    p, rates = 0.04117802, [0.0522876856, 7.44995057e-04]
    network = qb.Network(p=[1, p], rates=rates, counts=[1, 100], conflicts=[(0, 1), (1, 0)])
    exact = 1 / (rates[1] / (p * (1 - p) ** 99) + rates[0] / (1 - p) ** 100)
    assert qb.compare(network).headroom["mean-field"] == pytest.approx(exact, rel=1e-5)


def test_a_shared_bottleneck_is_an_estimate_where_the_bracket_is_wide():
    ring = qb.Network(p=[0.5] * 4, rates=[0.25, 0.1, 0.25, 0.1])
    answer = " ".join(str(qb.check(ring, conflicts=[(0, 1), (1, 2), (2, 3), (3, 0)])).split())
    assert "alone in the mean field: queue 1 and 1 other row saturate first" in answer


def test_capacity_claims_no_proof_where_the_other_rows_are_undecided():
    network = qb.Network(p=[0.5, 0.5, 0.5, 0.01], rates=[0.1, 0.31, 0.1, 0.001])
    answer = " ".join(str(qb.capacity(network, conflicts=LINKS, grow="4")).split())
    assert "undecided whether even one device of queue 4 fits" in answer
    assert "(proved)" not in answer


@pytest.mark.parametrize("changes", [{"p": [0.5, 0.5, 0]}, {"loss": [0, 0, 1]}])
def test_a_row_that_is_shut_out_is_the_bottleneck(changes):
    result = qb.check(LINE.replace(**changes), conflicts=LINKS)
    assert (result.verdict, result.bottleneck, result.estimate) == ("unstable", "east", 0)
    assert "never" in str(result)


def test_no_traffic():
    idle = LINE.replace(rates=[0, 0, 0])
    assert qb.check(idle, conflicts=LINKS).bottleneck is qb.optimize(idle, conflicts=LINKS).bottleneck is None


@pytest.mark.parametrize("labels", [None, ["a", "a", "a", "b"]])
def test_verify_checks_the_saved_witness_and_does_not_search(tmp_path, monkeypatch, labels):
    path = tmp_path / "proof.json"
    network = qb.Network(p=[0.5] * 4, rates=[0.1, 0.25, 0.1, 0.1], labels=labels)
    result = qb.check(network, conflicts=LINKS)
    result.save_certificate(path)
    monkeypatch.delattr(Traffic, "search")
    assert qb.verify(path).claims[0].headroom == result.headroom
    saved = path.read_text()
    for key, value, end in ("shares", [1.0] * (3 if labels else 4), "lower"), ("held", [0], "upper"):
        document = json.loads(saved)
        document["claims"][0]["proofs"][0][key] = value
        path.write_text(json.dumps(document))
        assert [failure.end for failure in qb.verify(path).claims[0].failures] == [end]


def test_optimize_names_the_crowded_place():
    links = [(0, 1), (1, 2), (2, 3), (3, 4), (3, 5), (3, 6)]
    result = qb.optimize(qb.Network(rates=[0.05] * 7), conflicts=links)
    assert result.bottleneck == "4"
    assert "The bottleneck is around queue 4" in str(result)
    assert "all saturate at the same load" in str(qb.check(result.network))
    assert qb.optimize(result.network, max_p=[0.01, *[1] * 6]).bottleneck == "1"


def test_proportional_shares_on_a_graph_are_one_over_the_neighbourhood():
    assert qb.optimize(LINE, conflicts=LINKS, objective="proportional").p == pytest.approx([1 / 2, 1 / 3, 1 / 2])


def test_throughput_at_the_best_p():
    rate = qb.throughput(qb.Network(rates=[1] * 3), conflicts=LINKS).rate
    assert rate.lower == pytest.approx(0.191603, abs=1e-6) == rate.upper


def test_capacity_of_a_class_that_harms_but_is_not_harmed():
    network = qb.Network(rates=[1e-6, 1e-9], power=[10, 0], capture=6)
    count = qb.capacity(network, grow="1").count
    most = max(n for n in range(367_000, 369_000) if (1 - 1 / n) ** (n - 1) / n > 1e-6)
    assert (count.lower, count.upper) == (most, most)


def test_the_region_of_two_queues_is_exact(tmp_path):
    result = qb.region([0.5, 0.4], rates=[0.1, 0.1], capture=6, power=[0, 10])
    # The stronger queue is never harmed, and leaves the weaker 0.5 × (1 − λ).
    area = 0.4 * (0.5 + 0.3) / 2
    assert [each.volume() for each in (result.region, *result.overlays)] == pytest.approx([area, area], rel=1e-6)
    result.save(tmp_path / "region.json")
    assert qb.read_region(tmp_path / "region.json").volume() == pytest.approx(area, rel=1e-6)


@pytest.mark.parametrize("seed", range(3))
def test_regions_agree_with_check(seed):
    random = np.random.default_rng(seed)
    network = qb.Network(p=random.uniform(0.1, 0.6, 5), rates=np.ones(5), conflicts=random.integers(0, 5, (9, 2)))
    points = random.uniform(0, 1, (6, 5))
    inner, outer = (qb.stability_region(network, bound=name).headroom(points) for name in ("inner", "outer"))
    brackets = [qb.check(network.replace(rates=point)).headroom for point in points]
    assert inner == pytest.approx([each.lower for each in brackets], rel=1e-9)
    assert outer == pytest.approx([each.upper for each in brackets], rel=0.02)


def test_a_slice_through_one_part_is_that_parts_region():
    result = qb.region([0.5] * 4, rates=[0.1] * 4, conflicts=[(0, 1), (2, 3)], slice=[0, 1], overlay=[])
    assert result.volume == pytest.approx(0.125, rel=1e-6)


def test_compare_lists_the_bounds_that_apply(cli):
    answer = cli("compare", *POWERS, "--directions", "100", "--json").json
    inner, estimate, outer = (answer["headroom"][name] for name in ("inner", "mean-field", "outer"))
    assert answer["bracket"]["lower"] == inner < estimate < outer == answer["bracket"]["upper"]
    assert answer["directions"]["volume_ratio"]["outer"]["lower"] > 1


def test_a_report():
    page = qb.report(LINE, conflicts=LINKS, slots=20_000, time_limit=0.5).html(static=True)
    assert "Stable (proved)" in page
    assert "<b>inner</b>" in page


@pytest.mark.parametrize(
    ("arguments", "phrase"),
    [
        (("allocate", *POWERS[:2], *POWERS[4:]), "not made of polytopes"),
        (("region", *POWERS, "--order", "1,2,3"), "no pieces"),
        (("region", *POWERS, "--bound", "jensen"), "there are inner, mean-field, outer"),
    ],
)
def test_refusals(cli, arguments, phrase):
    assert phrase in cli(*arguments).refusal


def test_optimize_check_and_simulate_agree_on_a_real_mesh(real_data):
    tuned = qb.optimize(qb.Network(rates=[0.0327385]), conflicts=real_data("leipzig_mesh.json"))
    assert tuned.headroom.lower == pytest.approx(1, abs=2e-6) == tuned.headroom.upper
    for load, verdict in (0.95, "stable"), (1.05, "unstable"):
        network = tuned.network.replace(rates=load * tuned.network.rates)
        assert qb.check(network).verdict == verdict
        # From long queues, the crowded place delivers its saturated rate: more than it gets only if stable.
        run = qb.simulate(network, slots=200_000, initial_backlog=1000, seed=1)
        delivered = run.queues[network.index(tuned.bottleneck)].throughput
        assert delivered.mean == pytest.approx(0.0327385, rel=0.04)
        assert (delivered.mean > network.rates[0]) == (verdict == "stable")


@pytest.mark.parametrize(("size", "is_offered"), [(6, True), (7, False)])
def test_arrivals_are_offered_only_where_they_tighten(size, is_offered):
    line = qb.Network(p=[0.5] * size, rates=[0.15] * size)
    answer = qb.check(line, conflicts=[(node, node + 1) for node in range(size - 1)])
    assert ("--arrivals" in str(answer)) is is_offered
