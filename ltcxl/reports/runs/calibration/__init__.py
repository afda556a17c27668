"""The calibration run: intensities fitted to a target.

`run` reads and fits; `sheets` lays out the result.
"""

from ltcxl.reports.runs.calibration.run import RUN

__all__ = ["RUN"]
