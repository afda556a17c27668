"""What a contract pays: its levels and bounds, and what has to be counted to value it."""
