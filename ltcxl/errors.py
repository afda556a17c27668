"""The ways in which a calculation declines to give a number."""

from typing import Self


class InputError(ValueError):
    """Bad input. The message names the argument, the place and the remedy."""


class NoExactMethod(InputError):
    """The input is valid, but only simulation can value it."""

    @classmethod
    def because(cls, argument: str, subject: str) -> Self:
        return cls(f"{argument}: there is no exact method for {subject}. Use LTC_SIMULATE.")


class OutOfTolerance(NoExactMethod):
    """The exact method applies, but did not reach the accuracy that it promises."""


class Cancelled(Exception):
    """Raised by a progress callback to stop a run."""


class SlowValuation(UserWarning):
    """Given before a valuation that will take minutes or more, with an estimate of its time."""
