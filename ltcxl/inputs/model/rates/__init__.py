"""Blocks of keys and values: probabilities, intensities, survivors, factors and improvement.

Long blocks and grids alike become entries, from which a table is filled.
"""
