"""Maximum likelihood: laws of age from exact histories or from visits, and Weibull stays.

Each likelihood has its exact gradient. `search` climbs it, and `fitting` chooses which.
"""
