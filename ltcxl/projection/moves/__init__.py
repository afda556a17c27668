"""States as slots, their rates, and the moving of lives between them through a few months."""
