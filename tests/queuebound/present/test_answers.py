import dataclasses
import html
import json
import pickle
import subprocess
import sys

import pytest

import queuebound as qb
from queuebound.result import reading_fields
from regions.model.reading import Reading
from tests.conftest import ROOT

READING = Reading("Read <b>fleet</b>.csv: 2 devices.", ("The column <i>sf</i> is ignored.", "Counts are taken as 1."))
OPENING = [READING.summary, "Warning: The column <i>sf</i> is ignored.", "Warning: Counts are taken as 1."]
TYPED = qb.Network(p=[0.5, 0.4], rates=[0.1, 0.15], slot=0.05)
FROM_FILE = TYPED.replace(reading=READING)
ABOUT_A_NETWORK = {
    "check": {},
    "optimize": {},
    "capacity": {"grow": "1"},
    "compare": {},
    "delay": {"tolerance": 0.9},
    "delivery": {"attempts": 1},
    "simulate": {"slots": 10_000},
    "sweep": {"loads": [1], "slots": 10_000},
    "tails": {},
    "lyapunov_functions": {},
    "region": {},
}
WITH_A_TABLE = {
    "simulation": lambda: qb.simulate(FROM_FILE, slots=10_000),
    "sweep": lambda: qb.sweep(FROM_FILE, loads=[1], slots=10_000),
    "delivery": lambda: qb.delivery(FROM_FILE, attempts=1),
    "delivery-curve": lambda: qb.capacity(FROM_FILE, grow="1", attempts=1, min_delivery=0.5),
    "tails": lambda: qb.tails(FROM_FILE),
    "interference": lambda: qb.interference(topology="line:3"),
    "unbuffered": lambda: qb.unbuffered(5, rate=0.2, retry=0.1),
    "shaped-packets": lambda: qb.shape([0, 0.01, 1], service=0.05),
}


@pytest.mark.parametrize("name", ABOUT_A_NETWORK)
def test_an_answer_opens_with_what_was_read_and_is_otherwise_the_same(name, monkeypatch):
    # The brackets on optimize's delays depend on how far a timed search gets.
    monkeypatch.setattr("solvers.tuning.scoring.MAX_PROVED_ROWS", 0)
    typed, read = (getattr(qb, name)(network, **ABOUT_A_NETWORK[name]) for network in (TYPED, FROM_FILE))
    assert (typed.to_dict()["read"], typed.to_dict()["warnings"]) == (None, [])
    assert read.to_dict() == typed.to_dict() | {"read": READING.summary, "warnings": list(READING.warnings)}
    assert str(read) == "\n\n".join([*OPENING, str(typed)])
    paragraphs = "".join(f"<p>{html.escape(line)}</p>" for line in OPENING)
    assert read._repr_html_() == f'<div class="tex2jax_ignore mathjax_ignore">{paragraphs}</div>{typed._repr_html_()}'


def test_the_report_says_it_once_above_the_verdict():
    report = qb.report(FROM_FILE.replace(p=[0.9, 0.9]), slots=10_000)
    page = report.html(static=True)
    assert [page.count(html.escape(line)) for line in OPENING] == [1, 1, 1]
    places = [page.index(text) for text in (*map(html.escape, OPENING), '<p class="verdict')]
    assert places == sorted(places)
    assert str(report).split("\n\n")[:-1] == OPENING


def test_a_results_own_warnings_follow_the_readers_and_none_repeats():
    fields = reading_fields(READING, ["Own.", READING.warnings[0], "Own."])
    assert fields == {"read": READING.summary, "warnings": (*READING.warnings, "Own.")}


def test_a_logs_warning_is_printed_once_before_the_conclusion(tmp_path):
    (tmp_path / "log.csv").write_text("time_s,device\n0,a\n10,a\n")
    text = str(qb.rates(tmp_path / "log.csv", slot=1))
    assert text.count("only a few packets") == 1
    assert text.index("Warning: The rate of a rests") < text.index("1 device sent 2 packets")


def test_released_names_stay_beside_the_common_ones():
    counted = qb.rates(ROOT / "examples" / "gateway_log.csv", slot=0.05)
    with_slot = qb.throughput(queues=3, slot=0.05), qb.unbuffered(5, rate=0.2, retry=0.1, slot=0.05)
    for result in (counted, qb.simulate(TYPED, slots=10_000), *with_slot):
        assert result.slot_seconds == result.to_dict()["slot_seconds"] == 0.05
    for result in with_slot:
        assert result.slot == result.to_dict()["slot"] == 0.05
    shaped = dataclasses.replace(WITH_A_TABLE["shaped-packets"](), warnings=("Odd.",))
    assert (shaped.notes, shaped.to_dict()["notes"], str(shaped).count("Odd.")) == (("Odd.",), ["Odd."], 1)


@pytest.mark.parametrize("kind", WITH_A_TABLE)
def test_a_json_file_holds_the_answer_and_the_table(kind, tmp_path):
    result = WITH_A_TABLE[kind]()
    result.save(tmp_path / "out.json")
    result.save(tmp_path / "out.csv")
    saved, answer = json.loads((tmp_path / "out.json").read_text()), result.to_dict()
    answer.pop(
        {"simulation": "queues", "sweep": "points", "delivery": "queues", "delivery-curve": "curve"}.get(kind), None
    )
    rows = saved.pop("rows")
    assert saved == {"format": f"queuebound-{kind}"} | answer
    header, *lines = (tmp_path / "out.csv").read_text().splitlines()
    assert [list(row) for row in rows] == [header.split(",")] * len(lines)


def test_an_answer_with_no_table_is_saved_only_as_json(tmp_path):
    result = qb.tails(TYPED.replace(rates=[0.6, 0.6]))
    result.save(tmp_path / "out.json")
    assert json.loads((tmp_path / "out.json").read_text())["rows"] == []
    with pytest.raises(qb.InputError, match=r"out\.csv: there are no bounds to write\. The network is unstable"):
        result.save(tmp_path / "out.csv")
    assert [path.name for path in tmp_path.iterdir()] == ["out.json"]


def test_json_files_with_an_answer_read_back(tmp_path):
    drawn = qb.region(FROM_FILE.replace(names=["é}", "b"]), order=[1, 0])
    drawn.save(tmp_path / "region.json")
    assert json.loads((tmp_path / "region.json").read_text(encoding="utf-8")).items() >= drawn.to_dict().items()
    assert qb.read_region(tmp_path / "region.json").volume() == drawn.volume
    for result in (
        WITH_A_TABLE["simulation"](),
        WITH_A_TABLE["sweep"](),
        qb.simulate(TYPED.replace(slot=None), slots=10_000),
    ):
        result.save(tmp_path / "table.json")
        assert qb.read_network(tmp_path / "table.json").rates.tolist() == [0.1, 0.15]


def test_a_failed_write_names_the_file_that_was_asked_for(tmp_path, monkeypatch):
    def full(*_):
        raise OSError(28, "No space left on device")

    path = tmp_path / "out.json"
    path.write_text("earlier")
    monkeypatch.setattr("queuebound.files.table_writer._write_rows", full)
    with pytest.raises(qb.InputError, match=r"out\.json: No space left"):
        WITH_A_TABLE["unbuffered"]().save(path)
    assert [(each.name, each.read_text()) for each in tmp_path.iterdir()] == [("out.json", "earlier")]


def test_a_subclass_and_a_pickled_copy_print_as_the_result_does():
    class Mine(qb.OptimizeResult):
        pass

    result = qb.optimize(FROM_FILE)
    assert str(Mine(**vars(result))) == str(pickle.loads(pickle.dumps(result))) == str(result)


def test_printing_loads_no_other_results_words():
    code = "import sys, queuebound as qb; str(qb.check(qb.Network(p=[0.5], rates=[0.1]))); print(*sys.modules)"
    modules = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout.split()
    assert {name.rpartition(".")[2] for name in modules if ".present.words." in name} == {
        "check",
        "jam",
        "model",
        "proved",
        "wording",
    }


def test_verdict_and_solver_error_are_public():
    assert qb.check(TYPED).verdict is qb.Verdict.STABLE
    assert issubclass(qb.SolverError, qb.InputError)
