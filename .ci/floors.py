"""Prints pip constraints that hold each requirement in pyproject.toml at the lowest version it allows."""

import re
import sys
import tomllib
from pathlib import Path

project = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text(encoding="utf-8"))["project"]
for requirement in sum(project["optional-dependencies"].values(), project["dependencies"]):
    name, floor = re.match(r"([\w.-]+)(?:.*>=([\w.]+))?", requirement).groups()
    if floor:
        sys.stdout.write(f"{name}=={floor}\n")
    elif name != project["name"]:
        sys.exit(f"{requirement} declares no floor")
