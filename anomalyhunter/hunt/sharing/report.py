"""The finds as one HTML file that needs nothing beside it and runs no script."""

import base64
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from datetime import date
from html import escape
from pathlib import Path

import numpy as np

from anomalyhunter.hunt.explaining import reasons
from anomalyhunter.hunt.ids import ids_of
from anomalyhunter.hunt.pictures.failure import PictureError
from anomalyhunter.hunt.sharing.finds import Finds, Section
from anomalyhunter.progress import Progress, silent
from anomalyhunter.tables.files import atomic_path

_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"


@dataclass(frozen=True)
class Illustrator:
    """A row's picture as a JPEG, and the address of its web page. Either may raise PictureError."""

    picture: Callable[[int], bytes]
    page_url: Callable[[int], str]


def write_report(path: Path, finds: Finds, illustrator: Illustrator, progress: Progress = silent) -> int:
    """Gives the number of rows whose picture could not be had."""
    sections = finds.sections()
    rows = list(dict.fromkeys(row for section in sections for row in section.rows))
    sentences = reasons(finds.round, np.array(rows)).to_list() if finds.round and rows else [""] * len(rows)
    cards: dict[int, str] = {}
    failures = 0
    for row, sentence in zip(rows, sentences, strict=True):
        progress(len(cards) / len(rows), "Gathering the pictures")
        try:
            encoded = base64.b64encode(illustrator.picture(row)).decode()
            picture = f'<img alt="" src="data:image/jpeg;base64,{encoded}">'
        except PictureError as error:
            picture = f'<div class="absent">{escape(error.brief)}</div>'
            failures += 1
        cards[row] = f"<article>{picture}<div>{_about(finds, row, sentence, illustrator)}</div></article>\n"
    progress(1, "Writing the report")
    with atomic_path(path) as draft:
        draft.write_text(_page(finds, [_section(section, cards) for section in sections]), "utf-8")
    return failures


def _page(finds: Finds, sections: list[str]) -> str:
    features = finds.features
    counts = {"Rows": features.n_rows, "Labelled": len(finds.snapshot.labels), "Starred": len(finds.starred)}
    figures = " · ".join(f"{name}: {count:,}" for name, count in counts.items())
    return f"""<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="{_POLICY}">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>Finds in {escape(finds.title)}</title>
<style>
{Path(__file__).with_name("report.css").read_text("utf-8")}</style>
<header>
<h1>Finds in {escape(finds.title)}</h1>
<p class="muted">{date.today().isoformat()} · {figures}</p>
{_class_table(finds)}
</header>
{"".join(sections)}
<footer>Made with Anomaly Hunter. A higher score is odder.
The model saw {escape(", ".join(features.encoding.names))}.</footer>
</html>
"""


def _class_table(finds: Finds) -> str:
    lines = []
    for class_id, rows in finds.labelled().items():
        name, size = escape(finds.snapshot.classes[class_id]), finds.class_size(class_id)
        lines.append(f"<tr><td>{name}<td>{len(rows):,}<td>{'–' if size is None else f'{size:,}'}\n")
    return f"<table><tr><th>Class<th>Labelled<th>By the model\n{''.join(lines)}</table>" if lines else ""


def _section(section: Section, cards: dict[int, str]) -> str:
    heading = f"<h2>{escape(section.title)}<small>{escape(section.remark)}</small></h2>"
    return f'{heading}\n<div class="cards">\n{"".join(cards[row] for row in section.rows)}</div>\n'


def _about(finds: Finds, row: int, sentence: str, illustrator: Illustrator) -> str:
    name = ids_of(finds.features.frame, finds.id_column, [row])[0] if finds.id_column else f"Row {row}"
    star = '<span class="star" title="Starred">★</span> ' if row in finds.starred else ""
    label = finds.snapshot.labels.get(row)
    classes = [finds.snapshot.classes[class_id] for class_id in (label.classes if label else ())]
    chips = "".join(f'<span class="class">{escape(text)}</span>' for text in classes)
    note = f'<p class="note">{escape(finds.notes[row])}</p>' if row in finds.notes else ""
    facts = [f"Score {finds.round.score[row]:.1f}"] if finds.round else []
    with suppress(PictureError):
        facts.append(f'<a rel="noreferrer" href="{escape(illustrator.page_url(row))}">Web page</a>')
    return (
        f"<h3>{star}{escape(name)}{chips}</h3><p>{escape(sentence)}</p>{note}"
        f'<p class="muted">{" · ".join(facts)}</p>{_values(finds, row)}'
    )


def _values(finds: Finds, row: int) -> str:
    lines = []
    for name, value in finds.features.frame.row(row, named=True).items():
        text = "–" if value is None else f"{value} {finds.units.get(name, '')}"
        lines.append(f"<tr><th>{escape(name)}<td>{escape(text.strip())}")
    return f"<details><summary>All columns</summary><table>{''.join(lines)}</table></details>"
