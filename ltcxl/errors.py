"""The ways in which a calculation declines to give a number."""

from typing import Self


class InputError(ValueError):
    """Bad input. The message names the argument, the place and the remedy."""


class NoExactMethod(InputError):
    """The input is valid, but only simulation can value it."""

    @classmethod
    def because(cls, argument: str, subject: str) -> Self:
        return cls(f"{argument}: there is no exact method for {subject}. Use LTC_SIMULATE.")


class Cancelled(Exception):
    """Raised by a progress callback to stop a run."""
