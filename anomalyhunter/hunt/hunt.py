"""A hunt: one table, the expert's labels on it, and the newest round."""

import os
from collections.abc import Callable, Iterable, MutableMapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, Self

import polars as pl

from anomalyhunter.hunt.explaining import Explanation, explain
from anomalyhunter.hunt.export import Members, Selection, write_list
from anomalyhunter.hunt.ids import ids_of, rows_with_id
from anomalyhunter.hunt.keeping.checking import NameOrId, OneOrMoreRows, Row, checked_count, checked_row
from anomalyhunter.hunt.keeping.history import History, with_round, with_stars
from anomalyhunter.hunt.keeping.keeper import Keeper, Preferences, refuse_to_replace
from anomalyhunter.hunt.keeping.labelling import Labelling
from anomalyhunter.hunt.keeping.opening import MODEL_LOST, open_keeper
from anomalyhunter.hunt.keeping.record import Fit, Record
from anomalyhunter.hunt.keeping.source import title_of
from anomalyhunter.hunt.keeping.unnamed import is_unnamed
from anomalyhunter.hunt.result import Round
from anomalyhunter.hunt.rounds import run_round
from anomalyhunter.hunt.settings import Settings
from anomalyhunter.progress import Progress, silent, span
from anomalyhunter.tables.columns import Columns, prepared
from anomalyhunter.tables.features import build_features
from anomalyhunter.tables.guessing import guess_columns
from anomalyhunter.tables.notices import column_notices
from anomalyhunter.tables.reading import as_table
from anomalyhunter.tables.table import Table
from anomalyhunter.tables.writing import format_for

RoundJob = Callable[..., Round]
"""Takes `progress` and `provisional` as `run_round` does. It shares nothing that changes with the hunt."""


class Hunt(Labelling):
    """Make one with `from_table` or `open`. Rows are 0-based positions in the table as it was read."""

    def __init__(self, keeper: Keeper, notices: Sequence[str] = (), progress: Progress = silent) -> None:
        """A record that holds a fit lends its encoding to the features, and its model to the first round."""
        super().__init__(keeper)
        self._opening_notices = tuple(notices)
        self._notices: tuple[str, ...] | None = None
        self.round: Round | None = None
        frame = prepared(keeper.table.raw, self.columns)
        if fit := keeper.record.fit:
            try:
                self.round = fit.round_on(frame, progress)
            except ValueError:
                self._opening_notices += (MODEL_LOST,)
        self.features = self.round.features if self.round else build_features(frame, self.columns, progress)

    @classmethod
    def from_table(
        cls,
        source: Any,
        features: Iterable[str] | None = None,
        id_column: str | None = None,
        seed: int = 0,
        *,
        columns: Columns | None = None,
        progress: Progress = silent,
    ) -> Self:
        """`source` is a path, a polars or pandas frame, an astropy table or a 2-D array.

        `columns` settles every column's role, in place of the guesses that `features` and `id_column` steer.
        """
        settings = Settings(seed=checked_count(seed, "The seed"))
        table = as_table(source, progress=span(progress, 0, 0.7))
        columns = guess_columns(table, features, id_column=id_column) if columns is None else tuple(columns)
        return cls(Keeper(table, Record(columns, settings)), progress=span(progress, 0.7, 1))

    @classmethod
    def open(cls, path: str | Path, table: Any = None, progress: Progress = silent) -> Self:
        """`table` says where the table is now, for when it is not where the hunt last saw it."""
        place = Path(os.path.realpath(Path(path).expanduser()))
        return cls(*open_keeper(place, table, span(progress, 0, 0.7)), span(progress, 0.7, 1))

    def save(self, path: str | Path, overwrite: bool = False) -> None:
        """From here on every change is in that file before its call returns."""
        self._keeper.save(Path(path).expanduser(), overwrite)

    def keep_unnamed(self) -> None:
        """Keep every change in the user's data folder until the hunt is saved under a name."""
        self._keeper.keep_unnamed()

    def close(self) -> None:
        """Let another process edit the file. Nothing is left to write."""
        self._keeper.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self.close()

    @property
    def path(self) -> Path | None:
        """None until the hunt has a name."""
        file = self._keeper.file
        return file.path if file and not is_unnamed(file.path) else None

    @property
    def read_only(self) -> bool:
        return self._keeper.file is not None and self._keeper.file.read_only

    @property
    def title(self) -> str:
        return self.path.name if self.path else title_of(self.table)

    @property
    def table(self) -> Table:
        return self._keeper.table

    @property
    def frame(self) -> pl.DataFrame:
        """The table in the user's units, with missing values null and derived columns added."""
        return self.features.frame

    @property
    def columns(self) -> Columns:
        return self._keeper.record.columns

    @property
    def id_column(self) -> str | None:
        return self._keeper.record.id_column

    @property
    def notices(self) -> tuple[str, ...]:
        """What the user should know about the file and the columns. The first use reads the whole table."""
        if self._notices is None:
            about_columns = (*column_notices(self.table, self.columns), *self.features.notices)
            about_rows = rest.notices if (rest := self._keeper.record.rest) else ()
            self._notices = (*self._opening_notices, *about_rows, *self.table.notices, *about_columns)
        return self._notices

    @property
    def preferences(self) -> MutableMapping[str, Any]:
        return Preferences(self._keeper)

    @property
    def settings(self) -> Settings:
        """What a round uses unless it is told otherwise."""
        return self._keeper.record.settings

    @settings.setter
    def settings(self, settings: Settings) -> None:
        self._keeper.set_in_passing(settings=settings)

    def set_columns(self, columns: Columns, progress: Progress = silent) -> None:
        """The labels stay. The model goes, unless the hunt holds only the candidates of a larger table."""
        frame, fit = prepared(self.table.raw, columns), self._keeper.record.fit_kept_with(columns)
        kept = fit.round_on(frame, progress) if fit else None
        features = kept.features if kept else build_features(frame, columns, progress)
        with self._keeper.lock:
            self._keeper.set(columns=tuple(columns), fit=fit, history=self.history)
            self.features, self.round, self._notices = features, kept, None

    def ids(self, rows: OneOrMoreRows) -> list[str]:
        return ids_of(self.frame, self.id_column, self._rows(rows))

    def find_id(self, text: str | int) -> list[int]:
        """The rows that have an ID: none, one, or several if the IDs are not unique."""
        return rows_with_id(self.frame, self.id_column, str(text))

    def find_anomalies(self, count: int = 10, strategy: str | None = None) -> list[int]:
        """Refit with the labels so far, and give the rows to look at next."""
        return self._hints(count, replace(self.settings, strategy=strategy or self.settings.strategy))

    def more_like(self, example: str | Row, count: int = 10) -> list[int]:
        """The rows most like a class, given by name, or like one row."""
        return self._hints(count, self.more_like_settings(example))

    def more_like_settings(self, example: str | Row) -> Settings:
        settings = replace(self.settings, strategy="more_like", like_class=None, like_row=None)
        if isinstance(example, str):
            return replace(settings, like_class=self._class(example))
        return replace(settings, like_row=checked_row(example, self.frame.height))

    def round_job(self, settings: Settings | None = None) -> RoundJob:
        """A round on the labels as they are now, to run in any thread and then hand to `accept`."""
        with self._keeper.lock:
            given = self.features, self.snapshot(), self.round, settings or self.settings
        return lambda progress=silent, provisional=None: run_round(*given, progress, provisional)

    def accept(self, new: Round) -> None:
        """Make a round the newest, unless the columns were changed while it ran."""
        with self._keeper.lock:
            if new.features is not self.features:
                return
            history, fit = self.history, self._keeper.record.fit
            self.round = new
            if not new.provisional:
                earlier = history[:-1] if fit and fit.model is new.model else history
                self._keeper.set_in_passing(history=with_round(earlier, new, self.starred), fit=Fit.of(new))

    @property
    def history(self) -> History:
        """Class sizes and starred rows' ranks, for every fit so far."""
        history, newest = self._keeper.record.history, self.round
        return with_stars(history, newest, self.starred) if newest and not newest.provisional else history

    def members(self, which: NameOrId) -> Members:
        return Members.of(self._class(which), self._marks, self.round)

    def explain(self, row: Row) -> Explanation:
        position = checked_row(row, self.frame.height)
        return explain(self.round or self._run(self.settings), position)

    def export(
        self,
        path: str | Path,
        which: str = "all",
        *,
        of_class: NameOrId | None = None,
        top: int | None = None,
    ) -> int:
        """Write "all", "labelled" or "starred" rows in the format of the suffix. Returns how many."""
        return self.export_job(path, which, of_class=of_class, top=top)(silent)

    def export_job(
        self,
        path: str | Path,
        which: str = "all",
        *,
        of_class: NameOrId | None = None,
        top: int | None = None,
    ) -> Callable[[Progress], int]:
        """An export of the hunt as it is now, to run in any thread."""
        target, file = Path(path).expanduser(), self._keeper.file
        refuse_to_replace(target, table=self.table.path, hunt=file.path if file else None)
        format_for(target)
        selection, id_column, newest = self.selection(which, of_class, top), self.id_column, self.round

        def job(progress: Progress) -> int:
            ranked = newest or self._run(self.settings, span(progress, 0, 0.5))
            writing = progress if newest else span(progress, 0.5, 1)
            return write_list(target, self.table, id_column, selection, ranked, writing)

        return job

    def selection(self, which: str, of_class: NameOrId | None, top: int | None) -> Selection:
        """The rows that `export` would write, by the marks as they are now."""
        class_id = None if of_class is None else self._class(of_class)
        return Selection(self._marks, which, class_id, None if top is None else checked_count(top, "top"))

    def _hints(self, count: int, settings: Settings) -> list[int]:
        count = checked_count(count, "The number of hints")
        return self._run(settings).hints(count)

    def _run(self, settings: Settings, progress: Progress = silent) -> Round:
        new = self.round_job(settings)(progress)
        self.accept(new)
        return new
