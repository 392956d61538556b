"""Summaries, tables and charts of a result, for the terminal and for one HTML page."""
