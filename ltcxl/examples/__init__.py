"""The example workbooks. `python -m ltcxl.examples` rebuilds the shipped files."""

import contextlib
import importlib
import pkgutil
from pathlib import Path

from ltcxl.bundled_files import bundled_folder
from ltcxl.errors import InputError
from ltcxl.examples.builder.book import ExampleBook
from ltcxl.examples.example import Addition, Example
from ltcxl.reports.xlsx.safe_write import explain

# What `ltcxl new` gives when no example is named.
STARTER = "starter"

_MODULES = [
    importlib.import_module(f"{__name__}.{module.name}")
    for module in pkgutil.iter_modules(__path__)
    if not module.name.startswith("_")
]
EXAMPLES: dict[str, Example] = {
    module.EXAMPLE.name: module.EXAMPLE for module in _MODULES if hasattr(module, "EXAMPLE")
}
_ADDITIONS: list[Addition] = [module.ADDITION for module in _MODULES if hasattr(module, "ADDITION")]


def build_example(name: str) -> ExampleBook:
    """The example with its additions, every formula worked out by the engine."""
    example = EXAMPLES[name]
    book = ExampleBook(example.title, example.description)
    example.build(book)
    for addition in _ADDITIONS:
        if addition.example == name:
            addition.build(book)
    return book


def copy_example(name: str, folder: str | Path) -> Path:
    """Copy a shipped workbook into the folder, which is made if need be. Nothing is replaced."""
    if name not in EXAMPLES:
        raise InputError(f"example: there is none called '{name}'. Choose {', '.join(EXAMPLES)}.")
    content = (bundled_folder("workbooks") / f"{name}.xlsx").read_bytes()
    target = Path(folder) / f"{name}.xlsx"
    if target.parent.exists() and not target.parent.is_dir():
        raise InputError(f"folder: {folder} is a file. Name a folder to put the workbook in.")
    created = False
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        with open(target, "xb") as file:
            created = True
            file.write(content)
    except FileExistsError:
        raise InputError(
            f"folder: {target} already exists. Rename it, or choose another folder."
        ) from None
    except OSError as error:
        if created:
            with contextlib.suppress(OSError):
                target.unlink()
        raise InputError(f"folder: cannot write {target}: {explain(error)}") from error
    return target
