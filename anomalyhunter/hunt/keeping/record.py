"""Everything that a hunt keeps, as one value that never changes."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import polars as pl

from anomalyhunter.errors import HuntError
from anomalyhunter.hunt.keeping.anchors import Anchor
from anomalyhunter.hunt.keeping.checkpoints import Checkpoint
from anomalyhunter.hunt.keeping.history import History
from anomalyhunter.hunt.keeping.marks import Marks, Step
from anomalyhunter.hunt.rest import Rest
from anomalyhunter.hunt.result import Round
from anomalyhunter.hunt.rounds import score_round
from anomalyhunter.hunt.settings import Settings
from anomalyhunter.hunt.snapshot import Snapshot
from anomalyhunter.models.mixture import Mixture
from anomalyhunter.progress import Progress, span
from anomalyhunter.tables.columns import Columns, Role, with_role
from anomalyhunter.tables.features import Encoding
from anomalyhunter.tables.needs import needed_columns


@dataclass(frozen=True)
class Fit:
    """A model, with all that it takes to bring its round back."""

    model: Mixture
    encoding: Encoding
    snapshot: Snapshot
    settings: Settings
    rest: Rest | None = None

    @classmethod
    def of(cls, fitted: Round) -> "Fit":
        return cls(
            fitted.model, fitted.features.encoding, fitted.snapshot, fitted.settings, fitted.atlas.rest
        )

    def round_on(self, frame: pl.DataFrame, progress: Progress) -> Round:
        """Score a prepared table with no refit."""
        features = self.encoding.encode(frame, span(progress, 0, 0.3))
        return score_round(
            features, self.snapshot, self.model, self.settings, span(progress, 0.3, 1), self.rest
        )


@dataclass(frozen=True)
class Unmatched:
    """A marked object that today's table does not hold."""

    id: str | None  # None if its table had no unique IDs
    former_row: int
    labels: tuple[str, ...]
    note: str

    def __str__(self) -> str:
        who = f"former row {self.former_row}" if self.id is None else f"ID {self.id}"
        return f"{who} ({', '.join(self.labels)})" if self.labels else who


@dataclass(frozen=True)
class Record:
    """`marks` is what the first `position` steps lead to. The steps after them can be redone."""

    columns: Columns
    settings: Settings
    steps: tuple[Step, ...] = ()
    position: int = 0
    marks: Marks = field(default_factory=Marks)
    next_class: int = 0  # an id is never used again, since a model or checkpoint may still hold it
    checkpoints: Mapping[str, Checkpoint] = field(default_factory=dict)
    preferences: Mapping[str, str] = field(default_factory=dict)  # name -> JSON
    history: History = ()
    fit: Fit | None = None
    absent: Mapping[int, Anchor] = field(default_factory=dict)  # negative row -> how to know it again

    def with_step(self, step: Step) -> "Record":
        """The record after an edit. An edit that changes nothing leaves nothing to undo."""
        changes = self.marks.new_in(step.changes)
        if not changes:
            return self
        return replace(
            self,
            steps=(*self.steps[: self.position], Step(step.description, changes)),
            position=self.position + 1,
            marks=self.marks.after([changes]),
            next_class=max(self.next_class, max(changes.get("classes", ()), default=-1) + 1),
        )

    def at(self, position: int) -> "Record":
        """Undo or redo by replaying, which also brings back the order in which labels were given."""
        marks = Marks().after(step.changes for step in self.steps[:position])
        return replace(self, position=position, marks=marks)

    def fit_kept_with(self, columns: Columns) -> Fit | None:
        """A fit is kept through a change of columns only if it rests on rows that are not here."""
        if self.rest and needed_columns(columns) != needed_columns(self.columns):
            raise HuntError(
                "This hunt holds only the candidates of a larger table, so its features cannot change. "
                "Scan that table again with other columns, or export these rows and open them as a table."
            )
        return self.fit if self.rest else None

    @property
    def unmatched(self) -> list[Unmatched]:
        marks = self.marks
        return [
            Unmatched(anchor.id, anchor.row, marks.names(row), marks.notes.get(row, ""))
            for row, anchor in self.absent.items()
            if marks.mention(row)
        ]

    @property
    def rest(self) -> Rest | None:
        return self.fit.rest if self.fit else None

    @property
    def id_column(self) -> str | None:
        column = with_role(self.columns, Role.ID)
        return column.name if column else None

    @property
    def next_undo(self) -> Step | None:
        return self.steps[self.position - 1] if self.position else None

    @property
    def next_redo(self) -> Step | None:
        return self.steps[self.position] if self.position < len(self.steps) else None
