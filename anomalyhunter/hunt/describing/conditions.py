"""One column's part of a rule."""

from dataclasses import dataclass
from math import inf

# In the log of the F-score: what each part of a condition must gain to be worth reading.
BOUND_COST = 0.01
GAP_COST = 0.005
LEVEL_COST = 0.002


@dataclass(frozen=True)
class Condition:
    """A number from `low` to `high`, both included and perhaps infinite, or a category among `levels`."""

    column: str
    low: float = -inf
    high: float = inf
    levels: tuple[str, ...] = ()
    if_missing: bool = False  # whether a row without a value passes
    if_present: bool = True  # if not, only such rows pass

    @property
    def is_open(self) -> bool:
        """Whether it asks nothing of the value itself."""
        return self.low == -inf and self.high == inf and not self.levels

    @property
    def cost(self) -> float:
        if self.is_open:
            return 0.0 if self.if_missing and self.if_present else BOUND_COST
        bounds = (self.low > -inf) + (self.high < inf) + bool(self.levels)
        return BOUND_COST * bounds + LEVEL_COST * len(self.levels) + GAP_COST * self.if_missing

    @property
    def text(self) -> str:
        if self.is_open:
            return f"{self.column} is {'not missing' if self.if_present else 'missing'}"
        low, high = number_text(self.low), number_text(self.high)
        if self.levels:
            *others, last = (f"“{level}”" for level in self.levels)
            words = f"{', '.join(others)} or {last}" if others else last
        elif self.low == self.high:
            words = low
        elif self.low == -inf or self.high == inf:
            words = f"at most {high}" if self.low == -inf else f"at least {low}"
        else:
            words = f"from {low} to {high}"
        return f"{self.column} is {words}{', or missing' if self.if_missing else ''}"


def number_text(value: float) -> str:
    """The shortest spelling that reads back as the same number."""
    return repr(value + 0.0).removesuffix(".0")  # adding turns -0.0 into 0.0
