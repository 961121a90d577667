"""Results folders as a pandas DataFrame."""

from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from mtzbench.results.columns import COLUMNS
from mtzbench.results.folder import read_rows, settled


def read_frame(folders: Sequence[Path]) -> pd.DataFrame:
    """Missing text is empty, and missing numbers are NaN."""
    rows = settled([row for folder in folders for row in read_rows(folder)])
    frame = pd.DataFrame(rows, columns=list(dict.fromkeys([*COLUMNS, *(rows[0] if rows else ())])))
    for column, kind in COLUMNS.items():
        frame[column] = frame[column].fillna("").astype(str) if kind is str else pd.to_numeric(frame[column])
    return frame.astype({column: float for column, kind in COLUMNS.items() if kind is float})
