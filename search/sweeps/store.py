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
SELECT lower, scattering FROM {table}
WHERE eps = ? AND radius = ? AND graph = ? AND lower = upper
"""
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
    pairs: Pairs
    # The weights under which the pairs scatter, by the edges in rising order. None stands for all 1.
    weights: tuple[int, ...] | None = None


def table_for(pattern: Pattern, max_weight: int) -> str:
    """Return the name of a sweep's table, such as "results" or "results_ladder_weights_3"."""
    name = PLAIN_TABLE
    if pattern is not Pattern.SCATTERING:
        name += f"_{pattern}"
    return name if max_weight == 1 else f"{name}_weights_{max_weight}"


class Store:
    """The rows of one table that belong to one ε and one radius."""

    def __init__(self, connection: sqlite3.Connection, table: str, eps: str, radius: str) -> None:
        self._settled_query = SETTLED_QUERY.format(table=table)
        self._upsert = UPSERT.format(table=table)
        self._connection = connection
        self._key = (eps, radius)

    def settled(self, graph: str) -> GraphRow | None:
        """Return the graph's row if its dimension is known exactly, and else None."""
        found = self._connection.execute(self._settled_query, (*self._key, graph)).fetchone()
        if found is None:
            return None
        dimension, scattering = found
        stored = json.loads(scattering)
        if isinstance(stored, dict):
            return GraphRow(graph, dimension, dimension, stored["pairs"], tuple(stored["weights"]))
        return GraphRow(graph, dimension, dimension, stored)

    def add(self, rows: Iterable[GraphRow]) -> None:
        """Write the rows in one transaction. A graph that has a row keeps the better of each bound."""
        values = [
            (*self._key, row.graph, row.lower, row.upper, _scattering_text(row)) for row in rows
        ]
        with self._connection:
            self._connection.executemany(self._upsert, values)


def _scattering_text(row: GraphRow) -> str:
    if row.weights is None:
        return json.dumps(row.pairs)
    return json.dumps({"pairs": row.pairs, "weights": row.weights})


@contextmanager
def open_store(path: PathLike | None, table: str, eps: str, radius: str) -> Iterator[Store]:
    """Open the store, or create it. Without a path, SQLite keeps it in a temporary file."""
    try:
        with closing(sqlite3.connect(path or "", timeout=LOCK_SECONDS)) as connection:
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
