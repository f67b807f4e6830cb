"""A round: a fit to the labels so far, a score for every row, and a ranking."""
