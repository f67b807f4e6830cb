"""Semi-supervised fitting: components follow the expert's classes."""

from dataclasses import dataclass, replace

import numpy as np

from anomalyhunter.engine.rows import Rows
from anomalyhunter.models.em import Fit, expectation, run_em
from anomalyhunter.models.growing import adopt, propose, pruned
from anomalyhunter.models.mixture import NO_CLASS, Mixture
from anomalyhunter.models.summary import Summary
from anomalyhunter.progress import Progress, silent

_ROOM = 26  # components, beyond which only a class that has none gets one
_STRAY_NATS = 10.0  # a labelled row strays when its class explains it this much worse than the rest does
_ITERATIONS = 4
_SPLIT_TRIALS = 2


@dataclass(frozen=True, eq=False)
class Guidance:
    """The labels of m rows, oldest first. In a summary these rows are the last m items."""

    class_ids: np.ndarray  # (n_classes,) every class that exists, labelled or not
    member: np.ndarray  # (n_classes, m)
    locked: np.ndarray  # (m,)

    def __len__(self) -> int:
        return len(self.locked)

    def take(self, labels: np.ndarray) -> "Guidance":
        return Guidance(self.class_ids, self.member[:, labels], self.locked[labels])

    def allowed(self, classes: np.ndarray) -> np.ndarray:
        """(K, m): whether a component of the given class may hold each labelled row."""
        member = np.vstack([self.member, np.zeros(len(self), bool)])
        place = {class_id: position for position, class_id in enumerate(self.class_ids)}
        return member[[place.get(class_id, -1) for class_id in classes]]

    def clamp(self, classes: np.ndarray, joint: np.ndarray) -> None:
        """Keep each locked row, in the last m columns of a (K + 1, n) `joint`, to its classes."""
        allowed = self.allowed(np.append(classes, NO_CLASS))
        joint[:, joint.shape[1] - len(self) :][~allowed & self.locked & allowed.any(axis=0)] = -np.inf


def refit(
    mixture: Mixture,
    summary: Summary,
    guidance: Guidance,
    rng: np.random.Generator,
    progress: Progress = silent,
) -> Mixture:
    """Carry a mixture on to new labels."""
    labelled = summary.means.piece(len(summary) - len(guidance), len(summary))
    mixture = _claim(mixture, labelled, guidance)
    mixture = _seed(mixture, labelled, guidance, summary.counts.sum())
    fit = run_em(mixture, summary, _ITERATIONS, clamp=guidance.clamp, progress=progress)
    if proposals := [
        p for parent in _lately_labelled(fit, guidance) for p in propose(fit, summary, parent, rng)
    ]:
        fit = expectation(adopt(fit.mixture, proposals), summary, guidance.clamp)
    return pruned(fit, summary).mixture


def _claim(mixture: Mixture, labelled: Rows, guidance: Guidance) -> Mixture:
    """Give each component the class of most of the labelled rows that it would own and finds ordinary.

    A component without a vote has no class.
    """
    components = np.arange(len(mixture))[:, None]
    joint = mixture.joint(labelled)
    expected = np.einsum("kf,fm->km", mixture.components.typical, ~labelled.gaps)
    slack = 3 * np.sqrt(mixture.space.n_features / 2)  # three deviations of a Gaussian's log-density
    ordinary = joint[:-1] - mixture.log_weights[:-1, None] > expected - slack
    owned = (joint.argmax(axis=0) == components) & ordinary
    votes = np.einsum("km,cm->kc", owned, guidance.member, dtype=np.float64)

    allowed = guidance.allowed(mixture.classes) & (guidance.locked | owned)
    held = allowed & (np.where(allowed, joint[:-1], -np.inf).argmax(axis=0) == components)
    incumbent = mixture.classes[:, None] == guidance.class_ids
    # Half a vote for being its class's best for some row: that breaks ties, and keeps small classes alive.
    votes += incumbent * (0.5 * np.minimum(held.sum(axis=1), 1) + 1.5 * mixture.inherited)[:, None]
    choices = np.append(NO_CLASS, guidance.class_ids)
    classes = choices[np.hstack([np.zeros((len(mixture), 1)), votes]).argmax(axis=1)]
    return replace(mixture, classes=classes, inherited=mixture.inherited & (classes == mixture.classes))


def _seed(mixture: Mixture, labelled: Rows, guidance: Guidance, n_rows: float) -> Mixture:
    """Start a component on the rows of each class that has none, and on rows that stray from their class."""
    joint = mixture.joint(labelled)
    seeds, classes = [], []
    for class_id, member in zip(guidance.class_ids, guidance.member, strict=True):
        own = np.flatnonzero(mixture.classes == class_id)
        strays = member & (joint[own].max(axis=0, initial=-np.inf) < joint.max(axis=0) - _STRAY_NATS)
        if strays.any() and (not len(own) or len(mixture) + len(seeds) < _ROOM):
            seeds.append(strays)
            classes.append(class_id)
    if not seeds:
        return mixture
    shares = np.array(seeds, np.float64)
    seeded = mixture.components.fit(Summary.of_rows(labelled), shares, mixture.space)
    return mixture.adding(seeded, shares.sum(axis=1) / n_rows, np.array(classes))


def _lately_labelled(fit: Fit, guidance: Guidance) -> list[int]:
    """The components of a class that hold the newest labelled rows, as many as may be tried for a split."""
    owners = fit.shares[:, fit.shares.shape[1] - len(guidance) :].argmax(axis=0)[::-1]
    classes = np.append(fit.mixture.classes, NO_CLASS)
    distinct = dict.fromkeys(owners[classes[owners] != NO_CLASS].tolist())
    return list(distinct)[: max(min(_SPLIT_TRIALS, _ROOM - len(fit.mixture)), 0)]
