"""The interface that all methods of a question share: what it covers, what it costs, and running it.

A new method is a subclass in a file of its own, and one line in its question's table in `questions/choices.py`.
"""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Collection
from typing import ClassVar, Generic, TypeVar

from fctheory.model.observables import Observable

Request = TypeVar("Request")
Answer = TypeVar("Answer")


class Method(ABC, Generic[Request, Answer]):
    """A method, made for one request. If it does not cover the request, `__init__` raises `InputError` and says why."""

    options: ClassVar[tuple[str, ...]] = ()
    """Those arguments of the question that only some methods take, and this one does."""
    follows_sources: ClassVar[bool] = False
    """Whether it covers a model that `has_own_sources`. Such a model is refused until the method says so."""
    takes_power_tails: ClassVar[bool] = False
    """Whether it covers degrees with no exponential bound, such as a power law without kmax. Likewise."""

    follows_rule_and_fields: ClassVar[bool] = False
    """Whether it looks at the model's update rule and random fields, and follows or refuses each. Likewise."""
    observables: ClassVar[Collection[Observable]] = ()
    """The table of what it gives for `observe`. Any other observable is refused."""

    def __init__(self, request: Request) -> None:
        self.request = request

    def cost(self) -> float:
        """Roughly, in evaluations of g, of which a core makes 3·10⁷ in a second. `auto` takes the cheapest method.

        One that keeps this default runs only if it is named, or if no other covers the request.
        """
        return math.inf

    @abstractmethod
    def run(self) -> Answer: ...
