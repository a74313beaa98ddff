"""A sample from a file."""

import warnings
from collections.abc import Sequence

from explorer.samples.covariates import Split
from explorer.samples.sample import Sample, tabulate
from explorer.samples.tables import Key, Source, read_table
from explorer.samples.tables.codes import Codes
from explorer.samples.tables.table import Keys, as_list


def read_sample(
    source: Source,
    outcomes: Keys,
    covariates: Keys = (),
    *,
    split: Split = None,
    groups: int | None = None,
    counts: Key = None,
    clusters: Key = None,
    missing: Codes = None,
    names: Sequence[str] | None = None,
    header: bool | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    stored: Keys = (),
) -> Sample:
    """Read a CSV, TSV, xlsx, xls or Stata .dta file that has a row for each observation.

    Whatever was skipped, guessed or recoded is listed in the sample's `notes`. What could mislead,
    such as rows left out, thin cells or a value that looks like a code, also gives a warning.

    Parameters
    ----------
    source : path, bytes or file
        A path, the file's bytes, or an open file.
    outcomes, covariates : str, int, or a sequence of them
        Columns by name, in any case and spacing, or by position counted from 1. One outcome
        column gives scalar outcomes; several give tuples.
    split : str, int, sequence or mapping, optional
        How to make covariates discrete: "median", a number of equal groups, a list of quantiles,
        or "continuous" to keep every value. A mapping gives each covariate its own rule.
    groups : int, optional
        For continuous covariates. Every row keeps its own, and the inequalities are averaged
        within this many groups of similar rows. Unlike `split`, it leaves the model as it is.
    counts : str or int, optional
        A column that says how many observations each row stands for.
    clusters : str or int, optional
        A column, such as the route, within whose values the shocks may be dependent.
    missing : number, str, sequence or mapping, optional
        Codes that mean "no answer" among the outcomes and covariates, such as [-9, 999]. A mapping
        gives each column its own.
    names : sequence of str, optional
        A name for every column, such as for a file with no header.
    header, sheet, encoding, decimal : optional
        Whether the file has a header, the workbook's sheet, the text's encoding, and its decimal
        mark ("." or ","). Each is inferred unless given.
    stored : str, int, or a sequence of them, optional
        Columns of a Stata file to read by their stored numbers, not by their value labels.

    Returns
    -------
    Sample
        The counts of outcomes in each covariate cell.

    Examples
    --------
    >>> import pandas as pd
    >>> pd.DataFrame({"north": [1, 0, 1], "south": [0, 0, 0]}).to_csv("markets.csv", index=False)
    >>> ex.read_sample("markets.csv", outcomes=["north", "south"]).counts
    {(0, 0): 1, (1, 0): 2}
    """
    outcomes, covariates = as_list(outcomes), as_list(covariates)
    table = read_table(
        source,
        wanted=[*outcomes, *covariates, counts, clusters],
        names=names,
        header=header,
        sheet=sheet,
        encoding=encoding,
        decimal=decimal,
        stored=stored,
    )
    sample, cautions = tabulate(
        table,
        outcomes,
        covariates,
        split=split,
        groups=groups,
        counts=counts,
        clusters=clusters,
        missing=missing,
    )
    for caution in cautions:
        warnings.warn(caution, stacklevel=2)
    return sample
