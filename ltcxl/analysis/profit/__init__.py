"""The profit test of one policy: the reserves that it holds, its profit by year, and the measures
of that profit."""
