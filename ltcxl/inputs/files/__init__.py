"""Text files and workbooks as sheets of rows, within limits.

Nothing here knows what the rows mean.
"""
