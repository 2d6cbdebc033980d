"""The look of every plot, and saving one."""

from __future__ import annotations

import io
import os
from fractions import Fraction
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from fctheory.results.names import as_math
from fctheory.support.files import known_ending, write_whole
from fctheory.support.numbers import spelled

ENDINGS = (".png", ".pdf", ".svg")
BESIDE: dict[str, Any] = {"loc": "upper left", "bbox_to_anchor": (1.01, 1)}
"""Where a legend goes that would cover the curves."""
# Okabe and Ito's colours. Markers and dashes differ too, so that curves stay apart in grey print.
_COLOURS = ("#000000", "#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9")
_MARKERS = "osD^v<>P"
_DASHES: tuple[Any, ...] = (
    "-",
    (0, (6, 1.5)),
    (0, (6, 1.5, 1, 1.5)),
    (0, (1, 1)),
    (0, (3, 1)),
    (0, (6, 1, 1, 1, 1, 1)),
)


def line(index: int) -> dict[str, Any]:
    return {"color": _COLOURS[index % len(_COLOURS)], "linestyle": _DASHES[index % len(_DASHES)], "linewidth": 1.3}


def points(index: int) -> dict[str, Any]:
    colour = _COLOURS[index % len(_COLOURS)]
    face = "white" if index % 2 else colour
    return {"color": colour, "marker": _MARKERS[index % len(_MARKERS)], "markersize": 4, "markerfacecolor": face}


def symbol(name: str) -> str:
    """A column's name as an axis label."""
    return as_math(name) or name.replace("_", " ")


def label(values: dict[str, Any]) -> str:
    texts = (spelled(value) if isinstance(value, Fraction) else str(value) for value in values.values())
    return ", ".join(f"{symbol(name)} = " + text.replace("$", r"\$") for name, text in zip(values, texts))


def finish(ax: Axes, x: str, y: str, **legend: Any) -> None:
    ax.set(xlabel=x, ylabel=y)
    ax.tick_params(direction="in", top=True, right=True)
    if x == "$t$":
        ax.xaxis.get_major_locator().set_params(integer=True)
    entries = len(legend.get("handles") or ax.get_legend_handles_labels()[1])
    if entries > 5 and "loc" not in legend:
        legend |= BESIDE
    if 0 < entries <= 16:
        ax.legend(frameon=False, fontsize="small", handlelength=3.2, **legend)


def new_figure(panels: int = 1) -> tuple[Figure, list[Axes]]:
    """A figure that needs no display."""
    figure = Figure(figsize=(5.4 if panels == 1 else 4.7 * panels, 4.1), layout="constrained")
    return figure, list(figure.subplots(1, panels, squeeze=False)[0])


def save_figure(figure: Figure, path: str | os.PathLike[str]) -> None:
    picture = io.BytesIO()
    figure.savefig(picture, format=known_ending(path, ENDINGS)[1:], dpi=200)
    write_whole(path, picture.getvalue())
