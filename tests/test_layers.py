"""Imports point one way, and a cell formula loads nothing that it does not need."""

import ast
import subprocess
import sys
from pathlib import Path

import pytest

import ltcxl

PACKAGE = Path(ltcxl.__file__).parent
# Each part may import itself and the parts on earlier lines.
LAYERS = [
    {"version", "errors", "types", "compiling", "bundled_files"},
    {"progress", "lexicon", "grouping"},
    {"models"},
    {"contracts"},
    {"exact", "simulation", "projection"},
    {"analysis"},
    {"estimation"},
    {"inputs"},
    {"formulas"},
    {"reports", "library"},
    {"examples"},
    {"hosts"},
    {"cli", "__init__"},
    {"__main__"},
]
LEVELS = {part: level for level, parts in enumerate(LAYERS) for part in parts}
PARTS = sorted({path.relative_to(PACKAGE).parts[0] for path in PACKAGE.rglob("*.py")})


def imported_parts(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        names = []
        if isinstance(node, ast.Import):
            names = [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            above = path.relative_to(PACKAGE.parent).parts[: -node.level] if node.level else ()
            module = ".".join([*above, *filter(None, [node.module])])
            names = [f"{module}.{alias.name}" for alias in node.names]
        for name in names:
            top, part, *_ = [*name.split("."), ""]
            if top == "ltcxl":
                yield part if part in LEVELS else "__init__"


@pytest.mark.parametrize("entry", PARTS)
def test_imports_point_to_earlier_layers(entry):
    part, place = entry.removesuffix(".py"), PACKAGE / entry
    wrong = [
        f"{path.relative_to(PACKAGE)} imports {other}"
        for path in (place.rglob("*.py") if place.is_dir() else [place])
        for other in imported_parts(path)
        if other != part and LEVELS[other] >= LEVELS[part]
    ]
    assert wrong == []


def test_formulas_load_no_heavy_library():
    heavy = {"pandas", "openpyxl", "xlsxwriter", "xlwings", "dask", "scipy.optimize", "scipy.stats"}
    program = "import sys; from ltcxl.formulas import FORMULAS; "
    program += f"print(sorted({heavy} & set(sys.modules)))"
    loaded = subprocess.run(
        [sys.executable, "-c", program], capture_output=True, text=True, check=True
    )
    assert loaded.stdout.strip() == "[]"
