"""From labels to a class and a probability for every row."""
