"""The one reader of tables: CSV, TSV, Excel and Stata files, as people save them.

`text` and `workbook` turn bytes into rows of text, `layout` finds the table among those rows, and
a `Column` gives its cells a meaning only when they are asked for, so that a flaw in a column that
nobody uses does no harm.
"""

from explorer.samples.tables.column import Column
from explorer.samples.tables.read import Source, read_table
from explorer.samples.tables.table import Key, Table, complete_rows, table_from_frame

__all__ = ["Column", "Key", "Source", "Table", "complete_rows", "read_table", "table_from_frame"]
