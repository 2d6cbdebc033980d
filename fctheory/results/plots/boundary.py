"""Phase diagrams. Markers are the result's rows; the lines through them are handed in as `Guides`."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.ticker import LogLocator, NullFormatter

from fctheory.results.plots import style
from fctheory.results.plots.series import column
from fctheory.results.result import Row

_MOST_MARKERS = 40
_GREY: dict[str, Any] = {"color": "0.55", "linewidth": 1.0}
_DASHED: dict[str, Any] = {"color": "0.3", "linewidth": 0.9, "linestyle": (0, (4, 3))}


@dataclass(frozen=True)
class Plane:
    """The plane of the parameter `along` and the one solved for. T is drawn upward if it is one of them."""

    along: str
    solve: str
    low: float
    high: float

    @property
    def axes(self) -> tuple[str, str]:
        return (self.solve, self.along) if self.along in ("T", "beta") else (self.along, self.solve)

    def xy(self, rows: list[Row]) -> tuple[Any, Any]:
        return column(rows, self.axes[0]), column(rows, self.axes[1])


@dataclass(frozen=True)
class Curve:
    """The `values` that name it, the result's own `rows`, and the `line` through them."""

    values: Row
    rows: list[Row]
    line: list[Row]


@dataclass(frozen=True)
class Guides:
    plane: Plane
    curves: list[Curve]
    references: dict[str, list[list[Row]]]


def phase_diagram(guides: Guides, ax: Axes) -> None:
    plane, handles = guides.plane, []
    drawn = [curve.line for curve in guides.curves]
    for index, curve in enumerate(guides.curves):
        marks = style.points(index) if len(curve.rows) <= _MOST_MARKERS else {}
        ax.plot(*plane.xy(curve.line), **style.line(index))
        ax.plot(*plane.xy(curve.rows), linestyle="none", **marks)
        text = style.label(curve.values) + (" (none)" if np.isnan(column(curve.line, plane.solve)).all() else "")
        handles.append(Line2D([], [], label=text, **style.line(index) | marks))
    for kind, lines in guides.references.items():
        text, look = {"asymmetric": (r"$\epsilon$ = 0", _GREY), "dense": (r"$c \to \infty$", _DASHED)}[kind]
        distinct = {str(plane.xy(line)): line for line in lines if line}
        for line in distinct.values():
            ax.plot(*plane.xy(line), zorder=1, **look)
        if distinct:
            handles.append(Line2D([], [], label=text, **look))
    ax.set_ylim(bottom=0)
    if plane.along == "c" and plane.high > 20 * plane.low:
        ax.set_xscale("log")
        ax.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5) if plane.high < 2000 * plane.low else (1,)))
        ax.xaxis.set_major_formatter("{x:g}")
        ax.xaxis.set_minor_formatter(NullFormatter())
    else:
        ax.locator_params(axis="x", nbins=6)
    _name_phases(ax, plane, drawn)
    style.finish(ax, *map(style.symbol, plane.axes), handles=handles, **style.BESIDE)


def _name_phases(ax: Axes, plane: Plane, lines: list[list[Row]]) -> None:
    """Put each name where it is on its own side of the lines, and furthest from all of them."""
    ax.autoscale_view()
    to_unit = (ax.transData + ax.transAxes.inverted()).transform
    lines_drawn = [to_unit(np.column_stack(each.get_data()).astype(float)) for each in ax.get_lines()]
    steps = np.linspace(0, 1, 8)[:, None, None]
    obstacles = np.vstack(
        [(line[:-1] * (1 - steps) + line[1:] * steps).reshape(-1, 2) for line in lines_drawn] + [[[9, 9]]]
    )
    obstacles = obstacles[np.isfinite(obstacles).all(axis=1)][:: max(1, len(obstacles) // 4000)]
    spots = np.stack(np.meshgrid(*[np.linspace(0.04, 0.96, 31)] * 2), axis=-1).reshape(-1, 2)
    room = np.minimum(
        np.linalg.norm(spots[:, None] - obstacles, axis=2).min(axis=1), 1.5 * (0.5 - abs(spots - 0.5)).min(axis=1)
    )
    position = dict(zip(plane.axes, (ax.transAxes + ax.transData.inverted()).transform(spots).T))
    phases = np.array([_phases_at(plane, line, position) for line in lines])
    for name in sorted(set(phases.ravel()) - {""}):
        agreement = (phases == name).mean(axis=0)
        best = np.argmax(np.where(agreement > 0, agreement * (np.minimum(room / 0.05, 1) ** 2 + room), -1))
        ax.text(*spots[best], name, transform=ax.transAxes, fontsize=13, ha="center", va="center")


def _phases_at(plane: Plane, line: list[Row], position: dict[str, Any]) -> Any:
    """The phase at each position, according to one boundary line; nothing where it does not tell."""
    along, edge = column(line, plane.along), column(line, plane.solve)
    nearest = np.nan_to_num(abs(position[plane.along][:, None] - along), nan=np.inf).argmin(axis=1)
    names = np.array([str(row.get("transition", "")).removeprefix("P-") for row in line])[nearest]
    is_ordered = position["T"] < edge[nearest] if plane.solve == "T" else position[plane.solve] > edge[nearest]
    is_told = (names != "") & (np.array([not row.get("note") for row in line])[nearest])
    return np.where(is_told, np.where(is_ordered, names, "P"), "")
