"""One exact step of the path equation (17), with no sum over the number of inputs.

For each history of the central spin, X(z_1 … z_L) is the generating function of what one input adds to the L
fields. All inputs together then have g(X), entry by entry, and the kernels of `nodes` turn that into the chance
of the next spins. The grid of nodes is never stored whole: it passes through the cache in blocks.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from fractions import Fraction
from functools import reduce
from typing import Any, NamedTuple

import numpy as np

from fctheory.numerics.generating import generating_function
from fctheory.solvers.paths.links import Links
from fctheory.solvers.paths.nodes import Kernel, KernelMaker
from fctheory.support.progress import progress
from fctheory.support.resources import cores

SPINS = np.array([1, -1])
_BLOCK = 2**14
_WIDEST_ROW = 2500


@dataclass(frozen=True)
class PathLaw:
    """The chance of each path of one spin. In an index, the earliest time is the highest bit, and bit 0 is +1.

    Attributes:
        free: W(σ | 0), for a spin of the graph.
        held: for each size of bond, W(σ | σ′) of a reciprocal neighbour, with σ′ × the bond's sign as the row.
        fields: the length of σ′.
    """

    free: Any
    held: dict[int, Any]
    fields: int

    @classmethod
    def initial(cls, links: Links, m0: float) -> PathLaw:
        law = (1 + m0 * SPINS) / 2
        return cls(law, dict.fromkeys(links.sizes, law[None]), 0)

    @property
    def length(self) -> int:
        return len(self.free).bit_length() - 1

    def spin(self, back: int) -> Any:
        """The spin `back` places before the last, on each path."""
        return 1 - 2 * (np.arange(len(self.free)) >> back & 1)

    @property
    def m(self) -> float:
        return float(np.clip(self.free @ self.spin(0), -1, 1))

    def correlation(self, back: int) -> float:
        return float(np.clip(self.free @ (self.spin(0) * self.spin(back)), -1, 1))


class _Output(NamedTuple):
    """One table to fill: the held law of a bond size, or for size 0 the free law, in one sign of the field."""

    size: int
    field_sign: int


class Stepper:
    def __init__(self, links: Links) -> None:
        self.links = links
        parities: Sequence[int | None] = [None]
        if links.has_parity:
            support = links.own_degrees.support
            parities = sorted({k % 2 for k, _ in support}) if support else [0, 1]
        self.makers = {parity: KernelMaker(links, parity) for parity in parities}

    def kernel_error(self, fields: Sequence[Fraction], tolerance: float) -> float:
        """A bound on what the kernels and their rounding add to the error of a path law in one step."""
        sectors = [[maker.kernel(theta, tolerance) for theta in fields] for maker in self.makers.values()]
        growth = max(math.prod(kernel.norm for kernel in kernels) for kernels in sectors)
        rounding = 1e-16 * (4 + float(self.links.model.c)) * growth
        return max(sum(kernel.error for kernel in kernels) for kernels in sectors) + rounding

    def work(self, fields: Sequence[Fraction], histories: int, tolerance: float) -> float:
        """The cost of a step in evaluations of g."""
        grids = sum(
            math.prod(maker.kernel(theta, tolerance).size for theta in fields) for maker in self.makers.values()
        )
        sizes = len(self.links.sizes)
        return float(histories * (grids / 2 * (2 + sizes) / 3 + sizes * (10 * 2 ** len(fields) + 2e4)))

    def step(
        self, law: PathLaw, fields: Sequence[Fraction], tolerance: float, first_m: float | None, with_held: bool
    ) -> PathLaw:
        """The law of the spins that follow those of `law`, in the external `fields` at the times of `law`.

        With `first_m`, the new path starts one spin earlier, with an independent spin of that mean.
        """
        links = self.links
        signs = links.model.bonds.signs_in(*fields)
        sizes = [0, *(links.sizes if with_held else [])]
        outputs = [_Output(size, sign) for size in sizes for sign in signs]
        known = law.fields if links.symmetry else 0
        sectors = [
            _Sector(links, parity, [maker.kernel(theta, tolerance) for theta in fields], outputs)
            for parity, maker in self.makers.items()
        ]

        def rows(history: int) -> list[Any]:
            bits = [history >> (known - 1 - i) & 1 for i in range(known)][first_m is not None :]
            inputs = _input_laws(links, law, history)
            with np.errstate(all="ignore"):
                return [sum(parts) for parts in zip(*(sector.tables(inputs, bits) for sector in sectors))]

        threads = cores() if self.work(fields, 2**known, tolerance) > 1e6 * math.sqrt(2**known) else 1
        pool = ThreadPoolExecutor(threads)
        try:
            every = pool.map(rows, range(2**known)) if threads > 1 else map(rows, range(2**known))
            found = list(progress(every, 2**known, "histories"))
        finally:
            pool.shutdown(cancel_futures=True)
        tables: dict[int, Any] = {}
        for output, parts in zip(outputs, zip(*found)):
            table = np.stack(parts, axis=1).reshape(len(parts[0]), 2 if known and first_m is not None else 1, -1)
            table = table if first_m is None else table * ((1 + first_m * SPINS) / 2)[:, None]
            tables[output.size] = tables.get(output.size, 0) + table.reshape(len(table), -1) / len(signs)
        # An error in the normalisation would grow by a factor c at each step, so it must not be carried on.
        tables = {size: table / table.sum(axis=1, keepdims=True) for size, table in tables.items()}
        return PathLaw(tables.pop(0)[0], tables, len(fields))


def input_law(links: Links, law: PathLaw, history: Any, J: int) -> Any:
    """The law of the path sign(J) σ of an input with the bond J, given the history of the central spin."""
    chances = (1 - links.symmetry) * law.free
    if links.symmetry:
        chances = chances + links.symmetry * law.held[abs(J)][history if J > 0 else 2**law.fields - 1 - history]
    return chances if J > 0 else chances[..., ::-1]


def _input_laws(links: Links, law: PathLaw, history: int) -> list[Any]:
    """For each size of bond, its chance times the law of the signs of Jσ."""
    return [
        sum(links.bonds[J] * input_law(links, law, history, J) for J in (size, -size) if J in links.bonds)
        for size in links.sizes
    ]


def _kron(matrices: Sequence[Any]) -> Any:
    return reduce(
        lambda a, b: (a[:, None, :, None] * b[:, None]).reshape(len(a) * len(b), -1), matrices, np.ones((1, 1))
    )


class _Sector:
    """The grid of nodes for the fields of one parity, split into early times (rows) and late times (columns)."""

    def __init__(self, links: Links, parity: int | None, kernels: list[Kernel], outputs: list[_Output]) -> None:
        self.parity, self.outputs = parity, outputs
        self.own_g = generating_function(links.own_degrees)
        is_same = links.other_degrees is links.own_degrees
        self.other_g = self.own_g if is_same else generating_function(links.other_degrees)
        support = links.own_degrees.support
        self.is_pure = parity is None or (support is not None and all(k % 2 == parity for k, _ in support))
        # The whole sum is real, so half of the first time's nodes are enough.
        nodes = [kernel.nodes(folded=i == 0) for i, kernel in enumerate(kernels)]
        self.split = len(nodes) - 1
        while self.split and math.prod(map(len, nodes[self.split - 1 :])) <= _WIDEST_ROW:
            self.split -= 1
        powers = [[np.exp(1j * size * np.outer(SPINS, angles)) for angles in nodes] for size in links.sizes]
        early = [_kron(each[: self.split]).T for each in powers]
        self.early = np.hstack([*early, np.full((len(early[0]), 1), links.bonds.get(0, 0))])
        self.late = [_kron(each[self.split :]) for each in powers]
        self.transitions = [
            [kernel.transitions(size * SPINS if size else [0], sign, i == 0) for i, kernel in enumerate(kernels)]
            for size, sign in outputs
        ]

    def _all_inputs(self, X: Any) -> tuple[Any, Any]:
        """g(X) for the free law and for the held ones, with only the degrees that give this sector's parity."""

        def both_signs(g: Any) -> tuple[Any, Any]:
            return g(X), None if self.is_pure else g(-X)

        def part(values: tuple[Any, Any], parity: int) -> Any:
            if self.is_pure:
                return values[0]
            return values[0] - values[1] if parity % 2 else values[0] + values[1]

        own = both_signs(self.own_g)
        free = part(own, self.parity or 0)
        if self.outputs[-1].size == 0:
            return free, None
        return free, part(own if self.other_g is self.own_g else both_signs(self.other_g), (self.parity or 0) + 1)

    def tables(self, inputs: list[Any], known_bits: list[int]) -> list[Any]:
        """For each output, the chance of the known spins and each choice of the rest, given each path of σ′."""
        chosen = [
            [each[:, known_bits[i], None] if i < len(known_bits) else each for i, each in enumerate(per_time)]
            for per_time in self.transitions
        ]
        flat = [[each.reshape(-1, each.shape[-1]) for each in per_time] for per_time in chosen]
        by_size = [law.reshape(-1, len(late)) @ late for law, late in zip(inputs, self.late)]
        # The last row is for bonds of size 0, which add nothing to any field.
        columns = np.vstack([*by_size, np.ones(by_size[0].shape[1])])
        early_kernels = [_kron(per_time[: self.split]) for per_time in flat]
        totals: list[Any] = [0] * len(self.outputs)
        height = max(1, _BLOCK // columns.shape[1])
        for start in range(0, len(self.early), height):
            free, held = self._all_inputs(self.early[start : start + height] @ columns)
            for i, output in enumerate(self.outputs):
                totals[i] += early_kernels[i][:, start : start + height] @ (held if output.size else free)
        tables = []
        for total, per_time, matrices in zip(totals, chosen, flat):
            for matrix in matrices[self.split :]:
                total = (matrix @ total.reshape(len(total), matrix.shape[1], -1)).reshape(len(total) * len(matrix), -1)
            shape = [n for each in per_time for n in each.shape[:2]]
            by_kind = total.real.reshape(shape).transpose([*range(0, len(shape), 2), *range(1, len(shape), 2)])
            tables.append(by_kind.reshape(math.prod(shape[::2]), -1) / (1 if self.is_pure else 2))
        return tables
