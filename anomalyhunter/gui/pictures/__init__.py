"""Pictures of rows: decoding, placeholders, settings and the picture panel."""
