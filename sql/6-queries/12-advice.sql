-- Advice: the tables worth tracking, from pg_stat_statements. Java finds the aggregations in each text, and SQL weighs them.

CREATE FUNCTION summa._statements(OUT query text, OUT calls bigint, OUT ms float8, OUT blocks float8, OUT since timestamptz)
RETURNS SETOF record
LANGUAGE plpgsql VOLATILE PARALLEL UNSAFE SET search_path = pg_catalog, pg_temp
AS $$
DECLARE
  extension CONSTANT pg_extension := (SELECT e FROM pg_extension e WHERE extname = 'pg_stat_statements');
  -- A library that is not preloaded defines no settings.
  loaded CONSTANT boolean := EXISTS (SELECT FROM pg_settings WHERE name = 'pg_stat_statements.max');
  preload CONSTANT text := 'Add pg_stat_statements to shared_preload_libraries and restart the server.';
BEGIN
  IF extension.oid IS NULL THEN
    RAISE object_not_in_prerequisite_state USING MESSAGE = 'advice needs the extension "pg_stat_statements" in this database',
      HINT = concat(CASE WHEN NOT loaded THEN preload || ' ' END, 'As a superuser, run CREATE EXTENSION pg_stat_statements.');
  ELSIF NOT loaded THEN
    RAISE object_not_in_prerequisite_state USING MESSAGE = 'advice needs the library "pg_stat_statements", which is not loaded',
      HINT = preload;
  ELSIF to_regclass(extension.extnamespace::regnamespace || '.pg_stat_statements_info') IS NULL THEN
    RAISE object_not_in_prerequisite_state USING
      MESSAGE = format('version %s of the extension "pg_stat_statements" is too old for advice', extension.extversion),
      HINT = 'As a superuser, run ALTER EXTENSION pg_stat_statements UPDATE.';
  END IF;
  -- summa's own statements name its internal objects, or wrap a query to learn its types without running it.
  -- Under track = all, the query inside a command is listed again with the command's text.
  RETURN QUERY EXECUTE format($sql$
    SELECT query, sum(calls)::bigint, sum(total_exec_time), sum(shared_blks_hit + shared_blks_read)::float8,
           (SELECT stats_reset FROM %1$s.pg_stat_statements_info)
    FROM %1$s.pg_stat_statements
    WHERE userid = summa._me() AND dbid = (SELECT oid FROM pg_database WHERE datname = current_database())
      AND calls > 0 AND query !~ E'\\msumma\\."?_|\\) q OFFSET \\S+ q WHERE ' AND (toplevel OR query !~* E'^\\s*(copy|create)\\M')
    GROUP BY query$sql$, extension.extnamespace::regnamespace);
END
$$;
COMMENT ON FUNCTION summa._statements() IS 'Internal: the current role''s statements in this database, without summa''s own';

CREATE FUNCTION summa._table_use(root oid, OUT rows float8, OUT pages float8, OUT written float8, OUT replaced float8)
LANGUAGE plpgsql VOLATILE STRICT PARALLEL RESTRICTED SET search_path = pg_catalog, pg_temp
AS $$
BEGIN
  -- A table that was never analysed has about as many rows as fit. TRUNCATE counts no deleted rows.
  SELECT coalesce(sum(live), 0), coalesce(sum(bytes), 0) / current_setting('block_size')::float8,
         coalesce(sum(inserted + updated + deleted), 0), coalesce(sum(updated + greatest(deleted, inserted - live)), 0)
  INTO rows, pages, written, replaced
  FROM pg_class c, pg_relation_size(c.oid) bytes, pg_stat_get_tuples_inserted(c.oid) inserted,
       pg_stat_get_tuples_updated(c.oid) updated, pg_stat_get_tuples_deleted(c.oid) deleted,
       LATERAL (SELECT coalesce(nullif(greatest(reltuples, pg_stat_get_live_tuples(c.oid)), 0), bytes / 100)::float8) size(live)
  WHERE c.oid = ANY (ARRAY(SELECT summa._descendants(root))) AND relkind <> 'p';
END
$$;
COMMENT ON FUNCTION summa._table_use(oid) IS
  'Internal: the size of a table with its partitions, the rows written to it, and those of them that replaced or removed others';

-- The statement may have run under another search path. Off this one, a name counts if only one relation has it.
CREATE FUNCTION summa._advice_relation(request jsonb) RETURNS jsonb
LANGUAGE plpgsql VOLATILE STRICT PARALLEL RESTRICTED SET search_path = pg_catalog, pg_temp
AS $$
BEGIN
  RETURN (
    SELECT jsonb_build_object(
      'oid', oid::bigint, 'rows', (summa._table_use(oid)).rows,
      'definition', CASE WHEN relkind = 'v' AND oid >= 16384 AND nspname <> 'summa' THEN pg_get_viewdef(oid, true) END,
      'columns', ARRAY(SELECT attname FROM pg_attribute WHERE attrelid = best.oid AND attnum > 0 AND NOT attisdropped ORDER BY attnum))
    FROM (
      SELECT c.oid, relkind, nspname, place, count(*) OVER () AS rivals
      FROM pg_class c JOIN pg_namespace n ON n.oid = relnamespace, array_position(summa._strings(request -> 'path'), nspname::text) place
      WHERE relname = (request ->> 'name')::name AND relkind IN ('r', 'p', 'v', 'm', 'f') AND NOT pg_is_other_temp_schema(n.oid)
        AND coalesce(nspname = (request ->> 'schema')::name, has_schema_privilege(n.oid, 'USAGE') AND (nspname <> 'summa' OR place > 0))
      ORDER BY place LIMIT 1) best
    WHERE place IS NOT NULL OR rivals = 1);
END
$$;
COMMENT ON FUNCTION summa._advice_relation(jsonb) IS 'Internal: the table or view that a name in a statement most likely means';

CREATE FUNCTION summa._findings(statements text[], path name[]) RETURNS jsonb
LANGUAGE plpgsql VOLATILE STRICT PARALLEL UNSAFE SET search_path = pg_catalog, pg_temp
AS $$
DECLARE
  built_in CONSTANT text :=
    '^(count|sum|avg|min|max|var_.*|variance|stddev.*|covar_.*|corr|regr_.*|bool_.*|every|bit_and|bit_or|percentile_.*|mode)$';
BEGIN
  RETURN summa._invoke('advise', (
    WITH own AS (
      SELECT relname, relkind FROM pg_class WHERE oid >= 16384 AND relnamespace <> 'summa'::regnamespace AND relname !~ '^pg_')
    SELECT jsonb_build_object(
      'statements', statements, 'path', path,
      'cached', array_agg(DISTINCT proname) FILTER (WHERE cached), 'uncached', array_agg(DISTINCT proname) FILTER (WHERE NOT cached),
      'tables', ARRAY(SELECT DISTINCT relname FROM own WHERE relkind IN ('r', 'p', 'm', 'f')),
      'views', ARRAY(SELECT DISTINCT relname FROM own WHERE relkind = 'v'))
    FROM pg_proc, LATERAL (SELECT CASE WHEN oid < 16384 THEN proname ~ built_in
                                       ELSE pronamespace = 'summa'::regnamespace OR oid IN (SELECT oid FROM summa._declared) END) kind(cached)
    WHERE prokind = 'a'));
END
$$;
COMMENT ON FUNCTION summa._findings(text[], name[]) IS 'Internal: the aggregations in each of some statements, or why it was skipped';

-- A range of an integer is taken to move only if that rises with the rows, as a serial number or a Unix time does.
CREATE FUNCTION summa._wanted_index(target oid, ranges text[]) RETURNS text
LANGUAGE plpgsql STABLE STRICT PARALLEL RESTRICTED SET search_path = pg_catalog, pg_temp
AS $$
BEGIN
  RETURN (
    SELECT CASE WHEN NOT bool_or((fact -> 'indexed')::boolean OR (fact -> 'partitioned')::boolean) THEN
      format('CREATE INDEX ON %s (%I)', target::regclass, (array_agg(attname ORDER BY is_integer, array_position(ranges, attname::text)))[1]) END
    FROM jsonb_array_elements(summa._column_facts(jsonb_build_object('oid', target))) fact
    JOIN pg_attribute ON attrelid = target AND quote_ident(attname) = fact ->> 'name' AND attname = ANY (ranges),
    LATERAL (SELECT atttypid IN ('smallint'::regtype, 'integer'::regtype, 'bigint'::regtype)) type(is_integer)
    WHERE NOT is_integer OR EXISTS (
      SELECT FROM pg_stats s, pg_class c
      WHERE c.oid = target AND (s.schemaname, s.tablename, s.attname) = ((SELECT nspname FROM pg_namespace WHERE oid = relnamespace), relname, pg_attribute.attname)
        AND correlation > 0.9 AND n_distinct NOT BETWEEN 0 AND 1000));
END
$$;
COMMENT ON FUNCTION summa._wanted_index(oid, text[]) IS 'Internal: the index that moving ranges of some columns lack, or NULL';

CREATE FUNCTION summa._report_skips(findings jsonb) RETURNS void
LANGUAGE plpgsql VOLATILE STRICT PARALLEL SAFE SET search_path = pg_catalog, pg_temp
AS $$
DECLARE
  skips record;
BEGIN
  SELECT count(skip) AS total, count(*) FILTER (WHERE skip = 'UNREADABLE') AS unreadable, count(*) FILTER (WHERE skip = 'TOO_SLOW') AS slow,
         count(*) FILTER (WHERE skip = 'UNKNOWN_TABLE') AS unknown
  INTO skips FROM jsonb_to_recordset(findings) AS finding(skip text);
  IF skips.total > 0 THEN
    RAISE NOTICE USING MESSAGE = format('skipped %s of %s statements', skips.total, jsonb_array_length(findings)),
      DETAIL = format('Not understood: %s. Too slow to read: %s. Naming a table that is ambiguous or gone: %s.',
                      skips.unreadable, skips.slow, skips.unknown);
  END IF;
END
$$;
COMMENT ON FUNCTION summa._report_skips(jsonb) IS 'Internal: tells the user how many statements gave no advice, and why';

CREATE FUNCTION summa._advise(path name[]) RETURNS TABLE (
  source regclass, tracked boolean, calls bigint, total_ms float8, writes_per_second float8,
  track_statement text, index_statement text, note text, queries text[])
LANGUAGE plpgsql VOLATILE STRICT PARALLEL UNSAFE SET search_path = pg_catalog, pg_temp SET jit = off
AS $$
#variable_conflict use_column
DECLARE
  workload record;
  findings jsonb;
  advised record;
  counted boolean := false;
  read_seconds float8;
  write_seconds float8;
BEGIN
  SELECT coalesce(array_agg(query), '{}') AS texts, array_agg(calls) AS calls, array_agg(ms) AS ms, array_agg(blocks) AS blocks, min(since) AS since
  INTO workload FROM summa._statements();
  findings := summa._findings(workload.texts, path);
  PERFORM summa._report_skips(findings);
  read_seconds := greatest(extract(epoch FROM clock_timestamp() - workload.since), 1);
  -- Counters that were never reset have no date. They are as old as those of pg_stat_statements, unless that came later.
  write_seconds := greatest(extract(epoch FROM clock_timestamp() - coalesce(
    (SELECT stats_reset FROM pg_stat_database WHERE datname = current_database()), least(pg_postmaster_start_time(), workload.since))), 1);

  FOR advised IN
    WITH statement AS (
      SELECT * FROM ROWS FROM (unnest(workload.texts), unnest(workload.calls), unnest(workload.ms), unnest(workload.blocks),
                               jsonb_array_elements(findings)) WITH ORDINALITY AS s(query, calls, ms, blocks, finding, id)),
    need AS (
      SELECT s.id, s.ms, s.blocks / s.calls AS blocks, a.number, n.*
      FROM statement s, jsonb_array_elements(finding -> 'aggregations') WITH ORDINALITY a(aggregation, number),
           jsonb_to_recordset(aggregation -> 'needs') AS n(relation oid, ranges text[])),
    -- A partition is cached only if all that can write to it is tracked, which its topmost parent sees to.
    named AS MATERIALIZED (
      SELECT relation, (summa._table_use(relation)).pages,
             (SELECT min(member) FROM summa._family(relation) member WHERE NOT EXISTS (SELECT FROM pg_inherits WHERE inhrelid = member)) AS root,
             c.oid < 16384 OR relnamespace = 'summa'::regnamespace AS internal,
             (SELECT min(obstacle) FROM unnest(summa._strings(summa._inspect_relation(relation) -> 'obstacles')) obstacle
              WHERE obstacle NOT LIKE '% is not tracked; %') AS obstacle
      FROM (SELECT DISTINCT relation FROM need) each JOIN pg_class c ON c.oid = relation),
    -- summa leaves alone what an index answers from a few pages.
    judged AS (
      SELECT *, min(obstacle) OVER aggregation AS hindrance, bool_or(internal) OVER aggregation AS ignored,
             blocks < least(100, max(pages) OVER aggregation / 2) AS quick
      FROM need JOIN named USING (relation) WINDOW aggregation AS (PARTITION BY id, number)),
    wanted AS MATERIALIZED (
      SELECT root, summa._wanted_index(relation, ranges) AS index, sum(ms) AS ms FROM judged
      WHERE ranges <> '{}' AND hindrance IS NULL AND NOT ignored AND NOT quick GROUP BY root, relation, ranges),
    totals AS (
      SELECT root, hindrance, sum(calls) AS calls, sum(ms) AS ms, array_agg(query ORDER BY ms DESC, query) AS queries
      FROM (SELECT DISTINCT root, hindrance, id FROM judged WHERE NOT ignored AND NOT quick) reads JOIN statement USING (id)
      GROUP BY root, hindrance)
    SELECT totals.*, use.*, relowner,
           NOT EXISTS (SELECT FROM summa._descendants(root) member, summa._missing_triggers(member)) AS tracked,
           EXISTS (SELECT FROM wanted WHERE wanted.root = totals.root) AS ranged,
           (SELECT index FROM wanted WHERE wanted.root = totals.root AND index IS NOT NULL GROUP BY index ORDER BY sum(ms) DESC, index LIMIT 1) AS index
    FROM totals JOIN pg_class c ON c.oid = root, summa._table_use(root) use
    ORDER BY ms DESC, root
  LOOP
    counted := true;
    IF advised.hindrance IS NOT NULL THEN
      RAISE NOTICE 'tracking % would not help % of its queries: %', advised.root::regclass, cardinality(advised.queries), advised.hindrance;
    ELSIF NOT advised.tracked OR advised.index IS NOT NULL THEN
      DECLARE
        -- Folding that many rows is no faster than a scan. Ranges lose more: they would be stored again after each write.
        rewritten CONSTANT boolean := NOT advised.tracked AND NOT advised.ranged
          AND advised.replaced / write_seconds > advised.calls / read_seconds * greatest(advised.rows / 2, 1000);
      BEGIN
        RETURN QUERY SELECT
          advised.root::regclass, advised.tracked, advised.calls::bigint, round(advised.ms::numeric, 1)::float8,
          round((advised.written / write_seconds)::numeric, 3)::float8,
          CASE WHEN NOT advised.tracked
            THEN format('SELECT summa.track(%L%s)', advised.root::regclass, CASE WHEN rewritten THEN ', maintain => false' END) END,
          advised.index,
          nullif(concat_ws(' ',
            CASE WHEN rewritten THEN 'Most of its rows change between two queries, so only queries with no write between them gain.' END,
            CASE WHEN NOT pg_has_role(advised.relowner, 'USAGE') THEN format('Run this as its owner, %s.', advised.relowner::regrole) END), ''),
          advised.queries;
      END;
    END IF;
  END LOOP;
  IF NOT counted THEN
    RAISE NOTICE USING MESSAGE = format('pg_stat_statements has no query of role "%s" that tracking would speed up', current_user),
      HINT = 'Let your application run for a while, and call summa.advise() as the role that it uses.';
  END IF;
END
$$;
COMMENT ON FUNCTION summa._advise(name[]) IS 'Internal: the advice, for statements whose names are looked up in some schemas';

CREATE FUNCTION summa.advise() RETURNS TABLE (
  source regclass, tracked boolean, calls bigint, total_ms float8, writes_per_second float8,
  track_statement text, index_statement text, note text, queries text[])
LANGUAGE plpgsql VOLATILE PARALLEL UNSAFE
AS $$
BEGIN
  RETURN QUERY SELECT * FROM summa._advise(pg_catalog.current_schemas(true));
@errors@
END
$$;
COMMENT ON FUNCTION summa.advise() IS 'The tables worth tracking, best first, from the current role''s statements in pg_stat_statements';
