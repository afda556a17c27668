"""The Basic module, the Python script and the menu, made from the registries."""

import re
from string import Template
from xml.etree.ElementTree import Element, SubElement
from xml.sax.saxutils import escape

from ltcxl.bundled_files import bundled_folder
from ltcxl.formulas import FORMULAS
from ltcxl.hosts.basic_source import function_header, parameter_names
from ltcxl.hosts.buttons import Button, all_actions, button_groups
from ltcxl.hosts.date_systems import reads_dates

# The Basic module, the folder of scripts and the menu are all called this.
NAME = "ltcxl"
BRIDGE_PACKAGE = "ltcxl_bridge"
MENU_BAR = "/org.openoffice.Office.Addons/AddonUI/OfficeMenuBar"
OOR = "{http://openoffice.org/2001/registry}"


def script_address(action: str) -> str:
    return f"vnd.sun.star.script:{NAME}|menu.py${_function(action)}?language=Python&location=user"


def _function(action: str) -> str:
    return re.sub(r"\W", "_", f"do_{action}", flags=re.ASCII)


def basic_module() -> str:
    helper = (bundled_folder("vba") / "calc.bas").read_text(encoding="utf-8")
    parts = [Template(helper).substitute(calculate=script_address("calculate"))]
    for formula in FORMULAS.values():
        values = ", ".join([f'"{formula.name}"', *parameter_names(formula)])
        parts.append(
            f"{function_header(formula)}\n"
            f"    {formula.name} = LtcxlFormula(Array({values}))\n"
            "End Function\n"
        )
    source = escape("\n".join(parts))
    return (
        '<?xml version="1.0" encoding="UTF-8"?>\n'
        '<script:module xmlns:script="http://openoffice.org/2000/script" '
        f'script:name="{NAME}" script:language="StarBasic">{source}</script:module>\n'
    )


def python_script() -> str:
    """A menu item can pass no argument, so each has a function of its own."""
    dated = [name for name, formula in FORMULAS.items() if reads_dates(formula)]
    parts = [
        f"from {BRIDGE_PACKAGE} import entry\n",
        f"def {_function('calculate')}(values):\n"
        f"    if values[0] in {sorted(dated)}:\n"
        "        return entry.calculate_with_dates(values, XSCRIPTCONTEXT)\n"
        "    return entry.calculate(values)\n",
    ]
    parts += [
        f"def {_function(action)}(*event):\n    return entry.press({action!a}, XSCRIPTCONTEXT)\n"
        for action in all_actions()
    ]
    return "\n\n".join(parts)


def menu_item() -> Element:
    """The menu, as an item of registrymodifications.xcu."""
    item = Element("item", {f"{OOR}path": MENU_BAR})
    entries: list[Button | None] = []
    for buttons in button_groups().values():
        entries += [*buttons, None]
    _add_entries(_node(item, NAME, "LTC"), entries[:-1])
    return item


def _add_entries(parent: Element, entries: list[Button | None]) -> None:
    """None is a dividing line."""
    submenu = SubElement(parent, "node", {f"{OOR}name": "Submenu"})
    for index, button in enumerate(entries):
        # Entries are shown in the order of their names.
        name = f"m{index:03}"
        if button is None:
            _node(submenu, name, "", "private:separator")
        elif button.choices:
            _add_entries(_node(submenu, name, button.label), list(button.choices))
        else:
            _node(submenu, name, button.label, script_address(button.action))


def _node(parent: Element, name: str, title: str, address: str = "") -> Element:
    node = SubElement(parent, "node", {f"{OOR}name": name, f"{OOR}op": "replace"})
    settings = {
        "Context": "com.sun.star.sheet.SpreadsheetDocument",
        "Title": title,
        "URL": address,
    }
    for key, text in settings.items():
        if text:
            setting = SubElement(node, "prop", {f"{OOR}name": key, f"{OOR}op": "fuse"})
            SubElement(setting, "value").text = text
    return node
