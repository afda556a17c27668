"""How much is read before refusing. Each is far above real use; docs/limits.md lists them."""

MOST_STATES = 100
MOST_BLOCKS = 500
MOST_SCHEDULE_ROWS = 500
MOST_OPTIONS = 2_000
# Filled cells in a model, schedule or options range, and in one sheet of a published table.
MOST_RANGE_CELLS = 500_000
MOST_TABLE_CELLS = 5_000_000
LONGEST_NAME = 255
LONGEST_TEXT = 32_767

MOST_COLUMNS = 16_384
MOST_FILE_ROWS = 5_000_000
# Rows times columns, empty cells included.
MOST_CELLS = 50_000_000
LARGEST_FILE = 500 * 2**20
LARGEST_XML_FILE = 20 * 2**20
LARGEST_UNPACKED_WORKBOOK = 2**30
# A part of a workbook over 16 MB may be this many times its packed size. Sheets reach about 20.
HIGHEST_PACKING_RATIO = 200
MOST_WORKBOOK_PARTS = 10_000
# Of the process that reads an .xls, .xlsb or .ods workbook: bytes, and seconds.
MOST_WORKBOOK_MEMORY = 2**30
LONGEST_WORKBOOK_READING = 300
MOST_XML_ELEMENTS = 500_000
DEEPEST_XML = 64
LONGEST_XML_TAG = 2**22


def fits(rows: int, columns: int, filled: int) -> bool:
    """Whether a file's grid is within bounds. Past 5 million cells, one in 50 must be filled."""
    cells = rows * columns
    return columns <= MOST_COLUMNS and cells <= min(MOST_CELLS, max(5_000_000, 50 * filled))


def most_unpacked(packed: int) -> int:
    """The bytes to which a file of this size may unpack. Any may reach 16 MB."""
    return min(max(2**24, HIGHEST_PACKING_RATIO * packed), LARGEST_UNPACKED_WORKBOOK)
