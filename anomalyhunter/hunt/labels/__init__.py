"""What the expert has said of the rows, and the edits that change it."""
