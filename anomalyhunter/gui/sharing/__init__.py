"""The menu entries for the report and SAMP."""
