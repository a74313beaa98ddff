"""Reading files: time and memory against the number of rows, and how soon a refusal comes."""

import io
import tempfile
import tracemalloc
from contextlib import suppress
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

import explorer as ex
from benchmarks.timing import Row, seconds
from explorer.samples.tables import limits

LINEAR = 1 / 1.5  # ten times the rows may take up to fifteen times as long


def markets(rows):
    rng = np.random.default_rng(0)
    frame = pd.DataFrame(rng.integers(0, 2, (rows, 2)), columns=["north", "south"])
    frame[["size", "income", "distance", "growth", "age"]] = rng.lognormal(size=(rows, 5)).round(7)
    return frame


def read(source):
    return ex.read_sample(source, ["north", "south"], ["size", "income"], split="median")


def refuse(source):
    with suppress(ex.InputError):
        read(source)
        raise AssertionError("a file beyond the limits was read")


def peak_megabytes(data):
    tracemalloc.start()
    read(data)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / limits.MEGABYTE


def saved(frame, kind):
    file = io.BytesIO()
    if kind == "xlsx":
        frame.to_excel(file, index=False)
    elif kind == "Stata":
        frame.to_stata(file, write_index=False)
    else:
        style = {"sep": ";", "decimal": ","} if "commas" in kind else {}
        frame.to_csv(file, index=False, **style)
    return file.getvalue()


def run():
    sizes = {"CSV": 10**6, "CSV with decimal commas": 10**6, "Stata": 10**6, "xlsx": 5 * 10**4}
    for kind, rows in sizes.items():
        small, large = (saved(markets(count), kind) for count in (rows // 10, rows))
        name = f"Read {kind}, {rows:,} rows, {len(large) / limits.MEGABYTE:.0f} MB"
        if kind == "CSV":
            peaks = peak_megabytes(large), peak_megabytes(small)
            name += " (peak memory {:.0f} MB; a tenth takes {:.0f} MB)".format(*peaks)
        tenth = seconds(partial(read, small), repeats=3)
        whole = seconds(partial(read, large), repeats=1)
        yield Row(f"{name}, against ten times a tenth", whole, 10 * tenth, speedup=round(LINEAR, 2))

    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "huge.csv"
        with path.open("wb") as file:
            file.truncate(2 * limits.MAX_BYTES)
        yield Row("Refuse a 200 MB file", seconds(partial(refuse, path)), limit=0.1)
    too_long = b"north,south\n" + b"1,0\n" * 20_000_000
    yield Row("Refuse 20,000,000 rows", seconds(partial(refuse, too_long)), limit=1)
