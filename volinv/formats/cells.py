"""What all tables in text files have in common: separators, comments and null values."""

import csv
import re

import numpy as np

#: The comma comes last because it may be the decimal mark.
SEPARATORS = (";", "|", "\t", " ", ",")
_COMMENTS = ("#", "@", "!", "%", "//")
_SHEET_ERROR = re.compile(r"#(N/A|DIV/0!|VALUE!|REF!|NAME\?|NUM!|NULL!)")
_NULLS = (-999, -999.25, -999.9, -999.99, -9999, -9999.25, -9999.9, -9999.99, -99999, -999999)


def is_comment(line: str) -> bool:
    """A spreadsheet's error, such as #N/A, is a blank cell and no comment."""
    line = line.lstrip(' \t"')
    return line.startswith(_COMMENTS) and not _SHEET_ERROR.match(line)


def split_cells(line: str, separator: str) -> list[str]:
    """Less any comment at the end. Quotes hold a cell together."""
    line = line.partition(" # ")[0]
    if '"' in line and len(line) < csv.field_size_limit():
        line = " ".join(line.split()) if separator == " " else line
        return next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    return line.split() if separator == " " else line.split(separator)


def blank_nulls(values: np.ndarray) -> np.ndarray:
    """`values`, with the usual null values changed to NaN in place."""
    low = values < -998
    low[low] = np.isin(values[low].clip(-1e7).round(3), _NULLS)  # they may have passed through single precision
    values[low | (np.abs(values) >= 1e20)] = np.nan
    return values
