-- The way from SQL into Java, the same on both hosts.

GRANT USAGE ON SCHEMA summa TO PUBLIC;

-- Callbacks bind users' SQL by the caller's search_path, so this function sets none and qualifies every name.
CREATE FUNCTION summa._invoke(operation text, argument jsonb) RETURNS jsonb
LANGUAGE plpgsql VOLATILE STRICT PARALLEL UNSAFE
AS $$
DECLARE
  answer CONSTANT pg_catalog.jsonb := summa._host(operation, argument::pg_catalog.text)::pg_catalog.jsonb;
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
COMMENT ON FUNCTION summa._invoke(text, jsonb) IS
  'Internal: runs an operation in Java, and returns its result or raises its error';
