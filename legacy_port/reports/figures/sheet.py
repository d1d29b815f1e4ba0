"""The sheet that plots are drawn on. Importing this module needs matplotlib."""

import io
import warnings
from collections.abc import Iterator
from contextlib import contextmanager

import matplotlib
from matplotlib.figure import Figure


@contextmanager
def plain_text() -> Iterator[None]:
    """A name with dollar signs is not mathematics, and a glyph that the font lacks is no error."""
    with (
        matplotlib.rc_context({"text.parse_math": False, "svg.fonttype": "none"}),
        warnings.catch_warnings(),
    ):
        warnings.simplefilter("ignore", UserWarning)
        yield


class PlotSheet(Figure):  # type: ignore[misc, unused-ignore]
    """A figure that shows itself in a notebook. If pyplot knew of it, it would show twice."""

    def as_bytes(self, suffix: str) -> bytes:
        content = io.BytesIO()
        with plain_text():
            self.savefig(content, format=suffix[1:].lower(), dpi=110)
        return content.getvalue()

    def _repr_png_(self) -> bytes:
        return self.as_bytes(".png")
