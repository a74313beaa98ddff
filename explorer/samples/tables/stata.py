"""Stata files. A column with value labels gives its labels, as it does when exported to text."""

import io
from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from explorer.samples.tables import limits
from explorer.samples.tables.column import JOINER, Column
from explorer.samples.tables.table import Table, table_from_frame
from explorer.samples.tables.workbook import damage


def is_stata(data: bytes) -> bool:
    """Formats up to 115 start with their number, a byte order and a file type of 1."""
    old = len(data) > 3 and 102 <= data[0] <= 115 and data[1] <= 2 and data[2] == 1
    return old or data.startswith(b"<stata_dta>")


def stata_table(data: bytes) -> Table:
    options = {
        "convert_categoricals": False,
        "convert_dates": False,
        "chunksize": limits.MAX_ROWS + 1,
    }
    with damage("Stata file"), pd.read_stata(io.BytesIO(data), **options) as reader:
        limits.check_shape(1, len(reader.variable_labels()))
        frame = next(reader, pd.DataFrame())
        label_sets = reader.value_labels()
    limits.check_shape(*frame.shape)
    for name in frame.select_dtypes(np.float32):
        # Through text, so that a stored 0.1 is the 0.1 that was typed, not 0.10000000149.
        codes, distinct = pd.factorize(frame[name].to_numpy(), use_na_sentinel=False)
        frame[name] = distinct.astype(str).astype(float)[codes]
    frame.index = pd.RangeIndex(1, len(frame) + 1)
    # Only this private list says which set a column uses. pandas' own conversion refuses a whole
    # file in which two values share a label, and forgets the numbers.
    pairs = zip(table_from_frame(frame).columns, reader._lbllist, strict=True)
    return Table(tuple(_labelled(column, label_sets.get(name, {})) for column, name in pairs))


def _labelled(column: Column, labels: Mapping[float, str]) -> Column:
    if isinstance(column.cells, str) or not np.isin(column.cells, list(labels)).any():
        return column
    codes, values = pd.factorize(column.cells, use_na_sentinel=False)
    words = [labels.get(value) or repr(value).removesuffix(".0") for value in values.tolist()]
    cells = np.array(["" if word == "nan" else word for word in words], dtype=object)[codes]
    used = {value: labels[value] for value in np.unique(values).tolist() if labels.get(value)}
    return replace(column, cells=JOINER.join(cells), stored=column.cells, value_labels=used)
