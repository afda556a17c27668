"""Long tables of policies, claims or histories, from a range or a file and through the user's map.

`reading` is the way in. What differs from one kind of table to another is in its `Layout`.
"""
