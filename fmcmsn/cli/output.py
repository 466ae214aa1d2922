"""Writing files and messages for the commands."""

import argparse
import sys
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path

from fmcmsn.analysis.analysis import Analysis
from fmcmsn.analysis.dimensions.scores import Dimensions
from fmcmsn.cautions import Caution
from fmcmsn.errors import describe_error
from fmcmsn.export.formats.losses import format_losses
from fmcmsn.export.labelled import FORMATS, labelled_data, table_and_labels
from fmcmsn.text.dimensions.scores import dimension_cautions, dimensions_finding, loading_table
from fmcmsn.wording import listed, percent


def add_labelled_options(parser: argparse._ActionsContainer) -> None:
    """Add --out and --imputed."""
    endings = ", ".join(f".{ending}" for ending in FORMATS)
    parser.add_argument("--out", type=Path, metavar="FILE", help=f"labelled data: {endings}")
    parser.add_argument("--imputed", action="store_true", help="add imputed values to --out")


def check_outputs(args: argparse.Namespace, inputs: Sequence[Path], *others: Path | None) -> None:
    """Refuse before any long work what could not be written after it, or would destroy a file."""
    if args.out is not None and format_of(args.out) not in FORMATS:
        endings = listed([f".{ending}" for ending in FORMATS])
        raise ValueError(f"Cannot tell the format of {args.out}. --out can write {endings}.")
    further = (*(args.dictionary or ()), *(args.join or ()), *(args.stack or ()))
    taken = [path.resolve() for path in (*inputs, *further)]
    tables = (args.outcomes, args.pairs, args.curves, args.replication, args.transitions)
    for path in filter(None, (args.out, *tables, *others)):
        try:
            if any(_same_file(path.resolve(), other) for other in taken):
                raise ValueError(f"{path} is also an input or another output. Choose another name.")
            # Only a trial finds a file that is open in Excel, or a name that the system refuses.
            if not path.exists():
                path.touch()
                path.resolve().unlink()
            elif path.is_file() or path.is_dir():
                path.open("r+b").close()
        except OSError as error:
            advice = "Close it if it is open, or name another file."
            raise ValueError(f"Cannot write {path}: {error.strerror}. {advice}") from error
        taken.append(path.resolve())


def _same_file(one: Path, other: Path) -> bool:
    return one == other or (one.exists() and other.exists() and one.samefile(other))


def format_of(path: Path | None) -> str:
    """The file's ending, such as "csv"."""
    return path.suffix.lower().removeprefix(".") if path else ""


def write(path: Path | None, build: Callable[[], bytes]) -> list[str]:
    """Write a file if it was asked for. Returns why not, which must not cost the other files."""
    try:
        if path is not None:
            path.write_bytes(build())
            print(f"Wrote {path}")
    except (OSError, ValueError, MemoryError) as error:
        return [f"Cannot write {path}. {describe_error(error)}"]
    return []


def write_labelled(analysis: Analysis, args: argparse.Namespace) -> list[str]:
    """Write --out as `write` does, and say what its format cannot hold."""
    format = format_of(args.out)
    problems = write(args.out, lambda: labelled_data(analysis, format, imputed=args.imputed))
    if format and not problems:
        losses = format_losses(table_and_labels(analysis)[0])[format]
        print_cautions(Caution("format loss", loss, level="note") for loss in losses)
    return problems


def print_cautions(cautions: Iterable[Caution]) -> None:
    """Print each as a warning or a note, to standard error."""
    for caution in cautions:
        print(f"{'Warning' if caution.level == 'warning' else 'Note'}: {caution}", file=sys.stderr)


def print_clusters(analysis: Analysis) -> None:
    """Print each cluster's name and size."""
    for title, size in zip(analysis.titles, analysis.sizes, strict=True):
        print(f"  {title}: {size:,} ({percent(size / len(analysis.labels))})")


def print_dimensions(dimensions: Dimensions) -> None:
    """Print what they are, and their loadings."""
    finding = dimensions_finding(dimensions)
    print("", finding.sentence, sep="\n")
    if len(dimensions):
        for table in (finding.table.drop(columns="Made of"), loading_table(dimensions)):
            print(table.to_string(index=False), end="\n\n")
    print_cautions(dimension_cautions(dimensions))
