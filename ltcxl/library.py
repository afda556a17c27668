"""The engine for Python programs: pandas and NumPy in, pandas and NumPy out."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TypeAlias, overload

import numpy as np
import pandas as pd

from ltcxl import formulas
from ltcxl.formulas.registry import Result
from ltcxl.inputs.options.arguments import as_grid
from ltcxl.types import Cell, Floats, Rows

Block: TypeAlias = pd.DataFrame | Sequence[Sequence[Cell]]
State: TypeAlias = str | Mapping[str, float] | None
Many: TypeAlias = Sequence[float] | Floats


def as_frame(table: Result) -> pd.DataFrame:
    """A formula's table, with its header as columns and its first column as the index."""
    if not isinstance(table, list):
        raise TypeError("as_frame takes a table with a header, not a single number.")
    header, *rows = table
    frame = pd.DataFrame([[None if cell == "" else cell for cell in row] for row in rows])
    return frame.reindex(columns=range(len(header))).set_axis(header, axis=1).set_index(header[0])


def stack(*blocks: Block) -> Rows:
    """One model range out of several blocks."""
    rows = [list(row) for block in blocks for row in (*as_grid(block), [])]
    width = max(map(len, rows), default=0)
    return [row + [None] * (width - len(row)) for row in rows]


@dataclass(frozen=True, eq=False)
class Product:
    """A schedule on a model, at a rate of interest or a Year, Rate block, with options.

    A state is a name, or weights by name; by default it is the issue state. `options` also holds
    the value of each [Name] in the schedule. Each method is the formula of the same meaning.
    """

    model: Block
    schedule: Block
    interest: float | Block
    options: Mapping[str, Cell] = field(default_factory=dict)

    @overload
    def premium(self, age: float, state: State = None) -> float: ...
    @overload
    def premium(self, age: Many, state: State = None) -> Floats: ...
    def premium(self, age: float | Many, state: State = None) -> float | Floats:
        return self._values(formulas.LTC_PREMIUM, state, age)

    @overload
    def expected_value(self, age: float, state: State = None) -> float: ...
    @overload
    def expected_value(self, age: Many, state: State = None) -> Floats: ...
    def expected_value(self, age: float | Many, state: State = None) -> float | Floats:
        return self._values(formulas.LTC_EPV, state, age)

    @overload
    def standard_deviation(self, age: float, state: State = None) -> float: ...
    @overload
    def standard_deviation(self, age: Many, state: State = None) -> Floats: ...
    def standard_deviation(self, age: float | Many, state: State = None) -> float | Floats:
        return self._values(formulas.LTC_STDEV, state, age)

    @overload
    def reserve(self, age: float, years: float, state: State = None) -> float: ...
    @overload
    def reserve(self, age: float, years: Many, state: State = None) -> Floats: ...
    @overload
    def reserve(self, age: Many, years: float | Many, state: State = None) -> Floats: ...
    def reserve(
        self, age: float | Many, years: float | Many, state: State = None
    ) -> float | Floats:
        return self._values(formulas.LTC_RESERVE, state, age, years)

    def cash_flows(self, age: float, state: State = None) -> pd.DataFrame:
        return as_frame(self._call(formulas.LTC_CASHFLOWS, state, age))

    def simulate(self, age: float, state: State = None) -> pd.DataFrame:
        return as_frame(self._call(formulas.LTC_SIMULATE, state, age))

    def check(self) -> pd.DataFrame:
        """How the inputs were read, with any warnings."""
        return as_frame(formulas.LTC_CHECK(self.model, self.schedule, None, self._options()))

    def _options(self) -> object:
        return [["Setting", "Value"], *self.options.items()]

    def _call(
        self, formula: Callable[..., Result], state: State, age: object, *more: object
    ) -> Result:
        start = [["State", "Weight"], *state.items()] if isinstance(state, Mapping) else state
        return formula(self.model, self.schedule, age, self.interest, *more, start, self._options())

    def _values(
        self, formula: Callable[..., Result], state: State, *numbers: float | Many
    ) -> float | Floats:
        arrays = np.broadcast_arrays(*map(np.asarray, numbers))
        columns = (array.reshape(-1, 1).tolist() for array in arrays)
        values = np.array(self._call(formula, state, *columns)).reshape(arrays[0].shape)
        return values if values.ndim else float(values)
