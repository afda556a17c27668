"""From histories of lives to a model: experience, maximum likelihood and graduation."""

from dataclasses import replace

from ltcxl.errors import InputError
from ltcxl.estimation.graduation import graduated_table
from ltcxl.estimation.histories.expected import Standard
from ltcxl.estimation.histories.experience import FULL_CREDIBILITY, study
from ltcxl.estimation.likelihood.fitting import estimate
from ltcxl.formulas.cases import read_ranges
from ltcxl.formulas.registry import formula
from ltcxl.inputs.histories.crude_rates import read_crude_rates
from ltcxl.inputs.histories.options import (
    ESTIMATE_OPTIONS,
    EXPERIENCE_OPTIONS,
    GRADUATION_OPTIONS,
    Selection,
    selection_of,
)
from ltcxl.inputs.histories.reading import read_histories
from ltcxl.inputs.histories.specification import read_estimation
from ltcxl.inputs.histories.states import claim_states
from ltcxl.inputs.options.arguments import is_omitted
from ltcxl.inputs.options.reading import Options, read_options
from ltcxl.inputs.tables.mapping import ColumnMap
from ltcxl.types import Rows

_HISTORIES = "A range or a file of Id, Age, State; or of Id, Birth date, Date, State."


@formula(
    'LTC_EXPERIENCE(histories, model, "by=none")',
    returns_table=True,
    histories=_HISTORIES,
    model="The model whose expected counts are set beside the actual ones.",
    options='Such as "by=Age+Sex", "by=Claim age+Claim month" or "study start=2015-01-01".',
)
def LTC_EXPERIENCE(histories: object, model: object = None, options: object = None) -> Rows:
    """The exposure, count and crude intensity of each move in exact histories, by age or other
    keys. With a model, actual against expected."""
    standard = None
    if is_omitted(model):
        given = read_options(options, None, EXPERIENCE_OPTIONS)
    else:
        ranges = read_ranges(model, options, EXPERIENCE_OPTIONS)
        given, standard = ranges.options, Standard(ranges.model, ranges.options.assumptions)
    if given.extra.get("observed") == "visits":
        raise InputError(
            "options: with 'observed=visits' the times of the moves, and so the exposure, are not "
            "known. Use LTC_ESTIMATE."
        )
    keys = given.extra.get("by", ("Age",))
    by_issue = "Issue age" in keys or (standard and standard.model.depends_on_issue)
    if given.assumptions.age_basis == "nearest" and "Age" in keys and not by_issue:
        raise InputError(
            "options: 'age basis=nearest' rounds only the age at issue. Age x is always from x to "
            "x+1, as in a model's tables. Remove the option."
        )
    # A sex or class in the model's Settings is a default, and leaves no life out.
    selection = _selection(given, read_options(options, None, EXPERIENCE_OPTIONS))
    known = standard.model if standard else None
    lives = read_histories(histories, known.states if known else (), selection)
    moves = known.transitions if known else lives.moves_seen
    where = "options: 'claim states'"
    in_claim = claim_states(given.extra.get("claim states"), lives, moves, known, where)
    found = study(lives, keys, in_claim, standard)
    return found.table(given.confidence, given.extra.get("full credibility", FULL_CREDIBILITY))


@formula(
    'LTC_ESTIMATE(histories, , "observed=exact; law=constant")',
    returns_table=True,
    histories=_HISTORIES,
    moves='Text such as "Well>Ill; Ill>Dead", or a From, To block. Default: the moves seen.',
    options='"observed=exact" or "observed=visits" is needed. Also "law=makeham", "effects=sex" '
    'or "show=statistics".',
)
def LTC_ESTIMATE(histories: object, moves: object = None, options: object = None) -> Rows:
    """The maximum-likelihood model of some histories, as a block that every formula takes; or
    its parameters with their standard errors."""
    given = read_options(options, None, ESTIMATE_OPTIONS)
    found = estimate(*read_estimation(histories, moves, given.extra, _selection(given, given)))
    if given.extra.get("show") == "statistics":
        return found.statistics(given.confidence)
    return found.block()


@formula(
    'LTC_GRADUATE(experience, "smoothing=100")',
    returns_table=True,
    experience="Move, one or two keys, Exposure and Count, as LTC_EXPERIENCE gives them.",
    options='"smoothing=1000+10" has a number for each key. By default REML chooses, and '
    '"show=smoothing" says what.',
)
def LTC_GRADUATE(experience: object, options: object = None) -> Rows:
    """Whittaker-Henderson intensities over one or two keys, as a block that every formula takes."""
    given = read_options(options, None, GRADUATION_OPTIONS)
    if given.assumptions.sex or given.assumptions.classes:
        raise InputError(
            "options: give 'sex' or 'class' to LTC_EXPERIENCE, which chooses the lives."
        )
    crude = read_crude_rates(experience, ColumnMap.of(given))
    smoothing = given.extra.get("smoothing")
    if smoothing is not None and len(smoothing) != len(crude.keys):
        raise InputError(
            f"options: 'smoothing' needs one number for each key ({', '.join(crude.keys)}), joined "
            f"by +, and has {len(smoothing)}."
        )
    return graduated_table(crude, smoothing, given.extra.get("show") == "smoothing")


def _selection(given: Options, own: Options) -> Selection:
    selection = selection_of(given)
    return replace(selection, sex=own.assumptions.sex, classes=own.assumptions.classes)
