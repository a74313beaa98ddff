"""The command line. Results go to stdout; notes, progress and errors go to stderr.

A command imports what it needs only when it runs, so that `--help` answers at once. This is the
top layer: it may import any package, and only `__main__` imports it.
"""

import argparse
import io
import os
import sys
from collections.abc import Sequence

from explorer._errors import InputError
from explorer.cli import region, replicate, serve

INTERRUPTED = 130  # what a shell reports after Ctrl-C


def main(argv: Sequence[str] | None = None) -> int:
    """Run one command. The exit status is 1 for bad input, 2 for bad usage, or the command's."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # not every console can print θ
    try:
        options = _parser().parse_args(argv)
    except SystemExit as stop:
        return int(stop.code or 0)
    try:
        status = options.run(options)
        sys.stdout.flush()
    except InputError as error:
        print(f"error: {error}", file=sys.stderr)
        return 1
    except BrokenPipeError:
        # The reader, such as `head`, has left. Python would fail again as it flushes on exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1
    except BaseException as error:
        if not _is_interruption(error):
            raise
        print("cancelled", file=sys.stderr)
        return INTERRUPTED
    return status or 0


def _is_interruption(error: BaseException | None) -> bool:
    """Ctrl-C in a kernel that returns several arrays arrives inside a SystemError."""
    while error is not None and not isinstance(error, KeyboardInterrupt):
        error = error.__context__
    return error is not None


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="incomplete-explorer",
        description="Teach, and then use, inference in incomplete economic models.",
        allow_abbrev=False,
    )
    commands = parser.add_subparsers(title="commands", required=True, metavar="COMMAND")
    for name, module in {"serve": serve, "region": region, "replicate": replicate}.items():
        summary = str(module.__doc__).partition("\n")[0]
        command = commands.add_parser(name, help=summary, description=summary, allow_abbrev=False)
        module.add_options(command)
        command.set_defaults(run=module.run)
    return parser
