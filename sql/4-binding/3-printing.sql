-- PostgreSQL's printed form of a query does not always mean what the query does. It leaves out the operator of a USING,
-- a NULLIF, an IS DISTINCT FROM, a CASE and a comparison of rows, and a user's overload may take over the call of a
-- built-in function. Either way some user-defined object comes or goes, so reading the text again shows it.

CREATE FUNCTION summa._users_calls(view oid) RETURNS oid[]
LANGUAGE sql VOLATILE STRICT PARALLEL RESTRICTED
RETURN ARRAY(
  SELECT number[1]::oid
  FROM pg_rewrite, regexp_matches(ev_action, E' :(?:opno|funcid|aggfnoid|winfnoid) \\d+| :opnos \\([^)]*\\)', 'g') field,
       regexp_matches(field[1], E'\\d+', 'g') number
  WHERE ev_class = view AND ev_type = '1' AND number[1]::oid >= 16384 ORDER BY 1);
COMMENT ON FUNCTION summa._users_calls(oid) IS 'Internal: the user-defined function or operator of each call in a view';

CREATE FUNCTION summa._path(schemas name[]) RETURNS text
LANGUAGE plpgsql IMMUTABLE STRICT PARALLEL SAFE SET search_path = pg_catalog, pg_temp
AS $$
BEGIN
  RETURN (SELECT concat(string_agg(quote_ident(schema) || ', ', ''), 'pg_temp') FROM unnest(schemas) schema WHERE schema !~ '^pg_temp');
END
$$;
COMMENT ON FUNCTION summa._path(name[]) IS 'Internal: some schemas as a value of search_path';

CREATE FUNCTION summa._replace_under(view regclass, query text, path name[]) RETURNS void
LANGUAGE plpgsql VOLATILE STRICT PARALLEL UNSAFE SET search_path = pg_catalog, pg_temp SET standard_conforming_strings = on
AS $$
BEGIN
  PERFORM set_config('search_path', summa._path(path), true);
  PERFORM summa._replace_query(view, query);
END
$$;
COMMENT ON FUNCTION summa._replace_under(regclass, text, name[]) IS 'Internal: gives a view a printed query, read under some search path';

CREATE FUNCTION summa._reads_back(view regclass, path name[]) RETURNS boolean
LANGUAGE plpgsql VOLATILE STRICT PARALLEL UNSAFE SET search_path = pg_catalog, pg_temp
AS $$
DECLARE
  calls CONSTANT oid[] := summa._users_calls(view);
  same boolean := false;
BEGIN
  PERFORM summa._replace_under(view, summa._view_text(view), path);
  same := summa._users_calls(view) = calls;
  RAISE SQLSTATE 'SUMMA';
EXCEPTION WHEN SQLSTATE 'SUMMA' OR undefined_function OR ambiguous_function OR datatype_mismatch OR invalid_object_definition THEN
  RETURN same;
END
$$;
COMMENT ON FUNCTION summa._reads_back(regclass, name[]) IS 'Internal: whether a view''s printed query means the same under a search path';

CREATE FUNCTION summa._has_overloads(called oid[]) RETURNS boolean
LANGUAGE plpgsql STABLE STRICT PARALLEL SAFE SET search_path = pg_catalog, pg_temp
@lookup@
AS $$
BEGIN
  RETURN EXISTS (
    SELECT FROM pg_proc WHERE proname = ANY (ARRAY(SELECT proname FROM pg_proc WHERE oid = ANY (called) AND oid::bigint < 16384))
      AND oid::bigint >= 16384);
END
$$;
COMMENT ON FUNCTION summa._has_overloads(oid[]) IS 'Internal: whether a user''s function has the name of one of some built-in ones';

-- summa runs printed text both under the session's path and under its own. Most databases have nothing that could
-- change its meaning, and are spared the trial.
CREATE FUNCTION summa._prints_truly(view regclass, called oid[], path name[]) RETURNS boolean
LANGUAGE plpgsql VOLATILE STRICT PARALLEL UNSAFE SET search_path = pg_catalog, pg_temp
@lookup@
AS $$
BEGIN
  IF EXISTS (SELECT FROM pg_operator WHERE oid >= 16384) OR summa._has_overloads(called) THEN
    RETURN summa._reads_back(view, '{}') AND summa._reads_back(view, path);
  END IF;
  RETURN true;
END
$$;
COMMENT ON FUNCTION summa._prints_truly(regclass, oid[], name[]) IS 'Internal: whether a bound query''s printed form may stand for it';

CREATE FUNCTION summa._printed_mark() RETURNS text
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN '/* as printed for summa */';
COMMENT ON FUNCTION summa._printed_mark() IS 'Internal: starts a text whose names do not depend on the session''s search path';
