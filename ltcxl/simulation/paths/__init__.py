"""Random paths through the states, drawn a stay at a time.

Nothing here knows of money.
"""
