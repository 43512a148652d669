"""A Sphinx extension that writes the reference's pages and the table of contents."""

import enum
import inspect
import re
import shutil
from pathlib import Path
from typing import Any

import queuebound
from docs.site import reference
from queuebound.result import Result

# A page in docs/ joins the first part that matches it, so a new one needs no entry.
CONTENTS = {
    "Guides": ["docs/guides/*.md", "docs/glossary.md"],
    "Commands": ["docs/commands/*.md"],
    "Python": ["docs/api.md", "build/reference/*.rst"],
    "Theory": ["docs/methods.md", "docs/theory/*.md"],
    "More": ["docs/**/*.md", "CONTRIBUTING.md"],
}


def setup(app: Any) -> None:
    app.connect("config-inited", _write_reference)
    app.connect("source-read", _add_contents)
    app.connect("autodoc-process-docstring", _add_inherited_fields, priority=100)
    app.connect("autodoc-process-docstring", _tidy, priority=900)
    app.connect("autodoc-process-signature", _without_a_constructor)
    app.connect("build-finished", lambda app, error: error or _copy_front_page(Path(app.outdir)))


def _write_reference(app: Any, _config: Any) -> None:
    folder = Path(app.srcdir) / "build" / "reference"
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir(parents=True)
    shown: set[type] = set()
    for name, function in reference.FUNCTIONS.items():
        kinds = [kind for kind in reference.returned(function) if kind not in shown]
        shown.update(kinds)
        _write_page(folder / f"{name}.rst", name, [f".. autofunction:: {name}", *map(_class_entry, kinds)])
    values = dict.fromkeys([queuebound.Network, *reference.VALUES.values(), reference.KompalliMazumdar])
    _write_page(folder / "_values.rst", "Network and other values", list(map(_class_entry, values)))


def _write_page(path: Path, title: str, entries: list[str]) -> None:
    parts = [f"{title}\n{'=' * len(title)}", *(f".. currentmodule:: queuebound\n\n{entry}" for entry in entries)]
    path.write_text("\n\n".join(parts) + "\n", encoding="utf-8")


def _class_entry(kind: type) -> str:
    name = kind.__name__
    # Autodoc finds a class by its module, and a type that is only returned is not in the package's own.
    vars(queuebound).setdefault(name, kind)
    if issubclass(kind, enum.Enum):
        members = list(kind.__members__)
    elif issubclass(kind, Exception):
        members = []
    elif name in reference.VALUES or issubclass(kind, Result | queuebound.Region):
        members = reference.members(kind)
    else:
        members = [field.name for field in reference.fields(kind)]
    options = [f":members: {', '.join(members)}", ":undoc-members:", ":member-order: bysource"] if members else []
    directive = "autoexception" if issubclass(kind, Exception) else "autoclass"
    return "\n   ".join([f".. {directive}:: {name}", *options])


def _add_inherited_fields(_app: Any, _what: str, _name: str, subject: Any, _options: Any, lines: list[str]) -> None:
    if inspect.isclass(subject) and issubclass(subject, Result):
        own = reference.section(subject, "Attributes")
        inherited = {name: text for name, text in reference.attributes(subject).items() if name not in own}
        lines += ["", "Attributes:", *(f"    {name}: {text}" for name, text in inherited.items())]


def _tidy(_app: Any, _what: str, _name: str, _subject: Any, _options: Any, lines: list[str]) -> None:
    """Types lose their internal modules. Only types are links, since `rates` may be an argument or the function."""
    for number, line in enumerate(lines):
        if line.startswith(":vartype"):
            lines[number] = re.sub(r"\b\w+\.(?=\w)", "", re.sub(r"numpy\.ndarray\[.*?dtype\[.*?\]\]", "ndarray", line))
        else:
            lines[number] = re.sub(r"(?<![`\w])`([a-z][^`]*)`", r"``\1``", line)


def _without_a_constructor(_app: Any, what: str, _name: str, subject: Any, *_: Any) -> tuple[str, None] | None:
    """Users make values only, and are given the other types."""
    is_given = what == "class" and not reference.section(subject, "Args")
    return ("", None) if is_given else None


def _add_contents(app: Any, page: str, source: list[str]) -> None:
    if page != app.config.root_doc:
        return
    root, listed = Path(app.srcdir), set()
    for caption, patterns in CONTENTS.items():
        paths = dict.fromkeys(path for pattern in patterns for path in sorted(root.glob(pattern)) if path not in listed)
        listed.update(paths)
        names = "\n".join(path.relative_to(root).as_posix() for path in paths)
        source[0] += f"\n\n```{{toctree}}\n:hidden:\n:caption: {caption}\n\n{names}\n```\n"


def _copy_front_page(site: Path) -> None:
    shutil.copyfile(site / "README.html", site / "index.html")
