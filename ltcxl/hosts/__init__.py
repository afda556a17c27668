"""The add-ins: building, installing, and serving Excel and LibreOffice Calc."""
