"""Rebuilds the shipped workbooks: all of them, or those named."""

import sys

from ltcxl.bundled_files import bundled_folder
from ltcxl.examples import EXAMPLES, build_example
from ltcxl.examples.builder.workbook_bytes import workbook_bytes
from ltcxl.reports.xlsx.safe_write import save_atomically

for name in sys.argv[1:] or EXAMPLES:
    path = bundled_folder("workbooks") / f"{name}.xlsx"
    save_atomically(workbook_bytes(build_example(name), path.name), path, name)
    print(path)
