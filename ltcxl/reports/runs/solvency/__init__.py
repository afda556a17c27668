"""The solvency run: a book's capital for each health underwriting risk, its run-off, and the risk
margin."""

from ltcxl.reports.runs.solvency.run import RUN

__all__ = ["RUN"]
