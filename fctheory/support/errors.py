"""The package's own exceptions."""

from __future__ import annotations

from typing import Any


class FctheoryError(Exception):
    """Base class of every error that fctheory raises on purpose.

    `partial` is the `Result` that was reached, with its true errors, or None if there is none.
    """

    def __init__(self, message: str, partial: Any = None) -> None:
        super().__init__(message)
        self.partial = partial


class InputError(FctheoryError, ValueError):
    """The request is invalid, or no method covers it. The command line exits with 2."""


class TooLargeError(InputError):
    """The request would not fit in memory, or would not finish."""


class AccuracyError(FctheoryError):
    """The asked accuracy was missed. The command line exits with 1."""


class ClaimError(FctheoryError, AssertionError):
    """A claim did not get its expected verdict. The command line exits with 1."""
