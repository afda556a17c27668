"""A book of policies: their reserves, and the surplus, ruin and capital of the whole."""
