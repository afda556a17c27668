"""The analyses that make reports. The command line, the ribbon and the menu all list these."""

import importlib
import pkgutil
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from ltcxl.errors import InputError
from ltcxl.inputs.options.run_sheet import RunSheet, find_sheet, read_run_sheet
from ltcxl.progress import stage, telling_of_compiling
from ltcxl.reports.report import Report, joined, with_warnings
from ltcxl.reports.runs.run import Run
from ltcxl.reports.study import Study
from ltcxl.types import Progress, Rows

DEFAULT_RUN = "simulation"
RUNS: dict[str, Run] = {}


def settings_for(name: str, sheets: Mapping[str, Rows]) -> RunSheet:
    """The Run sheet as the named run sees it."""
    return read_run_sheet(sheets, name, {each.name: each.settings for each in RUNS.values()})


def has_policies(sheets: Mapping[str, Rows]) -> bool:
    named = settings_for("portfolio", sheets).settings.keys() & {"policies sheet", "policies file"}
    return bool(named or find_sheet(sheets, "policies"))


def _own_runs(sheets: Mapping[str, Rows]) -> list[str]:
    """Those that the Run sheet names. Without any, a book of policies is not passed over."""
    run = settings_for(DEFAULT_RUN, sheets)
    if run.runs:
        return run.runs
    if has_policies(sheets):
        return [DEFAULT_RUN, "portfolio"] if "age" in run.settings else ["portfolio"]
    return [DEFAULT_RUN]


def run_workbook(
    sheets: Mapping[str, Rows],
    progress: Progress,
    names: Sequence[str] = (),
    scheduler: str | None = None,
    results: Path | None = None,
) -> Report:
    """One report of the named runs; by default of those that the Run sheet names."""
    names = list(dict.fromkeys(names or _own_runs(sheets)))
    runs = [RUNS[name] for name in names]
    if scheduler is not None and not any(run.uses_scheduler for run in runs):
        able = " or ".join(run.name for run in RUNS.values() if run.uses_scheduler)
        raise InputError(
            f"--scheduler: {', '.join(names)} runs on this machine only. Leave it out, or add "
            f"--run {able}."
        )
    if results is not None and not any(run.uses_results for run in runs):
        able = " or ".join(run.name for run in RUNS.values() if run.uses_results)
        raise InputError(
            f"--results: {', '.join(names)} has no results by policy. Leave it out, or add "
            f"--run {able}."
        )
    reports = []
    for index, run in enumerate(runs):
        offered = (
            ("scheduler", scheduler, run.uses_scheduler),
            ("results", results, run.uses_results),
        )
        taken = {name: value for name, value, is_used in offered if is_used and value is not None}
        share = stage(progress, index / len(runs), (index + 1) / len(runs))
        with telling_of_compiling(share) as step:
            report = run.build(sheets, step, **taken)
        study = Study(settings_for(run.name, sheets))
        reports.append(with_warnings(report, study.warnings(run.reads_schedule)))
    report = joined(reports)
    lines = [f"Warning: {text}" for text in report.warnings]
    return replace(report, headlines=[*report.headlines, *lines])


_modules = [
    importlib.import_module(f"{__name__}.{module.name}")
    for module in pkgutil.iter_modules(__path__)
]
_runs = [module.RUN for module in _modules if hasattr(module, "RUN")]
RUNS.update({run.name: run for run in sorted(_runs, key=lambda run: run.name != DEFAULT_RUN)})
