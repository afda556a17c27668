"""Benefit schedules, pools and interest, and the streams of payments that they make.

Nothing here knows of sheets, or of how payments are valued.
"""
