"""A table scored under a model: all that a hint strategy or an explanation may look at."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from anomalyhunter.aliases import with_released_attributes
from anomalyhunter.engine.rows import Rows
from anomalyhunter.engine.threads import over_chunks
from anomalyhunter.hunt.labels.marks import Snapshot
from anomalyhunter.hunt.settings import Settings
from anomalyhunter.models.mixture.mixture import NO_CLASS, Mixture, posterior
from anomalyhunter.models.mixture.scoring import CHUNK_ROWS
from anomalyhunter.models.mixture.semi_supervised import LabelMatrix
from anomalyhunter.models.mixture.unlabelled_fit import UnlabelledFit
from anomalyhunter.models.scores import Scores
from anomalyhunter.tables.features import Features


def label_matrix_of(snapshot: Snapshot) -> LabelMatrix:
    labels = snapshot.labels.values()
    member = np.array(
        [[class_id in label.classes for label in labels] for class_id in snapshot.classes], bool
    )
    locked = np.array([label.locked for label in labels], bool)
    return LabelMatrix(
        np.array(list(snapshot.classes), np.int64), member.reshape(len(snapshot.classes), len(labels)), locked
    )


@with_released_attributes
@dataclass(frozen=True, eq=False)
class ScoredTable:
    """Components are numbered from 0, and the last one is the background."""

    features: Features
    snapshot: Snapshot
    settings: Settings
    model: Mixture
    scores: Scores  # what the model says by itself, whatever a row's label
    unlabelled_fit: UnlabelledFit

    @property
    def rows(self) -> Rows:
        """The features, as the model sees them."""
        return self.unlabelled_fit.rows

    @property
    def score(self) -> np.ndarray:
        """(n,) minus the log-density, in nats: higher is odder."""
        return self.scores.score

    @cached_property
    def labelled(self) -> np.ndarray:
        """The labelled rows, oldest first."""
        return np.fromiter(self.snapshot.labels, np.int64, len(self.snapshot.labels))

    @cached_property
    def label_matrix(self) -> LabelMatrix:
        """The labels, as arrays."""
        return label_matrix_of(self.snapshot)

    @cached_property
    def seen(self) -> np.ndarray:
        """The rows that are never hints: the labelled, then the hidden and `more_like`'s example."""
        example = set() if self.settings.like_row is None else {self.settings.like_row}
        hidden = sorted((self.snapshot.hidden | example) - self.snapshot.labels.keys())
        return np.append(self.labelled, np.array(hidden, np.int64))

    @cached_property
    def unseen(self) -> np.ndarray:
        """(n,) whether a row may be a hint."""
        unseen = np.ones(self.features.n_rows, bool)
        unseen[self.seen] = False
        return unseen

    @property
    def n_components(self) -> int:
        """With the background."""
        return len(self.model) + 1

    @cached_property
    def classes(self) -> np.ndarray:
        """(n_components,) class ids, or NO_CLASS."""
        exists = np.isin(self.model.classes, list(self.snapshot.classes))
        return np.append(np.where(exists, self.model.classes, NO_CLASS), NO_CLASS).astype(np.int32)

    def component_class(self, component: int) -> int:
        """A component's class id, or NO_CLASS."""
        return int(self.classes[component])

    def component_name(self, component: int) -> str:
        """Its class, numbered if the class has several components; else "Group 3" or "Background"."""
        if component == len(self.model):
            return "Background"
        siblings = np.flatnonzero(self.classes[:-1] == self.classes[component]).tolist()
        number = siblings.index(component) + 1
        if self.classes[component] == NO_CLASS:
            return f"Group {number}"
        name = self.snapshot.classes[self.component_class(component)]
        return name if len(siblings) == 1 else f"{name} ({number})"

    def memberships(self, rows: np.ndarray) -> np.ndarray:
        """(n_components, len(rows)) probabilities. A locked row stays in its classes."""
        joint = self.model.joint(self.rows.take(rows))
        places = np.flatnonzero(~self.unseen[rows])
        if len(places) and len(self.labelled):
            by_row = np.argsort(self.labelled)
            found = np.searchsorted(self.labelled, rows[places], sorter=by_row)
            labels = by_row[np.minimum(found, len(self.labelled) - 1)]
            is_labelled = self.labelled[labels] == rows[places]
            clamped = joint[:, places[is_labelled]]
            self.label_matrix.take(labels[is_labelled]).clamp(self.classes[:-1], clamped)
            joint[:, places[is_labelled]] = clamped
        return posterior(joint)[0]

    def membership(self, component: int) -> np.ndarray:
        """(n,) every row's membership of one component. Takes a pass over the table."""
        parts = over_chunks(
            lambda a, b: self.memberships(np.arange(a, b))[component].copy(), len(self.rows), CHUNK_ROWS
        )
        return np.concatenate(parts)

    @cached_property
    def _assignment(self) -> tuple[np.ndarray, np.ndarray]:
        owner, probability = self.scores.owner.copy(), self.scores.class_membership.copy()
        memberships = self.memberships(self.labelled)
        owner[self.labelled] = held = memberships.argmax(axis=0)
        same = (self.classes[:, None] == self.classes[held]) & (self.classes[held] != NO_CLASS)
        same[held, np.arange(len(held))] = True
        probability[self.labelled] = np.minimum((memberships * same).sum(axis=0), 1)
        return owner, probability

    @property
    def owner(self) -> np.ndarray:
        """(n,) each row's likeliest component."""
        return self._assignment[0]

    @property
    def class_probability(self) -> np.ndarray:
        """(n,) of `row_class`, or of the owner where that has no class."""
        return self._assignment[1]

    @cached_property
    def row_class(self) -> np.ndarray:
        """(n,) the owner's class id, or NO_CLASS."""
        return self.classes.take(self.owner)

    @cached_property
    def class_sizes(self) -> dict[int, int]:
        """The rows that the model puts in each class."""
        sizes = np.bincount(self.owner, minlength=self.n_components)
        return {class_id: int(sizes[self.classes == class_id].sum()) for class_id in self.snapshot.classes}
