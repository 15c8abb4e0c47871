-- The parameters of a query. A value is read once, by its type's input function, and from then on travels as text that
-- reads the same under any setting. These are its arguments.

CREATE FUNCTION summa._printed(value anyelement) RETURNS text
LANGUAGE plpgsql STABLE STRICT PARALLEL SAFE
@printing@
AS $$
BEGIN
  -- A cast might be a user's function.
  RETURN concat(value);
END
$$;
COMMENT ON FUNCTION summa._printed(anyelement) IS 'Internal: a value as text that reads back the same under any setting';

-- It is called IMMUTABLE so that the planner sees a constant, and no row has to read the text again. No cast of a user's
-- leads from cstring.
CREATE FUNCTION summa._argument(value text, sample anyelement) RETURNS anyelement
LANGUAGE plpgsql IMMUTABLE CALLED ON NULL INPUT PARALLEL SAFE
AS 'BEGIN RETURN pg_catalog.textout(value); END';
COMMENT ON FUNCTION summa._argument(text, anyelement) IS 'Internal: an argument in the type of its parameter';

-- The value gets its type from the sample, because a cast would cut it to a domain's length. Some values do not read back
-- as they were: a tsquery loses brackets, and XML its declaration.
CREATE FUNCTION summa._as_argument(given text, value anyelement, sample anyelement) RETURNS text
LANGUAGE plpgsql STABLE STRICT PARALLEL SAFE
AS $$
DECLARE
  printed CONSTANT pg_catalog.text := summa._printed(value);
BEGIN
  IF printed OPERATOR(pg_catalog.=) given THEN
    RETURN given;
  END IF;
  RETURN CASE WHEN pg_catalog.record_image_eq(ROW(value), ROW(summa._argument(printed, sample))) THEN printed ELSE given END;
END
$$;
COMMENT ON FUNCTION summa._as_argument(text, anyelement, anyelement) IS 'Internal: the argument for a parameter''s value';

-- The values are read under the caller's settings and search path, as those of EXECUTE are.
CREATE FUNCTION summa._arguments(types text[], parameters text[]) RETURNS text[]
LANGUAGE plpgsql STABLE STRICT PARALLEL RESTRICTED
AS $$
DECLARE
  casts pg_catalog.text[] := '{}';
  value pg_catalog.text;
  type pg_catalog.text;
BEGIN
  IF pg_catalog.cardinality(types) OPERATOR(pg_catalog.<>) pg_catalog.cardinality(parameters) THEN
    RAISE syntax_error USING MESSAGE = 'wrong number of parameters for prepared statement "summa_query"',
      DETAIL = pg_catalog.format('Expected %s parameters but got %s.', pg_catalog.cardinality(types), pg_catalog.cardinality(parameters));
  ELSIF pg_catalog.cardinality(types) OPERATOR(pg_catalog.=) 0 THEN
    RETURN types;
  END IF;
  FOREACH value IN ARRAY parameters LOOP
    type := types[pg_catalog.cardinality(casts) OPERATOR(pg_catalog.+) 1];
    casts := pg_catalog.array_append(casts, pg_catalog.format(
      CASE WHEN type OPERATOR(pg_catalog.=) 'unknown' THEN '%L' ELSE 'summa._as_argument(%1$L, %1$L, %1$L::%2$s)' END, value, type));
  END LOOP;
  EXECUTE pg_catalog.format('SELECT ARRAY[%s]::pg_catalog.text[]', pg_catalog.array_to_string(casts, ', ')) INTO casts;
  RETURN casts;
END
$$;
COMMENT ON FUNCTION summa._arguments(text[], text[]) IS 'Internal: checks the values of some parameters, and prints them';

CREATE FUNCTION summa._prepared_types(wanted text) RETURNS oid[]
LANGUAGE sql VOLATILE STRICT PARALLEL RESTRICTED
RETURN (SELECT parameter_types::oid[] FROM pg_prepared_statements WHERE name = wanted);
COMMENT ON FUNCTION summa._prepared_types(text) IS 'Internal: the types of a prepared statement''s parameters, if there is one';

-- No rollback removes a prepared statement, so this does, whatever happens. The worker may not prepare one, and has C for this.
CREATE FUNCTION summa._parameter_types(query text) RETURNS oid[]
LANGUAGE plpgsql VOLATILE STRICT PARALLEL UNSAFE
AS $$
DECLARE
  name CONSTANT pg_catalog.text := pg_catalog.concat('summa_', summa._tick());
  types pg_catalog.oid[];
BEGIN
  EXECUTE pg_catalog.format('PREPARE %I AS %s', name, query);
  types := summa._prepared_types(name);
  EXECUTE pg_catalog.format('DEALLOCATE %I', name);
  RETURN types;
EXCEPTION WHEN query_canceled THEN
  IF summa._prepared_types(name) IS NOT NULL THEN
    EXECUTE pg_catalog.format('DEALLOCATE %I', name);
  END IF;
  RAISE;
END
$$;
COMMENT ON FUNCTION summa._parameter_types(text) IS 'Internal: the types that PREPARE gives a query''s parameters';

-- Where a type cannot be named or is no type of values, its parameter is unknown, as a plain literal is.
CREATE FUNCTION summa._type_names(types oid[]) RETURNS text[]
LANGUAGE plpgsql STABLE STRICT PARALLEL RESTRICTED SET search_path = pg_catalog, pg_temp
AS $$
BEGIN
  RETURN ARRAY(SELECT (SELECT CASE WHEN typtype <> 'p' AND has_schema_privilege(typnamespace, 'USAGE') THEN format_type(oid, -1) ELSE 'unknown' END
                       FROM pg_type WHERE oid = type) FROM unnest(types) type);
END
$$;
COMMENT ON FUNCTION summa._type_names(oid[]) IS 'Internal: the names of the types of some parameters';

CREATE FUNCTION summa._type_parameters(request jsonb) RETURNS jsonb
LANGUAGE plpgsql VOLATILE STRICT PARALLEL UNSAFE
AS $$
DECLARE
  types CONSTANT pg_catalog.text[] := summa._type_names(summa._parameter_types(pg_catalog.jsonb_extract_path_text(request, 'query')));
BEGIN
  RETURN pg_catalog.jsonb_build_object(
    'types', types, 'values', summa._arguments(types, summa._strings(pg_catalog.jsonb_extract_path(request, 'parameters'))));
END
$$;
COMMENT ON FUNCTION summa._type_parameters(jsonb) IS 'Internal: the types of a query''s parameters, and their arguments';

CREATE FUNCTION summa._completed(pattern text, arguments text[], query text) RETURNS text
LANGUAGE sql STABLE CALLED ON NULL INPUT PARALLEL SAFE
RETURN CASE WHEN arguments <> '{}' THEN format(pattern, VARIADIC arguments || ARRAY[arguments::text, query]) ELSE pattern END;
COMMENT ON FUNCTION summa._completed(text, text[], text) IS 'Internal: the text of a plan, with each argument as a literal';
