"""How a question tells a sweep to divide its work, where one task for each point would be wasteful."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import NamedTuple, TypeAlias, TypeVar

from fctheory.model.model import Model
from fctheory.results.result import Result

Question: TypeAlias = Callable[..., Result]
Arguments: TypeAlias = Mapping[str, object]
SomeQuestion = TypeVar("SomeQuestion", bound=Question)


class Measurements(NamedTuple):
    """What one part of a point has measured: the `values` of its main columns, and further series by their columns."""

    values: list[float]
    observed: dict[str, list[float]]


Part: TypeAlias = Result | Measurements


class Parts(NamedTuple):
    """The independent tasks of one point, and what makes the point's result from the list of their values."""

    tasks: list[Callable[[], Part]]
    combine: Callable[..., Result]


class Division:
    """The default is one task for each point. `arguments` are the question's, without the model."""

    splits_points = False
    kind_of_part: type[Part] = Result

    def prepare(self, arguments: Arguments) -> Arguments:
        """The arguments, with the work done that all points share."""
        return arguments

    def takes_batches(self, model: Model, arguments: Arguments) -> bool:
        """Whether many models like this one are quicker in one `batch`."""
        return False

    def batch(self, models: list[Model], arguments: Arguments) -> list[Result | None]:
        """A result for each model, or None where the question is to be asked as usual."""
        return [None] * len(models)

    def parts(self, model: Model, arguments: Arguments) -> Parts:
        """The tasks of one point. Only a division that `splits_points` is asked for them."""
        raise NotImplementedError


def divided(division: Division) -> Callable[[SomeQuestion], SomeQuestion]:
    """Decorate a question with its division."""

    def decorate(question: SomeQuestion) -> SomeQuestion:
        vars(question)["division"] = division
        return question

    return decorate


def division_of(question: Question) -> Division:
    division: Division = getattr(question, "division", Division())
    return division
