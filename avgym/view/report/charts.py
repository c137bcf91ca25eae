"""Small charts, of which three fit across a page and one across a phone.

A user's text never goes into a chart. Titles and legends are HTML, so the browser's fonts set
them, in any script.
"""

import base64
import io
from collections.abc import Callable
from typing import Any, NamedTuple

from matplotlib import style
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import ArrayLike

from avgym.view.report.palette import GRID, INK, MUTED, Pen

_SIZE_IN, _WIDE_IN = (3.5, 2.35), (4.7, 2.2)
_LEFT_IN, _BOTTOM_IN, _SPARE_IN = 0.64, 0.46, 0.14
_STYLE: dict[str, Any] = {
    "font.size": 9,
    "font.sans-serif": ["Helvetica", "Arial", "Liberation Sans", "DejaVu Sans"],
    "text.parse_math": False,
    "svg.fonttype": "none",
    "svg.hashsalt": "avgym",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.edgecolor": MUTED,
    "axes.labelcolor": INK,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.formatter.useoffset": False,
    "grid.color": GRID,
    "xtick.color": MUTED,
    "ytick.color": MUTED,
    "lines.linewidth": 1.4,
}


class Chart(NamedTuple):
    title: str
    description: str
    svg: str
    """In base64. As an image, its styles and ids stay out of the page's."""


def chart(title: str, x: str, y: str, draw: Callable[[Axes], object], wide: bool = False) -> Chart:
    width, height = _WIDE_IN if wide else _SIZE_IN
    # From the defaults, so that a user's matplotlibrc changes nothing.
    with style.context(["default", _STYLE]):
        figure = Figure((width, height))
        across, up = width - _LEFT_IN - _SPARE_IN, height - _BOTTOM_IN - _SPARE_IN
        axes = figure.add_axes((_LEFT_IN / width, _BOTTOM_IN / height, across / width, up / height))
        axes.set(xlabel=x, ylabel=y)
        axes.locator_params(nbins=5)
        draw(axes)
        file = io.BytesIO()
        blank = dict.fromkeys(("Date", "Creator", "Format", "Type"))
        figure.savefig(file, format="svg", metadata=blank, transparent=True)
    return Chart(title, f"{y} against {x}", base64.b64encode(file.getvalue()).decode())


def line(axes: Axes, pen: Pen, x: ArrayLike, y: ArrayLike, **more: Any) -> None:
    axes.plot(x, y, color=pen.colour, dashes=pen.dashes, **more)
