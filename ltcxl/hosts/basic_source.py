"""Pieces of source text that VBA and LibreOffice Basic share."""

import itertools
import struct

from ltcxl.formulas.registry import Formula

# Words of either language that could well be chosen for an argument.
_RESERVED = frozenset(
    {"base", "case", "date", "end", "error", "input", "name", "next", "option", "scale", "select"}
    | {"set", "single", "step", "stop", "string", "text", "time", "to", "type", "year"}
)


def parameter_names(formula: Formula) -> list[str]:
    return [each.name + "_" * (each.name in _RESERVED) for each in formula.arguments]


def function_header(formula: Formula) -> str:
    """Every parameter is optional, so that a missing one gets a message that names it."""
    parameters = ", ".join(f"Optional {name} As Variant" for name in parameter_names(formula))
    return f"Function {formula.name}({parameters}) As Variant"


def text_literal(text: str) -> str:
    """An expression for the text in ASCII alone, which reads the same in every code page."""
    pieces = []
    for is_plain, characters in itertools.groupby(text, lambda each: " " <= each <= "~"):
        run = "".join(characters)
        if is_plain:
            pieces.append('"' + run.replace('"', '""') + '"')
        else:
            units = struct.iter_unpack("<H", run.encode("utf-16-le"))
            pieces += [f"ChrW({unit})" for (unit,) in units]
    # A line holds at most 1,023 characters, and a statement 25 lines.
    lines = [" & ".join(pieces[start : start + 40]) for start in range(0, len(pieces), 40)]
    return " & _\n        ".join(lines) or '""'
