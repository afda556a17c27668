"""A headless Calc with a home folder of its own."""

import contextlib
import json
import os
import secrets
import signal
import subprocess
import sys
import threading
import venv
from pathlib import Path

import numpy

import ltcxl
from ltcxl.hosts.libreoffice.bridge.link import COMMAND_FILE
from ltcxl.hosts.libreoffice.profile import usable_program

SYSTEM_PYTHON = "/usr/bin/python3"
AWKWARD_NAME = "R & D Żółć 保険"
# A cold cache has to compile every kernel within this.
PATIENCE = 900


def what_is_missing():
    if sys.platform != "linux":
        return "drives Calc on Linux only"
    try:
        usable_program()
    except ltcxl.InputError as error:
        return str(error)
    if subprocess.run(["sh", "-c", f"{SYSTEM_PYTHON} -c 'import uno'"]).returncode:
        return "needs python3-uno"
    return None


def environment_with_home(home):
    kept = {key: value for key, value in os.environ.items() if key != "XDG_CONFIG_HOME"}
    return kept | {"HOME": str(home)}


def python_in(folder):
    """An interpreter at a path of our choosing, which sees the packages that this one does."""
    venv.create(folder, symlinks=True)
    folders = [str(Path(each.__file__).parents[1]) for each in (ltcxl, numpy)]
    (packages,) = folder.glob("lib/python*/site-packages")
    (packages / "borrowed.pth").write_text("\n".join(folders))
    return folder / "bin" / "python"


def install(home, python=sys.executable):
    """Without compiling every kernel, which one test does through the command."""
    code = "from ltcxl.hosts.libreoffice.install import install; install()"
    subprocess.run([python, "-c", code], env=environment_with_home(home), check=True)


def install_counting_parses(home):
    """Installs with a worker that notes each parse of a model. Returns a function that counts."""
    install(home)
    (command_file,) = home.rglob(COMMAND_FILE)
    log = home / "parses.log"
    code = f"""
import ltcxl.inputs.model.reading as reader
from ltcxl.hosts.libreoffice import worker

def noted(*arguments, parse=reader._parse):
    with open({str(log)!r}, "a") as log:
        log.write("x")
    return parse(*arguments)

reader._parse = noted
worker.serve()
"""
    command_file.write_text(json.dumps([sys.executable, "-c", code]))
    return lambda: len(log.read_text())


class HeadlessCalc:
    """Any method of calc_driver.Driver can be called on it."""

    def __init__(self, home, folder=None, **variables):
        pipe = f"ltcxl{secrets.token_hex(4)}"
        self.process = subprocess.Popen(
            [usable_program(), "--headless", "--norestore", f"--accept=pipe,name={pipe};urp;"],
            env=environment_with_home(home) | variables,
            cwd=folder,
            stderr=subprocess.DEVNULL,
            start_new_session=True,
        )
        self._driver = subprocess.Popen(
            [SYSTEM_PYTHON, "-I", Path(__file__).with_name("calc_driver.py"), pipe],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            text=True,
        )

    def __getattr__(self, name):
        def call(*arguments):
            watchdog = threading.Timer(PATIENCE, self._driver.kill)
            watchdog.start()
            try:
                print(
                    json.dumps([name, *arguments], default=str), file=self._driver.stdin, flush=True
                )
                reply = json.loads(self._driver.stdout.readline())
            finally:
                watchdog.cancel()
            assert "error" not in reply, reply["error"]
            return reply["result"]

        return call

    def workers(self):
        """The ids of the live workers that this Calc started."""
        found = []
        for folder in Path("/proc").glob("[0-9]*"):
            with contextlib.suppress(OSError):
                is_worker = b"ltcxl.hosts.libreoffice.worker" in (folder / "cmdline").read_bytes()
                if is_worker and os.getsid(int(folder.name)) == self.process.pid:
                    found.append(int(folder.name))
        return found

    def quit(self):
        # Calc may be gone before it has answered.
        with contextlib.suppress(AssertionError):
            self.terminate()
        self.process.wait(60)

    def __enter__(self):
        return self

    def __exit__(self, *exception):
        with contextlib.suppress(Exception):
            self.quit()
        with contextlib.suppress(ProcessLookupError):
            os.killpg(self.process.pid, signal.SIGKILL)
        self.process.wait()
        self._driver.kill()
        self._driver.communicate()
