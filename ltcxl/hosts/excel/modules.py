"""The source of every VBA module in the add-in."""

import importlib.metadata
import re
from pathlib import Path

from ltcxl.bundled_files import bundled_folder
from ltcxl.errors import InputError
from ltcxl.formulas import FORMULAS
from ltcxl.formulas.registry import Formula
from ltcxl.hosts.basic_source import function_header, parameter_names, text_literal
from ltcxl.hosts.date_systems import reads_dates
from ltcxl.hosts.excel.launch import Launch

# MacroOptions fails on anything longer.
LONGEST_HELP = 255


def vba_modules(launch: Launch) -> dict[str, str]:
    return {
        "ThisWorkbook": vba_text("ThisWorkbook.cls"),
        "LtcxlXlwings": _xlwings_part() + "\n" + vba_text("Connection.bas"),
        "LtcxlCalls": vba_text("LtcxlCalls.bas"),
        "LtcxlDialog": vba_text("LtcxlDialog.bas"),
        "LtcxlRibbon": vba_text("LtcxlRibbon.bas"),
        "LtcxlHelp": vba_text("LtcxlHelp.bas"),
        "LtcxlFormulas": "\n".join(["Option Explicit\n", *map(_wrapper, FORMULAS.values())]),
        "LtcxlSettings": _settings(launch),
    }


def vba_text(name: str) -> str:
    return (bundled_folder("vba") / name).read_text(encoding="utf-8")


def _xlwings_part() -> str:
    """The licence, the DLL's declarations and XLPy, out of the installed xlwings' module.

    The rest reads settings and code from workbooks, and so is left out.
    """
    xlwings = importlib.metadata.distribution("xlwings")
    path = Path(str(xlwings.locate_file("xlwings/xlwings_custom_addin.bas")))
    source = path.read_text(encoding="latin-1") if path.exists() else ""
    patterns = (
        r"^'Version:.*?SUCH DAMAGE\.$",
        r"^#If VBA7 Then$.*?^#End If$",
        r"^Function XLPy\(\)$.*?^End Function$",
    )
    found = [re.search(pattern, source, re.DOTALL | re.MULTILINE) for pattern in patterns]
    parts = [match[0] for match in found if match]
    if len(parts) < len(patterns):
        raise InputError(
            f"xlwings: the VBA module of version {xlwings.version} is not laid out as expected. "
            'Run "pip install xlwings==0.37.8".'
        )
    licence, declarations, connect = parts
    # Private, so that nothing here meets the same names in the user's own xlwings add-in.
    return f"{licence}\nOption Explicit\nOption Private Module\n\n{declarations}\n\n{connect}\n"


def _wrapper(formula: Formula) -> str:
    from_1904 = "LtcxlFrom1904()" if reads_dates(formula) else "False"
    values = ", ".join([f'"{formula.name}"', from_1904, *parameter_names(formula)])
    return (
        f"Public {function_header(formula)}\n"
        f"    {formula.name} = LtcxlFormula(Array({values}))\n"
        "End Function\n"
    )


def _settings(launch: Launch) -> str:
    descriptions = "".join(map(_description, FORMULAS.values()))
    return f"""Option Explicit
Option Private Module

Public Function LtcxlLaunchCommand() As String
    LtcxlLaunchCommand = {text_literal(launch.command)}
End Function

Public Function LtcxlDllFolder() As String
    LtcxlDllFolder = {text_literal(launch.dll_folder)}
End Function

Public Sub LtcxlDescribeFormulas()
{descriptions}End Sub
"""


def _description(formula: Formula) -> str:
    arguments = ", _\n        ".join(
        _help("Optional. " * each.optional + each.help) for each in formula.arguments
    )
    return (
        f'    LtcxlDescribe "{formula.name}", {_help(formula.summary)}, Array( _\n'
        f"        {arguments})\n"
    )


def _help(text: str) -> str:
    return text_literal(text if len(text) <= LONGEST_HELP else text[: LONGEST_HELP - 3] + "...")
