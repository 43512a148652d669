"""A figure that copes with names in any script."""

from __future__ import annotations

import logging
import warnings
from contextlib import suppress
from functools import cache
from typing import Any

import matplotlib
from matplotlib import font_manager
from matplotlib.figure import Figure
from matplotlib.text import Text

_LETTERS_NAMED = 8


class LetteredFigure(Figure):
    """A letter that the font lacks comes from another installed font. If none has it, the figure says so once."""

    _has_warned = False

    def draw(self, renderer: Any) -> None:
        missing = {letter for text in self.findobj(Text) for letter in _add_fonts(text)}
        is_svg = self.canvas.get_default_filetype() == "svg"
        if missing and not (is_svg or self._has_warned):
            self._has_warned = True
            logging.getLogger("queuebound").warning(
                "note: no installed font has %s, so the figure shows boxes. Install one, such as Noto Sans, or save "
                "the figure as .svg, whose viewer draws the text.",
                " ".join(sorted(missing)[:_LETTERS_NAMED]) + " ..." * (len(missing) > _LETTERS_NAMED),
            )
        with matplotlib.rc_context({"svg.fonttype": "none"} if missing else {}), warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
            super().draw(renderer)


def _add_fonts(text: Text) -> list[str]:
    """Returns the letters that are still missing."""
    unusual = sorted(letter for letter in set(text.get_text()) if not letter.isascii())
    if not unusual:
        return []
    own = font_manager.findfont(text.get_fontproperties())
    families = {letter: _family_with(letter) for letter in unusual if not _has(own, letter)}
    text.set_fontfamily(list(dict.fromkeys([*text.get_fontfamily(), *filter(None, families.values())])))
    return [letter for letter, family in families.items() if family is None]


@cache
def _family_with(letter: str) -> str | None:
    for font in sorted(font_manager.fontManager.ttflist, key=lambda font: ("Sans" not in font.name, font.name)):
        # The font of last resort has a box for every letter.
        is_plain = font.style == "normal" and font.weight == 400 and not font.name.startswith(("Last Resort", "."))
        if is_plain and _has(font.fname, letter):
            return font.name
    return None


def _has(path: str, letter: str) -> bool:
    with suppress(OSError, RuntimeError):  # Matplotlib's list of fonts may be out of date.
        return font_manager.get_font(path).get_char_index(ord(letter)) != 0
    return False
