"""A book of policies, from a range or a file, and the options that only a book has.

`reading` is the way in. `extract` and `dates` serve any long table.
"""
