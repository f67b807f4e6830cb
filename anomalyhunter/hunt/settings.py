"""The choices that a round depends on."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Settings:
    """The hint `strategy`, the kind of `component` and the `seed`. Change them with `dataclasses.replace`."""

    strategy: str = "discover"
    component: str = "tree"
    background_ratio: int = 20  # interleave: the background's hints for each one of a component
    seed: int = 0
    like_class: int | None = None  # the class to sharpen or to find more of, or for more_like ...
    like_row: int | None = None  # ... the row
