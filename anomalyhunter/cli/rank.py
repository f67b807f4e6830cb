"""`anomalyhunter rank`: one round, written to a file or shown in the terminal."""

import argparse
from dataclasses import replace
from pathlib import Path

from anomalyhunter.cli.table_options import add_table_arguments, load_table
from anomalyhunter.cli.terminal import print_columns, progress_line, tell
from anomalyhunter.errors import HuntError
from anomalyhunter.hunt.explaining import reasons
from anomalyhunter.hunt.export import WHICH
from anomalyhunter.hunt.hunt import Hunt
from anomalyhunter.hunt.keeping.database import is_hunt_file
from anomalyhunter.hunt.keeping.keeper import refuse_to_replace
from anomalyhunter.hunt.result import Round
from anomalyhunter.hunt.settings import Settings
from anomalyhunter.hunt.strategies.table import STRATEGIES
from anomalyhunter.models.kinds import KINDS
from anomalyhunter.progress import Progress
from anomalyhunter.tables.names import listed
from anomalyhunter.tables.writing import FORMATS, format_for
from anomalyhunter.words import counted

_ROWS_SHOWN = 10


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.usage = "%(prog)s FILE [-o OUT] [options]"
    suffixes = " ".join(suffixes[0] for suffixes in FORMATS.values())
    parser.add_argument("file", type=Path, metavar="FILE", help="a table, or a .hunt file with its labels")
    parser.add_argument("-o", "--output", type=Path, metavar="OUT", help=f"the file to write: {suffixes}")
    parser.add_argument(
        "--top", type=_positive, metavar="N", help=f"default: all to a file, else {_ROWS_SHOWN}"
    )
    parser.add_argument("--rows", choices=WHICH, default="all", help="which rows to list (default: all)")
    parser.add_argument("--class", dest="of_class", metavar="NAME", help="list only the members of a class")
    parser.add_argument("--labels", type=Path, metavar="TABLE", help="fit with these labels, matched by ID")
    parser.add_argument("--locate", type=Path, metavar="TABLE", help="where the table of a .hunt file is now")
    add_settings_arguments(parser)
    add_table_arguments(parser)


def add_settings_arguments(parser: argparse.ArgumentParser) -> None:
    group, default = parser.add_argument_group("model and hints"), Settings()
    strategies = [name for name in STRATEGIES if name != "more_like"]
    group.add_argument(
        "--strategy", choices=strategies, help=f"the order of the rows (default: {default.strategy})"
    )
    group.add_argument(
        "--component", choices=list(KINDS), help=f"the kind of component (default: {default.component})"
    )
    group.add_argument(
        "--background-ratio",
        type=_whole,
        metavar="N",
        help=f"interleave: background hints for one of a component (default: {default.background_ratio})",
    )
    group.add_argument(
        "--seed",
        type=_whole,
        metavar="N",
        help=f"the same seed gives the same list (default: {default.seed})",
    )


def chosen_settings(arguments: argparse.Namespace, settings: Settings) -> Settings:
    chosen = {
        name: getattr(arguments, name) for name in ("strategy", "component", "background_ratio", "seed")
    }
    return replace(settings, **{name: value for name, value in chosen.items() if value is not None})


def run(arguments: argparse.Namespace) -> None:
    if arguments.output:
        _check_output(arguments)
    with progress_line() as progress:
        hunt = (
            _open_hunt(arguments, progress)
            if is_hunt_file(arguments.file)
            else _new_hunt(arguments, progress)
        )
    names = hunt.features.encoding.names
    size = f"{counted(hunt.frame.height, 'row')}, {counted(len(names), 'feature')}"
    tell(f"{hunt.title}: {size} ({listed(names, 30)}).")
    for notice in hunt.notices:
        tell(notice)
    if arguments.labels:
        tell(str(hunt.import_labels(arguments.labels)))

    with progress_line() as progress:
        # Not `accept`, which would put this round in the place of the one saved in a .hunt file.
        hunt.round = hunt.round_job(chosen_settings(arguments, hunt.settings))(progress)
    if arguments.output:
        _write(hunt, arguments)
    else:
        _show(hunt, hunt.round, arguments)


def _check_output(arguments: argparse.Namespace) -> None:
    """Before the work, so that a slip does not cost a fit."""
    refuse_to_replace(arguments.output, input=arguments.file, table=arguments.labels)
    format_for(arguments.output)
    if not arguments.output.parent.is_dir():
        raise HuntError(f"There is no folder {arguments.output.parent}. Make it first, or write elsewhere.")


def _new_hunt(arguments: argparse.Namespace, progress: Progress) -> Hunt:
    if arguments.locate:
        raise HuntError(f"--locate is for a .hunt file, and {arguments.file.name} is a table. Leave it out.")
    table, columns = load_table(arguments, progress)
    return Hunt.from_table(table, columns=columns)


def _open_hunt(arguments: argparse.Namespace, progress: Progress) -> Hunt:
    for_tables = argparse.ArgumentParser()
    add_table_arguments(for_tables)
    unset = vars(for_tables.parse_args([])) | {"labels": None}
    if given := [name for name, default in unset.items() if getattr(arguments, name) != default]:
        flag = given[0].replace("_", "-")
        raise HuntError(f"A hunt has its own columns and labels, so --{flag} does not apply. Leave it out.")
    return Hunt.open(arguments.file, arguments.locate, progress)


def _write(hunt: Hunt, arguments: argparse.Namespace) -> None:
    job = hunt.export_job(arguments.output, arguments.rows, of_class=arguments.of_class, top=arguments.top)
    with progress_line() as progress:
        count = job(progress)
    tell(f"Wrote {counted(count, 'row')} to {arguments.output}.")


def _show(hunt: Hunt, ranked: Round, arguments: argparse.Namespace) -> None:
    rows = hunt.selection(arguments.rows, arguments.of_class, arguments.top or _ROWS_SHOWN).rows(ranked)
    lines = [
        (str(ranked.ranks[row] + 1), id_text, f"{ranked.score[row]:.1f}", reason)
        for row, id_text, reason in zip(rows, hunt.ids(rows), reasons(ranked, rows), strict=True)
    ]
    print_columns([("rank", hunt.id_column or "row", "score", "reason"), *lines])


def _whole(text: str, least: int = 0) -> int:
    if not text.isdecimal() or int(text) < least:
        raise argparse.ArgumentTypeError(f"must be a whole number, {least} or more")
    return int(text)


def _positive(text: str) -> int:
    return _whole(text, least=1)
