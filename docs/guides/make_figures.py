"""Redraw the guides' figures, by running the commands that the guides show."""

import contextlib
import re
import shlex
import shutil
import tempfile
from pathlib import Path

from PIL import Image

from queuebound.cli.main import main

GUIDES = Path(__file__).resolve().parent
WIDTH = 760


def run_commands(text: str) -> None:
    for command in re.findall(r"^\$ queuebound (.*)", text.replace("\\\n", ""), re.MULTILINE):
        try:
            main(shlex.split(command))
        except SystemExit as stop:
            if stop.code:
                raise


def save_small(source: Path, target: Path) -> None:
    with Image.open(source) as image:
        image.thumbnail((WIDTH, 2 * WIDTH), Image.Resampling.LANCZOS)
        image.convert("RGB").quantize(256, kmeans=1).save(target, optimize=True)


if __name__ == "__main__":
    for guide in sorted(GUIDES.glob("*.md")):
        text = guide.read_text("utf-8")
        with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
            shutil.copytree(GUIDES.parents[1] / "examples", "examples")
            run_commands(text)
            for name in re.findall(r"\]\(figures/(.*?)\)", text):
                save_small(Path(name), GUIDES / "figures" / name)
