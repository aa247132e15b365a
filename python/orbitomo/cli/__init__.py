"""The `orbitomo` command. Each module here is one command, with `add_arguments` and `run`."""

import argparse
import errno
import os
import shlex
import sys
from collections.abc import Sequence
from importlib import import_module

from orbitomo.cli.console import console
from orbitomo.cli.sources import input_files
from orbitomo.errors import InputError
from orbitomo.io.outputs import running

COMMANDS = {
    "demo": "reconstruct the pentacene HOMO from seven simulated maps",
    "simulate": "compute the momentum maps of an orbital",
    "inspect": "show what orbitomo understands of a file",
    "open": "look at scans, compare and fit them, in a browser",
    "reconstruct": "turn momentum maps into a 3D orbital",
    "identify": "say which of some orbitals the maps show",
    "compare": "give the error E between two orbitals",
    "report": "make the report of a saved result again",
    "figure": "draw a result, deconvolution or series for a paper, as PDF, SVG or PNG",
    "study": "repeat a study of the paper",
    "plan": "choose the photon energies to measure",
}
BAD_INPUT = 2
INTERRUPTED = 130
_NO_ROOM = (errno.ENOSPC, errno.EFBIG, errno.EDQUOT)


def main(argv: Sequence[str] | None = None) -> int:
    """Run one command and return its exit status."""
    with console():
        return _run(list(sys.argv[1:] if argv is None else argv))


def _run(words: list[str]) -> int:
    try:
        arguments = _parser(words).parse_args(words)
        arguments.command_line = shlex.join(["orbitomo", *words])
        with running(words[0], getattr(arguments, "force", False), input_files(arguments)):
            arguments.run(arguments)
        sys.stdout.flush()
    except InputError as error:
        print(f"orbitomo: {error}", file=sys.stderr)
        return BAD_INPUT
    except MemoryError:
        print("orbitomo: out of memory. Ask for less, or close other programs.", file=sys.stderr)
        return BAD_INPUT
    except KeyboardInterrupt:
        print("orbitomo: interrupted.", file=sys.stderr)
        return INTERRUPTED
    except BrokenPipeError:
        _drop_output()  # The reader left, as `head` does.
    except OSError as error:
        if error.errno not in _NO_ROOM:
            raise
        _drop_output()
        print(f"orbitomo: the output cannot be written ({error.strerror}).", file=sys.stderr)
        return BAD_INPUT
    return 0


def _drop_output() -> None:
    """Python would complain again when it flushes at exit."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def _parser(words: Sequence[str]) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="orbitomo", description="3D molecular orbitals from photoemission momentum maps."
    )
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for name, summary in COMMANDS.items():
        command = commands.add_parser(name, help=summary)
        # Only the chosen command is imported, so that none waits for another's libraries.
        if words and words[0] == name:
            module = import_module(f"orbitomo.cli.{name}")
            command.description = module.__doc__
            module.add_arguments(command)
            command.set_defaults(run=module.run)
    return parser
