"""The first columns of a table by instance."""

from dataclasses import replace

import pandas as pd

from mtzbench.report.tables import Column, counts, numbers, words
from mtzbench.results.words import amount


def instance_columns(best: pd.DataFrame) -> tuple[list[Column], str]:
    """From each instance's row with its best known value; and what a caption must say of them."""
    sizes = counts("n", best.n, "All instances have n = {}.")
    columns = [words("instance", best.index), replace(sizes, is_csv_only=bool(best.n.isna().all()))]
    if best.best_known.isna().all():
        return columns, ""
    is_open = best.best_known.notna() & (best.best_known_proven != "yes")
    values = numbers("best known", best.best_known, amount, "Every best known value is {}.")
    starred = [cell._replace(mark="*" * own) for cell, own in zip(values.cells, is_open, strict=True)]
    source = best.best_known_source.mask(is_open, best.best_known_source + ", not proven").str.lstrip(", ")
    columns += [replace(values, cells=starred), replace(words("from", source), is_csv_only=True)]
    return columns, "A starred value is not proven optimal." * bool(is_open.any())
