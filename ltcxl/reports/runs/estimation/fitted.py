"""An estimate with the histories that it came from: what every sheet of the run draws on."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ltcxl.estimation.histories.expected import Standard
from ltcxl.estimation.histories.experience import Experience, study
from ltcxl.estimation.histories.lives import Histories
from ltcxl.estimation.likelihood.estimate import Estimate, normal_quantile
from ltcxl.estimation.likelihood.fitting import Specification
from ltcxl.inputs.model.reading import ModelInput, read_model
from ltcxl.inputs.options.reading import read_options
from ltcxl.reports.state_colours import state_colour
from ltcxl.types import Flags, Floats


@dataclass(frozen=True, eq=False)
class Fitted:
    histories: Histories
    wanted: Specification
    estimate: Estimate
    in_claim: Flags
    confidence: float

    @cached_property
    def model_input(self) -> ModelInput:
        return read_model(self.estimate.block())

    @property
    def quantile(self) -> float:
        return normal_quantile(self.confidence)

    @property
    def interval_name(self) -> str:
        return f"{100 * self.confidence:g}% interval"

    def colour(self, state: int) -> int:
        model, name = self.model_input.model, self.histories.states[state]
        return state_colour(model, model.states.index(name)) if name in model.states else state

    def experience(
        self, keys: Sequence[str], searched: Floats | None = None, every: int = 1
    ) -> Experience:
        """Against the estimate, or the model at other parameters, for one life in `every`.

        Its states are in the model's order.
        """
        given = self.model_input
        if searched is not None:
            given = read_model(self.estimate.form.block(searched, {}))
        lives, names = self.histories, given.model.states
        order = np.array([names.index(name) if name in names else -1 for name in lives.states])
        # A state that nobody enters or leaves is not in the model.
        watched = lives.watched & (order[lives.state] >= 0) & (lives.life % every == 0)
        in_claim = self.in_claim[[lives.states.index(name) for name in names]]
        lives = replace(lives, states=names, state=order[lives.state].clip(0), watched=watched)
        standard = Standard(given.model, read_options(None, given).assumptions)
        return study(lives, keys, in_claim, standard)

    @cached_property
    def by_age(self) -> Experience:
        return self.experience(("Age",))
