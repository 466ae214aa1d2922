"""Writing files and messages for the commands."""

import argparse
import os
import sys
from collections.abc import Iterable, Sequence
from pathlib import Path

from fmcmsn.analysis.analysis import Analysis
from fmcmsn.cautions import Caution
from fmcmsn.export.formats.losses import format_losses
from fmcmsn.export.labelled import FORMATS, labelled_data, table_and_labels
from fmcmsn.wording import listed, percent


def add_labelled_options(parser: argparse._ActionsContainer) -> None:
    endings = ", ".join(f".{ending}" for ending in FORMATS)
    parser.add_argument("--out", type=Path, metavar="FILE", help=f"labelled data: {endings}")
    parser.add_argument("--imputed", action="store_true", help="add imputed values to --out")


def check_outputs(inputs: Sequence[Path], labelled: Path | None, *others: Path | None) -> None:
    """Refuse before any long work what could not be written after it, or would destroy a file."""
    if labelled is not None and _format_of(labelled) not in FORMATS:
        endings = listed([f".{ending}" for ending in FORMATS])
        raise ValueError(f"Cannot tell the format of {labelled}. --out can write {endings}.")
    taken = [path.resolve() for path in inputs]
    for path in filter(None, (labelled, *others)):
        if any(_same_file(path.resolve(), other) for other in taken):
            raise ValueError(f"{path} is also an input or another output. Choose another name.")
        if path.is_dir() or not path.parent.is_dir() or not os.access(path.parent, os.W_OK):
            raise ValueError(f"Cannot write {path}. Name a file in a folder that you can write to.")
        taken.append(path.resolve())


def _same_file(one: Path, other: Path) -> bool:
    return one == other or (one.exists() and other.exists() and one.samefile(other))


def _format_of(path: Path) -> str:
    return path.suffix.lower().removeprefix(".")


def write(path: Path, content: bytes) -> None:
    path.write_bytes(content)
    print(f"Wrote {path}")


def write_labelled(analysis: Analysis, args: argparse.Namespace) -> None:
    if args.out is not None:
        write(args.out, labelled_data(analysis, _format_of(args.out), imputed=args.imputed))
        table, _ = table_and_labels(analysis)
        losses = format_losses(table)[_format_of(args.out)]
        print_cautions(Caution("format loss", loss, level="note") for loss in losses)


def print_cautions(cautions: Iterable[Caution]) -> None:
    for caution in cautions:
        print(f"{'Warning' if caution.level == 'warning' else 'Note'}: {caution}", file=sys.stderr)


def print_clusters(analysis: Analysis) -> None:
    for title, size in zip(analysis.titles, analysis.sizes, strict=True):
        print(f"  {title}: {size:,} ({percent(size / len(analysis.labels))})")
