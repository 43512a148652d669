"""Programs and files made with the release keep working. `make_fixtures.py` recorded what is expected here."""

import json
import shlex

import pytest

import queuebound as qb
from tests.released import cases, recording
from tests.released.comparing import breaks, released, signature_breaks

ANSWERS, OBJECTS, OPENED, NAMES, FLAGS = (
    released(f"{name}.json") for name in ("answers", "objects", "opened", "names", "flags")
)


@pytest.fixture
def folder(tmp_path, monkeypatch):
    recording.furnish(tmp_path)
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.mark.parametrize("name", ANSWERS)
def test_a_command_gives_its_released_answer_and_files(name, folder):
    outcome = recording.run((cases.SEARCHES | cases.COMMANDS)[name])
    assert list(breaks(ANSWERS[name], outcome, searched=name in cases.SEARCHES)) == []


@pytest.mark.parametrize("name", OBJECTS)
def test_an_object_has_its_released_members(name, folder):
    assert list(breaks(OBJECTS[name], cases.CALLS[name](), name, searched=name == "delay")) == []


@pytest.mark.parametrize("name", OPENED)
def test_a_released_file_opens_whole(name):
    assert list(breaks(OPENED[name], recording.opened(recording.FILES / name))) == []


@pytest.mark.parametrize("kind", cases.TABLE_FORMATS)
def test_a_network_is_written_with_its_released_columns(kind, tmp_path):
    qb.write_network(cases.network(), tmp_path / f"written.{kind}")
    old, new = (recording.content(place / f"written.{kind}") for place in (recording.FILES, tmp_path))
    assert list(breaks(recording.record(old), new)) == []


@pytest.mark.parametrize("name", NAMES)
def test_a_public_name_keeps_its_arguments_and_members(name):
    old, new = NAMES[name], getattr(qb, name)
    assert name in qb.__all__
    if "signature" in old:
        assert list(signature_breaks(old["signature"], new, name)) == []
    if "members" in old:
        assert set(old["bases"]) <= {base.__name__ for base in new.__mro__}
        assert set(old["members"]) <= set(recording.members(new))
        for member, signature in old["members"].items():
            assert signature is None or not list(signature_breaks(signature, getattr(new, member), member)), member


def test_every_released_flag_is_there_with_its_default():
    new = recording.flags()
    for command, flags in FLAGS.items():
        for flag, old in flags.items():
            facts = new[command][flag]
            assert facts["required"] <= old["required"], (command, flag)
            assert facts["repeats"] >= old["repeats"], (command, flag)
            assert facts["switch"] == old["switch"], (command, flag)
            assert old["required"] or not list(breaks(old["default"], facts["default"])), (command, flag)


def test_every_released_flag_is_used_in_some_case():
    used = {word for line in (cases.SEARCHES | cases.COMMANDS).values() for word in line.split()}
    flags = {flag for flags in FLAGS.values() for flag in flags if flag.startswith("--")}
    assert flags - used == {"--json", "--version", "--scheduler"}


@pytest.mark.parametrize("name", cases.SWEEPS)
def test_a_released_checkpoint_resumes_in_a_later_version(name, folder, monkeypatch):
    monkeypatch.setattr(qb, "__version__", "7.0.0")
    saved = folder / "released" / f"{name}.jsonl"
    header, *points = saved.read_text().splitlines()
    kept = sorted(points)[: max(len(points) - 1, 1)]
    saved.write_text("\n".join([header, *kept, ""]))
    answer = recording.run(f"{cases.SWEEPS[name]} --checkpoint released/{name}.jsonl")["answer"]
    assert list(breaks(ANSWERS[f"sweep-{name}"]["answer"] | {"resumed": len(kept)}, answer)) == []
    assert all(json.loads(line) in map(json.loads, saved.read_text().splitlines()) for line in kept)


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        ("--p 0.5,0.41", "another network"),
        ("--rates 0.1,0.16", "another network"),
        ("--seed 4", "seed = 3, not 4"),
        ("--arrivals bernoulli", "arrivals = poisson, not bernoulli"),
    ],
)
def test_a_released_checkpoint_is_refused_for_another_sweep(change, reason, folder, cli):
    assert reason in cli(*shlex.split(f"{cases.SWEEPS['loads']} {change} --checkpoint released/loads.jsonl")).refusal
    assert (folder / "released" / "loads.jsonl").read_bytes() == (recording.FILES / "loads.jsonl").read_bytes()


@pytest.mark.parametrize(
    ("old", "new", "kept"),
    [
        ({"a": 1}, {"a": 1.0, "b": 2}, True),
        ({"a": None}, {}, False),
        ({"a": [1, 2]}, {"a": [1, 2, 3]}, False),
        ({"a": 1.0}, {"a": 1.0001}, False),
        ({"a": True}, {"a": 1}, False),
        ({"a": {"b": 1}}, {"a": None}, False),
        ({"lower": 1, "upper": None}, {"lower": 2, "upper": 3}, True),
        ({"lower": 1, "upper": 3}, {"lower": 0.999, "upper": 2}, False),
        ({"lower": 1, "upper": 3}, {"lower": 2, "upper": None}, False),
        ({"mean": 2, "lower": 1, "upper": 3}, {"mean": 2, "lower": 1.5, "upper": 3}, False),
        ({"(...)": ["a", "*", "b=1"]}, lambda a, c=0, *, b=1: None, True),
        ({"(...)": ["a", "*", "b=1"]}, lambda a, *, b=2: None, False),
        ({"(...)": ["a", "*", "b=1"]}, lambda a, *, b: None, False),
        ({"(...)": ["a", "*", "b=1"]}, lambda a, *, c, b=1: None, False),
        ({"(...)": ["a", "b=1"]}, lambda a, c=1, b=1: None, False),
        ({"(...)": ["a"]}, lambda renamed: None, False),
    ],
)
def test_what_counts_as_a_break(old, new, kept):
    assert (not list(breaks(old, new))) == kept
