"""Summaries of many rows, on which EM is quick."""
