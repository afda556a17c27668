"""Probabilities, values and moments without random numbers."""
