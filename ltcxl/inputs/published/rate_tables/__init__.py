"""Published tables by policy year, time in claim or generation, as the blocks of a model.

Life tables by age alone belong in the package above.
"""
