"""How much the readers accept. Each limit is far above any real board or factory."""

MAX_FILE_BYTES = 20_000_000
MAX_UNPACKED_BYTES = 50_000_000  # all the parts of a workbook or an archive together
MAX_ROWS = 50_000
MAX_COLUMNS = 2_000
MAX_LINE_LENGTH = 100_000  # in a text table
MAX_CELLS = 2_000_000
MAX_DEPTH = 32  # of JSON, TOML and XML
MAX_TITLE_ROWS = 200  # above a table's headings
MAX_MEMBERS = 2_000  # files in a zip archive, or parts of a workbook
