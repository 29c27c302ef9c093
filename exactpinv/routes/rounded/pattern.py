"""What the pattern of zeros says: independent blocks, and entries of A⁺ that are zero."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from exactpinv.fields.types import Array
from exactpinv.routes.exact.graphs import graph_of, is_plainly_connected, line_labels
from exactpinv.routes.solver import Operation

# A block costs a millisecond however small it is, which is the work on one of about this size.
_MIN_GROUP_LINES = 96


class Group(NamedTuple):
    """Rows and columns that meet no others. Those with the same label are connected."""

    rows: Array
    columns: Array
    row_labels: Array
    column_labels: Array

    @property
    def T(self) -> "Group":
        return Group(self.columns, self.rows, self.column_labels, self.row_labels)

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


def independent_groups(nonzero: Array) -> Iterator[Group]:
    """Zero rows and columns belong to none."""
    m, n = nonzero.shape
    if nonzero.all() or (nonzero.any(axis=1).all() and is_plainly_connected(nonzero)):
        yield Group(np.arange(m), np.arange(n), np.zeros(m, int), np.zeros(n, int))
        return
    labels = line_labels(nonzero)
    sizes = np.bincount(labels)
    order = np.argsort(labels, kind="stable")
    order = order[sizes[labels[order]] > 1]
    start = stop = 0
    for size in sizes[sizes > 1].tolist():
        stop += size
        if stop - start >= _MIN_GROUP_LINES or stop == len(order):
            lines = np.sort(order[start:stop])
            rows, columns = lines[lines < m], lines[lines >= m]
            yield Group(rows, columns - m, labels[rows], labels[columns])
            start = stop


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
    graph = graph_of(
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
    graph = graph_of(from_root, np.concatenate([*heads, starts]), size + 1)
    return np.asarray(breadth_first_order(graph, size)[0])
