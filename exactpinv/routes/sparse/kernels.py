"""The loops of the sparse route. They index only flat arrays, and so run interpreted or compiled.

A long loop does about `budget` steps of work, and can then be called again to go on.
"""

from typing import NamedTuple

from exactpinv.runtime.jit import jitable, out_of_line
from exactpinv.scalars.types import Array

# What a long loop returns.
FINISHED, PAUSED, OUT_OF_ROOM, FILLED = range(4)
# The places in its array of counters.
DONE, ENTRIES, ROOM_NEEDED = range(3)
NONE = -1

# A core is dense enough for BLAS when one place in so many holds an entry, and a pivot's work is
# more than one step for so many places.
_PLACES_FOR_AN_ENTRY, _PLACES_FOR_A_STEP = 24, 64


class Lists(NamedTuple):
    """Growing lists in one pool. List i is `length[i]` of the `items` from `start[i]` on.

    Each item has one of the `values`, unless those are empty. The pool is free from `end[0]` on.
    """

    start: Array
    length: Array
    room: Array
    items: Array
    values: Array
    end: Array


class Buckets(NamedTuple):
    """Lines in a ring for each `degree`, the earliest first. Degree 0 is in none.

    `state` has a lower bound on the least degree, and the number of lines.
    """

    first: Array
    after: Array
    before: Array
    degree: Array
    state: Array


class Steps(NamedTuple):
    """Each pivot's row, column and inverse, and in `lower` the rows that it changed."""

    rows: Array
    columns: Array
    inverses: Array
    lower: Lists


@out_of_line
def _file(buckets: Buckets, line: int, new: int) -> None:
    first, after, before, degree, state = buckets
    old = degree[line]
    if old:
        after[before[line]], before[after[line]] = after[line], before[line]
        if first[old] == line:
            first[old] = NONE if after[line] == line else after[line]
        state[1] -= 1
    degree[line] = new
    if new:
        if first[new] == NONE:
            first[new] = before[line] = line
        after[line], before[line] = first[new], before[first[new]]
        after[before[line]] = before[first[new]] = line
        state[0], state[1] = min(state[0], new), state[1] + 1


@jitable
def _least(buckets: Buckets) -> int:
    first, state = buckets.first, buckets.state
    while first[state[0]] == NONE:
        state[0] += 1
    return first[state[0]]  # type: ignore[no-any-return]


@out_of_line
def _move_to_end(lists: Lists, i: int, room: int) -> None:
    old, new, items, values = lists.start[i], lists.end[0], lists.items, lists.values
    for k in range(lists.length[i]):
        items[new + k] = items[old + k]
    for k in range(lists.length[i] if len(values) else 0):
        values[new + k] = values[old + k]
    lists.start[i], lists.room[i], lists.end[0] = new, room, new + room


@out_of_line
def _gather(rows: Lists, columns: Lists, by_row: Buckets, j: int, found: Array) -> int:
    """Leave in column j's list just the rows that hold it, and return the shortest of them.

    `found` is zero on entry, and gets each such row's value there.
    """
    holders, start, count, shortest = columns.items, columns.start[j], 0, NONE
    degree, items = by_row.degree, rows.items
    for place in range(start, start + columns.length[j]):
        k = holders[place]
        if found[k]:
            continue
        for at in range(rows.start[k], rows.start[k] + degree[k]):
            if items[at] == j:
                found[k], holders[start + count] = rows.values[at], k
                count += 1
                if shortest == NONE or degree[k] < degree[shortest]:
                    shortest = k
                break
    columns.length[j] = count
    return shortest


@jitable
def _forget(columns: Lists, j: int, found: Array) -> None:
    for place in range(columns.start[j], columns.start[j] + columns.length[j]):
        found[columns.items[place]] = 0


@jitable
def _markowitz_pivot(
    rows: Lists, columns: Lists, by_row: Buckets, by_column: Buckets, counts: Array, found: Array
) -> tuple[int, int]:
    """The best place in a shortest row or in a shortest column, by the fill that it may cause."""
    i, j, length = _least(by_row), NONE, rows.length
    for at in range(rows.start[i], rows.start[i] + length[i]):
        if j == NONE or counts[rows.items[at]] < counts[j]:
            j = rows.items[at]
    other = _least(by_column)
    if counts[other] < counts[j] and length[i] > 1:
        k = _gather(rows, columns, by_row, other, found)
        _forget(columns, other, found)
        if (length[k] - 1) * (counts[other] - 1) < (length[i] - 1) * (counts[j] - 1):
            return k, other
    return i, j


@jitable
def _inverse(x: int, p: int) -> int:
    a, b, s, t = p, x, 0, 1
    while b:
        a, b, s, t = b, a % b, t, s - a // b * t
    return s % p


def peel(rows: Lists, columns: Lists, by_row: Buckets, is_gone: Array, steps: Steps) -> None:
    """Put pivots that need no arithmetic into `steps`: a large triangular minor.

    A row with one column left makes that a pivot. When there is none, a column of a shortest row is
    set aside. These are the coreductions of Mrozek and Batko (2009). Taking the earliest row grows
    the minor evenly from one place, which keeps the null vectors sparse and short.
    """
    done = 0
    while by_row.state[1]:
        i = _least(by_row)
        at = rows.start[i]
        while is_gone[rows.items[at]]:
            at += 1
        j = rows.items[at]
        if by_row.degree[i] == 1:
            steps.rows[done], steps.columns[done] = i, j
            done += 1
        is_gone[j] = 1
        for place in range(columns.start[j], columns.start[j] + columns.length[j]):
            k = columns.items[place]
            _file(by_row, k, by_row.degree[k] - 1)


def eliminate(
    rows: Lists,
    columns: Lists,
    by_row: Buckets,
    by_column: Buckets,
    steps: Steps,
    counts: Array,
    found: Array,
    pivot_row: Array,
    met_by: Array,
    counters: Array,
    p: int,
    max_core: int,
    budget: int,
) -> int:
    """Gaussian elimination modulo p, on any pivots that `steps` has, and then by Markowitz's rule.

    A column's list may hold rows that have since lost it; `counts` has its true length. Pivot rows
    stay in `rows`, scaled to a pivot of 1. It stops at a dense core of up to `max_core` places.
    """
    items, values, holders, lower = rows.items, rows.values, columns.items, steps.lower
    start, length = rows.start, rows.length
    while by_row.state[1]:
        if budget <= 0:
            return PAUSED
        step = counters[DONE]
        i, j = steps.rows[step], steps.columns[step]
        is_given = i != NONE
        if not is_given:
            i, j = _markowitz_pivot(rows, columns, by_row, by_column, counts, found)
        _gather(rows, columns, by_row, j, found)
        first, last = start[i], start[i] + length[i]
        changed = range(columns.start[j], columns.start[j] + counts[j])
        work = room = 0
        for place in changed:
            work += length[holders[place]] + length[i]
        for at in range(first, last):
            if columns.length[items[at]] + counts[j] > columns.room[items[at]]:
                room += 2 * columns.length[items[at]] + counts[j]
        places = by_row.state[1] * by_column.state[1]
        if not is_given and places <= min(
            max_core, _PLACES_FOR_AN_ENTRY * counters[ENTRIES], _PLACES_FOR_A_STEP * work
        ):
            _forget(columns, j, found)
            return FILLED
        if (
            rows.end[0] + 2 * work > len(items)
            or columns.end[0] + room > len(holders)
            or lower.end[0] + counts[j] > len(lower.items)
        ):
            _forget(columns, j, found)
            counters[ROOM_NEEDED] = max(2 * work, room)
            return OUT_OF_ROOM

        scale, count = _inverse(found[i], p), counts[j]
        steps.rows[step], steps.columns[step], steps.inverses[step] = i, j, scale
        lower.start[step], lower.length[step], found[i] = lower.end[0], count - 1, 0
        _file(by_row, i, 0)
        counters[ENTRIES] -= length[i]
        for at in range(first, last):
            c = items[at]
            values[at] = pivot_row[c] = values[at] * scale % p
            counts[c], met_by[c] = counts[c] - 1, NONE
            if c != j and columns.length[c] + count > columns.room[c]:
                _move_to_end(columns, c, 2 * columns.length[c] + count)
        for place in changed:
            k = holders[place]
            if k == i:
                continue
            factor, found[k] = p - found[k], 0
            lower.items[lower.end[0]], lower.values[lower.end[0]] = k, factor
            lower.end[0] += 1
            if length[k] + length[i] - 2 > rows.room[k]:
                _move_to_end(rows, k, 2 * length[k] + length[i])
            end = start[k]
            for at in range(start[k], start[k] + length[k]):
                c, x = items[at], values[at]
                if pivot_row[c]:
                    x, met_by[c] = (x + factor * pivot_row[c]) % p, k
                    if not x:
                        counts[c] -= 1
                        continue
                items[end], values[end] = c, x
                end += 1
            for at in range(first, last):
                c = items[at]
                if met_by[c] != k:
                    items[end], values[end] = c, factor * values[at] % p
                    holders[columns.start[c] + columns.length[c]] = k
                    end, counts[c], columns.length[c] = (
                        end + 1,
                        counts[c] + 1,
                        columns.length[c] + 1,
                    )
            counters[ENTRIES] += end - start[k] - length[k]
            length[k] = end - start[k]
            _file(by_row, k, length[k])
        for at in range(first, last):
            pivot_row[items[at]] = 0
            _file(by_column, items[at], counts[items[at]])
        columns.length[j], counters[DONE] = 0, step + 1
        budget -= work
    return FINISHED


def substitute(
    rows: Lists,
    steps: Steps,
    solved: Lists,
    sums: Array,
    touched: Array,
    counters: Array,
    p: int,
    budget: int,
) -> int:
    """Write each pivot's unknown as a sum of the free ones, from the last pivot to the first.

    `solved` has a list for each column, and already holds those of the free and the later columns.
    """
    items, values = solved.items, solved.values
    while counters[DONE] < len(steps.rows):
        if budget <= 0:
            return PAUSED
        if solved.end[0] + len(sums) > len(items):
            counters[ROOM_NEEDED] = len(sums)
            return OUT_OF_ROOM
        step, count = len(steps.rows) - 1 - counters[DONE], 0
        i, j = steps.rows[step], steps.columns[step]
        for at in range(rows.start[i], rows.start[i] + rows.length[i]):
            c, factor = rows.items[at], p - rows.values[at]
            for place in range(solved.start[c], solved.start[c] + solved.length[c]):
                free = items[place]
                if not sums[free]:
                    touched[count] = free
                    count += 1
                sums[free] = (sums[free] + factor * values[place]) % p + p  # and so it is not zero
            budget -= 1 + solved.length[c]
        end = solved.start[j] = solved.end[0]
        for k in range(count):
            free = touched[k]
            if sums[free] != p:
                items[end], values[end] = free, sums[free] - p
                end += 1
            sums[free] = 0
        solved.length[j], solved.end[0] = end - solved.start[j], end
        counters[DONE] += 1
    return FINISHED


def forward(steps: Steps, B: Array, width: int, p: int) -> None:
    """Repeat the elimination's steps on the rows of B, which has `width` columns."""
    lower = steps.lower
    for step in range(len(steps.rows)):
        for q in range(width):
            source = steps.rows[step] * width + q
            x = B[source] = B[source] * steps.inverses[step] % p
            for at in range(
                lower.start[step], lower.start[step] + (lower.length[step] if x else 0)
            ):
                target = lower.items[at] * width + q
                B[target] = (B[target] + lower.values[at] * x) % p


def backward(rows: Lists, steps: Steps, B: Array, X: Array, width: int, p: int) -> None:
    """Fill the pivots' rows of X, which are zero on entry, from B as `forward` left it."""
    for step in range(len(steps.rows) - 1, -1, -1):
        i = steps.rows[step]
        for q in range(width):
            total = B[i * width + q]
            for at in range(rows.start[i], rows.start[i] + rows.length[i]):
                total = (total + (p - rows.values[at]) * X[rows.items[at] * width + q]) % p
            X[steps.columns[step] * width + q] = total


def count_fill(
    start: Array,
    items: Array,
    parent: Array,
    met_by: Array,
    counts: Array,
    counters: Array,
    budget: int,
) -> int:
    """Count each column of a Cholesky factor, by walking up the elimination tree (Liu, 1986).

    Row i of the symmetric pattern has the `items` from `start[i]` up to `start[i + 1]`.
    """
    while counters[DONE] < len(parent):
        if budget <= 0:
            return PAUSED
        i = counters[DONE]
        for at in range(start[i], start[i + 1]):
            j = items[at]
            while j < i and met_by[j] != i:
                met_by[j], counts[j], budget = i, counts[j] + 1, budget - 1
                if parent[j] == NONE:
                    parent[j] = i
                j = parent[j]
        counters[DONE] = i + 1
    return FINISHED
