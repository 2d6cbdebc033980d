"""Averages at symmetry 0 over a power law with a long tail, in floats and with an estimated error.

The rules of `quadrature` need one range that holds nearly every field, and the hubs of a power law have none. So

    average = Σ_k p_k f_k,        f_k = the average for a spin with exactly k inputs,

is cut into a *head* of small k, which `quadrature` sums, and *blocks* in each of which k grows fourfold. Then:

1. f_k is smooth in ln k, so some fifty values of k stand in for all of a block.
2. A block's fields span a range of the order √k, and their transform z(u)^k vanishes but for |u| of the order 1/√k. So
   every block needs about as many nodes u as the first.
3. A magnetization m adds the drift k m ⟨J⟩. Once that outruns the spread, the block is *saturated*: f_k is its sign.

Read in this order:

    blocks    the degrees of a block, and their weights
    fields    the range, the nodes and the saturation of a block's fields
    average   F, its derivatives and the eigenvalues
    pair      the two-time average

All of this is for tanh without random fields. Flips only scale the result, which is left to the callers.
"""
