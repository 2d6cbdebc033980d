"""The lines that go beside the rows of a `boundary` result in its plot: smooth curves, and limits to compare with."""

from __future__ import annotations

import contextlib
from functools import lru_cache
from typing import Any

import numpy as np

from fctheory.model.degrees import Poisson
from fctheory.model.model import Model
from fctheory.questions.boundary import boundary
from fctheory.results.plots.boundary import Curve, Guides, Plane
from fctheory.results.plots.series import column, curves, main_axis
from fctheory.results.result import Result
from fctheory.support.errors import AccuracyError, FctheoryError, InputError
from fctheory.sweeps.sweep import sweep

Row = dict[str, Any]

_MOST_CURVES = 14


def guides_for(result: Result) -> Guides:
    assert result.model is not None
    plane, rows = _plane(result, result.model)
    groups = curves(rows, [name for name in result.swept if name != plane.along])
    found, models = [], []
    for values, members in groups:
        models.append(model := result.model.replace(**values))
        members = sorted(members, key=lambda row: column([row], plane.along)[0])
        line = (_line(plane, model) if len(groups) <= _MOST_CURVES and len(members) < 200 else []) or members
        named = values or {name: getattr(model, name) for name in ("c", "symmetry") if name not in plane.axes}
        found.append(Curve(named, members, line))
    references = {}
    if len(groups) <= _MOST_CURVES:
        asymmetric = [model.replace(symmetry=0) for model in models]
        is_beside = models[0].symmetry and "symmetry" not in result.swept and plane.along != "symmetry"
        references["asymmetric"] = [_line(plane, m) or _few_points(plane, m) for m in asymmetric if is_beside]
        references["dense"] = [_dense_line(plane, model) for model in asymmetric if plane.solve != "c"]
    return Guides(plane, found, references)


def _line(plane: Plane, model: Model) -> list[Row]:
    """The boundary at many points, or at none where those would be slow or do not exist."""
    is_whole = plane.along in ("p", "alpha") and not model.is_dense
    if is_whole or plane.solve == "c" or not model.bond_law.monotone or plane.along == "symmetry":
        return []
    if plane.along == "c" and model.degrees.support:
        return []
    spacing = np.geomspace if plane.along == "c" else np.linspace
    values = set(spacing(plane.low, plane.high, 60 if model.symmetry or model.is_dense else 200).tolist())
    ends: list[Row] = []
    if plane.solve == "T" and plane.along in ("eta", "J0", "c"):
        with contextlib.suppress(FctheoryError):
            ends = _cold_ends(plane, model)
        # The line rises very steeply from T = 0.
        values |= {end[plane.along] * (1 + step) for end in ends for step in np.geomspace(2e-3, 0.03, 6).tolist()}
    rows = _rows(model, plane.along, sorted(x for x in values if plane.low <= x <= plane.high), plane.solve)
    return sorted(
        rows + [end for end in ends if plane.low <= end[plane.along] <= plane.high], key=lambda row: row[plane.along]
    )


def _few_points(plane: Plane, model: Model) -> list[Row]:
    values = np.linspace(plane.low, plane.high, 25)
    return _rows(
        model, plane.along, (np.unique(values.round()) if plane.along == "p" else values).tolist(), plane.solve
    )


def _cold_ends(plane: Plane, model: Model) -> list[Row]:
    end: Row = boundary(model.replace(T=0), plane.along).rows[0]
    if end[plane.along] is None or model.symmetry:
        return []
    mirrored = end | {plane.along: -end[plane.along], "transition": "P-cycle"}
    return [row | {"T": 0.0} for row in (end, mirrored)]


def _rows(model: Model, along: str, values: list[float], solve: str) -> list[Row]:
    try:
        return sweep(boundary, model, {along: values}, solve=solve).rows
    except AccuracyError as error:
        return list(error.partial.rows) if error.partial else []
    except InputError:
        return []


def _plane(result: Result, model: Model) -> tuple[Plane, list[Row]]:
    solve, along = str(result.settings["solve"]), main_axis(result)
    if along is None or len({row[along] for row in result.rows}) == 1:
        along = (
            "T" if solve != "T" else next((name for name in ("eta", "J0", "alpha") if name in model.parameters()), "c")
        )
    rows = [result.parameters | row for row in result.rows]
    values = column(rows, along)
    low, high = (float(np.nanmin(values)), float(np.nanmax(values))) if np.isfinite(values).any() else (1, 1)
    if low == high:
        low, high = sorted(
            (1.0 if along == "c" else 0.0, float(np.copysign(1, high)) if along == "eta" else 2 * high or 1)
        )
    return Plane(along, solve, float(low), float(high)), rows


def _dense_line(plane: Plane, model: Model) -> list[Row]:
    """The limit c → ∞ of one curve; along p, at the same p/c."""
    if plane.along == "p" and not model.is_dense:
        loads = np.linspace(plane.low, plane.high, 40) / float(model.scale)
        rows = _rows(model.replace(degrees=Poisson("inf"), alpha=1), "alpha", loads.tolist(), plane.solve)
        return [row | {"p": row["alpha"] * model.scale} for row in rows]
    return _limit_line(plane, model.replace(degrees=Poisson("inf")))


@lru_cache(maxsize=1)
def _limit_line(plane: Plane, dense: Model) -> list[Row]:
    if plane.along in ("c", "symmetry"):
        level = _rows(dense, "symmetry", [0], plane.solve)
        return [row | {plane.along: x} for row in level for x in (plane.low, plane.high)]
    return _line(plane, dense) or _few_points(plane, dense)
