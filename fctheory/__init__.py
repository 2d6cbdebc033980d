"""Exact theory of the parallel dynamics of disordered Ising spins on sparse random graphs.

    import fctheory as fc

    glass = fc.Model(degrees=fc.Poisson(4), bonds=fc.Binary(eta=1))
    fc.boundary(glass, solve="T", digits=50)

After Hatchett, Wemmenhove, Pérez Castillo, Nikoletopoulos, Skantzos and Coolen, J. Phys. A (2004),
doi:10.1088/0305-4470/37/24/001. Equation numbers in this package refer to that paper.
"""

import lazy_loader

# The public names are listed in __init__.pyi. Each is imported on first use, since NumPy and SymPy load slowly.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
