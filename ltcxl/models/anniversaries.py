"""From dates to a policy's own years. Days count from 1 January 1970.

What is dated takes effect on the policy's first anniversary on or after its date, and the day of
issue counts as one. For a policy issued on 1 July 2016, 1 July 2027 is anniversary 11, and 2 July
2027 is anniversary 12.
"""

from collections.abc import Sequence

import numpy as np

from ltcxl.grouping import distinct
from ltcxl.types import SAME_DATE, Floats, Integers


def day_text(day: float) -> str:
    return str(np.datetime64(int(day), "D"))


def anniversaries(issue_days: Integers | int, years: Integers) -> Integers:
    """The days so many whole years after issue. 29 February has them on the 28th if it must."""
    months = _unit(issue_days, "M")
    later = months + 12 * years
    day = _first_day(later) + issue_days - _first_day(months)
    return np.asarray(np.minimum(day, _first_day(later + 1) - 1))


def first_anniversaries(issue_days: Integers | int, dates: Integers) -> Integers:
    """The whole years from issue to the anniversary on which each date takes effect."""
    years = _unit(dates, "Y") - _unit(issue_days, "Y")
    return np.asarray(np.maximum(years + (anniversaries(issue_days, years) < dates), 0))


def earliest_alike(issue_days: Integers, dates: Sequence[int]) -> Integers:
    """For each day of issue, the earliest that has all the dates in the same policy years."""
    days, places = np.unique(issue_days, return_inverse=True)
    years = first_anniversaries(days, np.array(dates)[:, None])
    firsts, kinds = distinct(list(years))
    return np.asarray(days[firsts][kinds][places])


def calendar_years(issue_days: Integers | int, ages: Floats | float) -> Integers:
    """The calendar year in which the age at issue began: for a whole age, the year of issue."""
    months = _unit(issue_days, "M")
    gone = (issue_days - _first_day(months) + 1) / 31
    to_year_end = (12 - months % 12 - gone) / 12
    birthdays = np.floor(ages + SAME_DATE + to_year_end) - np.floor(ages + SAME_DATE)
    return np.asarray(1970 + months // 12 - birthdays, dtype=np.int64)


def _unit(days: Integers | int, unit: str) -> Integers:
    """The months or years since the start of 1970."""
    return np.asarray(days).astype("datetime64[D]").astype(f"datetime64[{unit}]").astype(np.int64)


def _first_day(months: Integers) -> Integers:
    return np.asarray(months).astype("datetime64[M]").astype("datetime64[D]").astype(np.int64)
