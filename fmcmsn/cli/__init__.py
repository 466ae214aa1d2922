"""The `fmcmsn` command."""

import argparse
import io
import sys
from collections.abc import Sequence

from fmcmsn.cli import fit, launch, score
from fmcmsn.cli.abbreviations import spelled_out
from fmcmsn.errors import describe_error
from fmcmsn.version import __version__

_INTERRUPTED = 130


def build_parser() -> argparse.ArgumentParser:
    """Return the parser of every command and option."""
    parser = argparse.ArgumentParser(
        prog="fmcmsn", description="Find patient subgroups. With no command, opens the dashboard."
    )
    parser.add_argument("--version", action="version", version=f"fmcmsn {__version__}")
    launch.add_options(parser)
    commands = parser.add_subparsers(title="commands", metavar="COMMAND")
    fit.add_options(commands.add_parser("fit", help="cluster a table and write labelled data"))
    score.add_options(commands.add_parser("score", help="apply a saved model to a new cohort"))
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command.

    Parameters
    ----------
    argv : sequence of str, optional
        The words after `fmcmsn`; by default, those of this process.

    Returns
    -------
    int
        The exit status: 0, or 1 for bad input, or 130 if interrupted.
    """
    for stream in (sys.stdout, sys.stderr):
        # A Windows pipe cannot encode every column name, which must not lose a finished fit.
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")
    args = build_parser().parse_args(spelled_out(sys.argv[1:] if argv is None else argv))
    try:
        args.run(args)
    except KeyboardInterrupt:
        print("Interrupted.", file=sys.stderr)
        return _INTERRUPTED
    except Exception as error:
        print(f"fmcmsn: {describe_error(error)}", file=sys.stderr)
        return 1
    return 0
