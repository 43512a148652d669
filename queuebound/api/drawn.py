"""What the results with a figure and a table share: how they are saved."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Mapping
from functools import partial
from typing import TYPE_CHECKING, Any, ClassVar

from queuebound.files.answer_writer import write_with_answer
from queuebound.files.figure_writer import FIGURE_FORMATS, save_figure
from queuebound.files.output import PathLike, output_format, write_json
from queuebound.files.table_writer import TABLE_FORMATS, write_table
from queuebound.result import Result, presenter
from regions.inputs import InputError

if TYPE_CHECKING:
    from matplotlib.figure import Figure

FORMATS = (*TABLE_FORMATS, *FIGURE_FORMATS)


class DrawnResult(Result, ABC):
    _kind: ClassVar[str]
    """Its files have the `format` "queuebound-KIND"."""
    _toml_kind: ClassVar[str | None] = None
    """Where the released TOML file has another."""
    _in_rows: ClassVar[str | None] = None
    """The key whose records the table repeats. A JSON file leaves it out, so that it reads back as one table."""

    @abstractmethod
    def _columns(self) -> Mapping[str, Any] | str:
        """The table, or why there is none."""

    def figure(self) -> Figure:
        """What `--plot` draws."""
        return presenter("answer").figure(self)

    def save(self, path: PathLike) -> None:
        """Write the figure or the table.

        Args:
            path: The figure (.png, .svg, .pdf), the table (.csv, .tsv, .xlsx, .toml), or as .json the keys of `to_dict`
                with the table as `rows`.
        """
        extension = output_format(path, FORMATS)
        if extension in FIGURE_FORMATS:
            save_figure(self.figure(), path)
        elif isinstance(columns := self._columns(), str):
            if extension != ".json":
                raise InputError(f"cannot write {path}: {columns}")
            write_json(path, self._kind, {"rows": []} | self.to_dict())
        elif extension == ".json":
            answer = {key: value for key, value in self.to_dict().items() if key != self._in_rows}
            write_with_answer(path, partial(write_table, columns=columns, kind=self._kind), answer)
        else:
            write_table(path, columns, kind=self._toml_kind or self._kind)
