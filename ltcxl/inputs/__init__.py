"""From cells and files to models and contracts. This is the only layer that parses."""
