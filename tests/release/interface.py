"""What a program can rely on, read off the package, in plain JSON types."""

import argparse
import inspect

import fmcmsn
from fmcmsn.cli import build_parser


def signature(function):
    """Each argument's name, kind and default."""
    return [
        [each.name, each.kind.name, None if each.default is each.empty else repr(each.default)]
        for each in inspect.signature(function).parameters.values()
    ]


def reachable(analysis):
    """The public names, and the results that they lead to."""
    return {name: getattr(fmcmsn, name) for name in fmcmsn.__all__} | {
        "table": analysis.cohort.table,
        "cohort": analysis.cohort,
        "analysis": analysis,
        "selection": analysis.selection,
        "candidate": analysis.candidate,
        "model": analysis.model,
    }


def flags():
    """For each command, its arguments by flag or name."""
    parser = build_parser()
    [commands] = [a for a in parser._actions if isinstance(a, argparse._SubParsersAction)]
    return {
        command: {
            name: [action.nargs, repr(action.default), action.required, list(action.choices or ())]
            for action in own._actions
            if action is not commands
            for name in action.option_strings or [action.dest]
        }
        for command, own in {"": parser, **commands.choices}.items()
    }
