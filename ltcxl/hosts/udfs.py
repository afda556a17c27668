"""The formulas as ordinary xlwings functions, for xlwings' own "Import Functions"."""

import inspect
from collections.abc import Callable
from typing import Any

import xlwings as xw
from xlwings.conversion import Accessor

from ltcxl.formulas import FORMULAS
from ltcxl.formulas.registry import Formula
from ltcxl.hosts.basic_source import parameter_names
from ltcxl.hosts.excel.values import from_excel, to_excel


class _Unconverted(Accessor):  # type: ignore[misc]
    """Reads Value2 as it is. xlwings would empty error cells, and round currency cells."""

    @classmethod
    def reader(cls, options: object) -> Callable[[Any], None]:
        def read(context: Any) -> None:
            if context.range is not None:
                context.value = context.range.api.Value2

        return read


def _xlwings_function(formula: Formula) -> Any:
    def function(*arguments):  # type: ignore[no-untyped-def]
        return to_excel(formula.function(*map(from_excel, arguments)))

    names = parameter_names(formula)
    kind, required = inspect.Parameter.POSITIONAL_OR_KEYWORD, inspect.Parameter.empty
    function.__name__ = formula.name
    function.__doc__ = formula.summary
    function.__signature__ = inspect.Signature(  # type: ignore[attr-defined]
        [
            inspect.Parameter(name, kind, default=None if argument.optional else required)
            for name, argument in zip(names, formula.arguments, strict=True)
        ]
    )
    for name, argument in zip(names, formula.arguments, strict=True):
        xw.arg(name, _Unconverted, doc=argument.help)(function)
    return xw.func(category="Long-term care")(function)


globals().update({name: _xlwings_function(formula) for name, formula in FORMULAS.items()})
