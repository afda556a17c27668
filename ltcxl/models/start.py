"""Where a life stands when a valuation begins."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Start:
    # The probability of each state; they add to 1.
    weights: tuple[float, ...]
    # Years since issue.
    time: float = 0.0
    # Years already spent in the state, if it has Stays, and in the claim, if it is a claim state.
    duration: float = 0.0


def certain(state: int, state_count: int) -> tuple[float, ...]:
    return tuple(float(other == state) for other in range(state_count))
