"""Two roles behind PgBouncer in transaction mode, where a client's transactions run in different backends."""
import contextlib

import psycopg

import probe
from with_psycopg import INSERT, QUERY


def connect(role: str) -> psycopg.Connection:
    # Before version 1.21, PgBouncer cannot follow a prepared statement from one backend to another.
    return psycopg.connect(user=role, autocommit=True, prepare_threshold=None)


def check(role: str, writer: psycopg.Connection) -> None:
    backends = set()
    with connect(role) as connection, connect(role) as neighbour:
        # Two transactions at once make the pool open two backends, which it then hands out in turn.
        with connection.transaction(), neighbour.transaction():
            pass

        @contextlib.contextmanager
        def transaction():
            with connection.transaction(), connection.cursor() as cursor:
                backends.add(cursor.execute("SELECT pg_backend_pid()").fetchone())
                yield cursor

        probe.check(
            f"PgBouncer as {role}",
            transaction,
            lambda turn: connection.execute(QUERY, [turn % 5]).fetchall(),
            lambda turn: writer.execute(INSERT, [(turn + 1) % 5, turn]),
        )
    assert len(backends) > 1, f"{role} stayed in one backend"


def main() -> None:
    with connect("clerk") as writer:
        check("clerk", writer)
        check("analyst", writer)
        writer.execute("REVOKE SELECT ON sale FROM analyst")
    with connect("analyst") as connection, contextlib.suppress(psycopg.errors.InsufficientPrivilege):
        connection.execute(QUERY, [0])
        raise AssertionError("a role that has lost its privilege still gets an answer")


main()
