"""States and the rates between them. Nothing here knows of money or sheets."""
