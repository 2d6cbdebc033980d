"""Phase diagrams. Markers are the result's rows; the lines through them are computed afresh in floats."""

from __future__ import annotations

import contextlib
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.ticker import LogLocator, NullFormatter

from fctheory.model.degrees import Poisson
from fctheory.model.model import Model
from fctheory.questions.boundary import boundary
from fctheory.results.plots import style
from fctheory.results.plots.series import column, curves, main_axis
from fctheory.results.result import Result, Row
from fctheory.support.errors import AccuracyError, FctheoryError, InputError
from fctheory.sweeps.sweep import sweep

_MOST_CURVES = 14
_MOST_MARKERS = 40
_GREY: dict[str, Any] = {"color": "0.55", "linewidth": 1.0}
_DASHED: dict[str, Any] = {"color": "0.3", "linewidth": 0.9, "linestyle": (0, (4, 3))}


@dataclass(frozen=True)
class _Plane:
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

    def line(self, model: Model) -> list[Row]:
        """The boundary at many points, or at none where those would be slow or do not exist."""
        is_whole = self.along in ("p", "alpha") and not model.is_dense
        if is_whole or self.solve == "c" or not model.bonds.monotone or self.along == "symmetry":
            return []
        if self.along == "c" and model.degrees.support:
            return []
        spacing = np.geomspace if self.along == "c" else np.linspace
        values = set(spacing(self.low, self.high, 60 if model.symmetry or model.is_dense else 200).tolist())
        ends: list[Row] = []
        if self.solve == "T" and self.along in ("eta", "J0", "c"):
            with contextlib.suppress(FctheoryError):
                ends = self._cold_ends(model)
            # The line rises very steeply from T = 0.
            values |= {end[self.along] * (1 + step) for end in ends for step in np.geomspace(2e-3, 0.03, 6).tolist()}
        rows = _rows(model, self.along, sorted(x for x in values if self.low <= x <= self.high), self.solve)
        return sorted(
            rows + [end for end in ends if self.low <= end[self.along] <= self.high], key=lambda row: row[self.along]
        )

    def few_points(self, model: Model) -> list[Row]:
        values = np.linspace(self.low, self.high, 25)
        return _rows(
            model, self.along, (np.unique(values.round()) if self.along == "p" else values).tolist(), self.solve
        )

    def _cold_ends(self, model: Model) -> list[Row]:
        end = boundary(model.replace(T=0), self.along).rows[0]
        if end[self.along] is None or model.symmetry:
            return []
        mirrored = end | {self.along: -end[self.along], "transition": "P-cycle"}
        return [row | {"T": 0.0} for row in (end, mirrored)]


def _rows(model: Model, along: str, values: list[float], solve: str) -> list[Row]:
    try:
        return sweep(boundary, model, {along: values}, solve=solve).rows
    except AccuracyError as error:
        return list(error.partial.rows) if error.partial else []
    except InputError:
        return []


def _plane(result: Result, model: Model) -> tuple[_Plane, list[Row]]:
    solve, along = result.settings["solve"], main_axis(result)
    if along is None or len({row[along] for row in result.rows}) == 1:
        along = (
            "T" if solve != "T" else next((name for name in ("eta", "J0", "alpha") if name in model.parameters()), "c")
        )
    rows = [result.parameters | row for row in result.rows]
    values = column(rows, along)
    low, high = (np.nanmin(values), np.nanmax(values)) if np.isfinite(values).any() else (1, 1)
    if low == high:
        low, high = sorted((1.0 if along == "c" else 0.0, np.copysign(1, high) if along == "eta" else 2 * high or 1))
    return _Plane(along, solve, float(low), float(high)), rows


def phase_diagram(result: Result, ax: Axes) -> None:
    assert result.model is not None
    plane, rows = _plane(result, result.model)
    groups = curves(rows, [name for name in result.swept if name != plane.along])
    handles, drawn, models = [], [], []
    for index, (values, members) in enumerate(groups):
        models.append(model := result.model.replace(**values))
        members = sorted(members, key=lambda row: column([row], plane.along)[0])
        line = (plane.line(model) if len(groups) <= _MOST_CURVES and len(members) < 200 else []) or members
        marks = style.points(index) if len(members) <= _MOST_MARKERS else {}
        ax.plot(*plane.xy(line), **style.line(index))
        ax.plot(*plane.xy(members), linestyle="none", **marks)
        drawn.append(line)
        text = style.label(
            values or {name: getattr(model, name) for name in ("c", "symmetry") if name not in plane.axes}
        )
        text += " (none)" * bool(np.isnan(column(line, plane.solve)).all())
        handles.append(Line2D([], [], label=text, **style.line(index) | marks))
    if len(groups) <= _MOST_CURVES:
        handles += _reference_lines(ax, plane, models, "symmetry" in result.swept)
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


def _reference_lines(ax: Axes, plane: _Plane, models: list[Model], has_both_symmetries: bool) -> list[Line2D]:
    """The lines of ε = 0 beside those of ε = 1, and the limit c → ∞."""
    asymmetric = [model.replace(symmetry=0) for model in models]
    is_beside = models[0].symmetry and not has_both_symmetries and plane.along != "symmetry"
    references = {
        r"$\epsilon$ = 0": ([plane.line(m) or plane.few_points(m) for m in asymmetric if is_beside], _GREY),
        r"$c \to \infty$": ([_dense_line(plane, model) for model in asymmetric if plane.solve != "c"], _DASHED),
    }
    handles = []
    for text, (lines, look) in references.items():
        distinct = {str(plane.xy(line)): line for line in lines if line}
        for line in distinct.values():
            ax.plot(*plane.xy(line), zorder=1, **look)
        handles += [Line2D([], [], label=text, **look)] * bool(distinct)
    return handles


def _dense_line(plane: _Plane, model: Model) -> list[Row]:
    """The limit c → ∞ of one curve; along p, at the same p/c."""
    if plane.along == "p" and not model.is_dense:
        loads = np.linspace(plane.low, plane.high, 40) / float(model.c)
        rows = _rows(model.replace(degrees=Poisson("inf"), alpha=1), "alpha", loads.tolist(), plane.solve)
        return [row | {"p": row["alpha"] * model.c} for row in rows]
    return _limit_line(plane, model.replace(degrees=Poisson("inf")))


@lru_cache(maxsize=1)
def _limit_line(plane: _Plane, dense: Model) -> list[Row]:
    if plane.along in ("c", "symmetry"):
        level = _rows(dense, "symmetry", [0], plane.solve)
        return [row | {plane.along: x} for row in level for x in (plane.low, plane.high)]
    return plane.line(dense) or plane.few_points(dense)


def _name_phases(ax: Axes, plane: _Plane, lines: list[list[Row]]) -> None:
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


def _phases_at(plane: _Plane, line: list[Row], position: dict[str, Any]) -> Any:
    """The phase at each position, according to one boundary line; nothing where it does not tell."""
    along, edge = column(line, plane.along), column(line, plane.solve)
    nearest = np.nan_to_num(abs(position[plane.along][:, None] - along), nan=np.inf).argmin(axis=1)
    names = np.array([row.get("transition", "").removeprefix("P-") for row in line])[nearest]
    is_ordered = position["T"] < edge[nearest] if plane.solve == "T" else position[plane.solve] > edge[nearest]
    is_told = (names != "") & (np.array([not row.get("note") for row in line])[nearest])
    return np.where(is_told, np.where(is_ordered, names, "P"), "")
