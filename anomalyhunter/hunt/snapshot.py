"""The expert's labels at one moment, as a round sees them."""

from collections.abc import Mapping
from dataclasses import dataclass, field


@dataclass(frozen=True)
class Label:
    """The classes of one row. A locked label binds the model; an unlocked one only seeds it."""

    classes: tuple[int, ...]
    locked: bool = True


@dataclass(frozen=True)
class Snapshot:
    """A copy that never changes, so that a round can read it while the expert goes on labelling."""

    classes: Mapping[int, str] = field(default_factory=dict)  # class id -> name, oldest first
    labels: Mapping[int, Label] = field(default_factory=dict)  # row -> label, in the order given
    hidden: frozenset[int] = frozenset()
