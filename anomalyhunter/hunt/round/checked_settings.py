"""Settings that a round can be run with."""

from dataclasses import fields, replace

from anomalyhunter.errors import HuntError
from anomalyhunter.hunt.hints.strategies import strategy_named
from anomalyhunter.hunt.labels.validation import checked_count, checked_row
from anomalyhunter.hunt.settings import Settings
from anomalyhunter.models.components.kinds import kind_named


def checked_settings(settings: Settings, n_rows: int) -> Settings:
    """With plain integers, which can be stored."""
    if not isinstance(settings, Settings):
        raise HuntError(
            f"A {type(settings).__name__} is no Settings. Use dataclasses.replace(hunt.settings, ...)."
        )
    strategy_named(str(settings.strategy))
    kind_named(str(settings.component))
    like_class, like_row = settings.like_class, settings.like_row
    return replace(
        settings,
        seed=checked_count(settings.seed, "The seed"),
        background_ratio=checked_count(settings.background_ratio, "The background ratio"),
        like_class=None if like_class is None else checked_count(like_class, "like_class, a class's id,"),
        like_row=None if like_row is None else checked_row(like_row, n_rows),
    )


def mended_settings(settings: Settings, n_rows: int) -> tuple[Settings, list[str]]:
    """With the default for each stored value that no round can use, and a notice of it."""
    notices, default = [], Settings()
    for name in (field.name for field in fields(Settings)):
        try:
            checked_settings(replace(default, **{name: getattr(settings, name)}), n_rows)
        except HuntError:
            notices.append(
                f"The saved {name} {getattr(settings, name)!r} cannot be used, so it is the default now."
            )
            settings = replace(settings, **{name: getattr(default, name)})
    return settings, notices
