-- Grouping sets, predicates and batches. The first statement of a batch computes the groups of all, and leaves each of
-- the others its own in a setting of the session. Storing them in a table would be a write, after which nobody could
-- tell whether an untracked table is unchanged. Such settings cannot be listed, so one whose name has a role's key is
-- out of reach of the other roles that share the connection.

CREATE FUNCTION summa.plan_grouping_sets(query text)
RETURNS TABLE (node integer, parent integer, columns text[], kind text, edge text, rows bigint, cost float8)
LANGUAGE plpgsql VOLATILE CALLED ON NULL INPUT PARALLEL UNSAFE
AS $$
BEGIN
  RETURN QUERY SELECT * FROM pg_catalog.jsonb_to_recordset(summa._invoke('tree', summa._request(query))) AS tree(
    node integer, parent integer, columns pg_catalog.text[], kind pg_catalog.text, edge pg_catalog.text, rows bigint, cost double precision);
@errors(query)@
END
$$;
COMMENT ON FUNCTION summa.plan_grouping_sets(text) IS 'The tree that computes each grouping set from a finer one';

CREATE FUNCTION summa.plan_filters(query text)
RETURNS TABLE (part text, number integer, weights float8[], rows bigint, gain float8, detail text)
LANGUAGE plpgsql VOLATILE CALLED ON NULL INPUT PARALLEL UNSAFE
AS $$
BEGIN
  RETURN QUERY SELECT * FROM pg_catalog.jsonb_to_recordset(summa._invoke('filters', summa._request(query))) AS matrix(
    part pg_catalog.text, number integer, weights double precision[], rows bigint, gain double precision, detail pg_catalog.text);
@errors(query)@
END
$$;
COMMENT ON FUNCTION summa.plan_filters(text) IS 'The fragment matrix of a query''s FILTER clauses, its basis and the gain';

-- A query that a wide entry answers has no scan to share. Each skeleton gets one try at a template.
CREATE FUNCTION summa._sharing(queries text[]) RETURNS text[]
LANGUAGE plpgsql VOLATILE STRICT PARALLEL UNSAFE
AS $$
DECLARE
  sharing pg_catalog.text[] := '{}';
  tried pg_catalog.text[] := '{}';
  firsts summa._skeleton[] := '{}';
  query pg_catalog.text;
  skeleton summa._skeleton;
  plan summa._plans;
BEGIN
  FOREACH query IN ARRAY queries LOOP
    skeleton := summa._skeleton_of(query, NULL);
    plan := NULL;
    IF skeleton.name IS NOT NULL AND pg_catalog.array_position(tried, skeleton.name) IS NULL THEN
      plan := summa._known_plan(query, NULL);
      IF plan.text IS NULL THEN
        plan := summa._template_plan(query, skeleton, false);
        firsts := pg_catalog.array_append(firsts, skeleton);
      END IF;
    END IF;
    IF pg_catalog.array_remove(plan.ranges, NULL) OPERATOR(pg_catalog.<>) '{}' THEN
      sharing := pg_catalog.array_append(sharing, 'alone');
    ELSE
      sharing := pg_catalog.array_append(sharing, query);
      tried := pg_catalog.array_append(tried, skeleton.name);
    END IF;
  END LOOP;
  FOREACH skeleton IN ARRAY firsts LOOP
    PERFORM summa._note_literals(skeleton);
  END LOOP;
  RETURN sharing;
END
$$;
COMMENT ON FUNCTION summa._sharing(text[]) IS 'Internal: the queries of a batch, with a text that is no query in place of each that is better alone';

CREATE FUNCTION summa._plan_batch(queries text[]) RETURNS jsonb
LANGUAGE plpgsql VOLATILE STRICT PARALLEL UNSAFE
AS $$
BEGIN
  PERFORM summa._open_epoch();
  RETURN summa._invoke('batch', pg_catalog.jsonb_concat(summa._request(''), pg_catalog.jsonb_build_object('queries', summa._sharing(queries))));
EXCEPTION WHEN transaction_rollback OR lock_not_available THEN
  RAISE;
WHEN OTHERS OR assert_failure THEN
  -- Each query is then planned alone, and raises its own error if it has one.
  RETURN NULL;
END
$$;
COMMENT ON FUNCTION summa._plan_batch(text[]) IS 'Internal: the statement of each query that shares its work';

CREATE FUNCTION summa.rewrite_batch(queries text[]) RETURNS SETOF text
LANGUAGE plpgsql VOLATILE CALLED ON NULL INPUT PARALLEL UNSAFE
AS $$
BEGIN
  RETURN QUERY SELECT coalesce(shared, summa._rewrite(query, NULL, false))
  FROM ROWS FROM (
    pg_catalog.unnest(queries),
    pg_catalog.jsonb_array_elements_text(summa._plan_batch(summa._require_items('queries', queries)))
  ) batch(query, shared);
@errors@
END
$$;
COMMENT ON FUNCTION summa.rewrite_batch(text[]) IS 'One statement for each query, in order, planned to share their scans';

CREATE TYPE summa._slot AS (slot integer, start timestamp, cells text[]);
COMMENT ON TYPE summa._slot IS 'Internal: the groups of one query among several, in one window, as the text of arrays';

CREATE TYPE summa._waiting AS (id bigint, plan summa._plans, tracked boolean, mark text, cells text[]);
COMMENT ON TYPE summa._waiting IS 'Internal: the groups that wait for a statement of a batch';

CREATE FUNCTION summa._is_watchable(dependencies jsonb) RETURNS jsonb
LANGUAGE sql STABLE STRICT PARALLEL SAFE
RETURN jsonb_build_object('watchable', summa._cache_obstacle() IS NULL
  AND summa._placement(summa._strings(dependencies -> 'relations')::oid[]) IS NULL AND NOT EXISTS (
  SELECT FROM pg_class WHERE oid = ANY (summa._strings(dependencies -> 'relations')::oid[])
    AND (relkind NOT IN ('r', 'p', 'v', 'm', 'c', 'i', 'I') OR relrowsecurity OR oid < 16384 OR relnamespace::regnamespace::text = 'summa')));
COMMENT ON FUNCTION summa._is_watchable(jsonb) IS 'Internal: whether only a write on this server can change what a query reads';

CREATE FUNCTION summa._seal(request jsonb) RETURNS jsonb
LANGUAGE sql VOLATILE STRICT PARALLEL UNSAFE
RETURN (
  SELECT jsonb_build_object('id', drawn, 'plan', to_jsonb(plan) || (request - 'plan') || jsonb_build_object(
    'id', drawn, 'names', summa._names(plan.named, plan.dependencies)))
  FROM summa._read_plan(request -> 'plan', '', summa._context()) plan, hashtextextended(plan.statement || clock_timestamp()::text, 0) drawn);
COMMENT ON FUNCTION summa._seal(jsonb) IS 'Internal: a plan to be kept in a statement, with all that decides whether it still holds';

CREATE FUNCTION summa._seal_holds(plan summa._plans) RETURNS boolean
LANGUAGE sql STABLE CALLED ON NULL INPUT PARALLEL RESTRICTED
RETURN (plan).context = summa._context() AND (plan).names = summa._names((plan).named, (plan).dependencies) AND summa._is_current(plan);
COMMENT ON FUNCTION summa._seal_holds(summa._plans) IS 'Internal: whether a sealed plan still means what it meant';

CREATE FUNCTION summa._has_written(tables oid[]) RETURNS boolean
LANGUAGE sql STABLE STRICT PARALLEL RESTRICTED SECURITY DEFINER SET search_path = pg_catalog, pg_temp
RETURN EXISTS (SELECT FROM summa._change WHERE relation = ANY (tables) AND age(xmin) <= 0);
COMMENT ON FUNCTION summa._has_written(oid[]) IS 'Internal: whether this transaction may have written some tracked tables';

-- Equal snapshots see the same writes of others, and the counters show this transaction's own, unless it has
-- created or truncated the table. A standby's snapshot does not list the transactions in progress.
-- Inside a SECURITY DEFINER function, the session is not to be trusted.
CREATE FUNCTION summa._snapshot_mark(plan summa._plans, tracked boolean) RETURNS text
LANGUAGE sql STABLE CALLED ON NULL INPUT PARALLEL UNSAFE
RETURN CASE
  WHEN current_user <> summa._session_role() OR summa._seal_holds(plan) IS NOT TRUE THEN NULL
  WHEN tracked THEN current_user || ' ' || summa._version(((plan).dependencies).relations)::text
  WHEN pg_is_in_recovery() AND pg_snapshot_xmin(pg_current_snapshot()) <> pg_snapshot_xmax(pg_current_snapshot()) THEN NULL
  WHEN pg_current_xact_id_if_assigned() IS NULL THEN concat_ws(' ', current_user, pg_current_snapshot())
  WHEN EXISTS (SELECT FROM pg_class WHERE oid = ANY (((plan).dependencies).relations) AND age(xmin) <= 0) THEN NULL
  WHEN current_setting('track_counts')::boolean THEN concat_ws(' ', current_user, pg_current_snapshot(), pg_current_xact_id_if_assigned(),
    (SELECT sum(pg_stat_get_xact_tuples_inserted(r) + pg_stat_get_xact_tuples_updated(r) + pg_stat_get_xact_tuples_deleted(r))
     FROM unnest(((plan).dependencies).relations) r)) END;
COMMENT ON FUNCTION summa._snapshot_mark(summa._plans, boolean) IS 'Internal: a text that is the same only while a plan''s result is';

CREATE FUNCTION summa._slot_prefix() RETURNS text
LANGUAGE plpgsql STABLE PARALLEL RESTRICTED SET search_path = pg_catalog, pg_temp
AS $$
BEGIN
  IF summa._cache_obstacle() IS NOT NULL THEN
    RETURN NULL;
  END IF;
  RETURN (SELECT 'summa._batch_' || encode(decode(key, 'base64'), 'hex') || '_' FROM summa._role_key);
END
$$;
COMMENT ON FUNCTION summa._slot_prefix() IS 'Internal: how the current role''s settings for batches start, or NULL if it can have none';

CREATE FUNCTION summa._lead(sealed jsonb, prefix text) RETURNS void
LANGUAGE plpgsql STABLE STRICT PARALLEL UNSAFE
AS $$
DECLARE
  waiting summa._waiting;
  reading summa._reading;
  slots summa._slot[];
BEGIN
  waiting.plan := pg_catalog.jsonb_populate_record(NULL::summa._plans, sealed);
  waiting.id := (waiting.plan).id;
  waiting.tracked := pg_catalog.jsonb_extract_path(sealed, 'tracked')::boolean AND NOT summa._has_written(((waiting.plan).dependencies).relations);
  waiting.mark := summa._snapshot_mark(waiting.plan, waiting.tracked);
  IF waiting.mark IS NOT NULL THEN
    reading := summa._open_plan(waiting.plan, '{}', true);
  END IF;
  IF reading.entries IS NOT NULL THEN
    EXECUTE (waiting.plan).statement INTO slots USING NULL, reading.reads, reading.groups;
    PERFORM summa._count_use(reading.entries) WHERE waiting.tracked;
    PERFORM summa._leave(waiting, slots, pg_catalog.jsonb_extract_path(sealed, 'slots'), prefix);
  END IF;
EXCEPTION WHEN OTHERS OR assert_failure THEN
  -- Each query then runs alone, and raises its own error if it has one.
  NULL;
END
$$;
COMMENT ON FUNCTION summa._lead(jsonb, text) IS 'Internal: computes the groups of all the queries of a batch';

CREATE FUNCTION summa._leave(waiting summa._waiting, slots summa._slot[], wanted jsonb, prefix text) RETURNS void
LANGUAGE plpgsql STABLE CALLED ON NULL INPUT PARALLEL UNSAFE SET search_path = pg_catalog, pg_temp
AS $$
DECLARE
  plan summa._plans := waiting.plan;
BEGIN
  plan.statement := '';
  plan.guards := '{}';
  plan.entries := '{}';
  PERFORM set_config(prefix || number, ROW(waiting.id, plan, waiting.tracked, waiting.mark, s.cells)::summa._waiting::text, false)
  FROM unnest(summa._strings(wanted)::integer[]) number LEFT JOIN unnest(slots) s ON s.slot = number;
END
$$;
COMMENT ON FUNCTION summa._leave(summa._waiting, summa._slot[], jsonb, text) IS 'Internal: leaves each statement of a batch its groups';

CREATE FUNCTION summa._batched(query text, batch bigint, slot integer, reader text, sealed jsonb DEFAULT NULL) RETURNS SETOF record
LANGUAGE plpgsql STABLE CALLED ON NULL INPUT PARALLEL UNSAFE SET jit = off
AS $$
DECLARE
  prefix CONSTANT pg_catalog.text := summa._slot_prefix();
  setting CONSTANT pg_catalog.text := prefix OPERATOR(pg_catalog.||) slot::pg_catalog.text;
  waiting summa._waiting;
  probe refcursor;
BEGIN
  PERFORM summa._lead(sealed, prefix);
  IF pg_catalog.current_setting(setting, true) OPERATOR(pg_catalog.<>) '' THEN
    waiting := pg_catalog.current_setting(setting)::summa._waiting;
    PERFORM pg_catalog.set_config(setting, '', false);
  END IF;
  IF (CASE WHEN waiting.id OPERATOR(pg_catalog.=) batch
      THEN waiting.mark OPERATOR(pg_catalog.=) summa._snapshot_mark(waiting.plan, waiting.tracked)
           AND summa._is_overtaken(((waiting.plan).dependencies).relations) IS NOT TRUE END) THEN
    IF NOT summa._is_plainly_permitted((waiting.plan).named) THEN
      OPEN probe FOR EXECUTE query;
      CLOSE probe;
    END IF;
    RETURN QUERY EXECUTE pg_catalog.format('SELECT q.* FROM (SELECT $1 AS cells) summa_batch, LATERAL (%s) q', reader) USING waiting.cells;
  ELSE
    RETURN QUERY EXECUTE summa.rewrite(query);
  END IF;
END
$$;
COMMENT ON FUNCTION summa._batched(text, bigint, integer, text, jsonb) IS
  'Internal: answers a query of a batch from the groups that wait for it, or alone if they no longer hold';
