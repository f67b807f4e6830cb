"""The .hunt file."""
