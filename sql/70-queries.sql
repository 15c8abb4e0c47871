-- The functions that take a query.

CREATE FUNCTION summa.expand(query text) RETURNS text
LANGUAGE sql VOLATILE CALLED ON NULL INPUT PARALLEL UNSAFE
RETURN summa._invoke('expand', summa._request(query)) #>> '{}';
COMMENT ON FUNCTION summa.expand(text) IS 'The query in built-in aggregates only, with no cache';

CREATE FUNCTION summa._has_synopses() RETURNS jsonb
LANGUAGE plpgsql STABLE PARALLEL RESTRICTED SET search_path = pg_catalog, pg_temp
AS $$
BEGIN
  RETURN jsonb_build_object('synopses', EXISTS (SELECT FROM summa._synopses WHERE owner = summa._me()));
END
$$;
COMMENT ON FUNCTION summa._has_synopses() IS 'Internal: whether explain should look for a synopsis';

CREATE FUNCTION summa.explain(query text) RETURNS SETOF text
LANGUAGE sql VOLATILE CALLED ON NULL INPUT PARALLEL UNSAFE
BEGIN ATOMIC
  SELECT jsonb_array_elements_text(summa._invoke('explain', summa._request(query) || summa._has_synopses()));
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

-- Being STABLE, it checks freshness under the snapshot in which the caller runs the statement that it returns.
CREATE FUNCTION summa._statement(query text) RETURNS text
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
  IF plan.bound OPERATOR(pg_catalog.=) '' THEN
    RETURN plan.statement;
  END IF;
  IF NOT summa._is_plainly_permitted(plan.named) THEN
    EXECUTE summa._without_rows(plan.bound);
  END IF;
  IF pg_catalog.cardinality(plan.guards) OPERATOR(pg_catalog.>) 0 THEN
    usable := usable AND summa._passes(plan.guards);
  END IF;
  IF NOT usable THEN
    RETURN plan.bound;
  END IF;
  PERFORM summa._count_use(plan.entries);
  RETURN plan.statement;
END
$$;
COMMENT ON FUNCTION summa._statement(text) IS 'Internal: the statement that answers a query under the caller''s snapshot';

CREATE FUNCTION summa.query(query text) RETURNS SETOF record
LANGUAGE plpgsql STABLE CALLED ON NULL INPUT PARALLEL UNSAFE SET jit = off
AS $$
BEGIN
  RETURN QUERY EXECUTE summa._statement(query);
END
$$;
COMMENT ON FUNCTION summa.query(text) IS 'Rewrites a query and runs it; the caller lists the columns';

CREATE FUNCTION summa.query_json(query text) RETURNS SETOF jsonb
LANGUAGE plpgsql STABLE CALLED ON NULL INPUT PARALLEL UNSAFE SET jit = off
AS $$
BEGIN
  RETURN QUERY EXECUTE pg_catalog.format(E'SELECT pg_catalog.to_jsonb(q.*) FROM (%s\n) q', summa._statement(query));
END
$$;
COMMENT ON FUNCTION summa.query_json(text) IS 'Rewrites a query and runs it, giving each row as a JSON object';
