"""scikit-learn's habits, without scikit-learn: parameters by name, and checks on them."""

import inspect
from collections.abc import Collection
from numbers import Integral, Real
from typing import Any, Self

import numpy as np

from anomalyhunter.errors import HuntError


class NotFitted(HuntError, AttributeError):
    """A result was asked of an estimator before `fit`."""


class Estimator:
    """The constructor stores its arguments unchecked. `fit` checks them, and sets `n_features_in_` last."""

    n_features_in_: int
    _names: tuple[str, ...] = ()  # of the columns, if it was fitted to a frame

    def get_params(self, deep: bool = True) -> dict[str, Any]:
        return {name: getattr(self, name) for name in inspect.signature(type(self)).parameters}

    def set_params(self, **params: Any) -> Self:
        known = self.get_params()
        for name in sorted(params.keys() - known.keys()):
            raise HuntError(f"{type(self).__name__} has no parameter {name!r}. It has {', '.join(known)}.")
        vars(self).update(params)
        return self

    def __repr__(self) -> str:
        defaults = inspect.signature(type(self)).parameters
        given = {name: repr(value) for name, value in self.get_params().items()}
        changed = [f"{name}={text}" for name, text in given.items() if text != repr(defaults[name].default)]
        return f"{type(self).__name__}({', '.join(changed)})"

    def __sklearn_tags__(self) -> Any:
        """Only scikit-learn calls this, from its pipelines and searches."""
        from sklearn.utils import Tags, TargetTags

        return Tags(estimator_type=None, target_tags=TargetTags(required=False))

    def _note_names(self, X: Any) -> None:
        self._names = _names(X)

    def _require_fit(self, X: Any = None) -> None:
        """Columns are read by position, so a frame `X` must have those of the fit in the same order."""
        if not hasattr(self, "n_features_in_"):
            raise NotFitted(f"This {type(self).__name__} is not fitted yet. Call fit(X) first.")
        for place, (fitted, given) in enumerate(zip(self._names, _names(X), strict=False)):
            if fitted != given:
                raise HuntError(
                    f"Column {place} of X is {given!r}, where the model was fitted to {fitted!r}. "
                    "Give the same columns in the same order."
                )


def _names(X: Any) -> tuple[str, ...]:
    return tuple(name for name in getattr(X, "columns", ()) if isinstance(name, str))


def whole_number(name: str, value: Any, least: int = 1) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise HuntError(f"{name} must be a whole number of at least {least}, not {value!r}.")
    return int(value)


def number_within(name: str, value: Any, least: float, most: float = np.inf) -> float:
    if not isinstance(value, Real) or not least <= float(value) <= most:
        limits = f"of at least {least:g}" if most == np.inf else f"from {least:g} to {most:g}"
        raise HuntError(f"{name} must be a number {limits}, not {value!r}.")
    return float(value)


def one_of(name: str, value: Any, choices: Collection[str]) -> str:
    if not isinstance(value, str) or value not in choices:
        raise HuntError(f"{name} must be one of {', '.join(map(repr, choices))}, not {value!r}.")
    return value


def generator(random_state: Any) -> np.random.Generator:
    """From None, a seed, a Generator or a RandomState."""
    if isinstance(random_state, np.random.RandomState):
        random_state = random_state.randint(1 << 31)
    try:
        return np.random.default_rng(random_state)
    except (TypeError, ValueError):
        raise HuntError(
            f"random_state must be None, a whole number of at least 0 or a Generator, not {random_state!r}."
        ) from None
