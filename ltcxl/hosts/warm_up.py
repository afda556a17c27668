"""Small cases on each kind of model, so that every kernel is compiled and cached on disk."""

from ltcxl.hosts.cells import call_formula
from ltcxl.reports.runs import run_workbook
from ltcxl.types import Cell, Rows

_INCIDENCE: Rows = [
    ["From", "To", "Law", "a", "b", "c"],
    ["Healthy", "Ill", "makeham", 0.001, 1e-5, 0.1],
    ["Healthy", "Dead", "constant", 0.02],
]
_ANNUAL: Rows = [["Age", "Healthy>Ill", "Healthy>Dead", "Ill>Healthy", "Ill>Dead"]]
_ANNUAL += [[age, 0.05, 0.02, 0.1, 0.3] for age in range(70, 80)]
_CONTINUOUS: Rows = [
    *_INCIDENCE,
    ["Ill", "Healthy", "constant", 0.1],
    ["Ill", "Dead", "constant", 0.3],
]
_SEMI_MARKOV: Rows = [
    *_INCIDENCE,
    [],
    ["From", "To", "Probability", "Scale", "Shape"],
    ["Ill", "Worse", 0.4, 0.5, 1.2],
    ["Ill", "Dead", 0.6, 0.3, 0.9],
    ["Worse", "Dead", 1, 0.5, 1.1],
]

_HEADER: list[Cell] = ["Type", "State", "Amount", "Frequency", "Deferred", "Claim growth"]
_PLAIN: Rows = [
    _HEADER,
    ["annuity", "Ill", 1000],
    ["lump sum", "Dead", 100],
    ["premium", "Healthy"],
]
_DEFERRED: Rows = [_HEADER, ["annuity", "Ill", 100, "monthly", 0.25]]
_WITH_CLAIM_TERMS: Rows = [
    _HEADER,
    ["annuity", "Ill", 100, "monthly", 0.25, 0.03],
    ["annuity", "Ill", 100, "continuous"],
    ["refund", "Dead", 1],
    ["premium", "Healthy", None, "monthly"],
]
# Several policies of one issue, and whole years, each have a quicker way of their own.
_POLICIES: Rows = [["Age", "Years in force", "State", "Duration"], [72.5, 0]]
_POLICIES += [[70, 1], [70, 2], [70, 3], [70, 3, "Ill", 0.5]]
_COHORT: Rows = [["Age", "Count"], [70, 500]]
_RUN: Rows = [
    ["Setting", "Value"],
    ["Age", 70],
    ["Interest", 0.02],
    ["Lives", 100],
    ["Last age", 80],
]
_SMALL = "last age=80; lives=100"


def compile_kernels() -> None:
    for model in (_ANNUAL, _CONTINUOUS, _SEMI_MARKOV):
        for name, *arguments in _calls(model):
            call_formula(str(name), arguments)
        sheets = {"Model": model, "Schedule": _PLAIN, "Run": _RUN}
        run_workbook(sheets, lambda share, doing: None)
    call_formula("LTC_CALIBRATE", [_ANNUAL, 70, 3])


def _calls(model: Rows) -> list[tuple[object, ...]]:
    plain, with_terms = (model, _PLAIN, 70, 0.02), (model, _WITH_CLAIM_TERMS, 70, 0.02)
    return [
        ("LTC_PREMIUM", *plain, None, _SMALL),
        ("LTC_PREMIUM", *with_terms, None, _SMALL),
        ("LTC_RESERVE", *with_terms, 2, "Ill", f"{_SMALL}; duration=1"),
        ("LTC_CASHFLOWS", *with_terms, None, _SMALL),
        ("LTC_YEARS", model, 70, "Ill", None, _SMALL),
        ("LTC_PATHS", model, 70, 2, None, "last age=80"),
        ("LTC_PORTFOLIO", model, _PLAIN, _POLICIES, 0.02, "last age=80"),
        ("LTC_PORTFOLIO", model, _DEFERRED, _POLICIES, 0.02, "last age=80"),
        ("LTC_RUIN", model, _PLAIN, _COHORT, 0.02, 1000, 0.1, 3, "last age=80; scenarios=20"),
        ("LTC_RUIN", model, _PLAIN, _POLICIES, 0.02, 1000, 0.1, 3, "last age=80; scenarios=20"),
        ("LTC_SIMULATE", *plain, None, _SMALL),
        ("LTC_SIMULATE", *with_terms, None, f"{_SMALL}; pool=2000"),
    ]
