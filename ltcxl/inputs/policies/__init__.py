"""A book of policies, from a range or a file, and the options that only a book has.

`reading` is the way in, and `drafting` proposes a map.
"""
