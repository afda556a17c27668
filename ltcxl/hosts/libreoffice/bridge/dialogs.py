"""Messages, questions and the status bar."""

from __future__ import annotations

import re
from typing import Any

import uno  # type: ignore[import-not-found]

_OK_BUTTON, _CANCEL_BUTTON = 1, 2
_YES_OR_NO, _DEFAULT_NO, _YES = 3, 0x50000, 2


class Dialogs:
    def __init__(self, context: Any, desktop: Any, model: Any) -> None:
        self._context = context
        self._desktop = desktop
        self._model = model
        self._toolkit = self._create("awt.Toolkit")
        self._indicator: Any = None

    def say(self, message: str) -> None:
        kind = uno.Enum("com.sun.star.awt.MessageBoxType", "INFOBOX")
        self._toolkit.createMessageBox(self._window(), kind, _OK_BUTTON, "ltcxl", message).execute()

    def confirm(self, question: str) -> bool:
        kind = uno.Enum("com.sun.star.awt.MessageBoxType", "QUERYBOX")
        buttons = _YES_OR_NO | _DEFAULT_NO
        box = self._toolkit.createMessageBox(self._window(), kind, buttons, "ltcxl", question)
        return bool(box.execute() == _YES)

    def ask(self, question: str) -> str:
        height = 9 * sum(1 + len(line) // 65 for line in question.splitlines())
        model = self._create("awt.UnoControlDialogModel")
        model.Title, model.Width, model.Height = "ltcxl", 260, height + 54

        def add(kind: str, x: int, y: int, width: int, height: int, **settings: object) -> Any:
            control = model.createInstance(f"com.sun.star.awt.UnoControl{kind}Model")
            place = {"PositionX": x, "PositionY": y, "Width": width, "Height": height}
            for name, value in {**place, **settings}.items():
                setattr(control, name, value)
            model.insertByName(f"{kind}{x}", control)
            return control

        add("FixedText", 6, 6, 248, height, Label=question, MultiLine=True, NoLabel=True)
        field = add("Edit", 6, height + 12, 248, 14)
        row = height + 33
        add("Button", 148, row, 50, 15, Label="OK", PushButtonType=_OK_BUTTON, DefaultButton=True)
        add("Button", 204, row, 50, 15, Label="Cancel", PushButtonType=_CANCEL_BUTTON)
        dialog = self._create("awt.UnoControlDialog")
        dialog.setModel(model)
        dialog.createPeer(self._toolkit, self._window())
        answer = str(field.Text) if dialog.execute() else ""
        dialog.dispose()
        return answer

    def pick_file(self) -> str:
        picker = self._create("ui.dialogs.FilePicker")
        return (
            str(uno.fileUrlToSystemPath(picker.getSelectedFiles()[0])) if picker.execute() else ""
        )

    def show_status(self, text: str) -> None:
        if self._indicator is None:
            self._indicator = self._model.CurrentController.Frame.createStatusIndicator()
            self._indicator.start(text, 100)
        share = re.search(r"(\d+)%", text)
        self._indicator.setText(text)
        self._indicator.setValue(int(share[1]) if share else 0)
        # Lets the window repaint, and Cancel run be chosen.
        self._toolkit.processEventsToIdle()

    def end_status(self) -> None:
        if self._indicator is not None:
            self._indicator.end()

    def _window(self) -> Any:
        frame = self._desktop.getCurrentFrame()
        return frame.getContainerWindow() if frame else None

    def _create(self, service: str) -> Any:
        manager = self._context.ServiceManager
        return manager.createInstanceWithContext(f"com.sun.star.{service}", self._context)
