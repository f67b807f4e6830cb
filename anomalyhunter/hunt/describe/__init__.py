"""Short rules that select the rows of a class."""
