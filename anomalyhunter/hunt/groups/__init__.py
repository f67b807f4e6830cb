"""The structure of a whole table: its map, its groups, and robust trends between two columns."""
