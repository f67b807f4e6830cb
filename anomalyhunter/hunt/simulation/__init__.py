"""Hunts in which known classes play the expert."""

from anomalyhunter.aliases import forwarded

__getattr__ = forwarded(__name__)
