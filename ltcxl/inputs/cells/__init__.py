"""Single cells and plain tables: numbers, ages, names and headers as people type them.

Nothing here knows which range it is reading.
"""
