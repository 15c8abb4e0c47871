-- Citus plans any statement that names one of its tables, and may send all of it to a worker, which lacks summa. So a plan
-- names none: it hands Citus each part as a text.

CREATE FUNCTION summa._on_workers(query text) RETURNS SETOF record
LANGUAGE plpgsql STABLE STRICT PARALLEL UNSAFE ROWS 10000 SET jit = off
AS $$
BEGIN
  RETURN QUERY EXECUTE query;
END
$$;
COMMENT ON FUNCTION summa._on_workers(text) IS 'Internal: has Citus run a query apart from the statement around it';

-- Some of Citus's refusals have no SQLSTATE of their own.
CREATE FUNCTION summa._citus_refusal(request jsonb) RETURNS jsonb
LANGUAGE plpgsql VOLATILE STRICT PARALLEL UNSAFE SET jit = off
AS $$
BEGIN
  EXECUTE pg_catalog.concat('EXPLAIN ', pg_catalog.jsonb_extract_path_text(request, 'query'))
  USING summa._strings(pg_catalog.jsonb_extract_path(request, 'arguments'));
  RETURN NULL;
EXCEPTION WHEN transaction_rollback OR lock_not_available THEN
  RAISE;
WHEN OTHERS THEN
  RETURN pg_catalog.jsonb_build_object('error', SQLERRM);
END
$$;
COMMENT ON FUNCTION summa._citus_refusal(jsonb) IS 'Internal: the error with which Citus refuses to plan a query, if it does';
