"""What one file may hold. Anything past these is refused before it can exhaust memory."""

MEBIBYTE = 2**20

FILE_BYTES = 128 * MEBIBYTE
ROWS = 1_048_576  # A full spreadsheet.
COLUMNS = 256
CELLS = 25_000_000
CELL_CHARACTERS = 4_096
ROW_CHARACTERS = 65_536
ROWS_ABOVE_HEADER = 50

WORKBOOK_BYTES = 512 * MEBIBYTE  # Once unpacked.
WORKBOOK_EXPANSION = 200
WORKBOOK_PARTS = 2_000
WORKBOOK_TEXTS = 4_000_000
WORKBOOK_STYLES = 150_000  # Excel allows some 65,000 for cells, and as many named ones.
