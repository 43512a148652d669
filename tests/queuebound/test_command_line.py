import re
import shlex
import shutil

import pytest

from queuebound.cli.main import PANELS
from tests.conftest import ROOT

COMMANDS = [[name] for names in PANELS.values() for name in names]
COMMANDS += [["tails", name] for name in ("aloha", "walk", "reentrant", "drift", "functions")]


def plain_help(cli, monkeypatch, *command):
    monkeypatch.setattr("typer.rich_utils.MAX_WIDTH", 200)
    monkeypatch.setenv("COLUMNS", "200")
    return re.sub(r"\x1b\[[0-9;]*m", "", cli(*command, "--help").out)


@pytest.mark.parametrize("command", COMMANDS, ids=" ".join)
def test_each_commands_example_runs(command, cli, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    (example,) = re.findall(r"Example: queuebound (.*)", plain_help(cli, monkeypatch, *command))
    assert shlex.split(example)[: len(command)] == command
    assert cli(*shlex.split(example)).text


@pytest.mark.parametrize("command", [[], *COMMANDS], ids=" ".join)
def test_help_shows_a_word_for_each_value_and_none_for_a_switch(command, cli, monkeypatch):
    text = plain_help(cli, monkeypatch, *command)
    assert not re.findall(r"<\S+>|\b(?:TEXT|INTEGER|FLOAT|BOOLEAN)\b", text)
    assert re.search(r"--help +Show this", text)


def test_flags_stand_in_panels_with_the_output_last(cli, monkeypatch):
    panels = dict(re.findall(r"[╭┌]─ (.*?) ─(.*?)[╰└]", plain_help(cli, monkeypatch, "capacity"), re.DOTALL))
    flags = {title: re.findall(r"^│ (--\S+)", body, re.MULTILINE) for title, body in panels.items()}
    assert flags["The question"] == ["--grow", "--retune", "--min-delivery"]
    assert flags["The arrivals"] == ["--arrivals", "--batch", "--variance"]
    assert flags.popitem() == ("The output", ["--out", "--plot", "--certificate", "--json", "--help"])


def test_the_three_main_commands_come_first(cli, monkeypatch):
    listed = re.findall(r"^\W+(\w+)  ", plain_help(cli, monkeypatch).partition("Start here")[2], re.MULTILINE)
    assert listed[:3] == ["throughput", "optimize", "region"]
    assert len(listed) == sum(map(len, PANELS.values()))


@pytest.mark.parametrize(
    "command",
    [
        ("region", "NET", "--out", "NET"),
        ("check", "NET", "--certificate", "NET"),
        ("simulate", "NET", "--out", "NET"),
        ("tails", "aloha", "NET", "--out", "NET"),
        ("interference", "NET", "--out", "NET"),
    ],
)
def test_no_command_writes_its_answer_over_its_input(cli, tmp_path, command):
    network = tmp_path / "net.json"
    network.write_text(content := '[{"p": 0.5, "rate": 0.1}, {"p": 0.5, "rate": 0.1}]')
    assert "also an input" in cli(*(network if word == "NET" else word for word in command)).refusal
    assert network.read_text() == content
