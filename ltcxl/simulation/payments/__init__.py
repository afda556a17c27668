"""What a policy pays along given paths.

Nothing here is random.
"""
