"""Hint strategies: ways to turn a scored table into an order of rows."""
