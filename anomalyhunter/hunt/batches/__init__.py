"""Tables that are read a batch at a time: new data, and catalogues larger than memory."""
