"""Continuous-time intensities fitted to one-year probabilities.

`fitting` is the way in.
"""
