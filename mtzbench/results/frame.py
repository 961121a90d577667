"""Read results folders into a pandas DataFrame. It is a module of its own because pandas is slow to import."""

from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from mtzbench.results.columns import COLUMNS
from mtzbench.results.folder import read_results, settled


def read_frame(folders: Sequence[Path]) -> pd.DataFrame:
    """Return the results of these folders, with users' extra columns. Missing text is empty, and numbers are NaN."""
    results = settled([result for folder in folders for result in read_results(folder)])
    columns = list(results[0]) if results else list(COLUMNS)
    frame = pd.DataFrame(results, columns=columns)
    for column, kind in COLUMNS.items():
        frame[column] = frame[column].fillna("").astype(str) if kind is str else pd.to_numeric(frame[column])
    return frame.astype({column: float for column, kind in COLUMNS.items() if kind is float})
