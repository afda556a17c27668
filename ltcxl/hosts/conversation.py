"""Runs a pressed button on its own thread, and hands its orders to the host one at a time.

The host always asks and Python only answers, within a tenth of a second. So the host never
hangs on a long run, and Python never calls into a host that is busy.
"""

import queue
import secrets
import tempfile
import threading
import time
from pathlib import Path

from ltcxl.errors import Cancelled
from ltcxl.hosts.actions import perform
from ltcxl.hosts.faults import describe_fault
from ltcxl.hosts.spreadsheet import Host, HostError, Spreadsheet, shortened, status_text
from ltcxl.progress import telling_of_compiling

_PATIENCE = 0.1
# A host that has not asked for so many seconds, yet lets a button be pressed, has ended its macro.
_SILENCE = 5.0
_LONGEST_WAIT = 40.0
_MACRO_ENDED = "Its macro ended early."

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
        order[1] = shortened(order[1])
    return [ticket, *order]


def _answer_at_once(action: str) -> str | None:
    if action == "cancel" or action.startswith("run:"):
        for ticket, each in list(_CONVERSATIONS.items()):
            if each.is_live_run and each.is_forsaken:
                del _CONVERSATIONS[ticket]
                if message := each.abandon():
                    return shortened(f"An earlier run was interrupted. {message}")
    runs = [each for each in _CONVERSATIONS.values() if each.is_live_run]
    if action == "cancel":
        for run in runs:
            run.cancel()
        return "" if runs else "Nothing is running."
    if runs and action.startswith("run:"):
        return "A run is in progress. Wait for it, or press Cancel run."
    return None


class _Conversation:
    def __init__(self, host: Host, action: str) -> None:
        self._action = action
        self._orders: queue.SimpleQueue[list[str]] = queue.SimpleQueue()
        self._answers: queue.SimpleQueue[tuple[str, object]] = queue.SimpleQueue()
        self._cancelled = False
        self._abandoned = False
        self._answer_due = False
        self._orders_given: set[str] = set()
        self._asked_at = time.monotonic()
        self._share = 0.0
        self._status = "ltcxl: working"
        self._thread = threading.Thread(target=self._work, args=(host,), daemon=True)
        self._thread.start()

    @property
    def is_live_run(self) -> bool:
        return self._action.startswith("run:") and not self._cancelled

    @property
    def is_forsaken(self) -> bool:
        return time.monotonic() - self._asked_at > _SILENCE

    def cancel(self) -> None:
        # Once the old results may be gone, the new ones must arrive.
        if self._orders_given.isdisjoint(("remove", "bring")):
            self._cancelled = True
            self._answers.put(("cancel", None))

    def abandon(self) -> str:
        """Stop an unfinished run. A finished one keeps its results, and says where."""
        if self._share < 1:
            self.cancel()
            return ""
        self._abandoned = True
        self._answers.put(("failed", _MACRO_ENDED))
        self._thread.join(_LONGEST_WAIT)
        last = ["", ""]
        while not self._orders.empty():
            last = self._orders.get()
        return last[1] if last[0] == "done" else ""

    def advance(self, outcome: str, answer: object) -> list[str]:
        self._asked_at = time.monotonic()
        if outcome == "cancel":
            self.cancel()
        # The thread stops at its next report of progress; the user need not wait for that.
        if self._cancelled:
            is_untouched = self._orders_given.isdisjoint(("open", "enter"))
            return ["done", "Cancelled." + " The workbook is as it was." * is_untouched]
        if self._answer_due:
            self._answers.put((outcome, answer))
        try:
            order = self._orders.get(timeout=_PATIENCE)
        except queue.Empty:
            self._answer_due = False
            return ["status", self._status]
        self._answer_due = True
        self._orders_given.add(order[0])
        return order

    def _work(self, host: Host) -> None:
        try:
            with (
                tempfile.TemporaryDirectory(prefix="ltcxl-", ignore_cleanup_errors=True) as folder,
                telling_of_compiling(self._progress) as progress,
            ):
                spreadsheet = Spreadsheet(host, self._send, progress, Path(folder))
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
        if self._abandoned:
            raise HostError(_MACRO_ENDED)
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
        self._share, self._status = share, status_text(share, doing)
