"""The portfolio run: a book's reserves, its surplus and the capital that it needs.

`run` reads and calculates; the other modules lay out its sheets.
"""

from ltcxl.reports.runs.portfolio.run import RUN

__all__ = ["RUN"]
