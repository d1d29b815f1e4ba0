"""The picture of a result, for ``run --plot`` and for `Result.plot`."""

import re
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING

from legacy_port.formats.files import write_safely
from legacy_port.formats.paths import FilePath, path_as_text
from legacy_port.programs.base.display import verdict
from legacy_port.reports.figures.names import short
from legacy_port.reports.figures.plots import check_plot, plot

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from legacy_port.programs.base.result import Result

# A longer one would leave no room for the figures.
_LONGEST_TITLE = 240


def plot_result(result: "Result", name: str, path: FilePath | None) -> "Figure":
    """`name` heads a model that has no title. With a `path`, the picture is written there too."""
    if find_spec("matplotlib") is None:
        raise ImportError("plot needs matplotlib: pip install matplotlib")
    target = None if path is None else Path(path_as_text(path))
    if target is not None:
        check_plot(target)
    figures = list(result._program.figures(result))
    ending = re.sub("^limit", "stopped at a limit", verdict(result))
    heading = f"{short(result.title, _LONGEST_TITLE)}\n" if result.title else f"{name}: "
    sheet = plot(heading + ending, figures)
    if target is not None:
        write_safely(target, sheet.as_bytes(target.suffix))
    return sheet
