-- Citus plans any statement that names one of its tables, and may send all of it to a worker, which lacks summa. So a plan
-- names none: it hands Citus each part as a text.

-- Citus sends a SET LOCAL to its workers. The function's own settings undo it here.
CREATE FUNCTION summa._set_on_workers(zone text, date_style text) RETURNS void
LANGUAGE plpgsql VOLATILE CALLED ON NULL INPUT PARALLEL UNSAFE
SET search_path = pg_catalog, pg_temp SET citus.propagate_set_commands = 'local' SET TimeZone = UTC SET DateStyle = ISO
AS $$
BEGIN
  EXECUTE 'SET LOCAL TimeZone TO ' || coalesce(quote_literal(zone), 'DEFAULT');
  EXECUTE 'SET LOCAL DateStyle TO ' || coalesce(quote_literal(date_style), 'DEFAULT');
END
$$;
COMMENT ON FUNCTION summa._set_on_workers(text, text) IS 'Internal: gives the workers a time zone and a date style, or their own again';

-- Citus prints the query's constants in the session's styles, and a worker reads them in its own. These styles read the
-- same in any. A user who has settings sent to the workers may have sent these two, which must then stay.
CREATE FUNCTION summa._on_workers(query text) RETURNS SETOF record
LANGUAGE plpgsql STABLE STRICT PARALLEL UNSAFE ROWS 10000
SET jit = off SET DateStyle = ISO SET IntervalStyle = postgres SET extra_float_digits = 3
AS $$
BEGIN
  PERFORM summa._set_on_workers(pg_catalog.current_setting('TimeZone'), pg_catalog.current_setting('DateStyle'));
  RETURN QUERY EXECUTE query;
  IF pg_catalog.current_setting('citus.propagate_set_commands') OPERATOR(pg_catalog.=) 'none' THEN
    PERFORM summa._set_on_workers(NULL, NULL);
  END IF;
END
$$;
COMMENT ON FUNCTION summa._on_workers(text) IS 'Internal: has Citus run a query apart from the statement around it';

CREATE FUNCTION summa._prints_unusually(query text) RETURNS boolean
LANGUAGE sql STABLE STRICT PARALLEL SAFE
RETURN (NOT starts_with(current_setting('DateStyle'), 'ISO') OR current_setting('IntervalStyle') <> 'postgres'
        OR current_setting('extra_float_digits')::integer < 1 OR current_setting('bytea_output') <> 'hex')
  AND query ~ E'\\)::(text|character|bpchar|name|interval)|\\|\\||\\m(concat|format|quote_|array_to_string|\\w*json|xml)\\w*\\(';
COMMENT ON FUNCTION summa._prints_unusually(text) IS
  'Internal: whether a query may turn a value into text, in a style of the session that the workers will not have';

-- Some of Citus's refusals have no SQLSTATE of their own.
CREATE FUNCTION summa._citus_refusal(request jsonb) RETURNS jsonb
LANGUAGE plpgsql VOLATILE STRICT PARALLEL UNSAFE @explaining@
AS $$
BEGIN
  IF summa._prints_unusually(pg_catalog.jsonb_extract_path_text(request, 'query')) THEN
    RETURN pg_catalog.jsonb_build_object('error', 'the workers would not print values in this session''s styles');
  END IF;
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
