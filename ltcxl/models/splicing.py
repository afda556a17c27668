"""One life's rates from two bases: the first's until a birthday, and the second's from then on."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ltcxl.models.basis import ABSORBING, Basis
from ltcxl.models.continuance import Continuance
from ltcxl.models.stays import Stays
from ltcxl.models.tables import first_alike
from ltcxl.types import SAME_DATE, Floats, Integers


def renumbered(basis: Basis, states: tuple[str, ...], places: Sequence[int]) -> Basis:
    """The basis with its states at those `places` among `states`. The others are never entered."""
    if states == basis.states and list(places) == list(range(len(states))):
        return basis
    new, years, count = np.array(places, dtype=np.int64), len(basis.kinds), len(states)
    kinds = np.full((years, count), ABSORBING, dtype=np.int64)
    kinds[:, new] = basis.kinds
    rates = np.zeros((2, years, count, count))
    rates[:, :, new[:, None], new] = basis.probabilities, basis.tabulated_intensities
    stays, timed = basis.stays, basis.continuance
    if stays is not None:
        stays = replace(stays, origin=new[stays.origin], destination=new[stays.destination])
        order = np.argsort(stays.origin, kind="stable")
        stays = replace(stays, **{k: v[order] for k, v in vars(stays).items() if np.ndim(v)})
    if timed is not None:
        in_claim = np.isin(np.arange(count), new[timed.in_claim])
        moved = new[timed.origin], new[timed.destination]
        timed = replace(timed, origin=moved[0], destination=moved[1], in_claim=in_claim)
        timed = _joined([(timed, np.arange(years))])
    return replace(
        basis,
        states=states,
        kinds=kinds,
        probabilities=rates[0],
        tabulated_intensities=rates[1],
        laws=tuple(
            replace(move, origin=places[move.origin], destination=places[move.destination])
            for move in basis.laws
        ),
        stays=stays,
        continuance=timed,
        issue_state=places[basis.issue_state],
    )


def have_same_stays(first: Basis, second: Basis) -> bool:
    def described(stays: Stays | None) -> list[Any]:
        if stays is None:
            return []
        order = np.lexsort([stays.destination, stays.origin])
        return [each[order].tolist() if np.ndim(each) else each for each in vars(stays).values()]

    return described(first.stays) == described(second.stays)


def spliced(first: Basis, second: Basis, year: int) -> Basis:
    """It ends as the second does. Both have one age, the same states and the same Stays."""
    years = np.arange(len(second.kinds))
    early, own = years < year, np.minimum(years, len(first.kinds) - 1)

    def joined(before: Any, after: Any) -> Any:
        return np.concatenate([before[own[early]], after[~early]])

    laws = [replace(move, factors=move.factors[own] * early) for move in first.laws]
    laws += [replace(move, factors=move.factors * ~early) for move in second.laws]
    parts = [
        (basis.continuance, np.where(applies, rows, -1))
        for basis, applies, rows in ((first, early, own), (second, ~early, years))
        if basis.continuance is not None
    ]
    return replace(
        second,
        kinds=joined(first.kinds, second.kinds),
        probabilities=joined(first.probabilities, second.probabilities),
        tabulated_intensities=joined(first.tabulated_intensities, second.tabulated_intensities),
        laws=tuple(laws),
        continuance=_joined(parts) if parts else None,
    )


def _joined(parts: Sequence[tuple[Continuance, Integers]]) -> Continuance:
    """Each part comes with its own year for each year of the whole, or -1 where it is idle."""
    tables = [table for table, _ in parts]
    pairs = [np.column_stack([table.origin, table.destination]) for table in tables]
    moves = np.unique(np.concatenate(pairs), axis=0)
    edges = np.unique(np.concatenate([table.edges for table in tables]))
    edges = edges[np.diff(edges, prepend=-1.0) > SAME_DATE]
    forces = _Forces(
        tuple(
            _Part(
                table,
                years,
                np.searchsorted(table.edges, edges + SAME_DATE) - 1,
                (own[:, None] == moves).all(axis=2).argmax(axis=1),
            )
            for (table, years), own in zip(parts, pairs, strict=True)
        ),
        len(moves),
    )
    return Continuance(
        origin=moves[:, 0].copy(),
        destination=moves[:, 1].copy(),
        in_claim=np.any([table.in_claim for table in tables], axis=0),
        edges=edges,
        forces=forces,
        youngest=max(table.youngest for table in tables),
        like_ages=first_alike([table.like_ages for table in tables]),
        like_years=first_alike(
            [np.where(years < 0, -1, table.like_years[years]) for table, years in parts]
        ),
    )


@dataclass(frozen=True, eq=False)
class _Part:
    table: Continuance
    # Its own year and period for each of the whole's, and the whole's place for each of its moves.
    years: Integers
    periods: Integers
    moves: Integers


@dataclass(frozen=True, eq=False)
class _Forces:
    parts: tuple[_Part, ...]
    move_count: int

    def __call__(self, claim_ages: Integers, periods: Integers, years: Integers) -> Floats:
        shape = np.broadcast_shapes(np.shape(claim_ages), np.shape(periods), np.shape(years))
        forces = np.zeros((*shape, self.move_count))
        for part in self.parts:
            own = part.years[years]
            found = part.table.forces(claim_ages, part.periods[periods], np.maximum(own, 0))
            forces[..., part.moves] += found * (own >= 0)[..., None]
        return forces
