"""What is to be estimated, from the histories, the moves and the options together."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from ltcxl.errors import InputError
from ltcxl.estimation.histories.lives import Histories
from ltcxl.estimation.likelihood.fitting import Specification
from ltcxl.inputs.histories.options import Selection
from ltcxl.inputs.histories.reading import read_histories
from ltcxl.inputs.histories.states import exact_states, read_moves


def read_estimation(
    value: object,
    moves: object,
    extra: Mapping[str, Any],
    selection: Selection,
    argument: str = "options",
    folder: Path | None = None,
) -> tuple[Histories, Specification]:
    """`extra` has the values that FIT_OPTIONS read."""
    if "observed" not in extra:
        raise InputError(
            f"{argument}: say how the lives were observed. Give 'observed=exact' if the rows are "
            "the moves, or 'observed=visits' if the state is known only at each row."
        )
    is_exact = extra["observed"] == "exact"
    if is_exact and "exact states" in extra:
        raise InputError(f"{argument}: 'exact states' belongs to 'observed=visits'. Remove it.")
    if not is_exact and (selection.start, selection.end) != (None, None):
        raise InputError(
            f"{argument}: visits do not give the state at a 'study start' or 'study end'. Remove "
            "it, and leave out the visits and deaths that are not wanted."
        )
    states, listed = read_moves(moves)
    histories = read_histories(value, states, selection, folder)
    if not listed:
        # A model starts in the state that it names first.
        usual = np.bincount(histories.state[histories.is_first]).argmax()
        listed = tuple(sorted(histories.moves_seen, key=lambda move: move[0] != usual))
    where = f"{argument}: 'exact states'"
    return histories, Specification(
        listed,
        extra["observed"],
        extra.get("law", "gompertz"),
        frozenset(extra.get("effects", ())),
        () if is_exact else exact_states(extra.get("exact states"), histories, listed, where),
    )
