import csv
import json
import pickle

import pytest
import tomli_w

import queuebound as qb
from queuebound.files.walks import read_walk
from tests.conftest import ROOT

PAIR = ("tails", "aloha", "--p", "0.5,0.5", "--rates", "0.1,0.1")
QUEUE = {
    "names": ["jobs"],
    "faces": [
        {"busy": [], "steps": [{"step": [1], "probability": "1/3"}, {"step": [0], "probability": "2/3"}]},
        {"busy": ["jobs"], "steps": [{"step": [1], "probability": "1/3"}, {"step": [-1], "probability": "2/3"}]},
    ],
}
QUEUE_TABLE = "busy,jobs,probability\nnone,1,1/3\nnone,0,2/3\njobs,1,1/3\njobs,-1,2/3\n"


def test_aloha_answers_with_a_size_for_each_queue(cli):
    answer = cli(*PAIR, "--thresholds", "0,3", "--json").json
    # The delay is 17/6 in closed form.
    assert answer["mean"]["lower"] <= 0.2 * 17 / 6 <= answer["mean"]["upper"]
    assert answer["quantity"] == "total backlog"
    assert [list(point) for point in answer["tail"]] == [["threshold", "lower", "upper"]] * 2
    assert [queue["buffer"] for queue in answer["queues"]] == [{"lower": 8, "upper": 8}] * 2
    assert cli(*PAIR).text.startswith("A buffer of 8 packets is proved enough")


def test_rows_keep_their_order_and_an_idle_one_needs_no_buffer():
    network = qb.Network(p=[0.01, 0.5, 0.2], rates=[0.001, 0, 0.001], counts=[30, 1, 1], names=["a", "idle", "b"])
    result = qb.tails(network, probability=1e-3)
    assert [queue.name for queue in result.queues] == ["a", "idle", "b"]
    assert result.queues[0].buffer.lower > result.queues[2].buffer.upper > result.queues[1].buffer.upper == 0
    assert pickle.loads(pickle.dumps(result)) == result


@pytest.mark.parametrize(
    ("arguments", "statement"),
    [
        ((*PAIR, "--arrivals", "poisson"), "the proofs need bounded jumps"),
        (("tails", "aloha", "--p", "0.5,0.5", "--rates", "0.3,0.3"), "The network is unstable"),
        (("tails", "aloha", "--p", "1,1", "--rates", "0.01,0.01"), "The network is unstable"),
        (("tails", "reentrant", "--arrival", "1", "--service", "2,2"), "The line is unstable"),
    ],
)
def test_a_failed_hypothesis_gets_a_statement_and_no_number(cli, tmp_path, arguments, statement):
    run = cli(*arguments, "--plot", tmp_path / "tails.png")
    assert statement in run.text
    assert "was not written" in run.err
    assert not list(tmp_path.iterdir())
    answer = cli(*arguments, "--json").json
    assert (answer["mean"], answer["tail"], answer["queues"]) == (None, [], [])


def test_an_undecided_network_is_not_called_stable(cli):
    text = cli("tails", "aloha", "--p", "0.5,0.5,0.5", "--rates", "0.06,0.06,0.34", "--probability", "0.1").text
    assert "stability is not settled here" in text


def test_the_reentrant_mean_is_exact(cli):
    # (ρ² + Σρ_k²) / (2(1 − ρ)) with ρ_k = 1/4, 1/4.
    answer = cli("tails", "reentrant", "--arrival", "1", "--service", "4,4", "--json").json
    assert answer["mean"] == {"lower": 0.375, "upper": 0.375}


def test_figures_alone_give_the_general_bounds(cli):
    answer = cli("tails", "drift", "--drift", "1/2", "--max-jump", "1", "--exception", "3", "--json").json
    assert answer["mean"] == {"lower": 0, "upper": 7}
    # (2/3)^35 is the first power under 1e-6.
    assert answer["level"]["upper"] == 3 + 2 * 34


@pytest.mark.parametrize(
    ("arguments", "complaint"),
    [
        (("tails", "drift"), "nothing to bound"),
        (("tails", "drift", "--drift", "1"), "give max_jump too"),
        (("tails", "drift", "--drift", "2", "--max-jump", "1"), "cannot exceed"),
        (("tails", "drift", "--max-drift", "1", "--min-rise", "1", "--min-rise-probability", "2"), "at most 1"),
        (("tails", "reentrant", "--arrival", "1", "--service", "2,0"), "entry 2 is 0"),
        ((*PAIR, "--probability", "1"), "below 1"),
        ((*PAIR, "--thresholds", "-1"), "0 or more"),
        ((*PAIR, "--out", "tails.doc"), "extension"),
        (("tails", "walk", "absent.csv"), "absent.csv"),
    ],
)
def test_bad_input_is_refused(cli, arguments, complaint):
    assert complaint in cli(*arguments).refusal


def test_python_misuse_is_refused():
    with pytest.raises(qb.InputError, match="not both"):
        qb.tails(qb.ReentrantLine(arrival=1, service=[2]), drift=1)
    with pytest.raises(qb.InputError, match="not a list"):
        qb.tails([0.5])
    with pytest.raises(qb.LimitError):
        qb.tails(qb.Network(p=[1e-5] * 10_001, rates=[1e-7] * 10_001))


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("walk.json", json.dumps(QUEUE)),
        ("walk.toml", tomli_w.dumps(QUEUE)),
        ("walk.csv", QUEUE_TABLE),
        ("rows.json", json.dumps(list(csv.DictReader(QUEUE_TABLE.splitlines())))),
        ("split.csv", "Probability;Face;jobs\n1/3;;1\n2/3;;\n1/3;JOBS;1\n1/3;jobs;-1\n1/3;jobs;-1\n"),
    ],
    ids=lambda value: value[:9],
)
def test_every_form_of_a_walk_file_gives_the_same_queue(tmp_path, name, content):
    (tmp_path / name).write_text(content)
    result = qb.tails(tmp_path / name)
    # A geometric law of ratio 1/2.
    assert (result.queues[0].name, result.mean) == ("jobs", qb.Bracket(1, 1))


@pytest.mark.parametrize(
    ("name", "content", "complaint"),
    [
        ("a.csv", QUEUE_TABLE.replace("jobs,-1", "job,-1"), "row 5, column 'busy': 'job' is not a coordinate"),
        ("a.csv", QUEUE_TABLE.replace("-1,2/3", "-1,0.6"), "a.csv: the probabilities on the face with 'jobs' busy sum"),
        ("a.csv", QUEUE_TABLE.replace("-1,2/3", "-1,7"), "row 5, column 'probability'"),
        ("a.csv", "busy,probability\nnone,1\n", "no coordinates"),
        ("a.json", '{"faces": []}', "needs a list called 'names'"),
        ("a.json", json.dumps(QUEUE).replace('"step": [0], ', ""), "face 1, step 2 needs a list called 'step'"),
        ("a.json", json.dumps(QUEUE).replace("[0]", "[null]"), "face 1, step 2"),
    ],
    ids=range(7),
)
def test_a_bad_walk_file_is_refused_at_the_place(tmp_path, name, content, complaint):
    (tmp_path / name).write_text(content)
    with pytest.raises(qb.InputError, match=complaint):
        read_walk(tmp_path / name)


def test_a_walk_with_no_linear_function_says_so(cli, tmp_path):
    rows = ["none,1,0,.2", "none,0,0,.8", "a,0,0,.35", "b,0,0,.45"]
    rows += [f"{face},1,0,.2" for face in ("a", "b", "a b")]
    rows += ["a,-1,1,.45", "a b,-1,1,.45", "b,0,-1,.35", "a b,0,-1,.35"]
    (tmp_path / "tandem.csv").write_text("\n".join(["busy,a,b,probability", *rows]))
    assert (
        "No linear Lyapunov function exists, which says nothing" in cli("tails", "walk", tmp_path / "tandem.csv").text
    )


def test_the_table_and_the_figure_show_the_bounds(cli, tmp_path):
    table, picture = tmp_path / "tails.csv", tmp_path / "tails.svg"
    answer = cli("tails", "walk", ROOT / "examples/walk.csv", "--out", table, "--plot", picture, "--json").json
    rows = list(csv.DictReader(table.read_text("utf-8-sig").splitlines()))
    assert [float(row["upper"]) for row in rows if row["name"] == "second"] == [
        point["upper"] for point in answer["queues"][1]["tail"]
    ]
    assert "second" in picture.read_text("utf-8")
