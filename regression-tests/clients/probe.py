"""What the clients share: the check that plain SQL is answered rightly, and soon without a scan."""
import itertools
import time

PATIENCE_SECONDS = 30
# More than the five runs after which psycopg prepares a query, and the five more after which its plan may be generic.
HITS = 12


def scans(cursor) -> int:
    cursor.execute("SELECT seq_scan FROM pg_stat_xact_user_tables WHERE relname = 'sale'")
    return cursor.fetchone()[0]


def check(name: str, transaction, ask, insert) -> None:
    """Asks and inserts in turn until enough answers have come without a scan.

    transaction() is a context that gives a cursor. ask(turn) runs the client's query on the same connection, with
    constants that depend on the turn, and insert(turn) adds a row that the query counts.
    """
    deadline = time.monotonic() + PATIENCE_SECONDS
    hits = 0
    for turn in itertools.count():
        with transaction() as cursor:
            # The counter may still hold scans of the backend's earlier transactions.
            before = scans(cursor)
            answer = ask(turn)
            scanned = scans(cursor) > before
        with transaction() as cursor:
            cursor.execute("SET LOCAL summa.auto = off")
            before = scans(cursor)
            expected = ask(turn)
            assert scans(cursor) > before, f"{name}: the plain query did not scan the table"
        assert answer == expected, f"{name}, turn {turn}: expected {expected}, got {answer}"
        hits += not scanned
        if hits == HITS:
            print(f"{name}: {hits} of {turn + 1} answers without a scan")
            return
        assert time.monotonic() < deadline, f"{name}: only {hits} of {turn + 1} answers came without a scan"
        insert(turn)
        time.sleep(0.1 if scanned else 0)
