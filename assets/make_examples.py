"""Writes the example data files beside this script. All of them are simulated."""

from datetime import datetime
from pathlib import Path

from explorer.samples import examples

HERE = Path(__file__).parent

examples.two_firms().to_csv(HERE / "two_firms.csv", index=False, lineterminator="\n")
examples.three_firms().to_csv(HERE / "three_firms.tsv", index=False, sep="\t", lineterminator="\n")
examples.adoption().to_csv(HERE / "adoption.csv", index=False, lineterminator="\n")
examples.towns().to_csv(HERE / "towns.csv", index=False, lineterminator="\n")
markets = examples.with_size()
markets.to_csv(HERE / "with_size.csv", index=False, lineterminator="\n")
markets.to_excel(HERE / "with_size.xlsx", index=False)
markets.to_stata(HERE / "with_size.dta", write_index=False, time_stamp=datetime(2000, 1, 1))
