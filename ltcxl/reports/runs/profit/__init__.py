"""The profit run: one policy's profit by year, its measures by issue age, and the premium that
meets a target margin."""

from ltcxl.reports.runs.profit.run import RUN

__all__ = ["RUN"]
