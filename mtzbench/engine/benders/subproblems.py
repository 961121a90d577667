"""Test whether a point of the master problem extends to each block, and make Benders cuts where it does not.

With the master's variables y fixed, a block asks for flows z within their bounds with `A z >= b - B y`. Any multipliers
p, not negative on inequalities, give the valid cut `p B y >= p b - max(p A z)`. The duals of the LP that minimises the
block's violation give one that y violates. The cut is worked out from the multipliers in our own arithmetic, so a
solver's error can make it weak, but not invalid beyond our own tolerances.

A block has only the arcs that have been in use. `lifting.py` gives a cut its coefficients on the others.

The rows that have a multiplier often fall into groups that share no flow, one for each place where the point fails.
Each group gives a cut of its own. These are sparse, and add up to a cut as deep as the single one.
"""

from collections.abc import Callable

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from mtzbench.arrays import Array
from mtzbench.engine.benders.block_lp import BlockLp
from mtzbench.engine.benders.blocks import Blocks
from mtzbench.engine.benders.cuts import BendersCuts
from mtzbench.engine.benders.lifting import Lifting
from mtzbench.engine.benders.matrices import BlockMatrices
from mtzbench.engine.clock import Clock
from mtzbench.engine.pricing.arcs import ArcList
from mtzbench.engine.relaxation import BINDING, FEASIBLE, WrongAnswer
from mtzbench.language.variable import x
from mtzbench.matrix.model import Model
from mtzbench.matrix.point import SolverPoint
from mtzbench.matrix.rows import NONE, Entries
from mtzbench.solvers.protocol import LinearProgram

VIOLATED = 2e-7  # in the solver's units, and a little above its tolerance
NOISE = 1e-10  # a multiplier, or a sum of them, below this is 0
IN_USE = 1e-7  # an arc below this is not brought into the subproblems
FAR = 10  # times its unit or its value; stands for a flow's missing bound, as in the check of the duals


class Subproblems:
    """The subproblems of one set of blocks. `new_lp` makes an empty LP on the job's solver."""

    def __init__(self, model: Model, blocks: Blocks, new_lp: Callable[[], LinearProgram], clock: Clock) -> None:
        self._blocks, self._new_lp, self._clock = blocks, new_lp, clock
        self._lifting = Lifting(model, blocks)
        self._is_permanent = self._lifting.uncapacitated_arcs(clock)
        self.matrices = BlockMatrices(model, blocks, self._lifting)
        self._lps: dict[int, BlockLp] = {}
        # A row such as `f <= x` reaches the solver as a bound. Each flow's such row or -1, and its factor there.
        self._bound_rows, self._bound_factors = NONE, np.zeros(0)
        self._known: set[bytes] = set()
        self._flows = self._master_part = np.zeros(0)  # z and B y of the last test

    @property
    def work(self) -> float:
        """The effort of all solves so far, in the solver's own unit."""
        return sum(lp.work for lp in self._lps.values())

    @property
    def values(self) -> Array:
        """The flows that the last test found, in the model's units."""
        return self._flows * self.matrices.flow_scales

    def violated(self, point: SolverPoint) -> list[BendersCuts]:
        """Return cuts that the point violates, each only once. Raises OutOfTime at a limit."""
        matrices = self.matrices
        tails, heads, values = point.arcs
        is_wanted = self._is_permanent.copy()
        is_wanted[tails[values > IN_USE], heads[values > IN_USE]] = True
        if (is_wanted & ~matrices.has_arc).any() or not matrices.restricted.blocks:
            tails, heads = (is_wanted & ~matrices.has_arc).nonzero()
            self._add_arcs((tails, heads))

        self._master_part = matrices.master_matrix @ self._master_values(point)
        limits = matrices.limits - self._master_part
        capacity = np.append(-limits[0], np.inf)[self._bound_rows] / self._bound_factors
        bounds = np.array([matrices.bounds[0], np.minimum(matrices.bounds[1], capacity)])
        self._flows, multipliers = np.zeros(bounds.shape[1]), np.zeros(limits.shape[1])
        for lp in self._lps.values():
            violation, self._flows[lp.flows], duals = lp.solve(bounds, limits, self._clock)
            if violation > VIOLATED:
                multipliers[lp.rows] = duals
        is_usable = (multipliers > NOISE) | ((multipliers < -NOISE) & (limits[1] < np.inf))
        if not is_usable.any():
            return []
        groups = self._groups(np.where(is_usable, multipliers, 0), can_vary=bounds[1] - bounds[0] > NOISE)
        return self._cuts(groups, is_capacity_tighter=capacity <= matrices.bounds[1] + VIOLATED)

    def slacks(self) -> Array:
        """Return the slack of each row at the last test, in the model's units. A row that binds has exactly 0."""
        slacks = self._scaled_slacks()
        return np.where(np.abs(slacks) <= BINDING * self.matrices.row_sizes, 0.0, slacks * self.matrices.row_scales)

    def certify(self) -> None:
        """Raise WrongAnswer unless the flows of the last test meet every row and bound of the blocks."""
        matrices, slacks = self.matrices, self._scaled_slacks()
        of_rows = np.where(matrices.limits[1] < np.inf, np.abs(slacks), -slacks) / matrices.row_sizes
        of_bounds = np.maximum(matrices.bounds[0] - self._flows, self._flows - matrices.bounds[1]) / matrices.flow_units
        violation = np.concatenate([of_rows, of_bounds]).max(initial=0)
        if not violation <= FEASIBLE:
            names = " and ".join(variable.name for variable in self._blocks.variables)
            raise WrongAnswer(
                f"the solver's values of {names} fail the check: they violate a constraint by {violation:.1g}"
            )

    def _scaled_slacks(self) -> Array:
        return self.matrices.flow_matrix @ self._flows + self._master_part - self.matrices.limits[0]

    def _master_values(self, point: SolverPoint) -> Array:
        """Return the point by the ids of its variables, with no arc below 0."""
        active, values = point.active, point.values[: len(point.active)].copy()
        arcs = active.of(x)[0]
        values[arcs] = np.maximum(values[arcs], 0)
        by_id, known = np.zeros(self.matrices.master_ids), active.ids < self.matrices.master_ids
        by_id[active.ids[known]] = values[known]
        return by_id

    def _add_arcs(self, arcs: ArcList) -> None:
        """Add the flows and the rows of these arcs to the matrices and to each block's LP."""
        matrices = self.matrices
        first_row, first_flow = matrices.restricted.shape
        entries = matrices.add_arcs(arcs)
        is_equation = matrices.limits[1] < np.inf
        # A linking inequality that flows of 0 meet at every point of the master needs no artificial variable.
        excludes_zero = (matrices.bounds[0] > 0) | (matrices.bounds[1] < 0)
        is_hard = (matrices.row_position < 0) & ~is_equation & (matrices.master_matrix.sum(axis=1) >= 0)
        is_hard &= abs(matrices.flow_matrix) @ excludes_zero == 0

        is_sent = np.ones(len(is_hard), dtype=bool)
        is_sent[self._note_bound_rows(first_row + is_hard[first_row:].nonzero()[0])] = False
        entries = Entries(*(array[is_sent[entries.row]] for array in entries))
        rows, flows = first_row + is_sent[first_row:].nonzero()[0], np.arange(first_flow, len(excludes_zero))
        n = len(matrices.has_arc)
        by_block = zip(
            _grouped(matrices.flow_commodity[flows], n),
            _grouped(matrices.row_commodity[rows], n),
            _grouped(matrices.row_commodity[entries.row], n),
            strict=True,
        )
        for commodity, (its_flows, its_rows, its_entries) in enumerate(by_block):
            if len(its_flows) or len(its_rows):
                if commodity not in self._lps:
                    self._lps[commodity] = BlockLp(self._new_lp())
                new_rows, new_entries = rows[its_rows], Entries(*(array[its_entries] for array in entries))
                self._lps[commodity].extend(
                    flows[its_flows], new_rows, new_entries, ~is_hard[new_rows], is_equation[new_rows]
                )

    def _note_bound_rows(self, hard_rows: Array) -> Array:
        """Choose for each new flow one of these rows that bounds it alone from above, and return the chosen rows."""
        matrix = self.matrices.flow_matrix
        rows = hard_rows[np.diff(matrix.indptr)[hard_rows] == 1]
        rows = rows[matrix.data[matrix.indptr[rows]] < 0]
        flows, first = np.unique(matrix.indices[matrix.indptr[rows]], return_index=True)
        new = matrix.shape[1] - len(self._bound_rows)
        self._bound_rows = np.append(self._bound_rows, np.full(new, -1))
        self._bound_factors = np.append(self._bound_factors, np.ones(new))
        self._bound_rows[flows] = rows[first]
        self._bound_factors[flows] = -matrix.data[matrix.indptr[rows[first]]]
        return rows[first]

    def _groups(self, multipliers: Array, can_vary: Array) -> csr_array:
        """Split the multipliers into groups, and return a matrix with a row for each.

        Rows stay together if a flow that can vary counts positively in one and negatively in another.
        """
        rows, flow_count = multipliers.nonzero()[0], len(can_vary)
        entries = self.matrices.flow_matrix[rows].tocoo()
        is_positive = entries.data * multipliers[rows][entries.row] > 0
        joins = can_vary & (np.bincount(entries.col[is_positive], minlength=flow_count) > 0)
        joins &= np.bincount(entries.col[~is_positive], minlength=flow_count) > 0
        row, flow = entries.row[joins[entries.col]], entries.col[joins[entries.col]]
        some_row = np.zeros(flow_count, dtype=int)
        some_row[flow] = row
        graph = csr_array((np.ones(len(row)), (row, some_row[flow])), shape=(len(rows), len(rows)))
        count, group = connected_components(graph, directed=False)
        return csr_array((multipliers[rows], (group, rows)), shape=(count, len(multipliers)))

    def _cuts(self, groups: csr_array, is_capacity_tighter: Array) -> list[BendersCuts]:
        """Return the new violated cuts that these multipliers give.

        A flow that gains from them is charged to the row that bounds it, or else stands at a bound of its own.
        """
        matrices = self.matrices
        gains = (groups @ matrices.flow_matrix).tocoo()
        cut, flow, gain = (array[np.abs(gains.data) > NOISE] for array in (gains.row, gains.col, gains.data))
        by_row = (gain > 0) & is_capacity_tighter[flow] & (self._bound_rows[flow] >= 0)
        on_bound_rows = gain[by_row] / self._bound_factors[flow[by_row]], (cut[by_row], self._bound_rows[flow[by_row]])
        multipliers = groups + csr_array(on_bound_rows, shape=groups.shape)
        best = np.where(gain > 0, matrices.bounds[1][flow], matrices.bounds[0][flow])
        far = FAR * np.maximum(matrices.flow_units[flow], np.abs(self._flows[flow]))
        best = np.where(np.isinf(best) & (np.abs(gain) < VIOLATED), np.sign(gain) * far, best)
        lower = multipliers @ matrices.limits[0] - np.bincount(cut[~by_row], (gain * best)[~by_row], groups.shape[0])

        kept = self._unknown(multipliers, (lower - multipliers @ self._master_part > VIOLATED).nonzero()[0])
        if not len(kept):
            return []
        multipliers = multipliers[kept]
        commodities = matrices.row_commodity[multipliers.indices[multipliers.indptr[:-1]]]
        listed = multipliers.tocoo()
        cut, row, value = (
            array[matrices.row_position[listed.col] >= 0] for array in (listed.row, listed.col, listed.data)
        )
        unscaled = value / matrices.row_scales[row], (cut, matrices.row_position[row])
        for_lifting = csr_array(unscaled, shape=(len(kept), self._lifting.position_count))
        source, coefficients = next(iter(self._blocks.constraints)), multipliers @ matrices.master_matrix
        return [
            BendersCuts(source, lower[kept], commodities, coefficients, for_lifting, ~matrices.has_arc, self._lifting)
        ]

    def _unknown(self, multipliers: csr_array, cuts: Array) -> Array:
        """Return those of these cuts that were never returned before. An LP may violate its own rows by a tolerance."""
        multipliers.sort_indices()
        starts, rounded, new = multipliers.indptr, multipliers.data.round(9), []
        for cut in cuts.tolist():
            entries = slice(starts[cut], starts[cut + 1])
            key = multipliers.indices[entries].tobytes() + rounded[entries].tobytes()
            if key not in self._known:
                self._known.add(key)
                new.append(cut)
        return np.array(new, dtype=int)


def _grouped(labels: Array, count: int) -> list[Array]:
    """Return for each label below `count` the ascending positions at which it occurs."""
    order = labels.argsort(kind="stable")
    return np.split(order, labels[order].searchsorted(np.arange(1, count)))
