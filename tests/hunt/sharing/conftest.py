from tests.hunt.sharing.hub import no_hub, tool

__all__ = ["no_hub", "tool"]
