-- The query as written answers whenever summa's own work fails, in planning or in running.

CREATE FUNCTION summa._body(query text) RETURNS text
LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE
RETURN rtrim(query, E'; \t\r\n') || E'\n';
COMMENT ON FUNCTION summa._body(text) IS 'Internal: a query that can be put in brackets, where Java cannot read it';

CREATE FUNCTION summa._is_sound(query text) RETURNS boolean
LANGUAGE plpgsql VOLATILE STRICT PARALLEL UNSAFE
AS $$
DECLARE
  probe refcursor;
BEGIN
  OPEN probe FOR EXECUTE summa._without_rows(summa._body(query));
  CLOSE probe;
  OPEN probe FOR EXECUTE query;
  CLOSE probe;
  RETURN true;
EXCEPTION WHEN OTHERS THEN
  RETURN false;
END
$$;
COMMENT ON FUNCTION summa._is_sound(text) IS 'Internal: whether a text is one SELECT that the caller could run';

-- What Java refuses, it refuses on purpose. The bound form of a query names every type with its schema, which the caller
-- may be unable to do; that is no fault of the installation, and needs no warning.
CREATE FUNCTION summa._try(operation text, query text, parameters text[], prefetch boolean, OUT result jsonb, OUT failure text)
LANGUAGE plpgsql VOLATILE CALLED ON NULL INPUT PARALLEL UNSAFE
AS $$
DECLARE
  request CONSTANT pg_catalog.jsonb :=
    summa._plan_request(query, parameters, prefetch, operation OPERATOR(pg_catalog.=) 'explain' AND summa._has_synopses());
  answer pg_catalog.jsonb;
  detail pg_catalog.text;
BEGIN
  BEGIN
    answer := summa._host(operation, request::pg_catalog.text)::pg_catalog.jsonb;
    IF pg_catalog.jsonb_extract_path_text(answer, 'error', 'code') OPERATOR(pg_catalog.=) ANY ('{XX000,53200}') THEN
      PERFORM summa._result(answer);
    END IF;
  EXCEPTION WHEN invalid_parameter_value OR transaction_rollback OR lock_not_available THEN
    RAISE;
  WHEN OTHERS OR assert_failure THEN
    IF NOT summa._is_sound(summa._with_values(query, parameters)) THEN
      RAISE;
    ELSIF SQLSTATE OPERATOR(pg_catalog.<>) '42501' THEN
      GET STACKED DIAGNOSTICS detail = PG_EXCEPTION_DETAIL;
      RAISE WARNING 'summa could not plan a query, so it runs as written'
        USING DETAIL = pg_catalog.concat(SQLERRM, CASE WHEN detail OPERATOR(pg_catalog.<>) '' THEN ': ' END, detail), HINT = 'Run summa.doctor().';
    END IF;
    failure := SQLERRM;
    RETURN;
  END;
  result := summa._result(answer);
END
$$;
COMMENT ON FUNCTION summa._try(text, text, text[], boolean) IS 'Internal: has Java work on a query, and raises only the errors that the query deserves';

-- Only Java can tell a parameter from a dollar sign in a string.
CREATE FUNCTION summa._as_written(query text, parameters text[]) RETURNS jsonb
LANGUAGE plpgsql VOLATILE CALLED ON NULL INPUT PARALLEL UNSAFE
AS $$
BEGIN
  IF pg_catalog.cardinality(parameters) OPERATOR(pg_catalog.>) 0 THEN
    RETURN summa._invoke('as_written', summa._plan_request(query, parameters, false, false));
  END IF;
  RETURN pg_catalog.jsonb_concat(pg_catalog.jsonb_build_object('text', query, 'written', summa._body(query)),
                                 '{"types": [], "entries": [], "ranges": [], "guards": [], "lasting": false}');
END
$$;
COMMENT ON FUNCTION summa._as_written(text, text[]) IS 'Internal: the plan that changes nothing';

CREATE FUNCTION summa._with_values(query text, parameters text[]) RETURNS text
LANGUAGE sql VOLATILE CALLED ON NULL INPUT PARALLEL UNSAFE
RETURN (SELECT summa._completed(plan ->> 'text', summa._arguments(summa._strings(plan -> 'types'), parameters), query)
        FROM summa._as_written(query, parameters) plan);
COMMENT ON FUNCTION summa._with_values(text, text[]) IS 'Internal: a query with a literal for each parameter';

-- Rows that a function has returned cannot be taken back. So a statement computes all of its rows before it gives one,
-- and then moves a cursor, the witness, which no rollback moves back. Only by then has it locked the partitions that it scans.
CREATE FUNCTION summa._computed(witness refcursor, rows bigint, unlocked oid[]) RETURNS boolean
LANGUAGE plpgsql STABLE CALLED ON NULL INPUT PARALLEL RESTRICTED
AS $$
BEGIN
  IF summa._is_overtaken(unlocked) THEN
    RAISE object_not_in_prerequisite_state USING MESSAGE = 'a partition has been loaded anew';
  END IF;
  MOVE witness;
  RETURN true;
END
$$;
COMMENT ON FUNCTION summa._computed(refcursor, bigint, oid[]) IS 'Internal: notes that a statement is about to give its rows';

CREATE FUNCTION summa._all_at_once(statement text) RETURNS text
LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE
RETURN 'WITH summa_attempt AS MATERIALIZED (' || statement
  || ') SELECT * FROM summa_attempt WHERE (SELECT summa._computed($4, pg_catalog.count(*), $5) FROM summa_attempt)';
COMMENT ON FUNCTION summa._all_at_once(text) IS 'Internal: a statement that gives no row before the last is computed; $4 is its witness, and $5 what it has yet to lock';

-- An error in the statement's own SQL is a fault of summa. But the caller may lack a privilege or have listed other columns,
-- and a value may be bad syntax for its type or lack an operator.
CREATE FUNCTION summa._may_retry(witness refcursor, code text, message text) RETURNS boolean
LANGUAGE plpgsql STABLE STRICT PARALLEL RESTRICTED SET search_path = pg_catalog, pg_temp
AS $$
BEGIN
  MOVE witness;
  CLOSE witness;
  IF code ~ '^(42|XX)' AND code NOT IN ('42501', '42804', '42601', '42883') THEN
    RAISE WARNING 'summa could not run its plan, so the query runs as written' USING DETAIL = message;
  END IF;
  RETURN FOUND AND code NOT LIKE '40%' AND code <> '55P03';
END
$$;
COMMENT ON FUNCTION summa._may_retry(refcursor, text, text) IS 'Internal: whether the query as written may take over after an error';

-- A plain query takes its snapshot once it has its locks, and a function gets one from before. If it has waited for a
-- transaction that emptied a table and loaded it again, or replaced it, that snapshot shows neither the old rows nor the new.
CREATE FUNCTION summa._is_overtaken(relations oid[]) RETURNS boolean
LANGUAGE plpgsql STABLE STRICT PARALLEL SAFE SET search_path = pg_catalog, pg_temp
@lookup@
AS $$
BEGIN
  RETURN current_setting('transaction_isolation') IN ('read committed', 'read uncommitted') AND NOT relations <@ ARRAY(
    SELECT oid FROM pg_class WHERE oid = ANY (relations) AND relfilenode IN (0, pg_relation_filenode(oid)));
END
$$;
COMMENT ON FUNCTION summa._is_overtaken(oid[]) IS 'Internal: whether the caller''s snapshot is older than the storage of some relation';

CREATE FUNCTION summa._latest_rows(query text) RETURNS refcursor
LANGUAGE plpgsql VOLATILE STRICT PARALLEL UNSAFE
AS $$
DECLARE
  rows refcursor;
BEGIN
  OPEN rows NO SCROLL FOR EXECUTE query;
  RETURN rows;
END
$$;
COMMENT ON FUNCTION summa._latest_rows(text) IS 'Internal: opens a query under a new snapshot';

CREATE FUNCTION summa._latest_json(query text) RETURNS SETOF jsonb
LANGUAGE plpgsql VOLATILE STRICT PARALLEL UNSAFE
AS 'BEGIN RETURN QUERY EXECUTE summa._as_json(query); END';
COMMENT ON FUNCTION summa._latest_json(text) IS 'Internal: runs it under one, giving each row as a JSON object';
