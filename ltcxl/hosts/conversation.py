"""Runs a pressed button on its own thread, and hands its orders to the host one at a time.

The host always asks and Python only answers, within a tenth of a second. So the host never
hangs on a long run, and Python never calls into a host that is busy.
"""

import queue
import secrets
import tempfile
import threading
from pathlib import Path

from ltcxl.errors import Cancelled
from ltcxl.hosts.actions import perform
from ltcxl.hosts.faults import describe_fault
from ltcxl.hosts.spreadsheet import LONGEST_MESSAGE, Host, HostError, Spreadsheet

_PATIENCE = 0.1

_CONVERSATIONS: dict[str, "_Conversation"] = {}


def next_order(host: Host, ticket: str, outcome: str, answer: object) -> list[str]:
    """The ticket, the order and its details. The last order is "done", with a message.

    `outcome` is "start" (the answer is then the button's action), "answer", "failed" or "cancel".
    """
    if outcome == "start":
        message = _answer_at_once(str(answer))
        if message is not None:
            return ["", "done", message]
        ticket = secrets.token_hex(8)
        _CONVERSATIONS[ticket] = _Conversation(host, str(answer))
    if ticket not in _CONVERSATIONS:
        return ["", "done", "Python stopped before it had finished. Press the button again."]
    order = _CONVERSATIONS[ticket].advance(outcome, answer)
    if order[0] == "done":
        del _CONVERSATIONS[ticket]
        order[1] = _shortened(order[1])
    return [ticket, *order]


def _answer_at_once(action: str) -> str | None:
    runs = [each for each in _CONVERSATIONS.values() if each.is_live_run]
    if action == "cancel":
        for run in runs:
            run.cancel()
        return "" if runs else "Nothing is running."
    if runs and action.startswith("run:"):
        return "A run is in progress. Wait for it, or press Cancel run."
    return None


def _shortened(message: str) -> str:
    return message if len(message) <= LONGEST_MESSAGE else message[: LONGEST_MESSAGE - 3] + "..."


class _Conversation:
    def __init__(self, host: Host, action: str) -> None:
        self._action = action
        self._orders: queue.SimpleQueue[list[str]] = queue.SimpleQueue()
        self._answers: queue.SimpleQueue[tuple[str, object]] = queue.SimpleQueue()
        self._cancelled = False
        self._answer_due = False
        self._status = "ltcxl: working"
        threading.Thread(target=self._work, args=(host,), daemon=True).start()

    @property
    def is_live_run(self) -> bool:
        return self._action.startswith("run:") and not self._cancelled

    def cancel(self) -> None:
        self._cancelled = True
        self._answers.put(("cancel", None))

    def advance(self, outcome: str, answer: object) -> list[str]:
        if outcome == "cancel":
            self.cancel()
        # The thread stops at its next report of progress; the user need not wait for that.
        if self._cancelled:
            return ["done", "Cancelled. The workbook is as it was."]
        if self._answer_due:
            self._answers.put((outcome, answer))
        try:
            order = self._orders.get(timeout=_PATIENCE)
        except queue.Empty:
            self._answer_due = False
            return ["status", self._status]
        self._answer_due = True
        return order

    def _work(self, host: Host) -> None:
        try:
            with tempfile.TemporaryDirectory(prefix="ltcxl-", ignore_cleanup_errors=True) as folder:
                spreadsheet = Spreadsheet(host, self._send, self._progress, Path(folder))
                message = perform(self._action, spreadsheet)
        except Cancelled:
            message = ""
        except HostError as error:
            message = f"The spreadsheet refused: {error}"
        except Exception as error:
            message = describe_fault(error)
        self._orders.put(["done", message])

    def _send(self, *order: object) -> object:
        if self._cancelled:
            raise Cancelled
        self._orders.put([str(part) for part in order])
        outcome, answer = self._answers.get()
        if outcome == "cancel":
            raise Cancelled
        if outcome == "failed":
            raise HostError(str(answer).strip())
        return answer

    def _progress(self, share: float, doing: str) -> None:
        if self._cancelled:
            raise Cancelled
        self._status = f"ltcxl: {share:.0%} {doing}"[:200]
