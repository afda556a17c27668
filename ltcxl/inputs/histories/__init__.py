"""The arguments of estimation: histories of lives, moves, experience tables, and their options.

`reading` is the way in for histories, and `crude_rates` for a table to graduate.
"""
