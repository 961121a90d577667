"""Read an instance that tsplib95 or vrplib has parsed already.

The object is written in TSPLIB's format and read as a file would be. It thus passes the same checks, gets the same
rounding, and is found in the catalog.
"""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from mtzbench.arrays import Array
from mtzbench.errors import FileError, UsageError, printable
from mtzbench.instances import distances
from mtzbench.instances.contents import Contents
from mtzbench.instances.formats import tsplib
from mtzbench.instances.load import ReadOptions, pose
from mtzbench.problems.instance import Instance

_MATRICES = ("edge_weight", "preference")  # their rows have no node numbers


def is_parsed_instance(source: object) -> bool:
    """Tell whether `source` is a dict, as vrplib gives, or a problem of tsplib95."""
    return isinstance(source, Mapping) or any(kind.__module__ == "tsplib95.models" for kind in type(source).__mro__)


def load_object(source: Any, read_options: ReadOptions) -> Instance:
    """Return the instance of a tsplib95 problem or a vrplib dict. Raises a UsageError if it holds no valid one."""
    is_dict = isinstance(source, Mapping)
    label = Path("the dict" if is_dict else "the tsplib95 problem")
    try:
        contents = _from_dict(source, label) if is_dict else tsplib.read(_tsplib95_text(source), label)
        instance = pose(replace(contents, is_file=False), label, read_options)
    except FileError as error:
        raise UsageError(f"{label}: {error.args[2]}") from None  # its line is that of a text which nobody has seen
    return replace(instance, name=printable(contents.name) or "instance")


def _tsplib95_text(problem: Any) -> str:
    try:
        return str(problem.render())
    except Exception as error:  # tsplib95 checks no field when it is set, so anything can fail here
        raise UsageError(f"tsplib95 cannot write this problem: {printable(str(error))}") from error


def _from_dict(source: Mapping[Any, Any], label: Path) -> Contents:
    """Return the contents of a dict with the keys that `vrplib.read_instance` gives."""
    fields = {str(key).lower(): _value(key, value) for key, value in source.items() if value is not None}
    if "node_coord" not in fields and "edge_weight" not in fields:
        raise UsageError(f"{label} has neither node_coord nor edge_weight, as one from vrplib.read_instance has")
    is_solomon = "time_window" in fields and not {"edge_weight_type", "type"} & fields.keys()
    if is_solomon and "node_coord" in fields:
        fields["edge_weight_type"] = "EUC_2D"
    notes: tuple[str, ...] = ()
    if "edge_weight" in fields and str(fields.get("edge_weight_type", "EXPLICIT")).upper() != "EXPLICIT":
        if _is_computed_by_vrplib(fields["edge_weight"], fields.get("node_coord")):
            del fields["edge_weight"]
        else:
            notes = ("edge_weight is not what vrplib computes from node_coord, so it is taken as the costs",)
    if "edge_weight" in fields:
        layout, weights = _as_listed(fields["edge_weight"], str(fields.get("edge_weight_format")))
        fields |= {"edge_weight_type": "EXPLICIT", "edge_weight_format": layout, "edge_weight": weights}
    contents = tsplib.read(_text(fields), label)
    if is_solomon and contents.weights is None:
        contents = replace(contents, ids=contents.ids - 1, rounding="tenths")
    return replace(contents, notes=(*contents.notes, *notes))


def _value(key: object, value: Any) -> str | Array:
    """Return a field as one line of text, or as an array of numbers."""
    if np.isscalar(value):
        return printable(str(value))
    try:
        numbers = np.array(value, dtype=float)
    except (TypeError, ValueError, OverflowError):
        raise UsageError(f"the dict: {key} must be an array of numbers, with rows of one length") from None
    return numbers if numbers.ndim else str(numbers)


def _as_listed(weights: str | Array, layout: str) -> tuple[str, str | Array]:
    """Undo vrplib's filling of a triangle, since the catalog knows an instance by the weights that its file lists."""
    if layout in distances.TRIANGLES and isinstance(weights, np.ndarray) and weights.ndim == 2:
        if np.array_equal(weights, weights.T):
            triangle, offset = distances.TRIANGLES[layout]
            return layout, weights[triangle(len(weights), offset)][None]
    return "FULL_MATRIX", weights


def _is_computed_by_vrplib(weights: str | Array, points: str | Array | None) -> bool:
    """Say whether `weights` are just the Euclidean distances that vrplib adds, without TSPLIB's rounding."""
    if not isinstance(points, np.ndarray) or points.ndim != 2 or np.shape(weights) != (len(points), len(points)):
        return False
    exact = distances.from_coordinates(points, "EUC_2D", "exact")
    found = np.nan_to_num(np.asarray(weights, dtype=float))  # it gives NaN for some points that coincide
    noise = 1e-7 * np.abs(points).max(initial=0)
    versions = (exact, np.floor(exact), np.ceil(exact), np.round(1000 * exact))
    return any(np.allclose(found, version, rtol=0, atol=noise) for version in versions)


def _text(fields: Mapping[str, str | Array]) -> str:
    """Write the fields of a vrplib dict in TSPLIB's format."""
    lines = [f"{key.upper()} : {value}" for key, value in fields.items() if isinstance(value, str) and key != "depot"]
    for key, value in fields.items():
        if key == "depot":  # vrplib counts from 0
            lines += ["DEPOT_SECTION", *(f"{node + 1:g}" for node in np.ravel(_value(key, [value]))), "-1"]
        elif not isinstance(value, str):
            lines.append(f"{key.upper()}_SECTION")
            for node, row in enumerate(value, 1):
                numbers = " ".join(map(repr, np.ravel(row).tolist()))
                lines.append(numbers if key in _MATRICES else f"{node} {numbers}")
    return "\n".join([*lines, "EOF", ""])
