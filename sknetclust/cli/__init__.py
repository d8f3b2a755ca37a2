"""The ``sknetclust`` command. It imports nothing heavy until the arguments are parsed."""

import io
import os
import sys
import warnings
from collections.abc import Sequence
from importlib import import_module
from typing import Any

from .parameters import with_flags
from .parser import make_parser

_BAD_INPUT, _INTERRUPTED, _BROKEN_PIPE = 2, 130, 141


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command, and return its exit status."""
    parser = make_parser()
    options = parser.parse_args(arguments)
    if options.command is None:
        parser.print_help(sys.stderr)
        return _BAD_INPUT
    if isinstance(sys.stdout, io.TextIOWrapper):  # A name must print on any code page.
        sys.stdout.reconfigure(errors="backslashreplace")
    with warnings.catch_warnings():
        warnings.showwarning = _show_warning
        try:
            import_module(f"{__name__}.{options.module}").run(options)
            sys.stdout.flush()
        except KeyboardInterrupt:
            print("\nsknetclust: interrupted", file=sys.stderr)
            return _INTERRUPTED
        except BrokenPipeError:  # As after `| head`. Python would complain again at exit.
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
            return _BROKEN_PIPE
        except (OSError, ValueError, TypeError, MemoryError) as error:
            if os.environ.get("SKNETCLUST_TRACEBACK"):
                raise
            print(f"sknetclust: error: {_message(error)}", file=sys.stderr)
            return _BAD_INPUT
    return 0


def _message(error: Exception) -> str:
    if isinstance(error, OSError) and error.filename:
        return f"{error.filename}: {error.strerror}."
    if isinstance(error, MemoryError):
        return f"out of memory. {error}"
    return with_flags(str(error))


def _show_warning(message: Any, *_: Any, **__: Any) -> None:
    print(f"sknetclust: warning: {with_flags(str(message))}", file=sys.stderr)
