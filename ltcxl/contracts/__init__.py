"""Benefit schedules and interest. Nothing here knows of sheets."""
