"""Runs, their reports, and the example workbooks."""
