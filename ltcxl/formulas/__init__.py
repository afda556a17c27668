"""The LTC_ formulas. Each takes what a sheet would pass, and returns a number or rows."""

from ltcxl.formulas.calibration import LTC_CALIBRATE, LTC_FIT_ERROR, LTC_GENERATOR, LTC_MIX_MATRICES
from ltcxl.formulas.checking import LTC_CHECK
from ltcxl.formulas.estimation import LTC_ESTIMATE, LTC_EXPERIENCE, LTC_GRADUATE
from ltcxl.formulas.models import LTC_MODEL
from ltcxl.formulas.portfolio import (
    LTC_CAPITAL,
    LTC_LOADING,
    LTC_PORTFOLIO,
    LTC_PORTFOLIO_CASHFLOWS,
    LTC_RUIN,
)
from ltcxl.formulas.probabilities import LTC_MATRIX, LTC_PROB, LTC_PROJECT, LTC_STAY, LTC_YEARS
from ltcxl.formulas.profit import LTC_PROFIT
from ltcxl.formulas.registry import FORMULAS
from ltcxl.formulas.sensitivity import LTC_SENSITIVITY
from ltcxl.formulas.simulation import LTC_ACCURACY, LTC_PATHS, LTC_SIMULATE
from ltcxl.formulas.solvency import LTC_SOLVENCY
from ltcxl.formulas.tables import LTC_TABLE
from ltcxl.formulas.values import LTC_CASHFLOWS, LTC_EPV, LTC_PREMIUM, LTC_RESERVE, LTC_STDEV

__all__ = [
    "FORMULAS",
    "LTC_ACCURACY",
    "LTC_CALIBRATE",
    "LTC_CAPITAL",
    "LTC_CASHFLOWS",
    "LTC_CHECK",
    "LTC_EPV",
    "LTC_ESTIMATE",
    "LTC_EXPERIENCE",
    "LTC_FIT_ERROR",
    "LTC_GENERATOR",
    "LTC_GRADUATE",
    "LTC_LOADING",
    "LTC_MATRIX",
    "LTC_MIX_MATRICES",
    "LTC_MODEL",
    "LTC_PATHS",
    "LTC_PORTFOLIO",
    "LTC_PORTFOLIO_CASHFLOWS",
    "LTC_PREMIUM",
    "LTC_PROB",
    "LTC_PROFIT",
    "LTC_PROJECT",
    "LTC_RESERVE",
    "LTC_RUIN",
    "LTC_SENSITIVITY",
    "LTC_SIMULATE",
    "LTC_SOLVENCY",
    "LTC_STAY",
    "LTC_STDEV",
    "LTC_TABLE",
    "LTC_YEARS",
]
