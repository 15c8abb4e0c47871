-- The cache's tables. A role reaches them only through views of its own rows, with its own rights, so it can neither
-- read nor plant another's. Rows are inserted and deleted but never updated, and no key is shared between
-- transactions, so nobody waits. None of this is dumped.

CREATE TABLE summa._all_entries (
  owner oid NOT NULL DEFAULT summa._me(),
  id bigint NOT NULL,
  shape bigint NOT NULL,  -- a hash of source, filter and keys
  anchor bigint NOT NULL, -- a hash of the first item of the source and the first condition
  source text[] NOT NULL,
  filter text[] NOT NULL,
  keys text[] NOT NULL,
  aliases text[] NOT NULL,
  key_columns text[] NOT NULL,
  folds text[] NOT NULL,
  tables oid[] NOT NULL,
  version numeric NOT NULL,
  basis summa._basis,
  groups bigint NOT NULL,
  rows numeric NOT NULL,
  bytes bigint NOT NULL,
  created timestamptz NOT NULL DEFAULT clock_timestamp(),
  description jsonb NOT NULL, -- what the planner reads
  upkeep jsonb,               -- how to bring it up to date, if it can be
  progress jsonb,             -- which changes it includes
  -- From those two, in a form that is safe to read whatever a role has written there.
  followed oid,
  watched smallint[],
  seen int8multirange,
  PRIMARY KEY (owner, id)
);
CREATE INDEX ON summa._all_entries (owner, shape);
CREATE INDEX ON summa._all_entries (owner, anchor, groups);
CREATE INDEX ON summa._all_entries (followed);

CREATE TABLE summa._all_columns (
  owner oid NOT NULL DEFAULT summa._me(),
  entry bigint NOT NULL,
  position integer NOT NULL,
  numbers numeric[],
  texts text, -- an array of any other type, as text, so that it never keeps that type from being changed or dropped
  floats float8[],    -- the numbers again, if all are accurate as floats
  comoments float8[], -- likewise n sum(uv) - sum(u) sum(v), beside sum(uv)
  PRIMARY KEY (owner, entry, position)
);
ALTER TABLE summa._all_columns ALTER numbers SET STORAGE EXTERNAL, ALTER texts SET STORAGE EXTERNAL,
  ALTER floats SET STORAGE EXTERNAL, ALTER comoments SET STORAGE EXTERNAL;

CREATE TABLE summa._all_plans (
  owner oid NOT NULL DEFAULT summa._me(),
  id bigint NOT NULL,
  hash bigint NOT NULL,
  query text NOT NULL,
  context text NOT NULL,
  basis summa._basis,
  named oid[] NOT NULL,
  called oid[] NOT NULL,
  names text,
  entries bigint[] NOT NULL,
  guards text[] NOT NULL,
  text text NOT NULL,      -- what the user runs
  statement text NOT NULL, -- what answers while the plan holds
  written text NOT NULL,   -- the query itself, without a closing semicolon
  PRIMARY KEY (owner, id)
);
CREATE INDEX ON summa._all_plans (owner, hash);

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

-- The shapes that are to be stored when they are next asked for.
CREATE TABLE summa._all_sightings (
  owner oid NOT NULL DEFAULT summa._me(),
  id bigint NOT NULL DEFAULT summa._next_id(),
  shape bigint NOT NULL
);

DO $$
DECLARE
  name text;
BEGIN
  FOREACH name IN ARRAY '{entries,columns,plans,uses,matrices,sightings}'::text[] LOOP
    EXECUTE format($sql$
      CREATE VIEW summa._%1$s WITH (security_barrier) AS
        SELECT * FROM summa._all_%1$s WHERE owner = (SELECT summa._me()) WITH CHECK OPTION;
      COMMENT ON TABLE summa._all_%1$s IS 'Internal: the cache''s %1$s';
      COMMENT ON VIEW summa._%1$s IS 'Internal: the current role''s %1$s'
    $sql$, name);
  END LOOP;
END
$$;

CREATE TYPE summa._column AS (numbers numeric[], texts text, floats float8[], comoments float8[]);
COMMENT ON TYPE summa._column IS 'Internal: one key or state of every group';

CREATE FUNCTION summa._text(elements anyarray) RETURNS text
LANGUAGE plpgsql STABLE STRICT PARALLEL SAFE
@printing@
AS $$
BEGIN
  -- A cast might be a user's function.
  RETURN concat(elements);
END
$$;
COMMENT ON FUNCTION summa._text(anyarray) IS 'Internal: an array as text that reads back the same under any setting';

-- An entry that was stored during the calling statement is not in its snapshot. The latest snapshot has it.
CREATE FUNCTION summa._latest_column(id bigint, place integer) RETURNS summa._column
LANGUAGE plpgsql VOLATILE STRICT PARALLEL RESTRICTED SET search_path = pg_catalog, pg_temp
@lookup@
AS $$
DECLARE
  stored summa._column;
BEGIN
  SELECT numbers, texts, floats, comoments INTO stored FROM summa._columns WHERE entry = id AND position = place;
  IF NOT FOUND THEN
    RAISE object_not_in_prerequisite_state USING MESSAGE = format('cache entry %s was removed while it was being read', id);
  END IF;
  RETURN stored;
END
$$;
COMMENT ON FUNCTION summa._latest_column(bigint, integer) IS 'Internal: a stored column, under the latest snapshot';

CREATE FUNCTION summa._numbers(id bigint, place integer) RETURNS numeric[]
LANGUAGE plpgsql STABLE STRICT PARALLEL UNSAFE
@lookup@
AS $$
DECLARE
  stored numeric[];
BEGIN
  SELECT numbers INTO stored FROM summa._columns
  WHERE entry OPERATOR(pg_catalog.=) id AND position OPERATOR(pg_catalog.=) place;
  RETURN CASE WHEN FOUND THEN stored ELSE (summa._latest_column(id, place)).numbers END;
END
$$;
COMMENT ON FUNCTION summa._numbers(bigint, integer) IS 'Internal: a stored column of numerics';

CREATE FUNCTION summa._texts(id bigint, place integer) RETURNS text
LANGUAGE plpgsql STABLE STRICT PARALLEL UNSAFE
@lookup@
AS $$
DECLARE
  stored pg_catalog.text;
BEGIN
  SELECT texts INTO stored FROM summa._columns
  WHERE entry OPERATOR(pg_catalog.=) id AND position OPERATOR(pg_catalog.=) place;
  RETURN CASE WHEN FOUND THEN stored ELSE (summa._latest_column(id, place)).texts END;
END
$$;
COMMENT ON FUNCTION summa._texts(bigint, integer) IS 'Internal: a stored column of any other type';

CREATE FUNCTION summa._floats(id bigint, place integer, comoment boolean) RETURNS float8[]
LANGUAGE plpgsql STABLE STRICT PARALLEL UNSAFE
@lookup@
AS $$
DECLARE
  stored float8[];
BEGIN
  SELECT CASE WHEN comoment THEN comoments ELSE floats END INTO stored FROM summa._columns
  WHERE entry OPERATOR(pg_catalog.=) id AND position OPERATOR(pg_catalog.=) place;
  RETURN CASE WHEN FOUND THEN stored WHEN comoment THEN (summa._latest_column(id, place)).comoments
              ELSE (summa._latest_column(id, place)).floats END;
END
$$;
COMMENT ON FUNCTION summa._floats(bigint, integer, boolean) IS 'Internal: the copy in floats of a stored column';

CREATE FUNCTION summa._is_fresh(tables oid[], version numeric, basis summa._basis) RETURNS boolean
LANGUAGE sql STABLE CALLED ON NULL INPUT PARALLEL RESTRICTED COST 10000
RETURN (version = summa._version(tables)) IS TRUE AND summa._holds(basis);
COMMENT ON FUNCTION summa._is_fresh(oid[], numeric, summa._basis) IS 'Internal: whether an entry holds for the caller''s snapshot';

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
SELECT DISTINCT ON (e.shape, s.signature)
       s.signature, array_to_string(e.source, ', ') AS source, nullif(array_to_string(e.filter, ' AND '), '') AS filter,
       e.keys, e.groups, s.bytes, e.fresh, coalesce(u.hits, 0) AS hits, u.latest AS last_used, e.created, e.id AS entry
FROM (SELECT *, summa._is_fresh(tables, version, basis) AS fresh FROM summa._readable_entries() OFFSET 0) e
     LEFT JOIN summa._use_counts() u ON u.entry = e.id,
     jsonb_to_recordset(e.description -> 'states') s(signature text, bytes bigint)
WHERE s.signature IS NOT NULL
ORDER BY e.shape, s.signature, e.fresh DESC, e.id DESC;
COMMENT ON VIEW summa.cached_states IS 'The states in the current role''s cache, with their size, freshness and use';

CREATE VIEW summa.cache_entries WITH (security_barrier) AS
SELECT owner::regrole, id AS entry, array_to_string(source, ', ') AS source, nullif(array_to_string(filter, ' AND '), '') AS filter,
       keys, groups, bytes, created
FROM summa._all_entries WHERE owner = (SELECT summa._me()) OR (SELECT rolsuper FROM pg_roles WHERE oid = summa._me());
COMMENT ON VIEW summa.cache_entries IS 'The entries of the current role''s cache; for a superuser, those of every role';
