"""Finding groups of rows, and labelling a group at a time."""
