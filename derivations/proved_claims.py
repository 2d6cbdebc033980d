"""The claims that docs/paper.md lists as proved: fctheory verify derivations/proved_claims.py --prove --jobs all."""

import fctheory as fc

st = fc.strategies
numbers = st.numbers


@fc.claim(
    "G(q) < q for ±J bonds, down to q = 0 and T = 0",
    model=st.models(st.binary(1), c=numbers("0.5", 12), T=numbers(0, 2)),
    q=numbers(0, 1, open_low=True),
    examples=10,
)
def no_glass(model: fc.Model, q: float) -> bool:
    return fc.real("G", model, q=q) < q


@fc.claim(
    "the Gaussian cubic term is below 0, down to J0 = 0",
    model=st.models(st.gaussian(numbers(0, 2, open_low=True)), c=numbers(1, 20), T=numbers("0.2", 2)),
    examples=10,
)
def gaussian_cubic(model: fc.Model) -> bool:
    return fc.real("cubic", model) < 0


@fc.claim(
    "±J bonds order at no T below c = 1.8494",
    model=st.models(st.binary(), c=numbers("0.1", "1.8494"), T=numbers(0, 2)),
    examples=10,
)
def no_order(model: fc.Model) -> bool:
    return abs(fc.real("slope", model)) < 1


@fc.claim(
    "F(m) < m F′(0) for ±J bonds, down to m = 0 and T = 0",
    model=st.models(st.binary(1), c=numbers("0.5", 12), T=numbers(0, 2)),
    m=numbers(0, 1, open_low=True),
    examples=10,
)
def below_the_tangent(model: fc.Model, m: float) -> bool:
    return fc.real("F", model, m=m) < m * fc.real("slope", model)
