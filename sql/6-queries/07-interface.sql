-- The functions that take a query and give a text.

CREATE FUNCTION summa.expand(query text) RETURNS text
LANGUAGE plpgsql VOLATILE CALLED ON NULL INPUT PARALLEL UNSAFE
AS $$
BEGIN
  RETURN summa._invoke('expand', summa._request(query)) OPERATOR(pg_catalog.#>>) '{}';
@errors(query)@
END
$$;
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
  SELECT jsonb_array_elements_text(coalesce(
    summa._try_template('explain_template', query, summa._skeleton_of(query, parameters), false),
    (SELECT coalesce(result, jsonb_build_array('The query stays as written: planning failed: ' || failure))
     FROM summa._try('explain', query, parameters, false))));
END;
COMMENT ON FUNCTION summa._explain(text, text[]) IS 'Internal: the lines of explain';

CREATE FUNCTION summa.explain(query text) RETURNS SETOF text
LANGUAGE plpgsql VOLATILE CALLED ON NULL INPUT PARALLEL UNSAFE
AS $$
BEGIN
  RETURN QUERY SELECT summa._explain(query, NULL);
@errors(query)@
END
$$;
COMMENT ON FUNCTION summa.explain(text) IS 'Says where rewrite would get each state, and why a rule does not apply';

CREATE FUNCTION summa.explain(query text, parameters text[]) RETURNS SETOF text
LANGUAGE plpgsql VOLATILE CALLED ON NULL INPUT PARALLEL UNSAFE
AS $$
BEGIN
  RETURN QUERY SELECT summa._explain(query, summa._require('parameters', parameters));
@errors@
END
$$;
COMMENT ON FUNCTION summa.explain(text, text[]) IS 'The same for a query with the parameters $1, $2 and so on';

-- The text checks everything again when it is run, so a transaction that can store nothing need not look at an entry.
CREATE FUNCTION summa._rewrite(query text, parameters text[], prefetch boolean) RETURNS text
LANGUAGE plpgsql VOLATILE CALLED ON NULL INPUT PARALLEL UNSAFE
AS $$
DECLARE
  plan summa._plans := summa._known_plan(query, parameters);
  arguments pg_catalog.text[] := summa._arguments_of(plan, parameters);
  reading summa._reading;
BEGIN
  IF plan.id IS NOT NULL AND plan.entries OPERATOR(pg_catalog.<>) '{}' AND summa._may_write() THEN
    reading := summa._open_plan(plan, arguments, false, prefetch);
    IF reading.refused THEN
      plan.text := plan.written;
      plan.entries := '{}';
    ELSIF reading.entries IS NULL THEN
      plan := NULL;
    END IF;
  END IF;
  IF plan.id IS NULL THEN
    plan := summa._new_plan(query, parameters, prefetch);
    arguments := summa._arguments_of(plan, parameters);
  END IF;
  IF prefetch AND plan.entries OPERATOR(pg_catalog.=) '{}' THEN
    RAISE NOTICE 'nothing was cached' USING HINT = 'summa.explain says why.';
  END IF;
  RETURN summa._completed(plan.text, arguments, query);
END
$$;
COMMENT ON FUNCTION summa._rewrite(text, text[], boolean) IS 'Internal: the text of a plan, remembered or new, after filling its entries';

CREATE FUNCTION summa.rewrite(query text) RETURNS text
LANGUAGE plpgsql VOLATILE CALLED ON NULL INPUT PARALLEL UNSAFE
AS $$
BEGIN
  RETURN summa._rewrite(query, NULL, false);
@errors(query)@
END
$$;
COMMENT ON FUNCTION summa.rewrite(text) IS 'The best SQL for the query, which stays right whenever it is run. Fills the cache';

CREATE FUNCTION summa.rewrite(query text, parameters text[]) RETURNS text
LANGUAGE plpgsql VOLATILE CALLED ON NULL INPUT PARALLEL UNSAFE
AS $$
BEGIN
  RETURN summa._rewrite(query, summa._require('parameters', parameters), false);
@errors@
END
$$;
COMMENT ON FUNCTION summa.rewrite(text, text[]) IS 'The same for a query with the parameters $1, $2 and so on. The SQL has their values in it';

CREATE FUNCTION summa.prefetch(query text) RETURNS void
LANGUAGE plpgsql VOLATILE CALLED ON NULL INPUT PARALLEL UNSAFE
AS $$
BEGIN
  PERFORM summa._rewrite(query, NULL, true);
@errors(query)@
END
$$;
COMMENT ON FUNCTION summa.prefetch(text) IS 'Fills the current role''s cache with the states of a query';

CREATE FUNCTION summa.prefetch(query text, parameters text[]) RETURNS void
LANGUAGE plpgsql VOLATILE CALLED ON NULL INPUT PARALLEL UNSAFE
AS $$
BEGIN
  PERFORM summa._rewrite(query, summa._require('parameters', parameters), true);
@errors@
END
$$;
COMMENT ON FUNCTION summa.prefetch(text, text[]) IS 'The same for a query with the parameters $1, $2 and so on';
