-- The functions that take a query.

CREATE FUNCTION summa.expand(query text) RETURNS text
LANGUAGE sql VOLATILE CALLED ON NULL INPUT PARALLEL UNSAFE
RETURN summa._invoke('expand', summa._request(query)) #>> '{}';
COMMENT ON FUNCTION summa.expand(text) IS 'The query in built-in aggregates only, with no cache';

CREATE FUNCTION summa._has_synopses() RETURNS jsonb
LANGUAGE plpgsql STABLE PARALLEL RESTRICTED SET search_path = pg_catalog, pg_temp
AS $$
BEGIN
  IF NOT summa._is_readable() THEN
    RETURN '{}';
  END IF;
  RETURN jsonb_build_object('synopses', EXISTS (SELECT FROM summa._synopses WHERE owner = summa._me()));
END
$$;
COMMENT ON FUNCTION summa._has_synopses() IS 'Internal: whether explain should look for a synopsis';

CREATE FUNCTION summa.explain(query text) RETURNS SETOF text
LANGUAGE sql VOLATILE CALLED ON NULL INPUT PARALLEL UNSAFE
BEGIN ATOMIC
  SELECT jsonb_array_elements_text(coalesce(result, jsonb_build_array('The query stays as written: planning failed: ' || failure)))
  FROM summa._try('explain', query, summa._has_synopses());
END;
COMMENT ON FUNCTION summa.explain(text) IS 'Says where rewrite would get each state, and why a rule does not apply';

CREATE FUNCTION summa._plan(query text) RETURNS summa._plans
LANGUAGE plpgsql VOLATILE CALLED ON NULL INPUT PARALLEL UNSAFE
AS $$
DECLARE
  plan CONSTANT summa._plans := summa._known_plan(query);
BEGIN
  RETURN CASE WHEN plan.id IS NULL THEN (summa._new_plan(query)).plan ELSE plan END;
END
$$;
COMMENT ON FUNCTION summa._plan(text) IS 'Internal: the plan of a query, remembered or new';

CREATE FUNCTION summa.rewrite(query text) RETURNS text
LANGUAGE sql VOLATILE CALLED ON NULL INPUT PARALLEL UNSAFE
RETURN (summa._plan(query)).text;
COMMENT ON FUNCTION summa.rewrite(text) IS 'The best SQL for the query, which stays right whenever it is run. Fills the cache';

CREATE FUNCTION summa.prefetch(query text) RETURNS void
LANGUAGE plpgsql VOLATILE CALLED ON NULL INPUT PARALLEL UNSAFE
AS $$
DECLARE
  latest bigint;
BEGIN
  -- Groups that are dear to store wait for a second request, and a request notes only one SELECT's.
  FOR request IN 1..100 LOOP
    EXIT WHEN NOT summa._is_readable();
    latest := (SELECT coalesce(pg_catalog.max(id), 0) FROM summa._sightings);
    IF pg_catalog.cardinality((summa._plan(query)).entries) OPERATOR(pg_catalog.>) 0 THEN
      RETURN;
    END IF;
    EXIT WHEN NOT EXISTS (SELECT FROM summa._sightings WHERE id OPERATOR(pg_catalog.>) latest);
  END LOOP;
  RAISE NOTICE 'nothing was cached' USING HINT = 'summa.explain says why.';
END
$$;
COMMENT ON FUNCTION summa.prefetch(text) IS 'Fills the current role''s cache with the states of a query';

CREATE FUNCTION summa._passes(guards text[]) RETURNS boolean
LANGUAGE sql STABLE STRICT PARALLEL UNSAFE
RETURN NOT EXISTS (SELECT FROM unnest(guards) guard WHERE (summa._has_row(jsonb_build_object('query', guard)) -> 'found')::boolean);
COMMENT ON FUNCTION summa._passes(text[]) IS 'Internal: whether no guard of a plan objects';

-- Being STABLE, it checks freshness under the snapshot in which the caller runs the statement that it returns. The
-- statement is NULL where there is nothing better than the query as written.
CREATE FUNCTION summa._choose(query text, OUT statement text, OUT written text)
LANGUAGE plpgsql STABLE CALLED ON NULL INPUT PARALLEL UNSAFE
AS $$
DECLARE
  plan summa._plans := summa._known_plan(query);
  planned record;
  usable boolean := true;
BEGIN
  IF plan.id IS NULL THEN
    planned := summa._new_plan(query);
    plan := planned.plan;
    usable := summa._is_current(plan, planned.filled);
  END IF;
  written := plan.written;
  IF plan.statement OPERATOR(pg_catalog.=) written THEN
    RETURN;
  ELSIF plan.statement OPERATOR(pg_catalog.=) plan.text THEN
    statement := plan.statement;
    RETURN;
  END IF;
  IF NOT summa._is_plainly_permitted(plan.named) THEN
    EXECUTE summa._without_rows(written);
  END IF;
  IF pg_catalog.cardinality(plan.guards) OPERATOR(pg_catalog.>) 0 THEN
    usable := usable AND summa._passes(plan.guards);
  END IF;
  IF usable THEN
    PERFORM summa._count_use(plan.entries);
    statement := plan.statement;
  END IF;
END
$$;
COMMENT ON FUNCTION summa._choose(text) IS 'Internal: the statement that answers a query under the caller''s snapshot';

CREATE FUNCTION summa.query(query text) RETURNS SETOF record
LANGUAGE plpgsql STABLE CALLED ON NULL INPUT PARALLEL UNSAFE SET jit = off
AS $$
DECLARE
  chosen CONSTANT record := summa._choose(query);
  witness refcursor;
BEGIN
  IF chosen.statement IS NOT NULL THEN
    OPEN witness FOR SELECT;
    BEGIN
      RETURN QUERY EXECUTE summa._all_at_once(chosen.statement) USING witness;
      CLOSE witness;
      RETURN;
    EXCEPTION WHEN OTHERS OR assert_failure THEN
      IF NOT summa._may_retry(witness, SQLSTATE, SQLERRM) THEN
        RAISE;
      END IF;
    END;
  END IF;
  RETURN QUERY EXECUTE chosen.written;
END
$$;
COMMENT ON FUNCTION summa.query(text) IS 'Rewrites a query and runs it; the caller lists the columns';

CREATE FUNCTION summa._as_json(query text) RETURNS text
LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE
RETURN 'SELECT pg_catalog.to_jsonb(q.*) FROM (' || query || E'\n) q';
COMMENT ON FUNCTION summa._as_json(text) IS 'Internal: a query that gives the rows of another as JSON objects';

CREATE FUNCTION summa.query_json(query text) RETURNS SETOF jsonb
LANGUAGE plpgsql STABLE CALLED ON NULL INPUT PARALLEL UNSAFE SET jit = off
AS $$
DECLARE
  chosen CONSTANT record := summa._choose(query);
  witness refcursor;
BEGIN
  IF chosen.statement IS NOT NULL THEN
    OPEN witness FOR SELECT;
    BEGIN
      RETURN QUERY EXECUTE summa._all_at_once(summa._as_json(chosen.statement)) USING witness;
      CLOSE witness;
      RETURN;
    EXCEPTION WHEN OTHERS OR assert_failure THEN
      IF NOT summa._may_retry(witness, SQLSTATE, SQLERRM) THEN
        RAISE;
      END IF;
    END;
  END IF;
  RETURN QUERY EXECUTE summa._as_json(chosen.written);
END
$$;
COMMENT ON FUNCTION summa.query_json(text) IS 'Rewrites a query and runs it, giving each row as a JSON object';
