# Races between readers, writers and DDL, at each isolation level. Every read shows summa's answer beside the plain one,
# taken in one statement. No step waits.

setup {
  CREATE TABLE t (g int, x int);
  INSERT INTO t VALUES (1, 1), (2, 2);
  CREATE FUNCTION f(int) RETURNS int IMMUTABLE RETURN $1;
  SELECT summa.track('t');
  CREATE VIEW answers AS SELECT cached, (SELECT sum(f(x)) FROM t) AS plain FROM summa.query('SELECT sum(f(x)) FROM t') q(cached int8);
}
teardown { DROP TABLE t CASCADE; DROP FUNCTION f; }

session a
step a_rc { BEGIN ISOLATION LEVEL READ COMMITTED; }
step a_rr { BEGIN ISOLATION LEVEL REPEATABLE READ; }
step a_ser { BEGIN ISOLATION LEVEL SERIALIZABLE; }
step a_read { TABLE answers; }
step a_insert { INSERT INTO t VALUES (1, 10); }
step a_commit { COMMIT; }

session b
step b_rc { BEGIN ISOLATION LEVEL READ COMMITTED; }
step b_rr { BEGIN ISOLATION LEVEL REPEATABLE READ; }
step b_ser { BEGIN ISOLATION LEVEL SERIALIZABLE; }
step b_read { TABLE answers; }
step b_insert { INSERT INTO t VALUES (2, 100); }
step b_delete { DELETE FROM t WHERE x = 2; }
step b_redefine { CREATE OR REPLACE FUNCTION f(int) RETURNS int IMMUTABLE RETURN 2 * $1; }
step b_clear { SELECT summa.clear_cache(); }
step b_commit { COMMIT; }

# A write that began before the fill commits after it.
permutation a_rc a_insert b_read a_commit b_read
permutation a_rr a_insert b_read a_commit b_read
permutation a_ser a_insert b_read a_commit b_read

# A reader writes after another transaction has committed.
permutation b_read a_rc a_read b_insert b_read a_insert a_read a_commit b_read
permutation b_read a_rr a_read b_insert b_read a_insert a_read a_commit b_read
permutation b_read a_ser a_read b_insert b_read a_insert a_read a_commit b_read

# Two connections miss together.
permutation a_rc b_rc a_read b_read a_commit b_commit a_read
permutation a_rr b_rr a_read b_read a_commit b_commit a_read
permutation a_ser b_ser a_read b_read a_commit b_commit a_read

# Two writers, one of which fills the cache with its own write: the same weight, but other rows. Each reads what the
# other writes, so SERIALIZABLE must fail one of them, as it does without the cache.
permutation a_rc b_rc a_insert b_delete a_read a_commit b_commit b_read a_read
permutation a_rr b_rr a_insert b_delete a_read a_commit b_commit b_read a_read
permutation a_ser b_ser a_insert b_delete a_read a_commit b_commit b_read a_read

# Both bring the same entry up to date.
permutation b_read b_insert a_rc b_rc a_read b_read b_commit a_commit a_read
permutation b_read b_insert a_rr b_rr a_read b_read b_commit a_commit a_read
permutation b_read b_insert a_ser b_ser a_read b_read b_commit a_commit a_read

# A function changes under an open snapshot.
permutation b_read a_rc a_read b_redefine a_read b_read a_commit a_read
permutation b_read a_rr a_read b_redefine a_read b_read a_commit a_read
permutation b_read a_ser a_read b_redefine a_read b_read a_commit a_read

# The cache is emptied under an open snapshot.
permutation b_read a_rc a_read b_clear b_delete a_read a_commit
permutation b_read a_rr a_read b_clear b_delete a_read a_commit
permutation b_read a_ser a_read b_clear b_delete a_read a_commit
