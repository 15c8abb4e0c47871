-- first and last. No type of state can hold values of two arbitrary types, so a state is a list of candidates, each as two texts:
-- x, and the key, which is `by`. A step keeps one candidate. The combine function is not told the types, so it joins the lists, and the final function
-- chooses.
--
-- Values are printed inside an array. PL/pgSQL can read any array from a text, which it cannot do for a row, and arrays compare by
-- the default B-tree order of their elements, whatever the search path. native/first_last.c keeps the values themselves.

CREATE FUNCTION summa._print_candidate(x anyelement, key anycompatible) RETURNS text[]
LANGUAGE plpgsql STABLE CALLED ON NULL INPUT PARALLEL SAFE @printing@
AS $$
DECLARE
  compared integer;
BEGIN
  IF 'record'::regtype IN (pg_typeof(x), pg_typeof(key)) THEN
    RAISE feature_not_supported USING MESSAGE = 'first and last cannot take a row of an anonymous type',
      HINT = 'Cast the row to a composite type, as in ROW(a, b)::pair.';
  END IF;
  -- A type without an order must fail in a group of one row too.
  compared := btarraycmp(ARRAY[key], ARRAY[key]);
  RETURN ARRAY[CASE WHEN num_nulls(x) = 1 THEN NULL WHEN pg_typeof(ARRAY[x]) = pg_typeof(x) THEN format('%s', x) ELSE format('%s', ARRAY[x]) END,
               format('%s', ARRAY[key])];
END
$$;
COMMENT ON FUNCTION summa._print_candidate IS 'Internal: a row of first or last, as texts that read the same under any settings';

-- From a cstring, no cast that a user has made comes between the text and the type's input function.
CREATE FUNCTION summa._read_array(printed text, type anyarray) RETURNS anyarray
LANGUAGE plpgsql STABLE CALLED ON NULL INPUT PARALLEL SAFE SET array_nulls = on SET xmloption = content
AS $$
BEGIN
  RETURN pg_catalog.textout(printed);
END
$$;
COMMENT ON FUNCTION summa._read_array IS 'Internal: reads a text as an array of the second argument''s type';

CREATE FUNCTION summa._first_step(state text[], x anyelement, key anycompatible) RETURNS text[]
LANGUAGE plpgsql STABLE CALLED ON NULL INPUT PARALLEL SAFE COST 10
AS $$
BEGIN
  IF pg_catalog.num_nulls(key) OPERATOR(pg_catalog.=) 1 THEN
    RETURN state;
  ELSIF state IS NOT NULL THEN
    IF pg_catalog.btarraycmp(ARRAY[key], summa._read_array(state[2], ARRAY[key])) OPERATOR(pg_catalog.>=) 0 THEN
      RETURN state;
    END IF;
  END IF;
  RETURN summa._print_candidate(x, key);
END
$$;
COMMENT ON FUNCTION summa._first_step IS 'Internal: keeps the row with the least "by"';

CREATE FUNCTION summa._last_step(state text[], x anyelement, key anycompatible) RETURNS text[]
LANGUAGE plpgsql STABLE CALLED ON NULL INPUT PARALLEL SAFE COST 10
AS $$
BEGIN
  IF pg_catalog.num_nulls(key) OPERATOR(pg_catalog.=) 1 THEN
    RETURN state;
  ELSIF state IS NOT NULL THEN
    IF pg_catalog.btarraycmp(ARRAY[key], summa._read_array(state[2], ARRAY[key])) OPERATOR(pg_catalog.<=) 0 THEN
      RETURN state;
    END IF;
  END IF;
  RETURN summa._print_candidate(x, key);
END
$$;
COMMENT ON FUNCTION summa._last_step IS 'Internal: keeps the row with the greatest "by"';

CREATE FUNCTION summa._join_candidates(one text[], other text[]) RETURNS text[]
LANGUAGE plpgsql IMMUTABLE STRICT PARALLEL SAFE
AS $$
BEGIN
  RETURN pg_catalog.array_cat(one, other);
END
$$;
COMMENT ON FUNCTION summa._join_candidates IS 'Internal: joins two lists of candidates for first or last';

CREATE FUNCTION summa._choose_candidate(state text[], greatest_wins boolean, key anyarray) RETURNS text
LANGUAGE plpgsql STABLE CALLED ON NULL INPUT PARALLEL SAFE SET search_path = pg_catalog, pg_temp
AS $$
DECLARE
  best integer := 2;
  difference integer;
BEGIN
  FOR i IN 4 .. coalesce(cardinality(state), 0) BY 2 LOOP
    difference := btarraycmp(summa._read_array(state[i], key), summa._read_array(state[best], key));
    best := CASE WHEN difference <> 0 AND (difference > 0) = greatest_wins THEN i ELSE best END;
  END LOOP;
  RETURN state[best - 1];
END
$$;
COMMENT ON FUNCTION summa._choose_candidate IS 'Internal: the printed x of the candidate with the least or the greatest "by"';

-- The second argument chooses the overload, and the third keeps a domain over an array as the result's type.
CREATE FUNCTION summa._read_candidate(printed text, kind anyarray, type anycompatible) RETURNS anycompatible
LANGUAGE plpgsql STABLE CALLED ON NULL INPUT PARALLEL SAFE SET search_path = pg_catalog, pg_temp
AS $$
BEGIN
  IF pg_typeof(ARRAY[type]) = pg_typeof(type) THEN
    RETURN summa._read_array(printed, type);
  END IF;
  RETURN (summa._read_array(printed, ARRAY[type]))[1];
END
$$;
COMMENT ON FUNCTION summa._read_candidate(text, anyarray, anycompatible) IS 'Internal: reads a printed x that is an array';

CREATE FUNCTION summa._read_candidate(printed text, kind anynonarray, type anynonarray) RETURNS anynonarray
LANGUAGE sql STABLE CALLED ON NULL INPUT PARALLEL SAFE SET search_path = pg_catalog, pg_temp
AS $$ SELECT (summa._read_array(printed, ARRAY[type]))[1] $$;
COMMENT ON FUNCTION summa._read_candidate(text, anynonarray, anynonarray) IS 'Internal: reads a printed x that is no array';

-- A final function's x and key are NULL, and bring the types. So it is SQL, as is the function above: where a domain has NOT NULL,
-- PL/pgSQL refuses to return a NULL of it, and to take one if the domain is over a row.
CREATE FUNCTION summa._first_final(state text[], x anyelement, key anycompatible) RETURNS anyelement
LANGUAGE sql STABLE CALLED ON NULL INPUT PARALLEL SAFE
AS $$
  SELECT CASE WHEN printed IS NULL THEN x ELSE summa._read_candidate(printed, x, x) END
  FROM summa._choose_candidate(state, false, ARRAY[key]) printed
$$;
COMMENT ON FUNCTION summa._first_final IS 'Internal: the x of the candidate with the least "by"';

CREATE FUNCTION summa._last_final(state text[], x anyelement, key anycompatible) RETURNS anyelement
LANGUAGE sql STABLE CALLED ON NULL INPUT PARALLEL SAFE
AS $$
  SELECT CASE WHEN printed IS NULL THEN x ELSE summa._read_candidate(printed, x, x) END
  FROM summa._choose_candidate(state, true, ARRAY[key]) printed
$$;
COMMENT ON FUNCTION summa._last_final IS 'Internal: the x of the candidate with the greatest "by"';

-- The signature is that of TimescaleDB's aggregates. With any other, a call would be ambiguous where both are on the search path.
CREATE AGGREGATE summa.first(x anyelement, by "any") (
  SFUNC = summa._first_step, STYPE = text[], SSPACE = 128, COMBINEFUNC = summa._join_candidates,
  FINALFUNC = summa._first_final, FINALFUNC_EXTRA, PARALLEL = SAFE);
COMMENT ON AGGREGATE summa.first(anyelement, "any") IS 'The x of the row with the least "by" that is not NULL';

CREATE AGGREGATE summa.last(x anyelement, by "any") (
  SFUNC = summa._last_step, STYPE = text[], SSPACE = 128, COMBINEFUNC = summa._join_candidates,
  FINALFUNC = summa._last_final, FINALFUNC_EXTRA, PARALLEL = SAFE);
COMMENT ON AGGREGATE summa.last(anyelement, "any") IS 'The x of the row with the greatest "by" that is not NULL';
