"""The `ltcxl` command. Heavy imports wait until a command needs them."""

import argparse
import os
import sys
from collections.abc import Sequence
from typing import NoReturn

from ltcxl.cli import importing, workbooks
from ltcxl.errors import Cancelled, InputError
from ltcxl.hosts import commands as host_commands
from ltcxl.version import __version__

BAD_INPUT, INTERRUPTED = 2, 130


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(BAD_INPUT, f"{self.prog}: {message}. See '{self.prog} --help'.\n")


def _parser() -> argparse.ArgumentParser:
    parser = _Parser(
        prog="ltcxl",
        description="Price, reserve and simulate long-term-care insurance from a workbook.",
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=f"ltcxl {__version__}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND")
    for module in (workbooks, importing, host_commands):
        module.add_commands(commands)
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    # A name in another script must not crash a console that cannot show it.
    if reconfigure := getattr(sys.stdout, "reconfigure", None):
        reconfigure(errors="backslashreplace")
    parser = _parser()
    arguments = parser.parse_args(argv)
    if not hasattr(arguments, "handler"):
        parser.print_help()
        return 0
    try:
        status = int(arguments.handler(arguments))
        sys.stdout.flush()
    except InputError as error:
        print(f"ltcxl: {error}", file=sys.stderr)
        return BAD_INPUT
    except (KeyboardInterrupt, Cancelled):
        print("ltcxl: stopped.", file=sys.stderr)
        return INTERRUPTED
    except BrokenPipeError:
        # The reader, such as `head`, has had enough. Python would complain again on exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1
    return status
