"""From data to a model: calibration to matrices, and fits to histories.

Each result is a block that the formulas take.
"""
