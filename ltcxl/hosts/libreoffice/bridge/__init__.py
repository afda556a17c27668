"""The part that runs in LibreOffice's own Python, to which the installer copies it.

That Python may be as old as 3.8, and has neither ltcxl nor any other package.
"""
