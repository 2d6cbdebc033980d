"""Stated errors against true ones. Margins are set on the even seeds, and the odd ones are held back to check them."""

from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from typing import NamedTuple

import numpy as np

import fctheory as fc
from fctheory.support.resources import cores, single_threaded_blas

HEADING = """\
| Stated error of | Against | Models | Covered | Largest true/stated | Median stated/true |
|---|---|---|---|---|---|"""


class Trial(NamedTuple):
    """The stated and the true errors of one result, at one time or at several."""

    stated: np.ndarray | float
    true: np.ndarray | float


class Family(NamedTuple):
    """`trial` draws a model and asks it. It gives None where there is no answer, or no good enough reference."""

    what: str
    reference: str
    trial: Callable[[np.random.Generator], Trial | None]
    seeds: int


def even_if_missed(question: Callable[..., fc.Result], model: fc.Model, **arguments: object) -> fc.Result:
    try:
        return question(model, **arguments)
    except fc.AccuracyError as missed:
        return missed.partial


def _tried(family: Family, seed: int) -> Trial | None:
    with single_threaded_blas():
        try:
            return family.trial(np.random.default_rng(seed))
        except fc.InputError:
            return None


def report(family: Family, first_seed: int) -> None:
    """Print a row for the even seeds and one for the odd ones, and name the seeds that are not covered."""
    seeds = range(first_seed, first_seed + family.seeds)
    with ProcessPoolExecutor(cores()) as pool:
        trials = {seed: trial for seed, trial in zip(seeds, pool.map(partial(_tried, family), seeds)) if trial}
    for parity, half in enumerate(("fitted", "held back")):
        own = {seed: trial for seed, trial in trials.items() if seed % 2 == parity}
        shares = {seed: np.max(np.divide(true, stated)) for seed, (stated, true) in own.items()}
        median = np.median([np.max(stated) / max(np.max(true), np.finfo(float).tiny) for stated, true in own.values()])
        missed = [seed for seed, share in shares.items() if share > 1]
        covered = f"{len(own) - len(missed)}{f', not the seeds {missed}' * bool(missed)}"
        cells = family.what, family.reference, f"{len(own)} {half}", covered, f"{max(shares.values()):.2f}"
        print(f"| {' | '.join(cells)} | {median:.1f} |", flush=True)
