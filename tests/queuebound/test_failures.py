"""When the machine fails a command, it says so in a line, and never exits with 1, which means "not proved stable"."""

import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import queuebound as qb
from tests.conftest import ROOT

CHECK = ["check", "--p", "0.5", "--rates", "0.1", "--require-stable"]
full_disk = pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs a device that is always full")


def run(arguments, unbuffered="", **streams):
    command, environment = (
        [sys.executable, "-m", "queuebound", *arguments],
        os.environ | {"PYTHONUNBUFFERED": unbuffered},
    )
    return subprocess.run(command, cwd=ROOT, env=environment, text=True, **({"stderr": subprocess.PIPE} | streams))


@full_disk
@pytest.mark.parametrize(
    ("arguments", "unbuffered"), [(CHECK, ""), ([*CHECK, "--json"], "1"), (["check", "--help"], "")]
)
def test_a_full_disk_on_standard_output(arguments, unbuffered):
    with Path("/dev/full").open("w") as full:
        ended = run(arguments, unbuffered, stdout=full)
    assert (ended.returncode, ended.stderr.count("\n")) == (2, 1)
    assert ended.stderr.startswith("error: ")
    assert "No space left" in ended.stderr


@full_disk
def test_a_full_disk_on_both_streams():
    with Path("/dev/full").open("w") as full:
        assert run(CHECK, stdout=full, stderr=full).returncode == 2


@pytest.mark.skipif(os.name != "posix", reason="a closed pipe is another error elsewhere")
def test_a_reader_that_has_gone_ends_the_command_quietly():
    reader, writer = os.pipe()
    os.close(reader)
    with os.fdopen(writer, "w") as pipe:
        ended = run(CHECK, stdout=pipe)
    assert (ended.returncode, ended.stderr) == (141, "")


def failing(error):
    def fail(*arguments, **options):
        raise error

    return fail


@pytest.mark.parametrize(
    ("check", "complaint"),
    [
        (lambda *arguments, **options: np.empty(2**62, np.uint8), "out of memory (Unable to allocate"),
        (failing(MemoryError()), "out of memory;"),
        (failing(ImportError("libx.so: failed to map segment from shared object")), "failed to map segment"),
        (failing(RuntimeError("can't start new thread")), "can't start new thread"),
    ],
)
def test_running_out_of_memory(cli, monkeypatch, check, complaint):
    monkeypatch.setattr(qb, "check", check)
    (line,) = cli(*CHECK).refusal.splitlines()
    assert complaint in line


def test_a_fault_in_the_program_keeps_its_traceback(cli, monkeypatch):
    monkeypatch.setattr(qb, "check", failing(RuntimeError("a bug")))
    with pytest.raises(RuntimeError, match="a bug"):
        cli(*CHECK)
