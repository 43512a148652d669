"""Records the release, commit 157343a, in this folder. From the project's root:

    git worktree add ../release 157343a
    PYTHONPATH=../release:tests .venv/bin/python -P -m released.make_fixtures

Run it again only to record more of the release, and never with later code.
"""

import contextlib
import inspect
import json
import shutil
import subprocess
import tempfile
from pathlib import Path

import queuebound as qb

from . import cases, recording
from .recording import FILES, HERE, record

RELEASE = "157343a"
# The files to open again. Of the others, the record of their content is enough.
KEPT = ("tuned.*", "rates.*", "written.*", "windows.csv", "given.csv", "*.jsonl", "sweep.*", "loads.csv", "rays.csv")


def save(name, entries):
    lines = (
        f"{json.dumps(key)}: {json.dumps(value, ensure_ascii=False, allow_nan=False)}" for key, value in entries.items()
    )
    (HERE / name).write_text("{\n" + ",\n".join(lines) + "\n}\n", encoding="utf-8")


def public(value):
    if not inspect.isclass(value):
        return {"signature": recording.signature(value)}
    methods = {name: getattr(value, name, None) for name in recording.members(value)}
    made_by_users = value.__name__ in cases.CALLS
    return {
        "bases": [base.__name__ for base in value.__mro__ if base.__name__ in (*qb.__all__, "ValueError", "str")],
        "members": {
            name: recording.signature(item) if inspect.isfunction(item) else None for name, item in methods.items()
        },
    } | ({"signature": recording.signature(value)} if made_by_users else {})


def answer(line):
    outcome = recording.run(line)
    for name, content in outcome["files"].items():
        kind = content.get("format") if isinstance(content, dict) else None
        if kind in ("queuebound-certificate", "queuebound-region"):
            for folder in (FILES, "released"):
                shutil.copy(name, folder)
        if kind == "queuebound-certificate":
            # Any proof of the claim will do.
            for claim in content["claims"]:
                del claim["proofs"]
    return record(outcome)


def require_the_release():
    def git(*arguments):
        return subprocess.check_output(["git", *arguments], cwd=HERE.parents[1], text=True).split()

    paths = git("ls-tree", "-r", "--name-only", RELEASE, "queuebound", "regions", "solvers")
    imported = [Path(qb.__file__).parents[1] / path for path in paths]
    released = git("rev-parse", *(f"{RELEASE}:{path}" for path in paths))
    if not all(map(Path.exists, imported)) or git("hash-object", *imported) != released:
        raise SystemExit(f"the queuebound on the path is not commit {RELEASE}")


def main():
    require_the_release()
    shutil.rmtree(FILES, ignore_errors=True)
    FILES.mkdir()
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        recording.furnish(Path(folder))
        save("answers.json", {name: answer(line) for name, line in (cases.SEARCHES | cases.COMMANDS).items()})
        save("objects.json", {name: record(call()) for name, call in cases.CALLS.items()})
        for line in cases.ONLY_WRITTEN:
            answer(line)
        for kind in cases.TABLE_FORMATS:
            qb.write_network(cases.network(), f"written.{kind}")
        for path in (path for pattern in KEPT for path in Path().glob(pattern)):
            shutil.copy(path, FILES)
    readable = [path for path in sorted(FILES.iterdir()) if path.stem not in ("sweep", *cases.SWEEPS)]
    save("opened.json", {path.name: record(recording.opened(path)) for path in readable})
    save("names.json", {name: public(getattr(qb, name)) for name in qb.__all__})
    save("flags.json", recording.flags())


if __name__ == "__main__":
    main()
