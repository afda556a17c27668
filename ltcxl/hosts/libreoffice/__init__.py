"""LibreOffice Calc: Basic wrappers, a bridge in its own Python, and a worker in ours."""
