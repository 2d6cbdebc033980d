"""The joint law of `link_law`, from tensor trains.

The two paths are followed together from their oldest spins on. At each site the source answers the last spin of the
target, and the target then answers the source. What the earlier sites amount to is a *meeting*:

    meeting[row of the target's random field, last spin of the target, cut of the target, cut of the source].
"""

from __future__ import annotations

from typing import TypeAlias

import numpy as np

from fctheory.solvers.paths.link_law import kinds_of
from fctheory.solvers.paths.links import Links
from fctheory.solvers.paths.sector import FREE
from fctheory.solvers.paths.tensor import Laws
from fctheory.support.arrays import Reals

Meetings: TypeAlias = dict[tuple[int, int], Reals]
"""For each kind of link and each row of the source's random field, by their numbers."""


def joint_of_trains(links: Links, inputs: Laws, following: Laws, frozen: Meetings | None) -> tuple[Reals, Meetings]:
    """Return joint[kind, earlier, spin, source], and the meetings after the first site of `inputs`.

    If the trains are tails, `frozen` holds the meetings at which they begin.
    """
    chances, kinds = links.field_table.chances, kinds_of(links)
    # For each size and site: [row, parent's spin, spin, left, right].
    targets = {size: [np.stack(cores) for cores in zip(*following[size])] for size in links.sizes}
    joint = np.zeros((len(kinds), 2, 2, 2))
    after_first: Meetings = {}
    for number, (J, is_one_way, _) in enumerate(kinds):
        target = targets[abs(J)]
        for row, train in enumerate(inputs[FREE if is_one_way else abs(J)]):
            source = train if J > 0 else [core[::-1, ::-1] for core in train]
            # A whole train starts with an independent spin, whose core has one row.
            meeting = frozen[number, row] if frozen else target[0][:, 0, :, 0, :, None]
            for site, cores in enumerate(zip(target[-len(source) :], source)):
                if site == len(source) - 1:
                    joint[number] += chances[row] * np.tensordot(chances, _at_last_site(meeting, *cores), 1)
                else:
                    meeting = _advanced(meeting, *cores)
                    after_first.setdefault((number, row), meeting)
    return joint, after_first


def _answered(meeting: Reals, source: Reals) -> Reals:
    """Return [row, last spin of the target, spin of the source, cut of the target, next cut of the source]."""
    return meeting[:, :, None] @ source


def _advanced(meeting: Reals, target: Reals, source: Reals) -> Reals:
    by_source = _answered(meeting, source).sum(axis=1)
    return (target.swapaxes(-1, -2) @ by_source[:, :, None]).sum(axis=1)


def _at_last_site(meeting: Reals, target: Reals, source: Reals) -> Reals:
    """Return [row, earlier, spin, source]."""
    return np.einsum("reul,rusl->resu", _answered(meeting, source)[..., 0], target[..., 0])
