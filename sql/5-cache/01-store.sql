-- The cache's tables. A role reaches them only through views of its own rows, with its own rights, so it can neither
-- read nor plant another's. Whoever changes an entry first locks its row, and skips it if that would
-- take a wait. Storing also gives up a wait for a table's lock, which would be a deadlock with a REINDEX that waits for the
-- reader. No key is shared between transactions. None of this is dumped.

CREATE TYPE summa._following AS (relation oid, watched smallint[], progress jsonb, seen int8multirange);
COMMENT ON TYPE summa._following IS 'Internal: which changes of one table the entry of a join follows and includes';

CREATE TABLE summa._all_entries (
  owner oid NOT NULL DEFAULT summa._me(),
  id bigint NOT NULL,
  -- How plans find it.
  signature text NOT NULL,
  arguments text[] NOT NULL, -- of the parameters that it reads
  hash bigint NOT NULL,      -- of those two
  -- How the planner finds it.
  shape bigint NOT NULL,  -- a hash of source, filter and keys
  anchor bigint NOT NULL, -- a hash of the first item of the source and the first condition
  source text[] NOT NULL,
  filter text[] NOT NULL,
  keys text[] NOT NULL,
  aliases text[] NOT NULL,
  key_columns text[] NOT NULL,
  filter_columns text[] NOT NULL,
  wide boolean NOT NULL,
  folds text[] NOT NULL,
  states text[] NOT NULL,
  description jsonb NOT NULL,
  fill jsonb, -- how it was computed, if it reads parameters
  -- For which moment it holds.
  tables oid[] NOT NULL,
  version numeric NOT NULL,
  revision bigint NOT NULL, -- counts the changes of its pages
  dependencies summa._dependencies,
  -- What its pages hold.
  roles text NOT NULL, -- a letter for each column: k for a key, c for a count, f for a copy in floats, s for any other
  widths bigint[] NOT NULL,
  buckets jsonb,
  covered int8multirange, -- the buckets of which it has every group; it has none of any other
  groups bigint NOT NULL,
  totals numeric[] NOT NULL,
  sizes bigint[] NOT NULL,
  paginated bigint NOT NULL, -- its groups when the widths were chosen
  most bigint NOT NULL,
  rows numeric NOT NULL,
  room bigint NOT NULL, -- the bytes to which its pages may grow
  bytes bigint NOT NULL,
  created timestamptz NOT NULL DEFAULT clock_timestamp(),
  -- Which changes it follows and includes, and the statements that fold them in.
  followed oid,
  partitioned boolean NOT NULL,
  watched smallint[],
  progress jsonb,
  seen int8multirange, -- from the progress, in a form that is safe to read whatever a role has written there
  time_column smallint,       -- of its buckets
  joined summa._following[], -- for a join, in place of those
  delta_rule jsonb,
  head text,
  add_to_page text,
  add_few text,
  add_many text,
  change text,
  repaginate text,
  PRIMARY KEY (owner, id)
) WITH (fillfactor = 50);
CREATE INDEX ON summa._all_entries (hash, owner, id);
CREATE INDEX ON summa._all_entries (shape, owner);
CREATE INDEX ON summa._all_entries (anchor, owner);
CREATE INDEX ON summa._all_entries (followed);
CREATE INDEX ON summa._all_entries (id) WHERE joined IS NOT NULL;
ALTER TABLE summa._all_entries ALTER add_to_page SET STORAGE EXTERNAL, ALTER add_few SET STORAGE EXTERNAL,
  ALTER add_many SET STORAGE EXTERNAL, ALTER change SET STORAGE EXTERNAL, ALTER repaginate SET STORAGE EXTERNAL;

-- One column of one page.
CREATE TABLE summa._all_columns (
  owner oid NOT NULL DEFAULT summa._me(),
  entry bigint NOT NULL,
  position integer NOT NULL,
  cell_1 bigint NOT NULL,
  cell_2 bigint NOT NULL,
  cell_3 bigint NOT NULL,
  numbers numeric[],
  texts text, -- an array of any other type, as text, so that it never keeps that type from being changed or dropped
  floats float8[],
  bits "bit"[],
  PRIMARY KEY (owner, entry, position, cell_1, cell_2, cell_3)
) WITH (toast_tuple_target = 8160);
ALTER TABLE summa._all_columns ALTER numbers SET STORAGE EXTERNAL, ALTER texts SET STORAGE EXTERNAL, ALTER floats SET STORAGE EXTERNAL,
  ALTER bits SET STORAGE EXTERNAL;

-- The class StoredPlan describes most of these columns.
CREATE TABLE summa._all_plans (
  owner oid NOT NULL DEFAULT summa._me(),
  id bigint NOT NULL,
  hash bigint NOT NULL,
  query text NOT NULL, -- for a template, the name of its skeleton
  context text NOT NULL,
  literals text[],     -- those that a text must have, with NULL for any
  variables integer[], -- those that are its parameters
  costs numrange,      -- those of the query as written for which it is the right plan
  dependencies summa._dependencies,
  named oid[] NOT NULL,
  called oid[] NOT NULL,
  names text,
  types text[] NOT NULL,
  entries text[] NOT NULL,
  refills jsonb NOT NULL,
  ranges text[] NOT NULL,
  checks jsonb NOT NULL,
  guards text[] NOT NULL,
  verified text,
  plain boolean NOT NULL,
  dispensable boolean NOT NULL,
  text text NOT NULL,
  statement text,
  reason text,         -- why it has no statement
  written text NOT NULL,
  PRIMARY KEY (owner, id)
) WITH (toast_tuple_target = 8160, fillfactor = 70);
CREATE INDEX ON summa._all_plans (hash, owner, id);

-- Unlogged, so that a hit commits without waiting for the disk.
CREATE UNLOGGED TABLE summa._all_uses (
  owner oid NOT NULL DEFAULT summa._me(),
  entry bigint NOT NULL,
  hits bigint NOT NULL,
  latest timestamptz NOT NULL
);
CREATE INDEX ON summa._all_uses (owner, entry);

-- A row without fragments says that a shard has met one that no other row lists.
CREATE TABLE summa._all_matrices (
  owner oid NOT NULL DEFAULT summa._me(),
  id bigint NOT NULL DEFAULT summa._next_id(),
  key text NOT NULL,
  fragments text[]
);

-- The shapes that have been asked for and not stored: put off until the next request, or refused for a reason. And
-- the skeletons of texts, with their literals.
CREATE TABLE summa._all_admissions (
  owner oid NOT NULL DEFAULT summa._me(),
  id bigint NOT NULL DEFAULT summa._next_id(),
  shape bigint NOT NULL,
  refusal text,
  literals text[]
);
CREATE INDEX ON summa._all_admissions (shape);

DO $$
DECLARE
  name text;
BEGIN
  FOREACH name IN ARRAY '{entries,columns,plans,uses,matrices,admissions}'::text[] LOOP
    EXECUTE format($sql$
      CREATE VIEW summa._%1$s WITH (security_barrier) AS
        SELECT * FROM summa._all_%1$s WHERE owner = (SELECT summa._me()) WITH CHECK OPTION;
      COMMENT ON TABLE summa._all_%1$s IS 'Internal: the cache''s %1$s';
      COMMENT ON VIEW summa._%1$s IS 'Internal: the current role''s %1$s'
    $sql$, name);
  END LOOP;
END
$$;

CREATE FUNCTION summa._is_fresh(tables oid[], version numeric, dependencies summa._dependencies) RETURNS boolean
LANGUAGE sql STABLE CALLED ON NULL INPUT PARALLEL RESTRICTED COST 10000
RETURN (version = summa._version(tables)) IS TRUE AND summa._holds(dependencies);
COMMENT ON FUNCTION summa._is_fresh(oid[], numeric, summa._dependencies) IS 'Internal: whether an entry holds for the caller''s snapshot';

CREATE FUNCTION summa._use_counts() RETURNS TABLE (entry bigint, hits bigint, latest timestamptz)
LANGUAGE plpgsql STABLE PARALLEL RESTRICTED SET search_path = pg_catalog, pg_temp
AS $$
BEGIN
  IF NOT pg_is_in_recovery() THEN
    RETURN QUERY SELECT u.entry, sum(u.hits)::bigint, max(u.latest) FROM summa._uses u GROUP BY 1;
  END IF;
END
$$;
COMMENT ON FUNCTION summa._use_counts() IS 'Internal: how often each entry was used, which a standby does not know';

CREATE FUNCTION summa._readable_entries() RETURNS SETOF summa._entries
LANGUAGE plpgsql STABLE PARALLEL RESTRICTED SET search_path = pg_catalog, pg_temp
AS $$
BEGIN
  IF summa._is_readable() THEN
    RETURN QUERY TABLE summa._entries;
  END IF;
END
$$;
COMMENT ON FUNCTION summa._readable_entries() IS 'Internal: the current role''s entries, or none where the cache cannot be read';

CREATE VIEW summa.cached_states AS
SELECT DISTINCT ON (e.shape, e.arguments, s.signature)
  s.signature, array_to_string(e.source, ', ') AS source, nullif(array_to_string(e.filter, ' AND '), '') AS filter,
  e.keys, e.groups, s.bytes, e.fresh, coalesce(u.hits, 0) AS hits, u.latest AS last_used, e.created, e.id AS entry,
  nullif(e.arguments, '{}') AS parameters
FROM (SELECT *, summa._is_fresh(tables, version, dependencies) AS fresh FROM summa._readable_entries() OFFSET 0) e
LEFT JOIN summa._use_counts() u ON u.entry = e.id,
unnest(e.states, e.sizes) s(signature, bytes)
WHERE s.signature IS NOT NULL
ORDER BY e.shape, e.arguments, s.signature, e.fresh DESC, e.id DESC;
COMMENT ON VIEW summa.cached_states IS 'The states in the current role''s cache, with their size, freshness and use';

CREATE VIEW summa.cache_entries WITH (security_barrier) AS
SELECT owner::regrole, id AS entry, array_to_string(source, ', ') AS source, nullif(array_to_string(filter, ' AND '), '') AS filter,
       keys, groups, bytes, created
FROM summa._all_entries WHERE owner = (SELECT summa._me()) OR (SELECT rolsuper FROM pg_roles WHERE oid = summa._me());
COMMENT ON VIEW summa.cache_entries IS 'The entries of the current role''s cache; for a superuser, those of every role';
