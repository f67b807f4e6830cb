"""The half of `Hunt` that the expert writes in: labels, classes, stars, notes and checkpoints."""

from collections.abc import Callable, Mapping
from typing import Any

from anomalyhunter.errors import HuntError
from anomalyhunter.hunt.keeping import edits
from anomalyhunter.hunt.keeping.checking import (
    NameOrId,
    OneOrMoreRows,
    checked_class,
    checked_name,
    checked_rows,
    checked_text,
)
from anomalyhunter.hunt.keeping.checkpoints import Checkpoint, Difference, differences, restore
from anomalyhunter.hunt.keeping.importing import ImportReport, import_step, read_labels
from anomalyhunter.hunt.keeping.keeper import Keeper
from anomalyhunter.hunt.keeping.marks import Marks, Step
from anomalyhunter.hunt.keeping.record import Unmatched
from anomalyhunter.hunt.snapshot import Snapshot
from anomalyhunter.progress import Progress, silent
from anomalyhunter.tables.reading import as_table


class Labelling:
    """Each edit takes one row or many, is one step to undo, and is made whole or not at all."""

    def __init__(self, keeper: Keeper) -> None:
        self._keeper = keeper

    def snapshot(self) -> Snapshot:
        return self._marks.snapshot

    @property
    def labels(self) -> dict[int, tuple[str, ...]]:
        """Row -> class names, in the order in which the rows were labelled."""
        return self._marks.named_labels

    @property
    def classes(self) -> Mapping[int, str]:
        """Class id -> name, oldest first."""
        return self.snapshot().classes

    @property
    def hidden(self) -> frozenset[int]:
        return self._marks.hidden_rows

    @property
    def starred(self) -> frozenset[int]:
        return self._marks.starred_rows

    @property
    def notes(self) -> Mapping[int, str]:
        return self._marks.row_notes

    @property
    def unmatched(self) -> list[Unmatched]:
        """The marked objects that were not found again after the table changed."""
        return self._keeper.record.unmatched

    def label(self, rows: OneOrMoreRows, name: str, locked: bool = True, *, replace: bool = False) -> None:
        """Add a class, new or known, to the rows' labels. An unlocked label only seeds the model."""
        chosen, name = self._rows(rows), checked_name(name)

        def step(marks: Marks) -> Step:
            known = marks.class_named(name)
            class_id = self._next_class if known is None else known
            return edits.label(marks, chosen, class_id, name, bool(locked), replace)

        if chosen:
            self._edit(step)

    def unlabel(self, rows: OneOrMoreRows, which: NameOrId | None = None) -> None:
        """Take one class off the rows, or all of them."""
        class_id = None if which is None else self._class(which)
        self._edit(lambda marks: edits.unlabel(marks, self._rows(rows), class_id))

    def lock(self, rows: OneOrMoreRows, locked: bool = True) -> None:
        self._edit(lambda marks: edits.lock(marks, self._rows(rows), bool(locked)))

    def add_class(self, name: str) -> int:
        """Returns the id of the new class."""
        self._edit(lambda marks: edits.add_class(marks, self._next_class, checked_name(name)))
        return self._class(name)

    def rename_class(self, which: NameOrId, name: str) -> None:
        self._edit(lambda marks: edits.rename_class(marks, self._class(which), checked_name(name)))

    def merge_classes(self, which: NameOrId, into: NameOrId) -> None:
        self._edit(lambda marks: edits.remove_class(marks, self._class(which), heir=self._class(into)))

    def delete_class(self, which: NameOrId) -> None:
        self._edit(lambda marks: edits.remove_class(marks, self._class(which), heir=None))

    def hide(self, rows: OneOrMoreRows, hidden: bool = True) -> None:
        """Keep rows out of the hints, or bring them back."""
        self._edit(lambda _: edits.hide(self._rows(rows), hidden))

    def star(self, rows: OneOrMoreRows, starred: bool = True) -> None:
        self._edit(lambda _: edits.star(self._rows(rows), starred))

    def set_note(self, rows: OneOrMoreRows, text: str) -> None:
        """An empty text removes the note."""
        self._edit(lambda _: edits.note(self._rows(rows), checked_text(text, "A note")))

    def import_labels(
        self,
        source: Any,
        class_column: str | None = None,
        id_column: str | None = None,
        progress: Progress = silent,
    ) -> ImportReport:
        """Add the labels that a table gives by ID. An export of a hunt needs no column to be named."""
        given, keeper = as_table(source, progress=progress).raw, self._keeper
        report = read_labels(given, class_column, id_column, keeper.table.raw, keeper.record.id_column)
        self._edit(lambda marks: import_step(marks, self._next_class, report))
        return report

    @property
    def next_undo(self) -> str | None:
        step = self._keeper.record.next_undo
        return step.description if step else None

    @property
    def next_redo(self) -> str | None:
        step = self._keeper.record.next_redo
        return step.description if step else None

    def undo(self) -> Step | None:
        """Returns the step that was undone, or None if there was none."""
        return self._keeper.travel(-1)

    def redo(self) -> Step | None:
        return self._keeper.travel(+1)

    @property
    def checkpoints(self) -> Mapping[str, Checkpoint]:
        """By name, oldest first."""
        return self._keeper.record.checkpoints

    def add_checkpoint(self, name: str) -> None:
        """Keep the classes and labels as they are now."""
        name = checked_name(name, of="checkpoint")
        if name in self.checkpoints:
            raise HuntError(
                f"There is a checkpoint {name!r} already. Choose another name, or delete it first."
            )
        self._keeper.set(checkpoints={**self.checkpoints, name: Checkpoint.of(name, self._marks)})

    def delete_checkpoint(self, name: str) -> None:
        gone = self._checkpoint(name)
        self._keeper.set(
            checkpoints={key: kept for key, kept in self.checkpoints.items() if kept is not gone}
        )

    def compare_checkpoint(self, name: str, other: str | None = None) -> list[Difference]:
        """The rows whose labels differ between a checkpoint and now, or between two checkpoints."""
        later = self._marks if other is None else self._checkpoint(other).marks
        return differences(self._checkpoint(name).marks, later)

    def restore_checkpoint(self, name: str) -> None:
        """Return to its classes and labels. This is an edit like any other, and can be undone."""
        self._edit(lambda marks: restore(marks, self._checkpoint(name)))

    @property
    def _marks(self) -> Marks:
        return self._keeper.record.marks

    @property
    def _next_class(self) -> int:
        return self._keeper.record.next_class

    def _edit(self, step: Callable[[Marks], Step]) -> None:
        self._keeper.change(lambda record: record.with_step(step(record.marks)))

    def _rows(self, rows: OneOrMoreRows) -> list[int]:
        return checked_rows(rows, self._keeper.table.raw.height)

    def _class(self, which: NameOrId) -> int:
        return checked_class(which, self._marks)

    def _checkpoint(self, name: str) -> Checkpoint:
        if found := self.checkpoints.get(checked_name(name, of="checkpoint")):
            return found
        raise HuntError(f"There is no checkpoint {name!r}. The hunt has {list(self.checkpoints) or 'none'}.")
