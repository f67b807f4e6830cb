"""From light curves, spectra or images to a table of features that remembers where they are."""
