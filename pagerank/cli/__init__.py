"""The `pagerank` command."""

import atexit
import gc
import os
import sys
import warnings
from collections.abc import Iterator, Mapping
from importlib import import_module
from typing import Any

import click

from .._support.errors import ConvergenceError, PagerankWarning
from .._version import __version__
from .advice import as_flags, flags_of
from .notes import note

_MODULE_OF = {
    "batch": "batch",
    "cluster": "cuts",
    "communities": "communities",
    "cut": "cuts",
    "draw": "drawing",
    "edges": "cuts",
    "epidemic": "dynamics",
    "explain": "explain",
    "info": "info",
    "inoculate": "dynamics",
    "rank": "rank",
    "recommend": "recommend",
    "sparsify": "cuts",
    "trust": "trust",
    "vote": "dynamics",
}
# Imports make tens of thousands of objects and no garbage. Python's default is to look for cycles
# after every few hundred.
_OBJECTS_PER_COLLECTION = 100_000


class _Subcommands(Mapping[str, click.Command]):
    """The subcommands by name. Each is imported when it is looked up."""

    def __getitem__(self, name: str) -> click.Command:
        return getattr(import_module(f".{_MODULE_OF[name]}", __name__), name)

    def __iter__(self) -> Iterator[str]:
        return iter(_MODULE_OF)

    def __len__(self) -> int:
        return len(_MODULE_OF)


@click.group(
    commands=_Subcommands(),
    context_settings={"help_option_names": ["-h", "--help"], "show_default": True},
)
@click.version_option(__version__, prog_name="pagerank")
def command() -> None:
    """Rank, cut and cluster graphs with PageRank, within stated error bounds.

    GRAPH is a file, a folder of part files, - for standard input, or karate for the built-in
    example. Results go to standard output and remarks to standard error.

    `pagerank COMMAND --help` explains a command, and `pagerank info --help` explains the flags for
    reading files, which all commands take.
    """


def _tune_process() -> None:
    """Shorten the start and the exit, by settings that only a process's owner may change."""
    # The library keeps BLAS to one thread. The others would start with NumPy, and spin on the
    # cores that the reader needs.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    gc.set_threshold(_OBJECTS_PER_COLLECTION)
    atexit.register(gc.freeze)  # The system frees the memory faster than a last collection does.


def _respelled(message: Any, arguments: list[str]) -> str:
    """The message, with its advice in the flags of the command that `arguments` run."""
    chosen = next(
        (command.commands[word] for word in arguments if word in command.commands), command
    )
    return as_flags(message, flags_of(chosen))


def _run(arguments: list[str]) -> tuple[int, str | None]:
    try:
        return command.main(arguments, "pagerank", standalone_mode=False) or 0, None
    except click.exceptions.NoArgsIsHelpError as error:
        error.show()
        return error.exit_code, None
    except click.UsageError as error:
        return error.exit_code, " ".join(error.format_message().split())
    except click.ClickException as error:
        return error.exit_code, error.format_message()
    except click.Abort:
        return 130, "interrupted"
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1, None
    except OSError as error:
        return 1, f"{error.filename}: {error.strerror}" if error.filename else str(error)
    except MemoryError as error:
        # NumPy's own message gives only the size of the one array that did not fit.
        is_explained = str(error).startswith("out of memory")
        return 1, _respelled(error, arguments) if is_explained else "out of memory"
    except ImportError as error:
        return 1, str(error)
    except (ValueError, TypeError, ConvergenceError) as error:
        return 1, _respelled(error, arguments)


def main(arguments: list[str] | None = None) -> None:
    """Run the command. An error is one line on standard error and a non-zero exit."""
    if arguments is None:
        _tune_process()
    words = sys.argv[1:] if arguments is None else arguments

    def show_warning(message: Any, *_: Any) -> None:
        note(f"warning: {_respelled(message, words)}")

    with warnings.catch_warnings():
        warnings.simplefilter("always", PagerankWarning)
        warnings.showwarning = show_warning  # type: ignore[assignment]
        status, problem = _run(words)
    if problem:
        note(f"error: {problem}")
    sys.exit(status)
