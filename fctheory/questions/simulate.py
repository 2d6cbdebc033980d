"""`simulate`: the process itself on finite graphs."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from concurrent.futures import Executor
from fractions import Fraction
from functools import partial
from typing import Any

import numpy as np

from fctheory.model.model import Model, checked_model
from fctheory.model.start import initial_overlaps, start_parameters
from fctheory.questions.answers import checked_steps
from fctheory.results.result import Result, Row
from fctheory.simulation.graphs import bytes_needed, random_graph
from fctheory.simulation.network import load_network
from fctheory.simulation.spins import measure, trajectory
from fctheory.support.errors import AccuracyError, InputError, TooLargeError
from fctheory.support.numbers import Number, whole
from fctheory.support.resources import require_memory
from fctheory.sweeps.strategy import STRATEGIES, Strategy
from fctheory.sweeps.sweep import sweep

DEFAULT_N = 10_000
MAX_RUNS = 100_000
_MOST_CORRELATED_STEPS = 2000


def simulate(
    model: Model,
    *,
    m0: Number | None = None,
    overlaps: str | Iterable[Number] | None = None,
    steps: int | None = None,
    N: int | None = None,
    runs: int = 10,
    seed: int | None = None,
    graph: Any = None,
    undirected: bool = False,
    correlations: bool = False,
    compare: bool = False,
    jobs: int | str = 1,
    executor: Executor | None = None,
) -> Result:
    """m(t) on `runs` independent graphs. Columns: `t`, `m` (or `m1`, `m2`, …) and the standard `error`.

    Args:
        m0, overlaps, steps: as in `evolve`.
        N: the number of spins, by default 10 000.
        runs: how many independent runs. A single one has no error.
        seed: gives the same numbers with any number of workers. Without one, the result's `seed` is the one drawn.
        graph: your own network: an edge list, a Matrix Market or `.npz` file, a sparse matrix whose row acts on its
            column, or a NetworkX graph. Its weights are used as they are, and the model gives only T and theta.
        undirected: each edge of `graph` acts both ways.
        correlations: give `t`, `s`, `C` and `error` instead.
        compare: add the columns `theory`, `theory_error` and the score `z`, where a theory exists.
        jobs, executor: where the runs are made, as in `sweep`.
    """
    own = {"m0": m0, "overlaps": overlaps, "steps": steps, "N": N, "runs": runs, "seed": seed, "graph": graph}
    flags: dict[str, Any] = {"undirected": undirected, "correlations": correlations, "compare": compare}
    return sweep(simulate, model, {}, jobs=jobs, executor=executor, **own, **flags)


class _Experiment:
    """The checked arguments of one point."""

    def __init__(self, model: Model, **arguments: Any) -> None:
        get = arguments.get
        self.network, self.has_correlations, self.is_compared = get("graph"), get("correlations"), get("compare")
        if self.network is None:
            checked_model(model)
            if model.is_dense:
                raise InputError("c = inf cannot be simulated: use a finite c, or evolve")
            self.N = whole(DEFAULT_N if get("N") is None else get("N"), "N", 2)
            if model.c >= self.N:
                raise InputError(f"N = {self.N} leaves no room for c inputs: use an N far above c")
            require_memory(bytes_needed(model, self.N), f"a graph of N = {self.N:,}", "use a smaller N and more runs")
        else:
            checked_model(model, but="c")
            if model != Model(T=model.T, theta=model.theta):
                raise InputError("your own graph fixes the degrees, bonds and symmetry: give only T and theta")
            if get("N") not in (None, self.network.size) and whole(get("N"), "N", 1) != self.network.size:
                raise InputError("N cannot be swept on your own graph: give one N")
            self.N = self.network.size
        self.model, self.has_overlaps = model, get("overlaps") is not None
        self.start = initial_overlaps(model, get("m0"), get("overlaps"))
        self.fields = model.field_path(checked_steps(model, get("steps")))
        self.runs, self.seed = whole(get("runs", 10), "runs", 1, MAX_RUNS), whole(get("seed"), "seed", 0)
        if self.has_correlations and len(self.fields) > _MOST_CORRELATED_STEPS:
            raise TooLargeError(f"correlations are kept for up to {_MOST_CORRELATED_STEPS} steps: use fewer")
        rows = len(self.fields) ** 2 / 2 if self.has_correlations else len(self.fields) * len(self.start)
        kept_spins = self.N * len(self.fields) / 8 if self.has_correlations else 0
        require_memory(40.0 * rows * self.runs + kept_spins, "the measurements", "use fewer steps or runs")

    def run(self, number: int) -> Result:
        """One run, whose random stream depends on nothing but the seed and its number."""
        rng = np.random.default_rng(np.random.SeedSequence(self.seed, spawn_key=(number,)))
        graph = self.network.graph if self.network else random_graph(self.model, self.N, rng)
        states = trajectory(graph, self.model.T, self.start, self.fields, rng)
        overlaps, correlations = measure(states, graph, len(self.start), bool(self.has_correlations))
        values = correlations if self.has_correlations else overlaps
        return Result("simulate", [], "simulation", extras={"values": values.ravel().tolist()})

    def result(self, runs: list[Result]) -> Result:
        times = range(len(self.fields) + 1)
        heads: list[Row] = (
            [{"t": t, "s": s} for t in times for s in range(t)] if self.has_correlations else [{"t": t} for t in times]
        )
        suffixes = (
            [str(mu + 1) for mu in range(len(self.start))] if self.has_overlaps and not self.has_correlations else [""]
        )
        letter = "C" if self.has_correlations else "m"
        values = np.array([run.extras["values"] for run in runs]).reshape(len(runs), len(heads), len(suffixes))
        errors = values.std(axis=0, ddof=1) / np.sqrt(len(runs)) if len(runs) > 1 else np.full(values.shape[1:], None)
        rows = []
        for head, means, spreads in zip(heads, values.mean(axis=0).tolist(), errors.tolist()):
            row = head | {letter + suffix: mean for suffix, mean in zip(suffixes, means)}
            row["error"] = max(spreads) if len(runs) > 1 else None
            rows.append(row | {"error" + suffix: spread for suffix, spread in zip(suffixes, spreads)})
        settings = start_parameters(self.start, self.has_overlaps) | {
            "steps": len(self.fields),
            "N": self.N,
            "runs": self.runs,
        }
        result = Result("simulate", rows, "simulation", self.model, settings, self.seed)
        if self.network:
            own = {
                name: value for name, value in self.model.parameters().items() if name in ("T", "theta", "theta_path")
            }
            result.model, result.settings = None, {"graph": str(self.network), **own, **settings}
            result.notes = self.network.report
        if self.is_compared:
            self._add_theory(result, letter, suffixes)
        return result

    def _add_theory(self, result: Result, letter: str, suffixes: list[str]) -> None:
        from fctheory.questions.dynamics import correlate, evolve

        start: dict[str, Any] = {"overlaps": self.start} if self.has_overlaps else {"m0": self.start[0]}
        noise = float(np.median([row["error"] or 1e-3 for row in result.rows] or [1e-3]))
        if self.model.symmetry:
            # The theory need not be much finer than the simulation, unless that comes for free.
            is_short = len(self.fields) <= (3 if self.has_correlations else 6)
            start |= {"tol": None if is_short else Fraction(noise / 5), "max_bond": 19}
        try:
            if self.network:
                raise InputError("it describes ensembles of random graphs")
            theory = (correlate if self.has_correlations else evolve)(self.model, steps=len(self.fields), **start)
        except AccuracyError as missed:
            theory = missed.partial
        except InputError as refusal:
            result.notes += (f"there is no theory to compare with: {str(refusal).split(': ')[0]}",)
            return
        result.settings["theory_method"], result.notes = theory.method, result.notes + theory.notes
        predictions = {(row["t"], row.get("s")): row for row in theory.rows}
        for row in result.rows:
            if predicted := predictions.get((row["t"], row.get("s"))):
                for suffix in suffixes:
                    value, spread = predicted[letter + suffix], row["error" + suffix]
                    row["theory" + suffix] = value
                    row["z" + suffix] = (
                        (row[letter + suffix] - value) / float(np.hypot(spread, predicted["error"])) if spread else None
                    )
                row["theory_error"] = predicted["error"]


def _with_loaded_network(**arguments: Any) -> dict[str, Any]:
    if arguments.get("graph") is None:
        if arguments.get("undirected"):
            raise InputError("undirected goes with your own graph: for a random one, use symmetry 1")
        return arguments
    N = None if arguments.get("N") is None else whole(arguments["N"], "N", 1)
    return arguments | {"graph": load_network(arguments["graph"], bool(arguments.get("undirected")), N)}


def _runs(model: Model, **arguments: Any) -> list[Callable[[], Result]]:
    experiment = _Experiment(model, **arguments)
    return [partial(experiment.run, number) for number in range(experiment.runs)]


def _combined(finished: list[Result], model: Model, **arguments: Any) -> Result:
    return _Experiment(model, **arguments).result(finished)


STRATEGIES[simulate] = Strategy(prepare=_with_loaded_network, parts=_runs, combine=_combined)
