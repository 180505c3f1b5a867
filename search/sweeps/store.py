"""The SQLite file in which a sweep keeps its results, so that it can resume.

It has one row for each graph, ε and radius. Sweeps for another pattern, or over weights, have a table
each. Several processes may use the file at once. The schema is a released format, which
docs/certificates.md describes.
"""

import json
import sqlite3
from collections.abc import Iterable, Iterator
from contextlib import closing, contextmanager
from typing import NamedTuple

from scatterdim.definitions.scattering import Pairs, Pattern
from scatterdim.errors import InputError
from scatterdim.files.access import PathLike

# The bytes "ScDm". They mark the database as ours.
APPLICATION_ID = 0x5363446D
# A store has version 1 until it gets a table beside the plain one.
VERSION = 2
PLAIN_TABLE = "results"
# How long to wait while another process writes.
LOCK_SECONDS = 60
TABLE = """
CREATE TABLE IF NOT EXISTS {table} (
    eps TEXT NOT NULL,
    radius TEXT NOT NULL,  -- 'all', or the radius asked for
    graph TEXT NOT NULL,   -- graph6 or sparse6
    lower INTEGER NOT NULL,
    upper INTEGER NOT NULL,
    scattering TEXT NOT NULL,  -- JSON: [[center, point], ...], or that as "pairs" beside "weights"
    PRIMARY KEY (eps, radius, graph)
) WITHOUT ROWID
"""
# This is one statement, so that another process cannot create the store between two of its answers.
IDENTITY_QUERY = """
SELECT application_id, user_version, (SELECT count(*) FROM sqlite_master)
FROM pragma_application_id, pragma_user_version
"""
SETTLED_QUERY = """
SELECT graph, lower FROM {table}
WHERE eps = ? AND radius = ? AND graph IN ({graphs}) AND lower = upper
"""
# Older releases of SQLite take at most 999 parameters.
GRAPHS_PER_QUERY = 900
SCATTERING_QUERY = "SELECT scattering FROM {table} WHERE eps = ? AND radius = ? AND graph = ?"
UPSERT = """
INSERT INTO {table} VALUES (?, ?, ?, ?, ?, ?)
ON CONFLICT (eps, radius, graph) DO UPDATE SET
    scattering = CASE WHEN excluded.lower > lower THEN excluded.scattering ELSE scattering END,
    lower = max(lower, excluded.lower),
    upper = min(upper, excluded.upper)
"""


class GraphRow(NamedTuple):
    """A graph in graph6 or sparse6, bounds on its dimension, and a scattering of length `lower`."""

    graph: str
    lower: int
    upper: int
    # None if they are in the store, and have not been read.
    pairs: Pairs | None
    # The weights under which the pairs scatter, by the edges in rising order. None stands for all 1.
    weights: tuple[int, ...] | None = None


# A row as the store takes it: the graph, the two bounds, and the text of the scattering.
StoredRow = tuple[str, int, int, str]


def scattering_text(pairs: object, weights: tuple[int, ...] | None = None) -> str:
    return json.dumps(pairs if weights is None else {"pairs": pairs, "weights": weights})


def table_for(pattern: Pattern, max_weight: int) -> str:
    """Return the name of a sweep's table, such as "results" or "results_ladder_weights_3"."""
    name = PLAIN_TABLE
    if pattern is not Pattern.SCATTERING:
        name += f"_{pattern}"
    return name if max_weight == 1 else f"{name}_weights_{max_weight}"


class Store:
    """The rows of one table that belong to one ε and one radius."""

    def __init__(self, connection: sqlite3.Connection, table: str, eps: str, radius: str) -> None:
        self._connection = connection
        self._table = table
        self._key = (eps, radius)

    def settled(self, graphs: list[str]) -> dict[str, int]:
        """Return the dimension of each of these graphs for which it is known exactly."""
        found: dict[str, int] = {}
        for start in range(0, len(graphs), GRAPHS_PER_QUERY):
            some = graphs[start : start + GRAPHS_PER_QUERY]
            query = SETTLED_QUERY.format(table=self._table, graphs=",".join("?" * len(some)))
            found.update(self._connection.execute(query, (*self._key, *some)))
        return found

    def with_pairs(self, row: GraphRow) -> GraphRow:
        """Complete the row of a settled graph by its stored pairs and weights."""
        query = SCATTERING_QUERY.format(table=self._table)
        [text] = self._connection.execute(query, (*self._key, row.graph)).fetchone()
        stored = json.loads(text)
        if isinstance(stored, dict):
            return row._replace(pairs=stored["pairs"], weights=tuple(stored["weights"]))
        return row._replace(pairs=stored)

    def add(self, rows: Iterable[StoredRow]) -> None:
        """Write the rows in one transaction. A graph that has a row keeps the better of each bound."""
        values = (self._key + row for row in rows)
        with self._connection:
            self._connection.executemany(UPSERT.format(table=self._table), values)


@contextmanager
def open_store(path: PathLike, table: str, eps: str, radius: str) -> Iterator[Store]:
    """Open the store, or create it."""
    try:
        with closing(sqlite3.connect(path, timeout=LOCK_SECONDS)) as connection:
            owner, version, tables = connection.execute(IDENTITY_QUERY).fetchone()
            if not tables and not owner:
                _add_table(connection, PLAIN_TABLE, 1)
            elif owner != APPLICATION_ID:
                raise InputError(f"{path} is a database of some other program; it is left as it is")
            elif version not in (1, VERSION):
                raise InputError(
                    f"{path} has store version {version}; this release reads up to {VERSION}"
                )
            if table != PLAIN_TABLE:
                _add_table(connection, table, VERSION)
            yield Store(connection, table, eps, radius)
    except sqlite3.Error as error:
        raise InputError(f"{path}: cannot be used as a store: {error}") from None


def _add_table(connection: sqlite3.Connection, table: str, least_version: int) -> None:
    """Create a table unless it exists, and mark the file, in one transaction."""
    with connection:
        connection.execute("BEGIN IMMEDIATE")
        connection.execute(TABLE.format(table=table))
        [version] = connection.execute("PRAGMA user_version").fetchone()
        connection.execute(f"PRAGMA application_id = {APPLICATION_ID}")
        connection.execute(f"PRAGMA user_version = {max(version, least_version)}")
