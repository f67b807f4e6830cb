"""VOTable, parsed by astropy."""

import io
import re
import warnings
from dataclasses import replace
from typing import Any

from astropy.io import votable

from anomalyhunter.errors import HuntError
from anomalyhunter.progress import Progress, span
from anomalyhunter.tables.converting import from_astropy
from anomalyhunter.tables.names import distinct_names
from anomalyhunter.tables.options import ReadOptions
from anomalyhunter.tables.source import Source, WatchedStream
from anomalyhunter.tables.table import Table, TableInfo
from anomalyhunter.tables.text.encodings import STRAY_AS_WESTERN, marked_encoding

_TABLE = re.compile(rb"<(?:\w+:)?TABLE[\s>]")
_ELSEWHERE = re.compile(rb"<(?:\w+:)?STREAM\s[^>]*\bhref\s*=|<!ENTITY")
_FAILED_QUERY = re.compile(rb'<INFO[^>]*value="ERROR"[^>]*>([^<]*)')
_OVERFLOW = re.compile(rb'<INFO[^>]*value="OVERFLOW"')


def list_tables(source: Source, progress: Progress) -> list[TableInfo]:
    document = _document(source, span(progress, 0, 0.05))
    if len(_TABLE.findall(document)) == 1:
        return []  # nothing to choose, so spare the parsing
    return [
        TableInfo(name, len(table.array), len(table.fields), " ".join((table.description or "").split()))
        for name, table in _tables(document, span(progress, 0.05, 1)).items()
    ]


def read(source: Source, options: ReadOptions, progress: Progress) -> Table:
    document = _document(source, span(progress, 0, 0.05))
    tables = _tables(document, span(progress, 0.05, 1))
    chosen = tables[options.table] if options.table in tables else next(iter(tables.values()))
    with warnings.catch_warnings(action="ignore"):
        table = from_astropy(chosen.to_table(use_names_over_ids=True))
    if _OVERFLOW.search(document):
        return replace(table, notices=("The archive cut this result off at its limit on rows.",))
    return table


def _document(source: Source, progress: Progress) -> bytes:
    """The file in UTF-8, whatever it was saved in."""
    document = source.contents(progress)
    declared = re.match(rb"\s*<\?xml[^>]*encoding=.([\w-]+)", document)
    encoding = marked_encoding(document) or (declared[1].decode() if declared else "utf-8")
    if not marked_encoding(document) and encoding.lower().startswith("utf"):
        encoding = "utf-8"  # saved again under its old declaration
    text = document.decode(encoding, STRAY_AS_WESTERN).lstrip("\ufeff \t\r\n")
    document = re.sub(r"^<\?xml[^>]*>", "", text, count=1).encode()
    if _ELSEWHERE.search(document):  # astropy would fetch it
        raise HuntError("this VOTable points to data kept elsewhere. Save it with the data inside it.")
    return document


def _tables(document: bytes, progress: Progress) -> dict[str, Any]:
    stream = WatchedStream(
        io.BytesIO(document), lambda at: progress(at / len(document), "Reading the VOTable")
    )
    with warnings.catch_warnings(action="ignore"):
        tables = list(votable.parse(stream.read, verify="ignore", invalid="mask").iter_tables())
    if not tables:
        failure = _FAILED_QUERY.search(document)
        said = f' The archive answered: "{failure[1].decode().strip()[:200]}".' if failure else ""
        raise HuntError(f"this VOTable holds no table.{said} Run the query again.")
    names = distinct_names(
        table.name or table.ID or f"Table {number}" for number, table in enumerate(tables, 1)
    )
    return dict(zip(names, tables, strict=True))
