"""The estimation run: a model fitted to histories, how well it fits, and its premium.

`run` reads and fits, `summary` gives the result, and `rates` and `curves` set it against the data.
"""

from ltcxl.reports.runs.estimation.run import RUN

__all__ = ["RUN"]
