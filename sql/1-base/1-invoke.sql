-- The way from SQL into Java, the same on both hosts.

-- The installer writes out some abbreviations in these files. "lookup" is the settings of a function that looks rows up
-- by key: they keep one plan for each statement, on an index, although the table was empty when that plan was made.
-- "printing" is those under which a value's text reads back the same in any session. "errors" is in error-handler.in.
-- "explaining" is those of a function that runs EXPLAIN. Citus would leave its local execution off for the rest of the
-- user's transaction, in which a query of a reference table may then fail.

-- Callbacks bind users' SQL by the caller's search_path, so this function sets none and qualifies every name.
CREATE FUNCTION summa._invoke(operation text, argument jsonb) RETURNS jsonb
LANGUAGE plpgsql VOLATILE STRICT PARALLEL UNSAFE
AS $$
BEGIN
  RETURN summa._result(summa._host(operation, argument::pg_catalog.text)::pg_catalog.jsonb);
END
$$;
COMMENT ON FUNCTION summa._invoke(text, jsonb) IS 'Internal: runs an operation in Java';

CREATE FUNCTION summa._result(answer jsonb) RETURNS jsonb
LANGUAGE plpgsql IMMUTABLE STRICT PARALLEL SAFE
AS $$
DECLARE
  error CONSTANT pg_catalog.jsonb := answer OPERATOR(pg_catalog.->) 'error';
  code CONSTANT pg_catalog.text := error OPERATOR(pg_catalog.->>) 'code';
  message CONSTANT pg_catalog.text := error OPERATOR(pg_catalog.->>) 'message';
  detail CONSTANT pg_catalog.text := error OPERATOR(pg_catalog.->>) 'detail';
  hint CONSTANT pg_catalog.text := error OPERATOR(pg_catalog.->>) 'hint';
BEGIN
  IF error IS NULL THEN
    RETURN answer OPERATOR(pg_catalog.->) 'result';
  END IF;
  -- RAISE refuses a NULL option, and would print an empty one.
  IF detail IS NULL AND hint IS NULL THEN
    RAISE USING ERRCODE = code, MESSAGE = message;
  ELSIF hint IS NULL THEN
    RAISE USING ERRCODE = code, MESSAGE = message, DETAIL = detail;
  ELSIF detail IS NULL THEN
    RAISE USING ERRCODE = code, MESSAGE = message, HINT = hint;
  END IF;
  RAISE USING ERRCODE = code, MESSAGE = message, DETAIL = detail, HINT = hint;
END
$$;
COMMENT ON FUNCTION summa._result(jsonb) IS 'Internal: returns the result in an answer from Java, or raises its error';

CREATE FUNCTION summa._require(name text, value anyelement) RETURNS anyelement
LANGUAGE plpgsql IMMUTABLE CALLED ON NULL INPUT PARALLEL SAFE
AS $$
BEGIN
  IF value IS NULL THEN
    RAISE null_value_not_allowed USING MESSAGE = pg_catalog.format('argument "%s" must not be null', name);
  END IF;
  RETURN value;
END
$$;
COMMENT ON FUNCTION summa._require(text, anyelement) IS 'Internal: returns an argument, or refuses it if it is NULL';

CREATE FUNCTION summa._me() RETURNS oid
LANGUAGE sql STABLE PARALLEL SAFE
RETURN to_regrole(quote_ident(current_user));
COMMENT ON FUNCTION summa._me() IS 'Internal: the current role';

CREATE FUNCTION summa._session_role() RETURNS name
LANGUAGE sql STABLE PARALLEL SAFE
RETURN coalesce(nullif(current_setting('role'), 'none'), session_user);
COMMENT ON FUNCTION summa._session_role() IS 'Internal: the current role outside any SECURITY DEFINER function';

CREATE FUNCTION summa._pause(request jsonb) RETURNS jsonb
LANGUAGE plpgsql VOLATILE STRICT PARALLEL SAFE
AS 'BEGIN RETURN NULL; END';
COMMENT ON FUNCTION summa._pause(jsonb) IS 'Internal: lets PostgreSQL act on a cancel, which it cannot while PL/Java computes';

CREATE FUNCTION summa._strings(list jsonb) RETURNS text[]
LANGUAGE plpgsql IMMUTABLE CALLED ON NULL INPUT PARALLEL SAFE
AS $$
BEGIN
  RETURN ARRAY(SELECT pg_catalog.jsonb_array_elements_text(list));
END
$$;
COMMENT ON FUNCTION summa._strings(jsonb) IS 'Internal: a JSON array as an array of text';

CREATE FUNCTION summa._flat(items text[]) RETURNS text[]
LANGUAGE plpgsql IMMUTABLE STRICT PARALLEL SAFE
AS $$
BEGIN
  RETURN ARRAY(SELECT pg_catalog.unnest(items));
END
$$;
COMMENT ON FUNCTION summa._flat(text[]) IS 'Internal: the elements of an array, as a list that starts at 1';
