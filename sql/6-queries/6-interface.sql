-- The functions that take a query.

CREATE FUNCTION summa.expand(query text) RETURNS text
LANGUAGE sql VOLATILE CALLED ON NULL INPUT PARALLEL UNSAFE
RETURN summa._invoke('expand', summa._request(query)) #>> '{}';
COMMENT ON FUNCTION summa.expand(text) IS 'The query in built-in aggregates only, with no cache';

CREATE FUNCTION summa._has_synopses() RETURNS boolean
LANGUAGE plpgsql STABLE PARALLEL RESTRICTED SET search_path = pg_catalog, pg_temp
AS $$
BEGIN
  IF NOT summa._is_readable() THEN
    RETURN false;
  END IF;
  RETURN EXISTS (SELECT FROM summa._synopses WHERE owner = summa._me());
END
$$;
COMMENT ON FUNCTION summa._has_synopses() IS 'Internal: whether explain should look for a synopsis';

CREATE FUNCTION summa._explain(query text, parameters text[]) RETURNS SETOF text
LANGUAGE sql VOLATILE CALLED ON NULL INPUT PARALLEL UNSAFE
BEGIN ATOMIC
  SELECT jsonb_array_elements_text(coalesce(result, jsonb_build_array('The query stays as written: planning failed: ' || failure)))
  FROM summa._try('explain', query, parameters, false);
END;
COMMENT ON FUNCTION summa._explain(text, text[]) IS 'Internal: the lines of explain';

CREATE FUNCTION summa.explain(query text) RETURNS SETOF text
LANGUAGE sql VOLATILE CALLED ON NULL INPUT PARALLEL UNSAFE
BEGIN ATOMIC
  SELECT summa._explain(query, NULL);
END;
COMMENT ON FUNCTION summa.explain(text) IS 'Says where rewrite would get each state, and why a rule does not apply';

CREATE FUNCTION summa.explain(query text, parameters text[]) RETURNS SETOF text
LANGUAGE sql VOLATILE CALLED ON NULL INPUT PARALLEL UNSAFE
BEGIN ATOMIC
  SELECT summa._explain(query, summa._require('parameters', parameters));
END;
COMMENT ON FUNCTION summa.explain(text, text[]) IS 'The same for a query with the parameters $1, $2 and so on';

-- The text checks everything again when it is run, so a transaction that can store nothing need not look at an entry.
CREATE FUNCTION summa._rewrite(query text, parameters text[], prefetch boolean) RETURNS text
LANGUAGE plpgsql VOLATILE CALLED ON NULL INPUT PARALLEL UNSAFE
AS $$
DECLARE
  plan summa._plans := summa._known_plan(query, parameters);
  arguments pg_catalog.text[] := coalesce(summa._arguments(plan.types, parameters), '{}');
  reading summa._reading;
BEGIN
  IF plan.id IS NOT NULL AND plan.entries OPERATOR(pg_catalog.<>) '{}' AND summa._may_write() THEN
    reading := summa._open_plan(plan, arguments, false);
    IF reading.refused THEN
      plan.text := plan.written;
      plan.entries := '{}';
    ELSIF reading.entries IS NULL THEN
      plan := NULL;
    END IF;
  END IF;
  IF plan.id IS NULL THEN
    plan := summa._new_plan(query, parameters, prefetch);
    arguments := coalesce(summa._arguments(plan.types, parameters), '{}');
  END IF;
  IF prefetch AND plan.entries OPERATOR(pg_catalog.=) '{}' THEN
    RAISE NOTICE 'nothing was cached' USING HINT = 'summa.explain says why.';
  END IF;
  RETURN summa._completed(plan.text, arguments);
END
$$;
COMMENT ON FUNCTION summa._rewrite(text, text[], boolean) IS 'Internal: the text of a plan, remembered or new, after filling its entries';

CREATE FUNCTION summa.rewrite(query text) RETURNS text
LANGUAGE sql VOLATILE CALLED ON NULL INPUT PARALLEL UNSAFE
RETURN summa._rewrite(query, NULL, false);
COMMENT ON FUNCTION summa.rewrite(text) IS 'The best SQL for the query, which stays right whenever it is run. Fills the cache';

CREATE FUNCTION summa.rewrite(query text, parameters text[]) RETURNS text
LANGUAGE sql VOLATILE CALLED ON NULL INPUT PARALLEL UNSAFE
RETURN summa._rewrite(query, summa._require('parameters', parameters), false);
COMMENT ON FUNCTION summa.rewrite(text, text[]) IS 'The same for a query with the parameters $1, $2 and so on. The SQL has their values in it';

CREATE FUNCTION summa._prefetch(query text, parameters text[]) RETURNS void
LANGUAGE plpgsql VOLATILE CALLED ON NULL INPUT PARALLEL UNSAFE
AS 'BEGIN PERFORM summa._rewrite(query, parameters, true); END';
COMMENT ON FUNCTION summa._prefetch(text, text[]) IS 'Internal: fills the cache, and gives no text';

CREATE FUNCTION summa.prefetch(query text) RETURNS void
LANGUAGE sql VOLATILE CALLED ON NULL INPUT PARALLEL UNSAFE
RETURN summa._prefetch(query, NULL);
COMMENT ON FUNCTION summa.prefetch(text) IS 'Fills the current role''s cache with the states of a query';

CREATE FUNCTION summa.prefetch(query text, parameters text[]) RETURNS void
LANGUAGE sql VOLATILE CALLED ON NULL INPUT PARALLEL UNSAFE
RETURN summa._prefetch(query, summa._require('parameters', parameters));
COMMENT ON FUNCTION summa.prefetch(text, text[]) IS 'The same for a query with the parameters $1, $2 and so on';

-- Being STABLE, it opens the plan under the snapshot in which the caller runs the statement that it returns. The
-- statement is NULL where there is nothing better than the query as written.
CREATE FUNCTION summa._choose(
  query text, parameters text[] DEFAULT NULL,
  OUT statement text, OUT plain boolean, OUT written text, OUT arguments text[], OUT reads summa._read[], OUT groups bigint[])
LANGUAGE plpgsql STABLE CALLED ON NULL INPUT PARALLEL UNSAFE
AS $$
DECLARE
  plan summa._plans := summa._known_plan(query, parameters);
  reading summa._reading;
BEGIN
  LOOP
    IF plan.id IS NULL THEN
      plan := summa._new_plan(query, parameters, false);
    END IF;
    arguments := coalesce(summa._arguments(plan.types, parameters), '{}');
    written := summa._completed(plan.written, arguments);
    IF plan.statement IS NULL OR plan.statement OPERATOR(pg_catalog.=) plan.text THEN
      statement := plan.statement;
      RETURN;
    ELSIF plan.id IS NULL AND NOT summa._is_current(plan) THEN
      RETURN;
    ELSIF NOT summa._is_plainly_permitted(plan.named) THEN
      EXECUTE summa._without_rows(written);
    END IF;
    reading := summa._open_plan(plan, arguments, true);
    EXIT WHEN reading.entries IS NOT NULL OR reading.refused OR plan.id IS NULL;
    plan := NULL;
  END LOOP;
  IF reading.entries IS NOT NULL THEN
    PERFORM summa._count_use(reading.entries);
    statement := plan.statement;
    plain := plan.plain;
    reads := reading.reads;
    groups := reading.groups;
  END IF;
END
$$;
COMMENT ON FUNCTION summa._choose(text, text[]) IS 'Internal: the statement that answers a query under the caller''s snapshot, and what it is run with';

-- Rows of any type can only be returned by the function that the user calls, so each of these has the same body.
CREATE FUNCTION summa.query(query text) RETURNS SETOF record
LANGUAGE plpgsql STABLE CALLED ON NULL INPUT PARALLEL UNSAFE SET jit = off
AS $$
DECLARE
  chosen CONSTANT record := summa._choose(query);
  witness refcursor;
BEGIN
  IF chosen.plain THEN
    RETURN QUERY EXECUTE chosen.statement USING chosen.arguments, chosen.reads, chosen.groups;
    RETURN;
  ELSIF chosen.statement IS NOT NULL THEN
    OPEN witness FOR SELECT;
    BEGIN
      RETURN QUERY EXECUTE summa._all_at_once(chosen.statement) USING chosen.arguments, chosen.reads, chosen.groups, witness;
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

CREATE FUNCTION summa.query(query text, parameters text[]) RETURNS SETOF record
LANGUAGE plpgsql STABLE CALLED ON NULL INPUT PARALLEL UNSAFE SET jit = off
AS $$
DECLARE
  chosen CONSTANT record := summa._choose(query, summa._require('parameters', parameters));
  witness refcursor;
BEGIN
  IF chosen.plain THEN
    RETURN QUERY EXECUTE chosen.statement USING chosen.arguments, chosen.reads, chosen.groups;
    RETURN;
  ELSIF chosen.statement IS NOT NULL THEN
    OPEN witness FOR SELECT;
    BEGIN
      RETURN QUERY EXECUTE summa._all_at_once(chosen.statement) USING chosen.arguments, chosen.reads, chosen.groups, witness;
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
COMMENT ON FUNCTION summa.query(text, text[]) IS 'The same for a query with the parameters $1, $2 and so on';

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
  IF chosen.plain THEN
    RETURN QUERY EXECUTE summa._as_json(chosen.statement) USING chosen.arguments, chosen.reads, chosen.groups;
    RETURN;
  ELSIF chosen.statement IS NOT NULL THEN
    OPEN witness FOR SELECT;
    BEGIN
      RETURN QUERY EXECUTE summa._all_at_once(summa._as_json(chosen.statement)) USING chosen.arguments, chosen.reads, chosen.groups, witness;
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

CREATE FUNCTION summa.query_json(query text, parameters text[]) RETURNS SETOF jsonb
LANGUAGE plpgsql STABLE CALLED ON NULL INPUT PARALLEL UNSAFE SET jit = off
AS $$
DECLARE
  chosen CONSTANT record := summa._choose(query, summa._require('parameters', parameters));
  witness refcursor;
BEGIN
  IF chosen.plain THEN
    RETURN QUERY EXECUTE summa._as_json(chosen.statement) USING chosen.arguments, chosen.reads, chosen.groups;
    RETURN;
  ELSIF chosen.statement IS NOT NULL THEN
    OPEN witness FOR SELECT;
    BEGIN
      RETURN QUERY EXECUTE summa._all_at_once(summa._as_json(chosen.statement)) USING chosen.arguments, chosen.reads, chosen.groups, witness;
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
COMMENT ON FUNCTION summa.query_json(text, text[]) IS 'The same for a query with the parameters $1, $2 and so on';
