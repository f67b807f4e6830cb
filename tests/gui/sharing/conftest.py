from tests.gui.pictures.conftest import pictures
from tests.gui.plots.conftest import hunted
from tests.hunt.sharing.hub import no_hub, tool
from tests.pictures.server import server

__all__ = ["hunted", "no_hub", "pictures", "server", "tool"]
