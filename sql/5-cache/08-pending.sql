-- The changes that an entry has yet to take in, under the reader's snapshot.

CREATE TYPE summa._pending AS (cells text[], touched int8multirange, progress jsonb, joined summa._following[]);
COMMENT ON TYPE summa._pending IS
  'Internal: the changed rows of an entry''s source, or else the spans in which they lie; and where the entry stands with them';

-- Three bytes of a delta take about as long to fold as a row of the table does to scan and store.
CREATE FUNCTION summa._worth_folding(scanned numeric, counted numeric) RETURNS numeric
LANGUAGE sql IMMUTABLE CALLED ON NULL INPUT PARALLEL SAFE
RETURN greatest(500000, 3 * scanned, 3 * counted);
COMMENT ON FUNCTION summa._worth_folding(numeric, numeric) IS 'Internal: the most bytes of deltas that are cheaper than a scan of so many rows';

CREATE FUNCTION summa._pending_for(wanted bigint, arguments text[], present numeric) RETURNS summa._pending
LANGUAGE plpgsql STABLE STRICT PARALLEL UNSAFE SET search_path = pg_catalog, pg_temp
@lookup@
AS $$
DECLARE
  entry record;
  changes record;
  touched int8multirange;
BEGIN
  SELECT version, progress, time_column, joined IS NOT NULL AS joins,
         summa._changes_since(owner, (TABLE summa._role_key), progress, watched, summa._worth_folding(rows, totals[strpos(roles, 'c')])) AS changes
  INTO entry FROM summa._entries WHERE id = wanted;
  IF entry.joins THEN
    RETURN summa._pending_of_join(wanted, arguments, present);
  END IF;
  changes := entry.changes;
  -- No delta describes a statement that has named a partition.
  IF ((changes.present -> 'version')::numeric - (entry.progress -> 'version')::numeric = present - entry.version) IS NOT TRUE THEN
    RETURN NULL;
  ELSIF changes.cells IS NULL THEN
    touched := summa._touched_since(summa._me(), (TABLE summa._role_key), entry.progress, entry.time_column);
    IF touched IS NULL THEN
      RETURN NULL;
    END IF;
  END IF;
  RETURN ROW(changes.cells, touched, entry.progress || changes.present, NULL)::summa._pending;
END
$$;
COMMENT ON FUNCTION summa._pending_for(bigint, text[], numeric) IS 'Internal: what an entry lacks, or NULL if that is not all known';

-- The delta rule. The class DeltaRule says what its terms are. Only those whose tables have all changed have any rows.
CREATE FUNCTION summa._pending_of_join(wanted bigint, arguments text[], present numeric) RETURNS summa._pending
LANGUAGE plpgsql STABLE STRICT PARALLEL UNSAFE SET search_path = pg_catalog, pg_temp
@lookup@
AS $$
DECLARE
  entry record;
  one summa._following;
  changes record;
  cells text[] := '{}';
  changed jsonb := '[]';
  missing numeric := 0;
  pending summa._pending := ROW('{"{}"}'::text[], NULL, '{}'::jsonb, '{}'::summa._following[]);
BEGIN
  SELECT version, rows, joined, delta_rule, (dependencies).path INTO entry FROM summa._entries WHERE id = wanted;
  FOREACH one IN ARRAY entry.joined LOOP
    changes := summa._changes_since(summa._me(), (TABLE summa._role_key), one.progress, one.watched, summa._worth_folding(entry.rows / 4, 0));
    IF changes.cells IS NULL THEN
      RETURN NULL;
    ELSIF changes.cells[1] <> '{}' THEN
      changed := changed || to_jsonb(cardinality(pending.joined));
    END IF;
    cells := cells || changes.cells;
    missing := missing + (changes.present -> 'version')::numeric - (one.progress -> 'version')::numeric;
    one.progress := changes.present;
    one.seen := changes.present ->> 'deltas';
    pending.joined := pending.joined || one;
  END LOOP;
  IF missing <> present - entry.version THEN
    RETURN NULL;
  ELSIF changed <> '[]' THEN
    pending.cells := summa._joined_changes(
      (SELECT concat(entry.delta_rule ->> 'start', string_agg(term ->> 'query', ' UNION ALL '), entry.delta_rule ->> 'end')
       FROM jsonb_array_elements(entry.delta_rule -> 'terms') term WHERE term -> 'tables' <@ changed), entry.path, arguments, cells);
    IF strpos(pending.cells[1], '-') > 0 THEN
      pending.cells := summa._net(pending.cells);
    END IF;
  END IF;
  RETURN CASE WHEN pending.cells IS NOT NULL THEN pending END;
END
$$;
COMMENT ON FUNCTION summa._pending_of_join(bigint, text[], numeric) IS 'Internal: the same for the entry of a join';

CREATE FUNCTION summa._joined_changes(query text, path text, arguments text[], changes text[]) RETURNS text[]
LANGUAGE plpgsql STABLE CALLED ON NULL INPUT PARALLEL UNSAFE
SET search_path = pg_catalog, pg_temp SET jit = off SET standard_conforming_strings = on
SET enable_seqscan = on SET enable_bitmapscan = on SET plan_cache_mode = auto
AS $$
DECLARE
  unused CONSTANT text := CASE WHEN path IS NOT NULL THEN set_config('search_path', path, true) END;
BEGIN
  EXECUTE query INTO changes USING arguments, NULL, NULL, NULL, NULL, changes;
  RETURN changes;
EXCEPTION WHEN transaction_rollback OR lock_not_available THEN
  RAISE;
WHEN OTHERS OR assert_failure THEN
  -- A condition may fail for a pair of rows that were never there together.
  RETURN NULL;
END
$$;
COMMENT ON FUNCTION summa._joined_changes(text, text, text[], text[]) IS 'Internal: the rows that a join has gained and lost, or NULL';
