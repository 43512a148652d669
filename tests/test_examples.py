"""Runs every example in the README, the docs and examples/.

A `python` block is executed, and a `pycon` block is a doctest. In a `console` block each `$ queuebound ...` line is
run, and the lines below it must match what it prints, where `...` stands for anything. The blocks of one page share a
folder that holds a copy of examples/.
"""

import doctest
import re
import runpy
import shlex
import shutil

import pytest

import queuebound
from tests.conftest import ROOT

PAGES = sorted([*ROOT.glob("*.md"), *ROOT.glob("docs/**/*.md")])
SCRIPTS = sorted(ROOT.glob("examples/*.py"))
BLOCK = re.compile(r"^```(\w+)\n(.*?)^```", re.MULTILINE | re.DOTALL)
LOOSELY = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE


def relative(path):
    return path.relative_to(ROOT).as_posix()


@pytest.fixture
def folder(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    return tmp_path


def run_console(block, cli, folder):
    for step in re.split(r"^\$ ", block.replace("\\\n", ""), flags=re.MULTILINE)[1:]:
        line, _, expected = step.partition("\n")
        program, *arguments = shlex.split(line, comments=True)
        if program == "cat":
            printed = (folder / arguments[0]).read_text(encoding="utf-8-sig")
        else:
            assert program == "queuebound", line
            run = cli(*arguments)
            assert run.status == (2 if expected.startswith("error:") else 0), f"{line}\n{run.err}"
            printed = run.out + run.err
        if expected.strip():
            assert doctest.OutputChecker().check_output(expected, printed, LOOSELY), f"{line}\n{printed}"


@pytest.mark.parametrize("page", [page for page in PAGES if BLOCK.search(page.read_text("utf-8"))], ids=relative)
def test_page(page, cli, folder):
    namespace = {"__name__": "example"}
    for language, block in BLOCK.findall(page.read_text("utf-8")):
        if language == "console":
            run_console(block, cli, folder)
        elif language == "python":
            exec(compile(block, str(page), "exec"), namespace)
        elif language == "pycon":
            test, report = doctest.DocTestParser().get_doctest(block, namespace, page.name, None, 0), []
            outcome = doctest.DocTestRunner(optionflags=LOOSELY).run(test, out=report.append, clear_globs=False)
            assert not outcome.failed, "".join(report)
            namespace = test.globs


@pytest.mark.parametrize("script", SCRIPTS, ids=relative)
def test_script(script, folder, capsys, monkeypatch):
    monkeypatch.setattr("sys.argv", [script.name])
    runpy.run_path(str(folder / "examples" / script.name), run_name="__main__")
    assert capsys.readouterr().out.strip()


@pytest.mark.parametrize("page", PAGES, ids=relative)
def test_links_lead_somewhere(page):
    text = page.read_text("utf-8")
    for target, _, anchor in (link.partition("#") for link in re.findall(r'(?:\]\(|src=")([^)"\s]+)', text)):
        destination = page.parent / target if target else page
        assert destination.is_file(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", destination.read_text("utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings]


def test_the_api_page_lists_every_public_name():
    listed = set(re.findall(r"`(\w+)", (ROOT / "docs" / "api.md").read_text("utf-8")))
    assert set(queuebound.__all__) - listed == set()
