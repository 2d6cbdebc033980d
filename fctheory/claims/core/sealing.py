"""What a predicate may use in a proof. The tables here are the whole list."""

from __future__ import annotations

import functools
import itertools
import math
import numbers
from collections.abc import Callable, Iterable, Iterator, Mapping
from decimal import Decimal
from fractions import Fraction
from types import MappingProxyType, ModuleType
from typing import TYPE_CHECKING, NoReturn

import hypothesis
import numpy as np

from fctheory.claims.core.gate import objection
from fctheory.claims.core.operand import Operand, OutsideFloat, Request, Term, term_of
from fctheory.claims.real import Real, real
from fctheory.claims.signals import NotUnderstood
from fctheory.claims.trial import Trial, current_trial
from fctheory.model.bond_law import BondLaw, label_of
from fctheory.model.bonds import Binary, Discrete, Gaussian, Hebbian
from fctheory.model.degrees import DegreeTable, Poisson, Regular
from fctheory.model.model import Model
from fctheory.support.numbers import Unfixed, spelled_by, to_decimal
from fctheory.support.rebinding import Rebinding, is_users_function

_TRANSPARENT = (
    *(abs, min, max, sum, all, any, bool, math.prod, math.floor, math.ceil, hypothesis.assume),
    *(tuple, list, dict, set, zip, map, filter, sorted, reversed, iter, next, functools.reduce),
    *(itertools.product, itertools.pairwise, itertools.combinations, itertools.permutations, itertools.chain),
)
"""These only move their arguments about, or use the operations of an `Operand`. They run as they are."""
_EXACT = (Fraction, int, round, range, math.comb, math.factorial, math.gcd)
"""These take single exact numbers, and give exact ones."""
_PARTS: dict[type, tuple[str, ...]] = {
    Model: ("degrees", "bonds", "c", "T", "symmetry", "theta", "scale", "temperature", "tau", "branching"),
    Poisson: ("c", "mean"),
    Regular: ("c", "mean"),
    DegreeTable: ("c", "mean", "table"),
    Binary: ("eta", "J", "mean"),
    Gaussian: ("J0", "J", "mean"),
    Hebbian: ("p", "alpha", "mean"),
    Discrete: ("couplings", "mean"),
}
"""What may be built, and what may be read of it. Of a user's bond law, that is its parameters."""
_MODEL_METHODS = ("replace", "constant_field")
_TYPED_DIGITS = 6
"""One result in 10¹⁰ is this short by chance."""
_SHORT_BINARY = 2**20
"""A float whose odd part is below this, such as 2**-40, was not rounded."""


class _Sealed:
    """Stands in for a value that the core does not understand. Any use of it ends the run."""

    def __init__(self, reason: str, inside: object = None) -> None:
        self._reason, self._inside = reason, inside

    def _refuse(self, *_: object, **__: object) -> NoReturn:
        raise NotUnderstood(self._reason)

    __bool__ = __eq__ = __ne__ = __lt__ = __le__ = __gt__ = __ge__ = __hash__ = __repr__ = _refuse
    __add__ = __radd__ = __sub__ = __rsub__ = __mul__ = __rmul__ = __truediv__ = __rtruediv__ = _refuse
    __pow__ = __rpow__ = __neg__ = __abs__ = __index__ = _refuse

    if not TYPE_CHECKING:
        __call__ = __getattr__ = __iter__ = __len__ = __getitem__ = _refuse


class _Function(_Sealed):
    """A function of the tables, which is called through `call`."""

    def __init__(self, function: object, call: Callable[..., object]) -> None:
        super().__init__(_not_followed(f"a part of {getattr(function, '__name__', '')}"), function)
        self._call = call

    def __call__(self, *arguments: object, **keywords: object) -> object:
        return self._call(*arguments, **keywords)


class _Namespace(_Sealed):
    """A module, a model or a law. Each attribute comes through `attribute`."""

    def __init__(self, inside: object, attribute: Callable[[str], object]) -> None:
        super().__init__(_not_followed(f"a whole {type(inside).__name__} as a value"), inside)
        self._attribute = attribute

    def __getattr__(self, name: str) -> object:
        return self._attribute(name)


class _FixedList(list[object]):
    def _refuse(self, *_: object, **__: object) -> NoReturn:
        raise NotUnderstood("the predicate changes a list from outside")

    if not TYPE_CHECKING:
        append = extend = insert = pop = remove = clear = sort = reverse = _refuse
        __setitem__ = __delitem__ = __iadd__ = __imul__ = _refuse


class _Range(_Sealed):
    """A range whose numbers come through `number`."""

    def __init__(self, inside: range, number: Callable[[int], object]) -> None:
        super().__init__(_not_followed("a whole range as a value"), inside)
        self._range, self._number = inside, number

    def __len__(self) -> int:
        return len(self._range)

    def __iter__(self) -> Iterator[object]:
        return map(self._number, self._range)

    def __getitem__(self, index: int | slice) -> object:
        found = self._range[index]
        return _Range(found, self._number) if isinstance(found, range) else self._number(found)


def _not_followed(what: str) -> str:
    return f"the predicate uses {what}, which the checker does not follow"


def _is_among(value: object, table: Iterable[object]) -> bool:
    return any(value is each for each in table)


def _float(number: float | Decimal, name: str | None) -> Operand | _Sealed:
    """`name` is None for a literal. A result that has saturated is 0 or ±1, and any other has many digits."""
    meant = spelled_by(number) if isinstance(number, float) else Fraction(number)
    if meant is None and math.isfinite(number) and abs(Fraction(number).numerator) < _SHORT_BINARY:
        meant = Fraction(number)
    if meant is None:
        return _Sealed(f"the predicate uses the rounded float {number!r}; if you mean that decimal, write it in quotes")
    is_short = isinstance(number, float) and meant == Fraction(to_decimal(meant, _TYPED_DIGITS))
    floats = [] if name is None else [OutsideFloat(name, meant, is_short and meant not in (-1, 0, 1))]
    return Operand(Term(meant, floats=frozenset(floats)))


def _plain(value: object) -> object:
    """Return what a function of the package gets for a value of the predicate's."""
    if isinstance(value, Operand):
        number = term_of(value).value
        return number.numerator if isinstance(number, Fraction) and number.denominator == 1 else number
    if isinstance(value, tuple | list):
        return tuple(map(_plain, value))
    if isinstance(value, Mapping):
        return {_plain(key): _plain(each) for key, each in value.items()}
    if isinstance(value, _Sealed):
        return value._refuse() if value._inside is None else value._inside
    return value


def parameters_of(model: Model) -> list[object]:
    """Return every number of the model that could have a range."""
    return [model.c, model.T, model.symmetry, model.theta, *vars(model.bonds).values()]


def _varies(values: Iterable[object]) -> bool:
    return any(_varies(value) if isinstance(value, tuple) else isinstance(value, Unfixed) for value in values)


class Core(Rebinding):
    """Runs one predicate, as a copy that sees a stand-in for each value."""

    def __init__(self, predicate: Callable[..., object]) -> None:
        super().__init__()
        self._quantities: dict[object, Real] = {}
        """Those in which nothing varies. They serve every box."""
        self.may_round = False
        """Whether the predicate, as it is written, may compute with floats."""
        self._predicate = self.value(predicate, "a callable that is no plain function")

    def answer(self, point: Mapping[str, object], trial: Trial) -> bool:
        """Return the predicate's answer, or raise `NotUnderstood`. What the predicate raises passes through."""
        assert callable(self._predicate)
        with trial.running():
            answer = self._predicate(**{name: self._claimed(value, name) for name, value in point.items()})
        self.may_round |= trial.may_round
        if isinstance(answer, _Sealed):
            answer._refuse()
        if not isinstance(answer, bool):
            raise NotUnderstood("the predicate returns no bool")
        if not trial.comparisons:
            raise NotUnderstood("the predicate compares no numbers")
        return answer

    def constant(self, value: object) -> object:
        if isinstance(value, float):
            self.may_round = True
            return _float(value, None)
        if isinstance(value, complex):
            return _Sealed(_not_followed("a complex number"))
        return Operand(Term(Fraction(value))) if type(value) is int else value

    def value(self, value: object, name: str) -> object:
        if value is None or type(value) is str or _is_among(value, _TRANSPARENT):
            return value
        if isinstance(value, bool | np.bool_):
            return _Sealed(f"the truth value {name} was decided before the predicate ran")
        if isinstance(value, float) or (isinstance(value, Decimal) and value.is_finite()):
            self.may_round = True
            return _float(float(value) if isinstance(value, float) else value, name)
        if isinstance(value, numbers.Rational):
            return Operand(Term(Fraction(int(value.numerator), int(value.denominator))))
        if isinstance(value, Real | Unfixed):
            return Operand(Term(value, is_claimed=True))
        if isinstance(value, ModuleType):
            return _Namespace(value, lambda attribute: self.value(getattr(value, attribute), attribute))
        if type(value) in _PARTS or isinstance(value, BondLaw):
            return self._part(value)
        if is_users_function(value):
            reason = objection(value.__code__)
            return _Sealed(f"{value.__name__} {reason}") if reason else self.function(value)
        return self._collection(value, name, self.value) if not callable(value) else self._function(value, name)

    def _collection(self, value: object, name: str, item: Callable[[object, str], object]) -> object:
        """A list or a dictionary from outside cannot be changed, so one run leaves nothing for the next."""
        if type(value) in (tuple, list) and isinstance(value, Iterable):
            return (tuple if type(value) is tuple else _FixedList)(item(each, name) for each in value)
        if isinstance(value, range):
            return _Range(value, self.constant)
        if type(value) is dict and all(type(key) in (str, int, Fraction) for key in value):
            return MappingProxyType({self.value(key, name): item(each, name) for key, each in value.items()})
        return _Sealed(_not_followed(name))

    def _claimed(self, value: object, name: str) -> object:
        """Return the stand-in for a value of the domain, or of a model."""
        if isinstance(value, bool):
            return value
        if isinstance(value, tuple | list | dict):
            return self._collection(value, name, self._claimed)
        sealed = self.value(value, name)
        if isinstance(sealed, Operand) and not term_of(sealed).floats:
            return Operand(Term(term_of(sealed).value, is_claimed=True))
        return sealed

    def _function(self, function: Callable[..., object], name: str) -> _Sealed:
        if function is real:
            return _Function(real, self._real)
        if function is len:
            return _Function(len, lambda items: self.constant(len(items)))
        if function is enumerate:
            return _Function(enumerate, lambda *given, **start: self._numbered(enumerate(*given, **start)))
        if function is isinstance:
            return _Function(isinstance, _is_instance)
        if _is_among(function, _EXACT):
            return _Function(function, functools.partial(self._exactly, function))
        if _is_among(function, _PARTS) or (isinstance(function, type) and issubclass(function, BondLaw)):
            return _Function(function, functools.partial(self._built, function))
        return _Sealed(_not_followed(name))

    def _numbered(self, pairs: Iterable[tuple[int, object]]) -> Iterable[tuple[object, object]]:
        return ((self.constant(count), item) for count, item in pairs)

    def _exactly(self, function: Callable[..., object], *arguments: object) -> object:
        terms = [term_of(each) for each in arguments if isinstance(each, Operand)]
        if function is Fraction and len(arguments) == len(terms) == 1:
            return arguments[0]
        for term in terms:
            term.exactly()
        found = self.value(function(*map(_plain, arguments)), "a result")
        if not isinstance(found, Operand):
            return found
        flags = any(term.is_claimed for term in terms), frozenset().union(*(term.floats for term in terms))
        return Operand(Term(term_of(found).value, None, *flags))

    def _built(self, make: Callable[..., object], *arguments: object, **keywords: object) -> object:
        found = make(*map(_plain, arguments), **{name: _plain(each) for name, each in keywords.items()})
        return self._claimed(found, "what a model gives")

    def _part(self, part: object) -> _Sealed:
        law = part.bonds if isinstance(part, Model) else part
        if type(law) not in _PARTS and _varies(vars(law).values()):
            raise NotUnderstood("a parameter of your own bond law has a range")
        if isinstance(part, Model) and type(part.degrees) not in _PARTS:
            return _Sealed(_not_followed(f"the degree law {type(part.degrees).__name__}"))

        def attribute(name: str) -> object:
            if isinstance(part, Model) and name in _MODEL_METHODS:
                return _Function(None, functools.partial(self._built, getattr(part, name)))
            if name not in _PARTS.get(type(part), vars(part)):
                raise NotUnderstood(_not_followed(f"{type(part).__name__}.{name}"))
            return self._claimed(getattr(part, name), name)

        return _Namespace(part, attribute)

    def _real(self, name: object, model: object = None, **keywords: object) -> Operand:
        if model is None:
            term = term_of(name) if isinstance(name, Operand) else Term(Real.of(_plain(name)))
            return Operand(Term(Real.of(term.value), term.origin, term.is_claimed, term.floats))
        model, arguments = _plain(model), {key: _plain(each) for key, each in keywords.items()}
        if not (isinstance(name, str) and isinstance(model, Model)):
            raise NotUnderstood("the predicate calls real without a name and a model")
        if type(model.bonds) not in _PARTS:
            current_trial().assumptions.add(f"{label_of(model.bonds)} is a probability law, which is only spot-checked")
        return Operand(Term(self.quantity(name, model, arguments), Request(name, model, arguments), is_claimed=True))

    def quantity(self, name: str, model: Model, arguments: Mapping[str, object]) -> Real:
        if _varies([*parameters_of(model), *arguments.values()]):
            return real(name, model, **arguments)
        key = (name, model, *arguments.items())
        if key not in self._quantities:
            self._quantities[key] = real(name, model, **arguments)
        return self._quantities[key]


def _is_instance(value: object, kinds: object) -> bool:
    """Only a model or a law is the same kind of thing on a box as at a point."""
    if not isinstance(value, _Namespace):
        raise NotUnderstood("the predicate asks for the type of a value")
    return isinstance(_plain(value), _plain(kinds))  # type: ignore[arg-type]
