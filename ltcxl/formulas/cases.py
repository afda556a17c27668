"""From the arguments that many formulas share to a life or a case."""

from collections.abc import Mapping
from dataclasses import dataclass

from ltcxl.analysis.case import Case, Life
from ltcxl.contracts.schedule import Schedule
from ltcxl.errors import InputError
from ltcxl.inputs.model.reading import read_model
from ltcxl.inputs.options.arguments import read_age, read_interest, read_weights
from ltcxl.inputs.options.reading import OptionReader, Options, read_options
from ltcxl.inputs.schedule.reading import read_schedule
from ltcxl.models.model import Model


@dataclass(frozen=True)
class Ranges:
    """The arguments that are read once, however many cells the result has."""

    model: Model
    options: Options

    def life(self, age: object, state: object = None, argument: str = "state") -> Life:
        return self.life_in(age, read_weights(state, self.model, argument))

    def life_in(self, age: object, weights: tuple[float, ...] | None) -> Life:
        at_issue, duration = read_age(age), self.options.duration
        if duration > at_issue:
            raise InputError(
                f"options: 'duration' is {duration:g} years, more than the age of {at_issue:g}. "
                "Give it in years."
            )
        if weights is None:
            self.options.issue.settled()
        return Life(self.model, at_issue, weights, self.options.assumptions, duration)

    def case(self, life: Life, schedule: Schedule, interest: object) -> Case:
        options = self.options
        return Case(
            life, schedule, read_interest(interest), options.term, options.pool, options.premium
        )


def read_ranges(
    model: object, options: object, extra: Mapping[str, OptionReader] | None = None
) -> Ranges:
    model_input = read_model(model)
    return Ranges(model_input.model, read_options(options, model_input, extra))


def read_case(
    model: object,
    schedule: object,
    age: object,
    interest: object,
    state: object = None,
    options: object = None,
    extra: Mapping[str, OptionReader] | None = None,
) -> tuple[Case, Options]:
    ranges = read_ranges(model, options, extra)
    rows = read_schedule(schedule, ranges.model)
    return ranges.case(ranges.life(age, state), rows, interest), ranges.options
