"""Exact theory of the parallel dynamics of disordered Ising spins on sparse random graphs.

    import fctheory as fc

    glass = fc.Model(degrees=fc.Poisson(4), bonds=fc.Binary(eta=1))
    fc.boundary(glass, solve="T", digits=50)

After Hatchett, Wemmenhove, Pérez Castillo, Nikoletopoulos, Skantzos and Coolen, J. Phys. A (2004),
doi:10.1088/0305-4470/37/24/001. Equation numbers in this package refer to that paper.
"""

from __future__ import annotations

from importlib import import_module
from typing import TYPE_CHECKING, Any

from fctheory.model.bonds import Binary, BondLaw, Discrete, Gaussian, Hebbian
from fctheory.model.degrees import DegreeTable, Poisson, Regular
from fctheory.model.model import Model
from fctheory.results.result import Result
from fctheory.results.storage import load
from fctheory.support.errors import AccuracyError, ClaimError, FctheoryError, InputError, TooLargeError
from fctheory.version import __version__

if TYPE_CHECKING:
    from fctheory.claims import strategies
    from fctheory.claims.claim import claim
    from fctheory.claims.real import real
    from fctheory.paper.figures import figures
    from fctheory.paper.verify import verify
    from fctheory.questions.boundary import boundary
    from fctheory.questions.dynamics import correlate, evolve
    from fctheory.questions.evaluate import evaluate
    from fctheory.questions.form_factors import form_factors
    from fctheory.questions.formula import formula
    from fctheory.questions.path_probabilities import PathProbabilities, path_probabilities
    from fctheory.questions.response import response
    from fctheory.questions.simulate import simulate
    from fctheory.questions.stationary import stationary
    from fctheory.sweeps.sweep import sweep
    from fctheory.symbolic.formula import Formula

# These load NumPy, SymPy or more, so each is imported when it is first used.
_LAZY = {
    "Formula": "symbolic.formula",
    "PathProbabilities": "questions.path_probabilities",
    "boundary": "questions.boundary",
    "claim": "claims.claim",
    "correlate": "questions.dynamics",
    "evaluate": "questions.evaluate",
    "evolve": "questions.dynamics",
    "figures": "paper.figures",
    "form_factors": "questions.form_factors",
    "formula": "questions.formula",
    "path_probabilities": "questions.path_probabilities",
    "real": "claims.real",
    "response": "questions.response",
    "simulate": "questions.simulate",
    "stationary": "questions.stationary",
    "strategies": "claims.strategies",
    "sweep": "sweeps.sweep",
    "verify": "paper.verify",
}

__all__ = [
    "AccuracyError",
    "Binary",
    "BondLaw",
    "ClaimError",
    "DegreeTable",
    "Discrete",
    "FctheoryError",
    "Formula",
    "Gaussian",
    "Hebbian",
    "InputError",
    "Model",
    "PathProbabilities",
    "Poisson",
    "Regular",
    "Result",
    "TooLargeError",
    "__version__",
    "boundary",
    "claim",
    "correlate",
    "evaluate",
    "evolve",
    "figures",
    "form_factors",
    "formula",
    "load",
    "path_probabilities",
    "real",
    "response",
    "simulate",
    "stationary",
    "strategies",
    "sweep",
    "verify",
]


def __getattr__(name: str) -> Any:
    if name not in _LAZY:
        raise AttributeError(f"module 'fctheory' has no attribute {name!r}")
    module = import_module(f"fctheory.{_LAZY[name]}")
    globals()[name] = module if name == "strategies" else getattr(module, name)
    return globals()[name]


def __dir__() -> list[str]:
    return list(__all__)
