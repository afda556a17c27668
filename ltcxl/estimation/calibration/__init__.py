"""Continuous-time intensities fitted to one-year probabilities."""
