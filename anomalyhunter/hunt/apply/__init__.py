"""Scoring new data with a hunt's model."""
