"""What a checkpoint is tied to."""

import dataclasses
import json

import pytest

import queuebound as qb
from queuebound.api.sweep import executors, grid
from queuebound.files.sweep_checkpoint import fingerprint

ROWS = {"p": [0.5, 0.4], "rates": [0.1, 0.15]}
SWEEP = ["sweep", "--p", "0.5,0.4", "--rates", "0.1,0.15", "--loads", "0.5,1", "--slots", "500", "--workers", "1"]


@dataclasses.dataclass(frozen=True)
class Weather:
    rain: float = 0.0


@dataclasses.dataclass(frozen=True)
class Storm(Weather):
    pass


@dataclasses.dataclass(frozen=True, init=False)
class LaterNetwork(qb.Network):
    weather: Weather = dataclasses.field(metadata={"json": False})

    def __init__(self, weather=None, **rows):
        super().__init__(**rows)
        vars(self)["weather"] = weather or Weather()


def test_a_field_that_the_model_gains_counts_unless_it_is_at_its_default():
    assert fingerprint(LaterNetwork(**ROWS)) == fingerprint(qb.Network(**ROWS))
    others = [LaterNetwork(weather, **ROWS) for weather in (None, Weather(0.1), Weather(0.2), Storm())]
    assert len(set(map(fingerprint, [*others, LaterNetwork(Weather(0.1), **ROWS, slot=1)]))) == 5


def test_what_no_simulation_reads_does_not_count():
    assert fingerprint(qb.Network(**ROWS, slot=1, max_p=[1, 1], weights=[1, 2])) == fingerprint(qb.Network(**ROWS))


def test_points_of_another_simulator_or_with_an_unknown_setting_are_refused(cli, tmp_path, monkeypatch):
    path = tmp_path / "points.jsonl"
    assert cli(*SWEEP, "--checkpoint", path).status == 0
    with monkeypatch.context() as patch:
        patch.setattr(grid, "REVISION", grid.REVISION + 1)
        assert "simulates otherwise" in cli(*SWEEP, "--checkpoint", path).refusal
    header, *points = map(json.loads, path.read_text().splitlines())
    header["settings"]["wind"] = 3
    path.write_text("".join(json.dumps(line) + "\n" for line in [header, *points]))
    assert "wind = 3" in cli(*SWEEP, "--checkpoint", path).refusal


@pytest.mark.parametrize(
    ("flags", "note"),
    [
        (["--out", "t.csv"], "1 of 2 points are saved in t.csv.checkpoint.jsonl"),
        (["--checkpoint", "mine.jsonl"], "1 of 2 points are saved in mine.jsonl"),
        ([], "No points were saved"),
    ],
)
def test_ctrl_c_names_the_checkpoint(cli, tmp_path, monkeypatch, flags, note):
    def interrupt_the_second(grid, point, runner, run_point=executors.run_point):
        if point.load == 1:
            raise KeyboardInterrupt
        return run_point(grid, point, runner)

    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(executors, "run_point", interrupt_the_second)
    run = cli(*SWEEP, *flags)
    assert (run.status, run.out) == (130, "")
    assert run.err.startswith(f"Interrupted. {note}")
