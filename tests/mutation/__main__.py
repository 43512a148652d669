"""Mutation testing of what decides a proof. It fails if a mutant survives that survivors.toml does not account for."""

import argparse
import hashlib
import re
import sys
import tomllib
from collections import Counter, defaultdict
from pathlib import Path

import pytest

from tests.mutation.mutants import mutants
from tests.mutation.trials import Trials

HERE = Path(__file__).parent
KILLED = Path("build/killed-mutants.txt")
KINDS = ("equivalent", "looser", "margin")


def review(source, survivors, entries):
    """How many survivors there are of each kind, and those that no entry accounts for."""
    pieces = {code: (entry["kind"], most) for entry in entries for code, most in entry["code"].items()}
    spans = {
        code: [range(*found.span()) for found in re.finditer(r"\s+".join(map(re.escape, code.split())), source)]
        for code in sorted(pieces, key=len)
    }
    within = defaultdict(list)
    for mutant in survivors:
        within[next((code for code in spans if any(mutant.offset in span for span in spans[code])), None)].append(
            mutant
        )
    kinds, unexplained = Counter(), within[None]
    for code, (kind, most) in pieces.items():
        if len(within[code]) > most:
            unexplained += within[code]
        else:
            kinds[kind] += len(within[code])
        if len(within[code]) != most:
            print(f"  {most} are listed and {len(within[code])} survive in: {code}")
    return kinds, unexplained


def survivors_among(trials, candidates, killed):
    with KILLED.open("a", buffering=1) as record:
        for mutant in candidates:
            if (digest := hashlib.sha256(mutant.source.encode()).hexdigest()) not in killed:
                if trials.survives(mutant.path, mutant.source, mutant.lines):
                    yield mutant
                else:
                    print(digest, file=record)


def main():
    parser = argparse.ArgumentParser(prog="python -m tests.mutation", description=__doc__)
    parser.add_argument("only", nargs="*", help="parts of the paths of the files to mutate")
    parser.add_argument("--again", action="store_true", help="skip the mutants that earlier runs killed")
    options = parser.parse_args()
    config, listed = (tomllib.loads((HERE / name).read_text("utf-8")) for name in ("config.toml", "survivors.toml"))
    paths = [path.as_posix() for pattern in config["mutate"] for path in sorted(Path().glob(pattern))]
    paths = [path for path in paths if any(part in path for part in options.only or [""])]
    KILLED.parent.mkdir(exist_ok=True)
    if not (options.again and KILLED.exists()):
        KILLED.write_text("")
    killed, total = set(KILLED.read_text().split()), Counter()

    def work(trials):
        for path in paths:
            source = Path(path).read_text("utf-8")
            candidates = list(
                {each.source: each for each in mutants(path, source, config["skip"].get(path, ()))}.values()
            )
            if not candidates:
                continue
            if not trials.survives(path, source):
                pytest.exit(f"the tests fail when {path} is loaded again unchanged, so no kill would mean anything", 1)
            survivors = list(survivors_among(trials, candidates, killed))
            kinds, unexplained = review(source, survivors, listed.get(path, []))
            counts = Counter(
                kinds, mutants=len(candidates), killed=len(candidates) - len(survivors), unexplained=len(unexplained)
            )
            for mutant in unexplained:
                line = source.count("\n", 0, mutant.offset) + 1
                print(f"  {line}: {mutant.change}")
            print(f"{path}: {_figures(counts)}", flush=True)
            total.update(counts)

    status = pytest.main(
        ["-qq", "-s", "--assert=plain", "-p", "no:cacheprovider", *config["tests"]], [Trials(paths, work)]
    )
    print(f"In all: {_figures(total)}")
    return int(bool(status or total["unexplained"] or not total["mutants"]))


def _figures(counts):
    return ", ".join(f"{counts[name]} {name}" for name in ("mutants", "killed", *KINDS, "unexplained"))


if __name__ == "__main__":
    sys.exit(main())
