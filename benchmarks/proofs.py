"""Claims that are proved over whole boxes."""

import time

import fctheory as fc
from benchmarks.timing import duration, report

st = fc.strategies
numbers = st.numbers


@fc.claim(
    "G(q) < q for η = 1",
    model=st.models(st.binary(1), c=numbers(1, 8), T=numbers("0.1", 2)),
    q=numbers("0.01", 1),
    examples=5,
)
def no_glass(model: fc.Model, q: float) -> bool:
    return fc.real("G", model, q=q) < q


@fc.claim(
    "the Gaussian cubic term is below 0",
    model=st.models(st.gaussian(numbers("0.1", 2)), c=numbers(2, 10), T=numbers("0.5", 2)),
    examples=5,
)
def gaussian_cubic(model: fc.Model) -> bool:
    return fc.real("cubic", model) < 0


@fc.claim(
    "the ±J slope is below 1",
    model=st.models(st.binary(), c=numbers("0.5", "1.849"), T=numbers("0.02", 2)),
    examples=5,
)
def no_order(model: fc.Model) -> bool:
    return fc.real("slope", model) < 1


@fc.claim(
    "F(m) < m F′(0) for η = 1",
    model=st.models(st.binary(1), c=numbers(1, 8), T=numbers("0.1", 2)),
    m=numbers(0, 1, open_low=True),
    examples=5,
)
def below_the_tangent(model: fc.Model, m: float) -> bool:
    return fc.real("F", model, m=m) < m * fc.real("slope", model)


def run() -> None:
    for claim in (no_glass, gaussian_cubic, no_order, below_the_tangent):
        start = time.perf_counter()
        (row,) = fc.verify(claim, prove=True).rows
        spent = time.perf_counter() - start
        is_met = row["verdict"] == "proved" and spent < 120
        report(f"Proof that {row['statement']}", f"{duration(spent)}, {row['verdict']}", "about 2 min", is_met)
