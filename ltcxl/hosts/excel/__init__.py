"""Excel, through xlwings on Windows and through AppleScript on a Mac."""
