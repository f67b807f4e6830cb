"""Labels, classes, stars, notes and checkpoints."""
