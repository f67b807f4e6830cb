"""The kinds of component, by the name that settings and stored models use."""

from anomalyhunter.errors import HuntError
from anomalyhunter.models.components.base import Components
from anomalyhunter.models.components.gaussians import Gaussians
from anomalyhunter.models.components.rectangles import Rectangles
from anomalyhunter.models.components.trees import Trees

KINDS: dict[str, type[Components]] = {
    "tree": Trees,
    "gaussian": Gaussians,
    "rectangle": Rectangles,
}


def kind_named(name: str) -> type[Components]:
    if not isinstance(name, str) or name not in KINDS:
        raise HuntError(f"{name!r} is not a kind of component. Choose one of {', '.join(KINDS)}.")
    return KINDS[name]
