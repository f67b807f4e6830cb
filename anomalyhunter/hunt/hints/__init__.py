"""Hint strategies: ways to turn a scored table into a ranking."""
