"""Round limits and steps for the axes of charts."""

import math
from collections.abc import Sequence

from ltcxl.reports.xlsx.styles import Look


def round_step(least: float) -> float:
    """The first of 1, 2, 5, 10, 20... or their tenths that is at least `least`."""
    power = 10.0 ** math.floor(math.log10(least))
    return next(step * power for step in (1, 2, 5, 10) if step * power >= least * (1 - 1e-9))


def axis_format(numbers: Sequence[float]) -> str:
    spread = max(numbers, default=0.0) - min(numbers, default=0.0)
    return "#,##0" if spread >= 20 and max(map(abs, numbers)) >= 2500 else "General"


def linear_scale(numbers: Sequence[float], steps: int, tight: bool = False) -> Look:
    """Left to itself, a spreadsheet would start an axis of ages at zero."""
    if not numbers or math.isclose(min(numbers), max(numbers)):
        return {}
    step = round_step((max(numbers) - min(numbers)) / steps)
    top = round(math.ceil(max(numbers) / step - 1e-9) * step, 12)
    return {
        "min": round(math.floor(min(numbers) / step + 1e-9) * step, 12),
        "max": max(numbers) if tight and top - max(numbers) > step / 2 else top,
        "major_unit": step,
    }


def log_scale(numbers: Sequence[float]) -> Look:
    positive = [number for number in numbers if number > 0] or [1.0]
    top = math.ceil(math.log10(max(positive)) - 1e-9)
    bottom = min(top - 1, max(top - 8, math.floor(math.log10(min(positive)) + 1e-9)))
    return {"log_base": 10, "min": 10.0**bottom, "max": 10.0**top}


def label_step(numbers: Sequence[float], width: int) -> int:
    """Every how many of these categories a label fits, on a chart so many pixels wide."""
    longest = max((len(f"{number:,.7g}") for number in numbers), default=1)
    room = max(2, (width - 90) // (22 + 6 * longest))
    return max(1, round(round_step(max(len(numbers) - 1, 1) / room)))
