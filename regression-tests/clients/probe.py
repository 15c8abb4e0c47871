"""What the clients share: the check that plain SQL is answered rightly, and soon without a scan."""
import itertools
import time

COUNTERS = "SELECT seq_scan, idx_tup_fetch FROM pg_stat_xact_user_tables WHERE relname = 'sale'"
PATIENCE_SECONDS = 30
# More than the five runs after which psycopg prepares a query, and the five more after which its plan may be generic.
HITS = 12
# A cached answer may fetch the rows at the edges of its range through an index. The plain queries read far more.
EDGE_ROWS = 5000


def watch(cursor, ask, turn: int) -> tuple:
    """Gives the answer, and whether it took a sequential scan of the table or a long one of an index."""
    # The counters may still hold the backend's earlier transactions.
    cursor.execute(COUNTERS)
    scans_before, fetched_before = cursor.fetchone()
    answer = ask(turn)
    cursor.execute(COUNTERS)
    scans, fetched = cursor.fetchone()
    return answer, scans > scans_before or fetched - fetched_before > EDGE_ROWS


def check(name: str, transaction, ask, insert) -> None:
    """Asks and inserts in turn until enough answers have come without a scan.

    transaction() is a context that gives a cursor. ask(turn) runs the client's query on the same connection, with
    constants that depend on the turn, and insert(turn) adds a row that the query counts.
    """
    deadline = time.monotonic() + PATIENCE_SECONDS
    hits = 0
    for turn in itertools.count():
        with transaction() as cursor:
            answer, scanned = watch(cursor, ask, turn)
        with transaction() as cursor:
            cursor.execute("SET LOCAL summa.auto = off")
            expected, plain_scanned = watch(cursor, ask, turn)
        assert plain_scanned, f"{name}: the plain query did not scan the table"
        assert answer == expected, f"{name}, turn {turn}: expected {expected}, got {answer}"
        hits += not scanned
        if hits == HITS:
            print(f"{name}: {hits} of {turn + 1} answers without a scan")
            return
        assert time.monotonic() < deadline, f"{name}: only {hits} of {turn + 1} answers came without a scan"
        insert(turn)
        time.sleep(0.1 if scanned else 0)
