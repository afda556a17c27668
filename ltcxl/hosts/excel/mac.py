"""What the ribbon calls in Excel for Mac, which has no COM server.

AppleScript starts this module for each message. It passes the message to one lasting process,
over a socket in a folder that only the user can open, and prints the reply.
"""

import os
import subprocess
import sys
import tempfile
import threading
import time
from multiprocessing.connection import Client, Connection, Listener
from pathlib import Path

from ltcxl.hosts.launching import ISOLATING_FLAGS, leave_host_folder
from ltcxl.types import Cell

SEPARATOR = "\x1f"
_SOCKET = "socket"
_START_SECONDS = 60
_IDLE_SECONDS = 900
# COM's code for the error value that VBA numbers 0.
_ERROR_CODES = -2146828288


def exchange_folder() -> Path:
    """Inside Excel's sandbox, so that Excel may open the files made there without asking."""
    return Path.home() / "Library/Containers/com.microsoft.Excel/Data/ltcxl"


def relay(message_file: Path) -> None:
    message = message_file.read_bytes()
    message_file.unlink()
    folder = exchange_folder()
    folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    # A socket's path may be only 104 bytes long, so it is named from within its folder.
    os.chdir(folder)
    with _connect() as connection:
        connection.send_bytes(message)
        sys.stdout.buffer.write(connection.recv_bytes())


def _connect() -> Connection:
    server = None
    deadline = time.monotonic() + _START_SECONDS
    while time.monotonic() < deadline and (server is None or server.poll() is None):
        try:
            return Client(_SOCKET, "AF_UNIX")
        except (FileNotFoundError, ConnectionRefusedError):
            server = server or _start_server()
            time.sleep(0.05)
    raise SystemExit("ltcxl could not start.")


def _start_server() -> subprocess.Popen[bytes]:
    command = [sys.executable, *ISOLATING_FLAGS, "-m", "ltcxl.hosts.excel.mac"]
    # AppleScript would wait for as long as the server held one of its pipes.
    nowhere = subprocess.DEVNULL
    return subprocess.Popen(
        command, stdin=nowhere, stdout=nowhere, stderr=nowhere, start_new_session=True
    )


def serve() -> None:
    tempfile.tempdir = os.getcwd()
    Path(_SOCKET).unlink(missing_ok=True)
    listener = Listener(_SOCKET, "AF_UNIX")
    leave_host_folder()
    while True:
        # Nothing tells us when Excel quits, so the process ends when it is left unused.
        idle = threading.Timer(_IDLE_SECONDS, os._exit, [0])
        idle.daemon = True
        idle.start()
        with listener.accept() as connection:
            idle.cancel()
            connection.send_bytes(reply(connection.recv_bytes().decode()).encode())


def reply(message: str) -> str:
    from ltcxl.hosts.conversation import next_order  # Slow to import, and a relay has no need.

    ticket, outcome, row_count, *fields = message.split(SEPARATOR)
    cells = [_cell(field) for field in fields]
    height = int(row_count)
    answer = [cells[row::height] for row in range(height)] if height else cells[0]
    order = next_order("excel for mac", ticket, outcome, answer)
    return SEPARATOR.join(part.replace(SEPARATOR, " ") for part in order)


def _cell(field: str) -> Cell:
    match field[:1]:
        case "t":
            return field[1:]
        case "n":
            return float(field[1:])
        case "b":
            return field == "b1"
        case "e":
            return _ERROR_CODES + int(field[1:])
    return None


if __name__ == "__main__":
    if sys.argv[1:]:
        relay(Path(sys.argv[1]))
    else:
        serve()
