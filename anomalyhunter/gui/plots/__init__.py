"""The scatterplot, the explanation and the charts."""
