"""Builds example workbooks: inputs, names, and live formulas saved with their values."""
