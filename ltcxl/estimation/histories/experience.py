"""An experience study: the exposure to each move and the number made, by any keys."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from ltcxl.errors import InputError
from ltcxl.estimation.histories.expected import Expectation, Standard
from ltcxl.estimation.histories.lives import Histories, adjacency
from ltcxl.estimation.histories.pieces import CLOCKS, Clocks, Pieces, batches, distinct
from ltcxl.models.model import Transition
from ltcxl.types import Cell, Flags, Floats, Integers, Rows

# The count that is within 5% of its mean with probability 90%.
FULL_CREDIBILITY = 1082.0
MOST_ROWS = 1_000_000


@dataclass(frozen=True, eq=False)
class Experience:
    """A row for each move and each combination of the keys at which its origin has exposure."""

    histories: Histories
    keys: tuple[str, ...]
    moves: tuple[Transition, ...]
    # By row. `move` is an index into `moves`, and `labels` is [row, key].
    move: Integers
    labels: Integers
    exposure: Floats
    count: Floats
    expected: Floats | None

    def table(self, confidence: float, full_credibility: float = FULL_CREDIBILITY) -> Rows:
        names = [self.histories.move_name(move) for move in self.moves]
        columns: dict[str, Sequence[Cell]] = {"Move": [names[each] for each in self.move.tolist()]}
        classes = ["+".join(each) for each in self.histories.classes]
        for key, labels in zip(self.keys, self.labels.T.tolist(), strict=True):
            texts = {"Sex": ["M", "F"], "Class": classes}.get(key)
            columns[key] = [texts[label] for label in labels] if texts else labels
        columns |= {"Exposure": self.exposure.tolist(), "Count": self.count.astype(int).tolist()}
        counts = (self.count, *poisson_interval(self.count, confidence))
        for name, count in zip(("Rate", "Lower", "Upper"), counts, strict=True):
            columns[name] = (count / self.exposure).tolist()
        if self.expected is not None:
            pairs = zip(self.count.tolist(), self.expected.tolist(), strict=True)
            columns["Expected"] = self.expected.tolist()
            columns["A/E"] = [
                count / expected if expected > 1e-200 else "" for count, expected in pairs
            ]
            columns["Credibility"] = np.minimum(np.sqrt(self.count / full_credibility), 1).tolist()
        return [list(columns), *map(list, zip(*columns.values(), strict=True))]


def poisson_interval(counts: Floats, confidence: float) -> tuple[Floats, Floats]:
    """Garwood's exact interval for the mean."""
    from scipy.special import gammaincinv

    tail = (1 - confidence) / 2
    lower = np.where(counts > 0, gammaincinv(np.maximum(counts, 1), tail), 0.0)
    return lower, np.asarray(gammaincinv(counts + 1, 1 - tail))


def study(
    histories: Histories, keys: Sequence[str], in_claim: Flags, standard: Standard | None = None
) -> Experience:
    """By a key of the claim, only the moves out of claim states are counted."""
    _check_keys(histories, keys)
    count = len(histories.states)
    moves = histories.moves_seen if standard is None else standard.model.transitions
    histories.refuse_pairs_outside(
        adjacency(moves, count), "which the model lacks. Add it to the model, or mend the row."
    )
    studied = np.isin(np.arange(count), [origin for origin, _ in moves])
    by_claim = any(key.startswith("Claim") for key in keys)
    if by_claim:
        studied &= in_claim
    spells = histories.spells[studied[histories.state[histories.spells]]]
    if not len(spells):
        raise InputError(
            "histories: nobody is seen to leave a claim. Check the option 'claim states'."
            if by_claim
            else "histories: nobody changes state, so there is no move to count."
        )
    waiting = []
    for part in _tallies(Clocks(histories, in_claim), spells, keys, standard):
        waiting.append(part)
        if sum(len(each) for each, _ in waiting) > 2 * MOST_ROWS:
            waiting = [_merged(waiting, keys)]
    cells, totals = _merged(waiting, keys)

    ends = np.array(moves)
    move, cell = np.nonzero(ends[:, :1] == cells[:, 0])
    _refuse_size(len(move), keys)
    made = totals[cell, 1 + ends[move, 1]]
    expected = totals[cell, 1 + count + ends[move, 1]] if standard else None
    return Experience(
        histories, tuple(keys), moves, move, cells[cell, 1:], totals[cell, 0], made, expected
    )


def _check_keys(histories: Histories, keys: Sequence[str]) -> None:
    needs = {
        "Sex": (histories.female, "a Sex column"),
        "Class": (histories.class_index, "a Class column"),
        "Issue age": (histories.issue_age, "a column Issue age, or Issue date"),
        "Policy year": (histories.policy_time, "a column Issue age, or Issue date"),
        "Birth year": (histories.birth_year, "a Birth date column"),
        "Calendar year": (histories.calendar_time, "a Birth date column"),
    }
    for key in keys:
        if key in needs and needs[key][0] is None:
            raise InputError(f"histories: a study by {key} needs {needs[key][1]}. Add it.")


def _tallies(
    clocks: Clocks, spells: Integers, keys: Sequence[str], standard: Standard | None
) -> Iterator[tuple[Integers, Floats]]:
    """Cells (state, keys), and their totals (exposure, moves to each state, and those expected)."""
    histories = clocks.histories
    count = len(histories.states)
    groups: Iterator[tuple[Integers, Expectation | None]]
    groups = standard.groups(clocks, spells) if standard else iter([(spells, None)])
    cuts_a_year = sum(CLOCKS[key][0] for key in keys if key in CLOCKS) + 2 * bool(standard)
    for group, expectation in groups:
        for batch in batches(histories, group, cuts_a_year):
            pieces = Pieces.uncut(batch)
            for key in (key for key in keys if key in CLOCKS):
                pieces = pieces.cut_evenly(key, clocks.span(key, batch), CLOCKS[key][0])
            if expectation:
                pieces = expectation.cut(pieces)
            columns = [histories.state[pieces.rows]] + [
                pieces.periods[key] + CLOCKS[key][1]
                if key in CLOCKS
                else clocks.fixed(key, batch)[pieces.owner]
                for key in keys
            ]
            cells, cell = distinct(columns)
            starts, ends = pieces.times(clocks.span("Age", batch))
            last = np.flatnonzero(np.diff(pieces.owner, append=-1))
            made = np.bincount(
                cell[last] * count + histories.state[batch + 1], None, len(cells) * count
            )
            totals = [np.bincount(cell, ends - starts), made.reshape(-1, count)]
            if expectation:
                totals += [np.bincount(cell, each) for each in expectation.counts(pieces)]
            yield cells, np.column_stack(totals)


def _merged(
    parts: Sequence[tuple[Integers, Floats]], keys: Sequence[str]
) -> tuple[Integers, Floats]:
    cells, cell = distinct(list(np.concatenate([each for each, _ in parts]).T))
    _refuse_size(len(cells), keys)
    totals = np.concatenate([each for _, each in parts])
    return cells, np.column_stack([np.bincount(cell, column) for column in totals.T])


def _refuse_size(rows: int, keys: Sequence[str]) -> None:
    if rows > MOST_ROWS:
        raise InputError(
            f"options: 'by={'+'.join(keys)}' gives more than {MOST_ROWS:,} rows. Use fewer keys."
        )
