"""Which claims a payment is made to, by when they began."""

import numpy as np

from ltcxl.contracts.policy import Stream
from ltcxl.types import SAME_DATE, Flags, Floats, Integers


def window(stream: Stream, observed: Floats, with_slack: bool = False) -> tuple[Floats, Floats]:
    """A claim is paid on each date if it began in (after, until], Waiting aside.

    The slack settles a claim that began on one of those very dates, but for rounding.
    """
    until = observed - stream.deferred
    after, slack = until - stream.max_duration, SAME_DATE * with_slack
    return after + (-slack if stream.pays_at_max_duration else slack), until + slack


def weight_of_claim(
    stream: Stream, began: float | Floats, observed: Floats, level_at: Floats
) -> Floats:
    """What one claim multiplies each payment by: its Claim growth, or 0 if it is not paid."""
    after, until = window(stream, observed, with_slack=True)
    paid = (began > after) & (began <= until)
    anniversaries = np.floor(np.maximum(level_at - began, 0.0) + SAME_DATE)
    covered = began >= stream.earliest_claim - SAME_DATE
    return np.asarray(paid * covered * (1.0 + stream.claim_growth) ** anniversaries)


def owed_share(
    stream: Stream, times: Floats, durations: Floats, claiming: Flags
) -> tuple[Floats, Floats]:
    """Of the delayed payment of a period under way at each time, and when that period started.

    The life was in its state when the period began, unless its claim began later.
    """
    starts = np.floor((times + SAME_DATE) * stream.frequency) / stream.frequency
    covered = (starts > stream.start - SAME_DATE) & (starts < stream.end - SAME_DATE)
    judged = claiming & ((durations > 0) | stream.has_claim_terms)
    share = np.where(judged, weight_of_claim(stream, times - durations, starts, starts), 1.0)
    return share * (covered & (times > starts + SAME_DATE)), starts


def paid_bands(
    stream: Stream, observed: Floats, level_at: Floats, first: float, narrowest: float
) -> tuple[Integers, Floats, Floats, Floats]:
    """The claims begun since `first` that are paid alike: the date, after, until and growth."""
    after, until = (ends[:, None] for ends in window(stream, observed))
    after = np.maximum(after, max(stream.earliest_claim, first))
    if stream.claim_growth:
        # One band for each number of anniversaries.
        years = np.arange(np.max(level_at[:, None] - after, initial=0.0) + 1)
        after = np.maximum(after, level_at[:, None] - years - 1)
        until = np.minimum(until, level_at[:, None] - np.where(years, years, -1))
    date, band = np.nonzero(until > after + narrowest)
    growth = np.asarray((1 + stream.claim_growth) ** band)
    return date, after[date, band], until[date, band], growth
