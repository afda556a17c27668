"""The model range: finding its blocks, and reading each kind into states and rates.

`reading.read_model` is the way in.
"""
