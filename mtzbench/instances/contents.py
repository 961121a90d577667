"""Hold what an instance file says, in one form for all formats."""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from mtzbench.arrays import Array
from mtzbench.instances import distances
from mtzbench.problems.instance import content_hash

MAX_NODES = 10_000
MAX_MAGNITUDE = 1e15  # integers stay exact in a double up to about 9e15


@dataclass(frozen=True, eq=False)
class TableColumn:
    """A column of a table of points."""

    name: str  # empty if the header has none for it
    position: int  # counted from 1
    role: str  # coordinate, label, demand, opens, closes, service, or empty
    text: Array
    values: Array  # NaN for a cell that is no number

    @property
    def title(self) -> str:
        """Return what a message calls the column."""
        return repr(self.name[:40]) if self.name else f"column {self.position}"


@dataclass(frozen=True, eq=False)
class Contents:
    """The checked contents of a file, before any read option is applied.

    Arrays are in the order of `ids`, the file's node numbers. Elsewhere a node is its index in `ids`, counted from 0.
    """

    problem: str  # a key of PROBLEMS, with cvrp for dcvrp too; empty for a bare matrix
    ids: Array
    name: str = ""
    notes: tuple[str, ...] = ()
    format: str = ""  # in words, for the line that says how the file was read
    details: str = ""  # for that line too: which columns or sections gave what
    is_file: bool = True  # so that solutions may lie beside it
    lines: Array | None = None  # the line of each node's row in a table or a plain matrix, or of its demand

    weight_type: str = "EXPLICIT"
    weight_format: str = ""
    weights: Array | None = None  # as listed
    coordinates: Array | None = None
    display: Array | None = None
    rounding: str = ""  # where the file or its format settles it
    scale: float = 1.0  # distances are rounded to multiples of 1 / scale
    comment: str = ""
    fixed: tuple[tuple[int, int], ...] = ()
    depot: int = 0

    demands: Array | None = None
    capacity: float | None = None
    listed_demands: Array | None = None  # those that wait for --capacity, since the file has no capacity
    needs_capacity: bool = False  # so that the file is refused without that option
    vehicles: int | None = None
    has_vehicles_key: bool = False

    length_limit: float | None = None
    service: Array | None = None
    windows: Array | None = None  # a row for each node: opens, closes
    window_lines: Array | None = None

    preferences: Array | None = None
    precedences: tuple[tuple[int, int], ...] = ()

    is_plain_matrix: bool = False  # so that --problem applies
    tables: dict[str, "Contents"] = field(default_factory=dict)  # each way to read a table, by its value of --table
    columns: tuple[TableColumn, ...] = ()  # of a table of points
    doubt: str = ""  # if not empty, why the user must choose among those with --table
    first_line: int | None = None  # of a plain matrix or a table

    @property
    def n(self) -> int:
        """Return the number of nodes."""
        return len(self.ids)

    @cached_property
    def fingerprint(self) -> str:
        """Return a hash that changes with any number, but not with the file's encoding, spacing or order."""
        geometry = self.coordinates if self.weights is None else self.weights
        more = (self.windows, self.preferences, None if self.scale == 1 else self.scale)
        return content_hash(
            self.problem, self.weight_type, self.weight_format, geometry, self.fixed, self.depot,
            self.demands, self.capacity, self.vehicles, self.length_limit, self.service,
            *(part for part in more if part is not None),
        )  # fmt: skip

    @property
    def depot_first(self) -> Array:
        """Return all nodes, with the depot moved to the front."""
        return np.array([self.depot, *(node for node in range(self.n) if node != self.depot)])

    def of_nodes(self, kept: Array) -> "Contents":
        """Return the contents for the nodes in `kept` alone, in that order. The depot must be among them."""
        if np.array_equal(kept, np.arange(self.n)):
            return self
        new_index = {int(node): k for k, node in enumerate(kept)}

        def rows(values: Array | None) -> Array | None:
            return None if values is None else values[kept]

        def pairs(old: tuple[tuple[int, int], ...]) -> tuple[tuple[int, int], ...]:
            return tuple((new_index[a], new_index[b]) for a, b in old if a in new_index and b in new_index)

        square = np.ix_(kept, kept)
        listed = None if self.weights is None else distances.from_weights(self.weights, self.n, self.weight_format)
        return replace(
            self,
            ids=self.ids[kept],
            weight_format=self.weight_format and "FULL_MATRIX",
            weights=None if listed is None else listed[square].ravel(),
            coordinates=rows(self.coordinates),
            display=rows(self.display),
            fixed=pairs(self.fixed),
            depot=new_index[self.depot],
            demands=rows(self.demands),
            service=rows(self.service),
            windows=rows(self.windows),
            window_lines=rows(self.window_lines),
            preferences=None if self.preferences is None else self.preferences[square],
            precedences=pairs(self.precedences),
        )
