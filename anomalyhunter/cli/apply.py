"""`anomalyhunter apply`: score new data with a saved hunt."""

import argparse
from pathlib import Path

from anomalyhunter.cli.lists import add_output_argument, check_output, deliver
from anomalyhunter.cli.rank import positive
from anomalyhunter.cli.scanning import add_scale_arguments, open_catalogue
from anomalyhunter.cli.table_options import add_reading_arguments
from anomalyhunter.cli.terminal import progress_line, tell
from anomalyhunter.hunt.batches.applying import Wanted, apply_lessons
from anomalyhunter.hunt.batches.cluster import runner_at
from anomalyhunter.hunt.batches.lessons import Lessons
from anomalyhunter.hunt.hunt import Hunt
from anomalyhunter.hunt.keeping.keeper import refuse_to_replace
from anomalyhunter.progress import Progress, span
from anomalyhunter.tables.streaming import table_files


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.usage = "%(prog)s SURVEY.hunt NEW_FILE... [-o OUT] [options]"
    parser.add_argument(
        "hunt", type=Path, metavar="SURVEY.hunt", help="the hunt whose model and classes apply"
    )
    parser.add_argument("files", type=Path, nargs="+", metavar="NEW_FILE", help="tables, or folders of them")
    add_output_argument(parser)
    parser.add_argument(
        "--top",
        type=positive,
        metavar="N",
        help=f"this many anomalies, and likely members of each --class (default: {Wanted.top})",
    )
    parser.add_argument(
        "--class",
        dest="classes",
        action="append",
        default=[],
        metavar="NAME",
        help="also list the likely members of a class; may be repeated",
    )
    parser.add_argument("--all", action="store_true", help="list every other row too, with its score")
    parser.add_argument("--locate", type=Path, metavar="TABLE", help="where the hunt's own table is now")
    add_scale_arguments(parser, "keep within this much memory, such as 500MB")
    add_reading_arguments(parser)


def run(arguments: argparse.Namespace) -> None:
    check_output(arguments.output, [arguments.hunt, *table_files(arguments.files)])
    wanted = Wanted(arguments.top or Wanted.top, arguments.classes, arguments.all)
    with progress_line() as progress:
        lessons = _lessons(arguments, wanted, span(progress, 0, 0.1))
        with runner_at(arguments.scheduler) as runner:
            catalogue = open_catalogue(arguments.files, arguments, span(progress, 0.1, 0.3))
            hunt = apply_lessons(lessons, catalogue, wanted, arguments.memory, span(progress, 0.3, 1), runner)
    for notice in hunt.notices:
        tell(notice)
    deliver(hunt, arguments.output, top=hunt.frame.height if arguments.top else None)


def _lessons(arguments: argparse.Namespace, wanted: Wanted, progress: Progress) -> Lessons:
    """The hunt's own table is let go before the new data is read."""
    with Hunt.open(arguments.hunt, arguments.locate, span(progress, 0, 0.8)) as hunt:
        if arguments.output:
            refuse_to_replace(arguments.output, table=hunt.table.path)
        lessons = Lessons.of(hunt, span(progress, 0.8, 1))
    for name in wanted.classes:
        lessons.class_named(name)
    return lessons
