"""Probabilities, values and moments without random numbers.

The modules here choose among the solvers in the packages below.
"""
