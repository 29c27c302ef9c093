"""What the places of a matrix's zeros say: its blocks, its greatest rank, and zeros of A⁺.

SciPy's graphs are slow to import, so plain cases do without them.
"""

from typing import NamedTuple

import numpy as np

from exactpinv.routes.solver import Operation
from exactpinv.scalars.types import Array, Foreign

# A smaller matrix takes FLINT some milliseconds, and importing SciPy's graphs takes 300.
MIN_ENTRIES_FOR_GRAPHS = 2048
# Most matrices show themselves to be one block in so many steps from their first row.
_STEPS = 4


class Place(NamedTuple):
    """A block's rows and columns, in increasing order. Those with one label are connected."""

    rows: Array
    columns: Array
    row_labels: Array
    column_labels: Array

    @staticmethod
    def whole(rows: Array, columns: Array) -> "Place":
        """The block in which all these lines count as connected."""
        return Place(rows, columns, np.zeros(len(rows), int), np.zeros(len(columns), int))

    @property
    def T(self) -> "Place":
        return Place(self.columns, self.rows, self.column_labels, self.row_labels)

    def cells(self, shape: tuple[int, ...]) -> tuple[Array | slice, ...]:
        """The index of its entries in a matrix of that shape, which copies nothing if it is all."""
        is_all = (len(self.rows), len(self.columns)) == shape
        return (slice(None),) if is_all else np.ix_(self.rows, self.columns)

    def reach(self, operation: Operation, nonzero: Array) -> tuple[Array, Array, Array]:
        """Its rows of the result and of B, and where the former may be nonzero if B is so there."""
        sides = (self.rows, self.row_labels), (self.columns, self.column_labels)
        given, given_labels = sides[operation.matched_axis]
        lines, labels = sides[operation is not Operation.PROJECT_COLUMNS]
        reached = np.zeros((len(lines), nonzero.shape[1]), bool)
        for label in np.unique(labels).tolist():
            reached[labels == label] = nonzero[given[given_labels == label]].any(axis=0)
        return lines, given, reached


def independent_blocks(
    nonzero: Array, small_lines: int, bundle_lines: int, min_entries: int = 0
) -> list[Place]:
    """Blocks that share no row or column, and hold every nonzero. Zero lines belong to none.

    These are the connected components of the pattern. As each block has a fixed cost, those of up
    to `small_lines` rows and columns are bundled, about `bundle_lines` at a time. A pattern of
    fewer than `min_entries` only loses its zero lines.
    """
    m, n = nonzero.shape
    if nonzero.all():
        return [Place.whole(np.arange(m), np.arange(n))]
    rows, columns = np.flatnonzero(nonzero.any(axis=1)), np.flatnonzero(nonzero.any(axis=0))
    if not len(rows):
        return []
    if len(rows) * len(columns) < nonzero.size:
        nonzero = nonzero[rows][:, columns]
    if nonzero.size < min_entries or is_plainly_connected(nonzero):
        return [Place.whole(rows, columns)]
    labels = line_labels(*np.divmod(np.flatnonzero(nonzero), nonzero.shape[1]), nonzero.shape)
    sizes = np.bincount(labels)
    small, bundles = np.flatnonzero(sizes <= small_lines), np.arange(len(sizes))
    bundles[small] = len(sizes) + (np.cumsum(sizes[small]) - 1) // bundle_lines
    order = np.argsort(bundles[labels], kind="stable")
    places = []
    for lines in np.split(order, np.flatnonzero(np.diff(bundles[labels[order]])) + 1):
        i, j = lines[lines < len(rows)], lines[lines >= len(rows)]
        places.append(Place(rows[i], columns[j - len(rows)], labels[i], labels[j]))
    return places


def is_plainly_connected(pattern: Array) -> bool:
    """Whether a few steps from the first row reach every column, and so every nonzero row."""
    columns = pattern[0]
    for _ in range(_STEPS):
        columns = pattern[(pattern & columns).any(axis=1)].any(axis=0)
        if columns.all():
            return True
    return False


def zeros_limit_rank(parts: Array, rank: int) -> bool:
    """Whether the zeros alone rule out a larger rank, for a matrix given by its `parts`.

    A nonzero minor of order k has a nonzero term in its expansion, which is k nonzero entries
    with no row or column in common. So the rank is at most the largest such matching.
    """
    _, m, n = parts.shape
    if m * n < MIN_ENTRIES_FOR_GRAPHS:
        return False
    pattern = parts.astype(bool).any(axis=0)
    # By König's theorem, `rank` lines would hold every nonzero, and leave at least so many zeros.
    if m * n - np.count_nonzero(pattern) < min((m - rank) * n, m * (n - rank)):
        return False
    from scipy.sparse import csr_matrix
    from scipy.sparse.csgraph import structural_rank

    return bool(structural_rank(csr_matrix(pattern)) == rank)


def inverse_pattern(nonzero: Array, rank: int) -> Array | None:
    """Where A⁺ may be nonzero, if the pattern alone explains A's `rank`.

    This is Dulmage and Mendelsohn's decomposition. Match as many columns with rows as can be. The
    rows that are left over, and all that they lead to, form an overdetermined part, and the columns
    that are left over an underdetermined one. In either, each unknown may depend on each connected
    row. Any other unknown meets its own row exactly, so it depends on that and its other unknowns.
    """
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import (
        breadth_first_order,
        connected_components,
        maximum_bipartite_matching,
    )

    m, n = nonzero.shape
    if m < n:
        pattern = inverse_pattern(nonzero.T, rank)
        return None if pattern is None else pattern.T
    partners = maximum_bipartite_matching(csr_array(nonzero), perm_type="row")
    if len(columns := np.flatnonzero(partners >= 0)) > rank:
        return None
    # Rows are the nodes from 0, and columns those from m.
    (i, j), rows, columns = np.nonzero(nonzero), partners[columns], m + columns
    j = m + j
    is_over = np.isin(i, _reached((i, columns), (j, rows), np.setdiff1d(np.arange(m), rows), m + n))
    spare_columns = np.setdiff1d(np.arange(m, m + n), columns)
    is_mutual = is_over | np.isin(j, _reached((j, rows), (i, columns), spare_columns, m + n))
    graph = _graph_of(
        np.concatenate([i, columns, j[is_mutual]]), np.concatenate([j, rows, i[is_mutual]]), m + n
    )
    labels = connected_components(graph, connection="strong")[1][m:]
    pattern = np.zeros((n, m), bool)
    for label, column in zip(*np.unique(labels, return_index=True), strict=True):
        reached = breadth_first_order(graph, m + column)[0]
        pattern[np.ix_(labels == label, reached[reached < m])] = True
    return pattern


def _reached(tails: tuple[Array, ...], heads: tuple[Array, ...], starts: Array, size: int) -> Array:
    """The nodes that the edges lead to from any of the `starts`."""
    from scipy.sparse.csgraph import breadth_first_order

    from_root = np.concatenate([*tails, np.full(len(starts), size)])
    graph = _graph_of(from_root, np.concatenate([*heads, starts]), size + 1)
    return np.asarray(breadth_first_order(graph, size)[0])


def line_labels(rows: Array, columns: Array, shape: tuple[int, ...]) -> Array:
    """A label for each row and then each column, shared by those that these places connect."""
    from scipy.sparse.csgraph import connected_components

    graph = _graph_of(rows, shape[0] + columns, sum(shape))
    return np.asarray(connected_components(graph, directed=False)[1])


def _graph_of(tails: Array, heads: Array, size: int) -> Foreign:
    from scipy.sparse import csr_array

    edges = tails.astype(np.int32), heads.astype(np.int32)
    return csr_array((np.ones(len(tails)), edges), (size, size))
