"""CSV tables: one reader for files as spreadsheets save them, and one safe writer."""

from edgevq.tables.conventions import VERSION, VERSION_COLUMN, TableError
from edgevq.tables.reader import Table, parse_table, read_parts, read_table
from edgevq.tables.writer import TableWriter

__all__ = [
    "VERSION",
    "VERSION_COLUMN",
    "Table",
    "TableError",
    "TableWriter",
    "parse_table",
    "read_parts",
    "read_table",
]
