"""The pipe to the worker, which is started on first use and again if it has died."""

from __future__ import annotations

import json
import os
import subprocess
import threading
from pathlib import Path
from typing import Any

COMMAND_FILE = "command.json"

_lock = threading.Lock()
_worker: subprocess.Popen[bytes] | None = None


def request(*message: object) -> Any:
    global _worker
    line = json.dumps(message).encode() + b"\n"
    with _lock:
        for _attempt in range(2):
            _worker = _worker or _start()
            reply = _exchange(_worker, line)
            if reply.endswith(b"\n"):
                return json.loads(reply)
            _worker.kill()
            _worker.communicate()
            _worker = None
    raise OSError("it stopped without answering")


def _exchange(worker: subprocess.Popen[bytes], line: bytes) -> bytes:
    assert worker.stdin and worker.stdout
    try:
        worker.stdin.write(line)
        worker.stdin.flush()
        return worker.stdout.readline()
    except OSError:
        return b""


def _start() -> subprocess.Popen[bytes]:
    command = json.loads(Path(__file__).with_name(COMMAND_FILE).read_bytes())
    # LibreOffice points these at its own Python and libraries.
    own = ("PYTHON", "LD_LIBRARY_PATH", "DYLD_LIBRARY_PATH")
    environment = {key: value for key, value in os.environ.items() if not key.startswith(own)}
    return subprocess.Popen(
        # As bytes: in a plain C locale this Python could not encode every path.
        command if os.name == "nt" else [part.encode() for part in command],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        env=environment,
        creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
    )
