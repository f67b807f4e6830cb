"""The hunt: labels, rounds, hints, explanations and the .hunt file."""
