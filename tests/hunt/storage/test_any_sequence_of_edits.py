"""A hunt against a plain model of it that goes by ID, through edits, reopenings and a changing table."""

import shutil
import tempfile
from pathlib import Path

from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, invariant, precondition, rule

from anomalyhunter import Hunt
from tests.hunt.storage.support import stars

TABLE = stars(8)
NAMES = st.sampled_from(["lens", "ring", "étoile"])
ROWS = st.sets(st.integers(0, 5), min_size=1, max_size=3)  # the table never has fewer than six


class Edits(RuleBasedStateMachine):
    def __init__(self):
        super().__init__()
        self.folder = Path(tempfile.mkdtemp())
        TABLE.write_parquet(self.folder / "stars.parquet")
        self.hunt = Hunt.from_table(self.folder / "stars.parquet", id_column="objid")
        self.hunt.save(self.folder / "0.hunt")
        self.states = [{"classes": set(), "labels": set(), "hidden": set()}]  # labels are (ID, name)
        self.position = 0

    def teardown(self):
        self.hunt.close()
        shutil.rmtree(self.folder)

    def expect(self, **parts):
        state = self.state | parts
        if state != self.state:
            self.states[self.position + 1 :] = [state]
            self.position += 1

    @property
    def state(self):
        return self.states[self.position]

    @rule(rows=ROWS, name=NAMES)
    def label(self, rows, name):
        self.hunt.label(rows, name)
        labels = {(id_text, name) for id_text in self.hunt.ids(rows)}
        self.expect(classes=self.state["classes"] | {name}, labels=self.state["labels"] | labels)

    @rule(rows=ROWS)
    def unlabel(self, rows):
        self.hunt.unlabel(rows)
        self.expect(labels={pair for pair in self.state["labels"] if pair[0] not in self.hunt.ids(rows)})

    @rule(rows=ROWS, hidden=st.booleans())
    def hide(self, rows, hidden):
        self.hunt.hide(rows, hidden)
        change = set.union if hidden else set.difference
        self.expect(hidden=change(self.state["hidden"], self.hunt.ids(rows)))

    @precondition(lambda self: self.state["classes"])
    @rule(data=st.data(), heir=st.none() | NAMES)
    def rename_merge_or_delete(self, data, heir):
        name = data.draw(st.sampled_from(sorted(self.state["classes"] - {heir}) or [None]))
        if name is None:
            return
        if heir is None:
            self.hunt.delete_class(name)
        elif heir in self.state["classes"]:
            self.hunt.merge_classes(name, heir)
        else:
            self.hunt.rename_class(name, heir)
        labels = {(id_text, heir if old == name else old) for id_text, old in self.state["labels"]}
        classes = (self.state["classes"] | {heir}) - {name, None}
        self.expect(classes=classes, labels={pair for pair in labels if pair[1]})

    @rule()
    def undo(self):
        assert (self.hunt.undo() is not None) == (self.position > 0)
        self.position = max(self.position - 1, 0)

    @rule()
    def redo(self):
        assert (self.hunt.redo() is not None) == (self.position < len(self.states) - 1)
        self.position = min(self.position + 1, len(self.states) - 1)

    @rule()
    def reopen(self):
        self.hunt = Hunt.open(self.hunt.path)

    @rule()
    def save_as(self):
        self.hunt.save(self.folder / f"{int(self.hunt.path.stem) + 1}.hunt")

    @rule(order=st.permutations(range(8)), n_rows=st.integers(6, 8))
    def change_the_table(self, order, n_rows):
        TABLE[order[:n_rows]].write_parquet(self.folder / "stars.parquet")
        self.reopen()

    @invariant()
    def the_hunt_agrees(self):
        hunt = self.hunt
        ids = hunt.ids(range(hunt.frame.height))
        assert set(hunt.classes.values()) == self.state["classes"]
        labels = {(ids[row], name) for row, names in hunt.labels.items() for name in names}
        assert labels == {pair for pair in self.state["labels"] if pair[0] in ids}
        assert set(hunt.ids(hunt.hidden)) == self.state["hidden"] & set(ids)


TestEdits = Edits.TestCase
TestEdits.settings = settings(max_examples=15, stateful_step_count=30)
