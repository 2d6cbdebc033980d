"""The usual columns of each question, for editors and type checkers.

At run time every one of these is `Result` itself, so a result equals the one that `load` gives back. `Answer` is
`float`, or `Decimal` where digits were asked for. A column that is not listed here is still an attribute.
"""

from __future__ import annotations

from decimal import Decimal
from typing import TYPE_CHECKING, Generic, TypeAlias, TypeVar

from fctheory.results.result import Result

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

    Floats: TypeAlias = NDArray[np.float64]
    Decimals: TypeAlias = NDArray[np.object_]
    Times: TypeAlias = NDArray[np.int64]
    Answer = TypeVar("Answer", float, Decimal)
    Answers = TypeVar("Answers", Floats, Decimals)

    class _Value(Result, Generic[Answer]):
        value: Answer
        error: Answer

    class _Point(Result, Generic[Answer]):
        """The parameter that was solved for is None where there is no transition."""

        T: Answer | None
        c: Answer | None
        eta: Answer | None
        J0: Answer | None
        symmetry: Answer | None
        alpha: Answer | None
        theta: Answer | None
        flip: Answer | None
        spread: Answer | None
        error: Answer | None
        transition: str
        continuous: bool | None

    class _State(Result, Generic[Answer]):
        """An observable that is infinite is the float `inf`, and has no error."""

        m: Answer
        q: Answer
        state: str
        error: Answer
        q_error: Answer
        m_next: Answer
        stable: bool
        multiplier: float
        energy: Answer
        energy_error: Answer
        susceptibility: Answer | float
        susceptibility_error: Answer | None
        entropy_production: Answer | float
        entropy_production_error: Answer | None

    class _Path(Result, Generic[Answers]):
        t: Times
        m: Answers
        error: Answers
        energy: Answers
        energy_error: Answers

    class Correlations(Result):
        t: Times
        s: Times
        C: Floats
        error: Floats

    class Responses(Result):
        t: Times
        s: Times
        R: Floats
        error: Floats

    class Simulation(_Path[Floats], Correlations):
        theory: Floats
        theory_error: Floats
        z: Floats
        entropy_production: Floats
        entropy_production_error: Floats

    Value: TypeAlias = _Value[float]
    ProvenValue: TypeAlias = _Value[Decimal]
    Point: TypeAlias = _Point[float]
    ProvenPoint: TypeAlias = _Point[Decimal]
    State: TypeAlias = _State[float]
    ProvenState: TypeAlias = _State[Decimal]
    Path: TypeAlias = _Path[Floats]
    ProvenPath: TypeAlias = _Path[Decimals]
else:
    Value = ProvenValue = Point = ProvenPoint = State = ProvenState = Path = ProvenPath = Result
    Correlations = Responses = Simulation = Result
