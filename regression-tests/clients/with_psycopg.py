"""psycopg 3, which sends parameters apart from the query, and prepares a query that is repeated."""
import contextlib

import psycopg

import probe

QUERY = "SELECT region, count(*), sum(amount), max(amount) FROM sale WHERE shop = %s GROUP BY 1 ORDER BY 1"
INSERT = "INSERT INTO sale (sold_at, region, shop, amount) VALUES ('2024-01-05 12:00Z', 'north', %s, %s)"


def check(name: str, connection: psycopg.Connection, query: str, **options) -> None:
    @contextlib.contextmanager
    def transaction():
        with connection.transaction(), connection.cursor() as cursor:
            yield cursor

    def ask(turn):
        cursor = connection.execute(query, [turn % 5], **options)
        return [(column.name, column.type_code) for column in cursor.description], cursor.fetchall()

    probe.check(name, transaction, ask, lambda turn: connection.execute(INSERT, [(turn + 1) % 5, turn]))


def main() -> None:
    with psycopg.connect(autocommit=True) as connection:
        check("psycopg with parameters", connection, QUERY, prepare=False)
        check("psycopg prepared", connection, "SELECT avg(amount) FROM sale WHERE shop > %s", prepare=True, binary=True)
        prepared = connection.execute("SELECT count(*) FROM pg_prepared_statements WHERE statement ~ '^SELECT avg'")
        assert prepared.fetchone() == (1,), "psycopg did not prepare the query"


if __name__ == "__main__":
    main()
