"""Scenarios of a whole book: its yearly flows, its surplus and its ruin.

Each scenario depends on the seed and its own number alone.
"""
