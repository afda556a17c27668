"""From cells and files to models and contracts. This is the only layer that parses.

Whatever could change a result is read, refused or warned of.
"""
