import json

import pytest

import queuebound as qb
from queuebound.api.sweep import executors

NETWORK = qb.Network(p=[0.5, 0.5], rates=[0.1, 0.3], names=["ü", "=b"])
SETTINGS = {"loads": [0.5, 1, 1.5], "slots": 5000}
TWO = ("--p", "0.5,0.5", "--rates", "0.1,0.3")


@pytest.fixture(scope="module")
def whole():
    return qb.sweep(NETWORK, **SETTINGS, workers=3)


@pytest.fixture
def saved(tmp_path):
    path = tmp_path / "points.jsonl"
    qb.sweep(NETWORK, **SETTINGS, checkpoint=path, workers=1)
    return path


def test_each_point_is_the_simulation_at_that_load(whole):
    for point in whole.points:
        assert point.queues == qb.simulate(NETWORK.replace(rates=NETWORK.rates * point.load), slots=5000).queues
    table = whole.table()
    assert list(zip(table["load"], table["name"], strict=True))[1:3] == [(0.5, "=b"), (1, "ü")]
    assert (table["status"][-1], table["delay"][-1]) == ("growing", None)


def test_loads_are_crossed_with_p(cli):
    grid = ("--loads", "0.1:0.3:3", "--p-values", "25%,0.5", "--slots", "200")
    points = cli("sweep", "--rates", "0.1,0.3", *grid, "--json").json["points"]
    assert [(point["p"], point["load"]) for point in points] == [(p, t) for p in (0.25, 0.5) for t in (0.1, 0.2, 0.3)]


def test_boundary_of_two_queues_is_the_known_one():
    result = qb.sweep(NETWORK, directions=3, slots=200_000)
    corners = [[rate * point.headroom.mean for rate in point.direction] for point in result.points]
    assert corners == [pytest.approx(corner, abs=0.005) for corner in ([0.5, 0], [0.25, 0.25], [0, 0.5])]
    assert result.figure().axes[0].lines[-1].get_xydata().tolist() == [pytest.approx(corner) for corner in corners]


def test_a_direction_of_ones_own():
    result = qb.sweep(NETWORK, directions=[[1, 3]], slots=200_000)
    assert result.table()["headroom"] == pytest.approx([0.125, 0.125], rel=0.02)
    assert result.table()["outer"] == pytest.approx([0.125, 0.125])
    assert result.figure().axes[0].get_xlabel() == "direction"


def test_figure_leaves_a_gap_where_a_queue_grows(whole):
    delays = whole.figure().axes[0].containers[1].lines[0].get_ydata()
    assert list(delays) == pytest.approx([*whole.table()["delay"][1:4:2], float("nan")], nan_ok=True)


def test_a_killed_sweep_resumes_without_redoing_a_point(saved, whole, monkeypatch):
    header, first, second, third = saved.read_text().splitlines(keepends=True)
    saved.write_text(header + third + first + second[:40])
    ran, run_point = [], executors.run_point
    monkeypatch.setattr(executors, "run_point", lambda *given: ran.append(given[1].load) or run_point(*given))
    resumed = qb.sweep(NETWORK, **SETTINGS, checkpoint=saved)
    assert (resumed.points, resumed.resumed, ran) == (whole.points, 2, [1])
    assert qb.sweep(NETWORK, **SETTINGS, checkpoint=saved).resumed == 3


def test_other_settings_are_refused_and_the_file_is_kept(saved):
    before = saved.read_bytes()
    for network, change, complaint in [
        (NETWORK, {"seed": 1}, "seed = 0, not 1"),
        (NETWORK, {"slots": 6000}, "slots = 5000, not 6000"),
        (NETWORK, {"loads": [0.5, 1]}, "loads"),
        (NETWORK, {"arrivals": "bernoulli"}, "arrivals"),
        (NETWORK.replace(p=[0.5, 0.4]), {}, "another network"),
    ]:
        with pytest.raises(qb.InputError, match=complaint):
            qb.sweep(network, **(SETTINGS | change), checkpoint=saved)
    assert saved.read_bytes() == before


def test_foreign_damaged_and_newer_files_are_refused(saved):
    header, *points = saved.read_text().splitlines(keepends=True)
    for text, complaint in [
        ("my notes\n", "not a sweep's checkpoint"),
        (header + '{"point": 1, "queues": []}\n' + points[0], "line 2"),
        (json.dumps(json.loads(header) | {"format_version": 2}) + "\n", "format_version 2"),
    ]:
        saved.write_text(text)
        with pytest.raises(qb.InputError, match=complaint):
            qb.sweep(NETWORK, **SETTINGS, checkpoint=saved)
        assert saved.read_text() == text


def test_out_implies_a_checkpoint_that_lasts_until_the_table_is_written(cli, tmp_path, monkeypatch):
    command = ("sweep", *TWO, "--loads", "0.5,1", "--slots", "500", "--workers", "1", "--out", tmp_path / "t.csv")
    run_point = executors.run_point

    def fail_at_full_load(grid, point, runner):
        if point.load == 1:
            raise qb.InputError("stopped")
        return run_point(grid, point, runner)

    with monkeypatch.context() as patch:
        patch.setattr(executors, "run_point", fail_at_full_load)
        assert "stopped" in cli(*command).refusal
    assert [path.name for path in tmp_path.iterdir()] == ["t.csv.checkpoint.jsonl"]
    assert "1 came from the checkpoint" in cli(*command).text
    assert [path.name for path in tmp_path.iterdir()] == ["t.csv"]


@pytest.mark.parametrize(
    ("flags", "complaint"),
    [
        ("", "nothing to sweep"),
        ("--loads 1:2", "FROM:TO:HOW_MANY"),
        ("--loads 1:2:0.5", "whole number"),
        ("--loads 1,-1", "entry 2 is -1"),
        ("--loads 1,5 --arrivals bernoulli", "at the load 5"),
        ("--loads 0:1:200 --p-values 0:1:200", "past the limit"),
        ("--p-values 2", "a probability"),
        ("--directions 1", "2 or more"),
        ("--directions 3 --loads 1", "leave out loads"),
        ("--directions 3 --axis x", "no row is named 'x'"),
        ("--direction 1,2,3", "needs 2 rates"),
        ("--direction 0,0", "no traffic"),
        ("--loads 1 --scheduler 8786", "must be an address"),
    ],
)
def test_bad_input_is_named(cli, flags, complaint):
    assert complaint in cli("sweep", *TWO, *flags.split()).refusal
