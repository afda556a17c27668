"""The ribbon's XML. Every button has the same callback, and carries its action as its tag."""

import re
from string import Template
from xml.sax.saxutils import quoteattr

from ltcxl.hosts.buttons import Button, button_groups
from ltcxl.hosts.excel.modules import vba_text


def ribbon_xml() -> str:
    lines = []
    for label, buttons in button_groups().items():
        lines.append(f"<group id={_identifier('group ' + label)} label={quoteattr(label)}>")
        lines += [_control(button) for button in buttons]
        lines.append("</group>")
    return Template(vba_text("ribbon.xml")).substitute(groups="\n".join(lines))


def _control(button: Button) -> str:
    # A lone & would underline the next letter.
    label = quoteattr(button.label.replace("&", "&&"))
    attributes = (
        f"id={_identifier(button.action or button.label)} label={label} "
        f"screentip={label} supertip={quoteattr(button.help[:1024])}"
    )
    if button.icon:
        attributes += f' size="large" imageMso="{button.icon}"'
    if button.choices:
        return "\n".join([f"<menu {attributes}>", *map(_control, button.choices), "</menu>"])
    return f'<button {attributes} tag={quoteattr(button.action)} onAction="LtcxlPressed"/>'


def _identifier(text: str) -> str:
    return '"ltcxl_' + re.sub(r"\W", "_", text, flags=re.ASCII) + '"'
