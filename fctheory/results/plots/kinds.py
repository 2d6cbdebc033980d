"""The natural plot of each kind of result."""

from __future__ import annotations

import math
import re
from collections.abc import Callable

import numpy as np
from matplotlib.axes import Axes

from fctheory.results.plots import style
from fctheory.results.plots.boundary import Guides, draw_boundary
from fctheory.results.plots.diagram import draw_diagram
from fctheory.results.plots.series import column, curves, main_axis
from fctheory.results.result import Result, Row
from fctheory.support.errors import InputError

_MOST_MARKERS = 60
_MOST_STARTS = 6


def _legend_text(name: str, names: list[str], values: Row) -> str:
    """What tells one curve from the others: its column, if there are several, and its parameters."""
    parts = [style.symbol(name) if len(names) > 1 else "", style.label(values)]
    return ", ".join(filter(None, parts))


def _against_time(result: Result, ax: Axes) -> None:
    names = [name for name in result.columns if re.fullmatch(r"m([1-9]\d*)?|C|R", name) and name not in result.swept]
    has_two_times = "s" in result.columns
    starts = list(dict.fromkeys(row["s"] for row in result.rows if "s" in row))
    shown = starts[:: max(1, math.ceil(len(starts) / _MOST_STARTS))]
    rows = [row for row in result.rows if "t" in row and (not has_two_times or row["s"] in shown)]
    groups = curves(rows, [*result.swept, "s"] if has_two_times else result.swept)
    for index, (values, members, name) in enumerate((*group, name) for group in groups for name in names):
        t, suffix = column(members, "t"), name[1:]
        text = _legend_text(name, names, values)
        errors = np.nan_to_num(column(members, "error" + suffix if "error" + suffix in result.columns else "error"))
        if result.command == "simulate":
            has_theory = "theory" + suffix in result.columns
            if has_theory and not text:
                text = "simulation"
            ax.errorbar(
                t, column(members, name), errors, linestyle="none", capsize=2, label=text, **style.points(index)
            )
            if has_theory:
                theory = column(members, "theory" + suffix)
                ax.plot(
                    t[~np.isnan(theory)],
                    theory[~np.isnan(theory)],
                    label=None if index else "theory",
                    **style.line(index),
                )
        else:
            marks = style.points(index) if len(t) <= _MOST_MARKERS else {}
            ax.plot(t, y := column(members, name), label=text, **style.line(index) | marks)
            ax.fill_between(t, y - errors, y + errors, color=style.line(index)["color"], alpha=0.2, linewidth=0)
    style.finish(ax, "$t$", f"${names[0][0]}(t, s)$" if has_two_times else "$m(t)$")


def _against_parameter(result: Result, ax: Axes) -> None:
    x = main_axis(result)
    if x is None:
        if not result.extras:
            raise InputError(f"one point of {result.command} makes no plot: sweep a parameter")
        _field_distribution(result, ax)
        return
    names = ["m", "q"] if result.command == "stationary" else ["value"]
    is_scattered = result.settings.get("coexisting")
    others = [name for name in result.swept if name != x]
    groups = curves(result.rows, [*others, "stable"] if is_scattered else others)
    for index, (values, rows, name) in enumerate((*group, name) for group in groups for name in names):
        text = _legend_text(name, names, values)
        look = style.line(index) | (style.points(index) if len(rows) <= _MOST_MARKERS else {})
        if is_scattered:
            look |= style.points(index) | {"linestyle": "none"}
        errors = np.nan_to_num(column(rows, "q_error" if name == "q" else "error"))
        ax.errorbar(column(rows, x), column(rows, name), errors, label=text, **look)
    style.finish(ax, style.symbol(x), "$m$, $q$" if len(names) > 1 else style.symbol(str(result.settings["quantity"])))


def _field_distribution(result: Result, ax: Axes) -> None:
    h, chances = result["h"], result["W"]
    # Bins that hold a whole number of grid points show no moiré.
    spacing = np.median(np.diff(h)) if len(h) > 1 else 0.01
    low, high = h[np.minimum(np.searchsorted(chances.cumsum(), [1e-5, 1 - 1e-5]), len(h) - 1)]
    width = spacing * max(1, round((high - low) / spacing / 200))
    edges = np.arange(low - spacing / 2 - 5 * width, high + 6 * width, width)
    ax.stairs(np.histogram(h, edges, weights=chances)[0] / width, edges, fill=True, color=style.line(1)["color"])
    style.finish(ax, "$h$", "$W(h)$")


_PLOTS: dict[str, Callable[[Result, Axes], None]] = {
    **dict.fromkeys(("evolve", "correlate", "response", "simulate"), _against_time),
    **dict.fromkeys(("evaluate", "stationary"), _against_parameter),
    "diagram": draw_diagram,
}


def plot(result: Result, ax: Axes | None = None, guides: Guides | None = None) -> Axes:
    """`guides` are the lines of a phase diagram that go beside the rows of a `boundary` result."""
    if guides is None and result.command not in _PLOTS:
        raise InputError(f"a result of {result.command} has no plot: print it instead")
    if ax is None:
        from matplotlib import pyplot

        ax = pyplot.subplots(layout="constrained")[1]
    if guides is None:
        _PLOTS[result.command](result, ax)
    else:
        draw_boundary(guides, ax)
    return ax
