import sys

from ltcxl.cli import main

sys.exit(main())
