"""Small helpers that tests of several packages use."""

import json
import sqlite3
from contextlib import closing


def through_json(value):
    """As a file would give it back."""
    return json.loads(json.dumps(value, allow_nan=False))


def rows_in(store):
    try:
        with closing(sqlite3.connect(f"file:{store}?mode=ro", uri=True)) as connection:
            return connection.execute("SELECT count(*) FROM results").fetchone()[0]
    except sqlite3.OperationalError:
        return 0
