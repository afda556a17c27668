"""A workbook's inputs as the engine takes them. Each is read when it is first needed."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

from ltcxl.analysis.case import Case
from ltcxl.contracts.interest import Interest
from ltcxl.contracts.schedule import Schedule
from ltcxl.formulas.cases import Ranges
from ltcxl.inputs.model.reading import ModelInput, read_model
from ltcxl.inputs.options.arguments import read_age, read_interest, read_weights
from ltcxl.inputs.options.reading import OptionReader, Options
from ltcxl.inputs.options.run_sheet import RunSheet
from ltcxl.inputs.schedule.reading import read_schedule
from ltcxl.models.model import Model


@dataclass(frozen=True, eq=False)
class Study:
    run: RunSheet
    # Options that this run takes beyond those of every formula.
    extra: Mapping[str, OptionReader] | None = None

    @property
    def title(self) -> str:
        return self.run.text("title", "Long-term-care policy")

    @cached_property
    def model_input(self) -> ModelInput:
        return read_model(self.run.sheet("model"))

    @property
    def model(self) -> Model:
        return self.model_input.model

    @cached_property
    def schedule(self) -> Schedule:
        return read_schedule(self.run.sheet("schedule"), self.model)

    @cached_property
    def options(self) -> Options:
        return self.run.read_options(self.model_input, self.extra)

    @cached_property
    def interest(self) -> Interest:
        given = self.run.value_or_sheet("interest")
        if given is None:
            self.run.required("interest")
        return read_interest(given, self._place("interest"))

    @cached_property
    def case(self) -> Case:
        # A misspelt setting is reported as that, before it is missed.
        options, run = self.options, self.run
        age = read_age(run.required("age"), run.place("age"))
        weights = read_weights(run.value_or_sheet("state"), self.model, self._place("state"))
        life = Ranges(self.model, options).life_in(age, weights)
        return Case(life, self.schedule, self.interest, options.term, options.pool, options.premium)

    def _place(self, name: str) -> str:
        return self.run.place(name if name in self.run.settings else f"{name} sheet")
