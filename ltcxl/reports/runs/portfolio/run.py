"""The portfolio run: a book's reserves, its simulated surplus, and the capital that it needs."""

from collections.abc import Mapping
from dataclasses import replace

from ltcxl.analysis.portfolio.assessment import Brief, assess
from ltcxl.analysis.portfolio.book import Portfolio
from ltcxl.errors import InputError
from ltcxl.inputs.options.reading import Options
from ltcxl.inputs.options.run_sheet import RunSheet
from ltcxl.inputs.policies.file import policy_path
from ltcxl.inputs.policies.options import (
    PORTFOLIO_OPTIONS,
    read_capital,
    read_horizon,
    read_loading,
    read_portfolio,
    read_probability,
    scenario_settings,
)
from ltcxl.progress import stage
from ltcxl.reports.report import Report
from ltcxl.reports.runs import settings_for
from ltcxl.reports.runs.portfolio.first_sheet import headlines, summary_sheet
from ltcxl.reports.runs.portfolio.projection_sheets import (
    lives_sheet,
    policies_sheet,
    projection_sheet,
)
from ltcxl.reports.runs.portfolio.ruin_sheets import ruin_sheets
from ltcxl.reports.runs.run import Run
from ltcxl.reports.sections.inputs import input_sheets
from ltcxl.reports.study import Study
from ltcxl.types import Progress, Rows

DEFAULT_LOADINGS = tuple(step / 50 for step in range(16))


def build(sheets: Mapping[str, Rows], progress: Progress, scheduler: str | None = None) -> Report:
    progress(0.0, "Reading the workbook")
    run = settings_for("portfolio", sheets)
    study = Study(run)
    options, brief = _options(study), _brief(run)
    capitals, settings = sorted(set(run.numbers("capitals", 0))), scenario_settings(options)
    found = assess(
        _portfolio(study, options), settings, brief, stage(progress, 0.02, 0.98), scheduler
    )
    own = [
        summary_sheet(found, study.title),
        *ruin_sheets(found, capitals),
        projection_sheet(found),
        lives_sheet(found),
        policies_sheet(found),
    ]
    return Report(study.title, [*own, *input_sheets(study)], headlines(found))


def _options(study: Study) -> Options:
    """The book's options are settings of this run, so that other runs pass over them."""
    run = study.run
    own = {
        name: read(run.value(name), run.place(name), study.model)
        for name, read in PORTFOLIO_OPTIONS.items()
        if name in run.settings
    }
    return replace(study.options, extra=own)


def _brief(run: RunSheet) -> Brief:
    readers = {
        "capital": ("capital", read_capital),
        "loading": ("loading", read_loading),
        "years": ("ruin years", read_horizon),
        "chance": ("ruin probability", read_probability),
    }
    given = {
        field: read(run.value(name), run.place(name))
        for field, (name, read) in readers.items()
        if name in run.settings
    }
    loadings = [read_loading(each, run.place("loadings")) for each in run.numbers("loadings")]
    return replace(Brief(loadings=sorted(set(loadings)) or DEFAULT_LOADINGS), **given)  # type: ignore[arg-type]


def _portfolio(study: Study, options: Options) -> Portfolio:
    run = study.run
    policies: object
    if "policies file" not in run.settings:
        policies = run.sheet("policies")
    elif "policies sheet" in run.settings:
        raise InputError(
            f"{run.place('policies file')}: 'Policies sheet' is given too. Clear one of them."
        )
    else:
        folder = getattr(run.sheets, "folder", None)
        policies = policy_path(run.value("policies file"), run.place("policies file"), folder)
    return read_portfolio(study.model, study.schedule, policies, study.interest, options)


RUN = Run(
    "portfolio",
    "Portfolio",
    "Value a book of policies, simulate its surplus, and find its risk of ruin and its capital.",
    build,
    settings={
        "policies sheet": "The sheet that holds the policies. Default: Policies.",
        "policies file": "Or a CSV or .xlsx file, by its full path or from the workbook's folder.",
        "capital": "The assets at the start. Default: what holds ruin to Ruin probability.",
        "loading": "Premiums are multiplied by 1 + loading. Default: 0.",
        "ruin years": "Over which ruin is counted. Default: until every policy has ended.",
        "ruin probability": "For which the capital and the loading are found. Default: 5%.",
        "capitals": "The rows of the grid of ruin, as in 0 to 30000000 by 1000000.",
        "loadings": "Its columns. Default: 0% to 30% by 2%.",
        "valuation year": "The calendar year now, from which each policy's year of issue follows.",
        "surplus interest": "No, if the surplus earns none. Default: yes.",
        "systematic": "Transitions that share one random factor in each scenario.",
        "volatility": "The standard deviation of that factor, whose mean is 1.",
    },
    uses_scheduler=True,
)
