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
-- Numbers and digests. Nothing calls nextval, which would change what lastval() tells the application.

CREATE SEQUENCE summa._id;
COMMENT ON SEQUENCE summa._id IS 'Internal: numbers entries, plans and synopses';

-- The error releases the lock at once, and leaves the sequence as it was set.
CREATE FUNCTION summa._next_id() RETURNS bigint
LANGUAGE plpgsql VOLATILE PARALLEL UNSAFE SECURITY DEFINER SET search_path = pg_catalog, pg_temp
AS $$
DECLARE
  id bigint;
BEGIN
  PERFORM pg_advisory_xact_lock('pg_class'::regclass::integer, 'summa._id'::regclass::integer);
  id := setval('summa._id', coalesce(pg_sequence_last_value('summa._id'), 0) + 1);
  RAISE SQLSTATE 'SUMMA';
EXCEPTION WHEN SQLSTATE 'SUMMA' THEN
  RETURN id;
END
$$;
COMMENT ON FUNCTION summa._next_id() IS 'Internal: a number that has not been given before';

-- Writers share no lock. Should two get the same tick, a reader misses a delta and scans.
CREATE FUNCTION summa._tick() RETURNS bigint
LANGUAGE sql VOLATILE PARALLEL RESTRICTED
RETURN (date_part('epoch', clock_timestamp()) * 1000000)::bigint * 2048 + pg_backend_pid() % 2048;
COMMENT ON FUNCTION summa._tick() IS 'Internal: a number that puts deltas and watches in order of time';

CREATE FUNCTION summa._digest(content text) RETURNS text
LANGUAGE sql STABLE STRICT PARALLEL SAFE
RETURN encode(substr(sha256(textsend(content)), 1, 15), 'base64');
COMMENT ON FUNCTION summa._digest(text) IS 'Internal: a short text that stands for a long one';
-- Declaring aggregates. A definition lives in the first line of its aggregate's final function.

CREATE VIEW summa._declared AS
SELECT a.aggfnoid::oid AS oid, substr(split_part(f.prosrc, E'\n', 1), length('-- summa ') + 1) AS definition
FROM pg_aggregate a JOIN pg_proc f ON f.oid = a.aggfinalfn
WHERE a.aggfnoid::oid >= 16384 AND starts_with(f.prosrc, '-- summa {');
COMMENT ON VIEW summa._declared IS 'Internal: each declared aggregate with its stored definition';

CREATE VIEW summa.aggregates AS
SELECT p.proname::text AS name,
       format('%s(%s)', quote_ident(p.proname), arguments.list) AS signature,
       stored ->> 'text' AS formula,
       ARRAY(SELECT jsonb_array_elements_text(stored -> 'states')) AS states,
       stored ->> 'finalizer' AS finalizer,
       p.pronamespace::regnamespace AS schema
FROM summa._declared d
JOIN pg_proc p USING (oid),
LATERAL (SELECT d.definition::jsonb) parsed(stored),
LATERAL (SELECT string_agg(CASE WHEN (a -> 'constant')::boolean THEN 'const ' ELSE '' END || quote_ident(a ->> 'name'), ', ')
         FROM jsonb_array_elements(stored -> 'arguments') a) arguments(list);
COMMENT ON VIEW summa.aggregates IS 'The declared aggregates, each with its formula, its states and its finalizer';

-- A wrapper calls its function by name, so this goes by the name too.
CREATE FUNCTION summa._row_functions(aggregates oid[]) RETURNS oid[]
LANGUAGE plpgsql STABLE STRICT PARALLEL SAFE SET search_path = pg_catalog, pg_temp
SET plan_cache_mode = force_generic_plan SET enable_seqscan = off SET enable_bitmapscan = off SET jit = off
AS $$
BEGIN
  RETURN ARRAY(
    SELECT p.oid
    FROM (SELECT definition FROM summa._declared WHERE oid = ANY (aggregates) AND starts_with(definition, '{"format":2,') OFFSET 0) d,
         jsonb_array_elements(d.definition::jsonb -> 'formula') node, generate_series(1, 2) place,
         parse_ident(CASE WHEN node ->> 0 = 'wrapped' THEN node ->> place END) parts, pg_proc p
    WHERE p.proname = parts[2]::name AND p.pronamespace = to_regnamespace(quote_ident(parts[1]))
      AND (place = 1 OR to_jsonb(ARRAY(SELECT format_type(unnest(p.proargtypes), NULL))) = node - 0 - 0 - 0));
END
$$;
COMMENT ON FUNCTION summa._row_functions(oid[]) IS 'Internal: the functions that some declared aggregates call for each row, and their wrappers';

CREATE FUNCTION summa.define(signature text, formula text, replace boolean DEFAULT false) RETURNS void
LANGUAGE plpgsql VOLATILE CALLED ON NULL INPUT PARALLEL UNSAFE
AS $$
BEGIN
  PERFORM summa._invoke('define', pg_catalog.jsonb_build_object(
    'signature', summa._require('signature', signature),
    'formula', summa._require('formula', formula),
    'replace', summa._require('replace', replace)));
EXCEPTION WHEN internal_error OR system_error OR insufficient_resources OR transaction_rollback OR lock_not_available THEN
  RAISE;
WHEN OTHERS THEN
  DECLARE
    error_message CONSTANT pg_catalog.text := SQLERRM;
    error_detail pg_catalog.text;
    error_hint pg_catalog.text;
  BEGIN
    GET STACKED DIAGNOSTICS error_detail = PG_EXCEPTION_DETAIL, error_hint = PG_EXCEPTION_HINT;
    IF error_detail OPERATOR(pg_catalog.=) '' AND error_hint OPERATOR(pg_catalog.=) '' THEN
      RAISE USING ERRCODE = SQLSTATE, MESSAGE = error_message;
    ELSIF error_hint OPERATOR(pg_catalog.=) '' THEN
      RAISE USING ERRCODE = SQLSTATE, MESSAGE = error_message, DETAIL = error_detail;
    ELSIF error_detail OPERATOR(pg_catalog.=) '' THEN
      RAISE USING ERRCODE = SQLSTATE, MESSAGE = error_message, HINT = error_hint;
    END IF;
    RAISE USING ERRCODE = SQLSTATE, MESSAGE = error_message, DETAIL = error_detail, HINT = error_hint;
  END;
END
$$;
COMMENT ON FUNCTION summa.define(text, text, boolean) IS
  'Creates an aggregate from a formula, as in define(''rms(x)'', ''sqrt(sum(x^2)/n)'')';

-- Without a schema, the shipped aggregates are found after everything on the search path.
CREATE FUNCTION summa._functions(request jsonb) RETURNS jsonb
LANGUAGE sql STABLE STRICT PARALLEL RESTRICTED
BEGIN ATOMIC
  SELECT jsonb_agg(jsonb_build_object(
           'schema', n.nspname, 'name', p.proname, 'definition', d.definition, 'parallel', p.proparallel,
           'types', ARRAY(SELECT format_type(unnest(p.proargtypes), NULL)),
           'result', format_type(p.prorettype, NULL),
           'scalar', p.prokind = 'f' AND NOT p.proretset, 'immutable', p.provolatile = 'i')
         ORDER BY pg_function_is_visible(p.oid) DESC, p.oid)
  FROM pg_proc p JOIN pg_namespace n ON n.oid = p.pronamespace LEFT JOIN summa._declared d ON d.oid = p.oid
  WHERE (p.proname = (request ->> 'name')::name OR (request ->> 'name' IS NULL AND d.oid IS NOT NULL))
    AND has_schema_privilege(n.oid, 'USAGE')
    AND coalesce(n.nspname = request ->> 'schema', pg_function_is_visible(p.oid) OR (n.nspname = 'summa' AND d.oid IS NOT NULL));
END;
COMMENT ON FUNCTION summa._functions(jsonb) IS 'Internal: the functions that a name in a formula may mean';

CREATE FUNCTION summa._place_aggregate(request jsonb) RETURNS jsonb
LANGUAGE sql VOLATILE STRICT PARALLEL UNSAFE
AS $$ SELECT summa._place_aggregate(request, pg_catalog.current_schema()) $$;
COMMENT ON FUNCTION summa._place_aggregate(jsonb) IS 'Internal: chooses the schema of a new aggregate';

CREATE FUNCTION summa._place_aggregate(request jsonb, default_schema name) RETURNS jsonb
LANGUAGE plpgsql VOLATILE CALLED ON NULL INPUT PARALLEL UNSAFE SET search_path = pg_catalog, pg_temp
AS $$
DECLARE
  target CONSTANT name := coalesce(request ->> 'schema', default_schema);
  name CONSTANT text := request ->> 'name';
  namespace oid;
  existing regprocedure;
  stem text;
  number integer := 0;
BEGIN
  IF target IS NULL THEN
    RAISE invalid_schema_name USING MESSAGE = 'no schema has been selected to create in';
  END IF;
  namespace := CASE WHEN target = 'pg_temp' THEN pg_my_temp_schema() ELSE quote_ident(target)::regnamespace::oid END;
  SELECT oid INTO existing FROM pg_proc
  WHERE proname = name AND pronamespace = namespace
    AND array_to_string(proargtypes, ' ') = rtrim(repeat('float8'::regtype::oid || ' ', (request ->> 'arity')::integer));
  IF existing IS NOT NULL AND NOT EXISTS (SELECT FROM summa._declared WHERE oid = existing) THEN
    RAISE duplicate_function USING MESSAGE = format('function %s already exists, and is no declared aggregate', existing),
      HINT = 'Choose another name, or drop that function.';
  ELSIF existing IS NOT NULL AND NOT (request -> 'replace')::boolean THEN
    RAISE duplicate_function USING MESSAGE = format('aggregate "%s" already exists', name),
      HINT = 'Pass replace => true to give it the new formula.';
  END IF;
  PERFORM summa._refuse_shipped(existing);
  LOOP
    number := number + 1;
    stem := format('_summa_%s_%s', left(regexp_replace(name, '[^ -~]', '_', 'g'), 36), number);
    EXIT WHEN NOT EXISTS (SELECT FROM pg_proc WHERE proname IN ((stem || '_final')::name, (stem || '_call1')::name) AND pronamespace = namespace);
  END LOOP;
  RETURN jsonb_build_object('schema', target, 'stem', stem,
    'owner', (SELECT proowner::regrole::text FROM pg_proc WHERE oid = existing));
END
$$;
COMMENT ON FUNCTION summa._place_aggregate(jsonb, name) IS
  'Internal: checks that an aggregate may be created, and names its functions';

CREATE FUNCTION summa._catching(request jsonb) RETURNS jsonb
LANGUAGE sql STABLE STRICT PARALLEL SAFE
RETURN jsonb_build_object('in_parallel', current_setting('server_version_num')::integer >= 170000);
COMMENT ON FUNCTION summa._catching(jsonb) IS 'Internal: whether PL/pgSQL can catch an error in a parallel plan';

CREATE FUNCTION summa._refuse_shipped(aggregate regprocedure) RETURNS void
LANGUAGE plpgsql STABLE STRICT PARALLEL SAFE SET search_path = pg_catalog, pg_temp
AS $$
BEGIN
  IF EXISTS (SELECT FROM pg_depend WHERE classid = 'pg_proc'::regclass AND objid = aggregate AND deptype = 'e') THEN
    RAISE dependent_objects_still_exist USING MESSAGE = format('aggregate %s belongs to an extension', aggregate),
      HINT = 'Declare your own in another schema.';
  END IF;
END
$$;
COMMENT ON FUNCTION summa._refuse_shipped(regprocedure) IS 'Internal: refuses to change an aggregate of an extension';

CREATE FUNCTION summa._create_aggregate(request jsonb) RETURNS jsonb
LANGUAGE plpgsql VOLATILE STRICT PARALLEL UNSAFE SET search_path = pg_catalog, pg_temp
AS $$
DECLARE
  statement text;
BEGIN
  FOR statement IN SELECT jsonb_array_elements_text(request -> 'statements') LOOP
    EXECUTE statement;
  END LOOP;
  -- A replaced aggregate keeps its owner, who must be able to drop its functions.
  FOR statement IN
    SELECT format('ALTER FUNCTION %s OWNER TO %s', p.oid::regprocedure, request ->> 'owner')
    FROM pg_proc p
    WHERE p.proname::text ~ '_(step|combine|final|call[0-9]+)$' AND regexp_replace(p.proname, '_[^_]*$', '') = request ->> 'stem'
      AND p.pronamespace = to_regnamespace(quote_ident(request ->> 'schema')) AND request ->> 'owner' IS NOT NULL
  LOOP
    EXECUTE statement;
  END LOOP;
  PERFORM summa._drop_leftovers(request ->> 'schema', current_user);
  RETURN NULL;
END
$$;
COMMENT ON FUNCTION summa._create_aggregate(jsonb) IS 'Internal: creates an aggregate and its functions';

CREATE FUNCTION summa._drop_leftovers(schema text, role name) RETURNS void
LANGUAGE plpgsql VOLATILE STRICT PARALLEL UNSAFE SET search_path = pg_catalog, pg_temp
AS $$
DECLARE
  leftovers text;
BEGIN
  -- A wrapper is left over only once its final function is gone.
  LOOP
    SELECT string_agg(p.oid::regprocedure::text, ', ') INTO leftovers
    FROM pg_proc p JOIN pg_namespace n ON n.oid = p.pronamespace
    WHERE p.proname ~ '^_summa_.*_[0-9]+_(step|combine|final|call[0-9]+)$'
      AND (n.nspname = schema OR (schema = 'pg_temp' AND n.oid = pg_my_temp_schema()))
      AND pg_has_role(role, p.proowner, 'USAGE') AND has_schema_privilege(n.oid, 'USAGE')
      AND NOT EXISTS (SELECT FROM pg_depend WHERE refclassid = 'pg_proc'::regclass AND refobjid = p.oid);
    EXIT WHEN leftovers IS NULL;
    EXECUTE 'DROP FUNCTION ' || leftovers;
  END LOOP;
END
$$;
COMMENT ON FUNCTION summa._drop_leftovers(text, name) IS 'Internal: drops a role''s functions of aggregates that are gone';

CREATE FUNCTION summa._aggregates_named(name text) RETURNS regprocedure[]
LANGUAGE sql STABLE STRICT PARALLEL RESTRICTED
BEGIN ATOMIC
  SELECT array_agg(p.oid)
  FROM regexp_match(name, E'^(.*?)(?:\\(([^"]*)\\))?\\s*$') parts, parse_ident(parts[1]) names,
       summa._declared JOIN pg_proc p USING (oid)
  WHERE p.proname = names[cardinality(names)]::name
    AND CASE WHEN cardinality(names) = 1 THEN pg_function_is_visible(p.oid)
             ELSE p.pronamespace = to_regnamespace(quote_ident(names[1])) END
    AND (parts[2] IS NULL OR p.pronargs = cardinality(string_to_array(parts[2], ',')));
END;
COMMENT ON FUNCTION summa._aggregates_named(text) IS 'Internal: the declared aggregates that a name or a signature means';

CREATE FUNCTION summa.undefine(name text) RETURNS void
LANGUAGE plpgsql VOLATILE CALLED ON NULL INPUT PARALLEL UNSAFE
AS $$
DECLARE
  aggregates pg_catalog.regprocedure[];
BEGIN
  aggregates := summa._aggregates_named(summa._require('name', name));
  IF aggregates IS NULL THEN
    RAISE undefined_function USING MESSAGE = pg_catalog.format('declared aggregate "%s" does not exist', name),
      HINT = 'The view summa.aggregates lists them. One outside the search path needs its schema.';
  ELSIF pg_catalog.cardinality(aggregates) > 1 THEN
    RAISE ambiguous_function USING MESSAGE = pg_catalog.format('several aggregates are named "%s"', name),
      HINT = 'Add its parameters, as in slope(x, y).';
  END IF;
  PERFORM summa._refuse_shipped(aggregates[1]);
  EXECUTE pg_catalog.format('DROP AGGREGATE %s', aggregates[1]);
EXCEPTION WHEN internal_error OR system_error OR insufficient_resources OR transaction_rollback OR lock_not_available THEN
  RAISE;
WHEN OTHERS THEN
  DECLARE
    error_message CONSTANT pg_catalog.text := SQLERRM;
    error_detail pg_catalog.text;
    error_hint pg_catalog.text;
  BEGIN
    GET STACKED DIAGNOSTICS error_detail = PG_EXCEPTION_DETAIL, error_hint = PG_EXCEPTION_HINT;
    IF error_detail OPERATOR(pg_catalog.=) '' AND error_hint OPERATOR(pg_catalog.=) '' THEN
      RAISE USING ERRCODE = SQLSTATE, MESSAGE = error_message;
    ELSIF error_hint OPERATOR(pg_catalog.=) '' THEN
      RAISE USING ERRCODE = SQLSTATE, MESSAGE = error_message, DETAIL = error_detail;
    ELSIF error_detail OPERATOR(pg_catalog.=) '' THEN
      RAISE USING ERRCODE = SQLSTATE, MESSAGE = error_message, HINT = error_hint;
    END IF;
    RAISE USING ERRCODE = SQLSTATE, MESSAGE = error_message, DETAIL = error_detail, HINT = error_hint;
  END;
END
$$;
COMMENT ON FUNCTION summa.undefine(text) IS 'Drops a declared aggregate';

CREATE FUNCTION summa.shares(wanted text, cached text) RETURNS text
LANGUAGE plpgsql VOLATILE STRICT PARALLEL UNSAFE
AS $$
BEGIN
  RETURN summa._invoke('shares', pg_catalog.jsonb_build_object('wanted', wanted, 'cached', cached)) OPERATOR(pg_catalog.#>>) '{}';
EXCEPTION WHEN internal_error OR system_error OR insufficient_resources OR transaction_rollback OR lock_not_available THEN
  RAISE;
WHEN OTHERS THEN
  DECLARE
    error_message CONSTANT pg_catalog.text := SQLERRM;
    error_detail pg_catalog.text;
    error_hint pg_catalog.text;
  BEGIN
    GET STACKED DIAGNOSTICS error_detail = PG_EXCEPTION_DETAIL, error_hint = PG_EXCEPTION_HINT;
    IF error_detail OPERATOR(pg_catalog.=) '' AND error_hint OPERATOR(pg_catalog.=) '' THEN
      RAISE USING ERRCODE = SQLSTATE, MESSAGE = error_message;
    ELSIF error_hint OPERATOR(pg_catalog.=) '' THEN
      RAISE USING ERRCODE = SQLSTATE, MESSAGE = error_message, DETAIL = error_detail;
    ELSIF error_detail OPERATOR(pg_catalog.=) '' THEN
      RAISE USING ERRCODE = SQLSTATE, MESSAGE = error_message, HINT = error_hint;
    END IF;
    RAISE USING ERRCODE = SQLSTATE, MESSAGE = error_message, DETAIL = error_detail, HINT = error_hint;
  END;
END
$$;
COMMENT ON FUNCTION summa.shares(text, text) IS 'The formula that computes one state from another, or NULL if none does';
-- The hard-coded finalizer of the moment sketch.

CREATE FUNCTION summa._solve_quantile(
  q numeric, rows numeric, low numeric, high numeric,
  s1 numeric, s2 numeric, s3 numeric, s4 numeric, s5 numeric, s6 numeric, s7 numeric, s8 numeric, s9 numeric, s10 numeric,
  l1 numeric, l2 numeric, l3 numeric, l4 numeric, l5 numeric, l6 numeric, l7 numeric, l8 numeric, l9 numeric, l10 numeric
) RETURNS float8
LANGUAGE plpgsql IMMUTABLE CALLED ON NULL INPUT PARALLEL SAFE COST 100000 SET search_path = pg_catalog, pg_temp
AS $$
BEGIN
  IF q NOT BETWEEN 0 AND 1 THEN
    RAISE invalid_parameter_value USING MESSAGE = format('quantile %s is not between 0 and 1', q::float8);
  ELSIF low = high AND low <> 'NaN' THEN
    RETURN low;
  ELSIF (abs(s10) < 'Infinity') IS NOT TRUE THEN
    RETURN NULL;
  END IF;
  RETURN summa._result(summa._compute('quantile', json_build_object(
    'q', q::text, 'rows', rows::bigint, 'min', low::text, 'max', high::text,
    'powers', ARRAY[s1, s2, s3, s4, s5, s6, s7, s8, s9, s10]::text[],
    'logarithms', CASE WHEN l1 IS NOT NULL THEN ARRAY[l1, l2, l3, l4, l5, l6, l7, l8, l9, l10]::text[] END)::text)::jsonb) #>> '{}';
END
$$;
COMMENT ON FUNCTION summa._solve_quantile IS 'Internal: estimates a quantile from extremes and sums of powers and logarithms';

-- The planner inlines this and computes its condition, which starts the host before a parallel plan can need it.
CREATE FUNCTION summa._quantile(
  q numeric, rows numeric, low numeric, high numeric,
  s1 numeric, s2 numeric, s3 numeric, s4 numeric, s5 numeric, s6 numeric, s7 numeric, s8 numeric, s9 numeric, s10 numeric,
  l1 numeric, l2 numeric, l3 numeric, l4 numeric, l5 numeric, l6 numeric, l7 numeric, l8 numeric, l9 numeric, l10 numeric
) RETURNS float8
LANGUAGE sql IMMUTABLE CALLED ON NULL INPUT PARALLEL SAFE
RETURN CASE WHEN summa._start_host(0) = 0
  THEN summa._solve_quantile(q, rows, low, high, s1, s2, s3, s4, s5, s6, s7, s8, s9, s10, l1, l2, l3, l4, l5, l6, l7, l8, l9, l10) END;
COMMENT ON FUNCTION summa._quantile IS 'Internal: the same, as formulas call it';
-- Aggregates that an earlier version declared. They work as they are, but do not tell the native library what they add.

-- The definition in the final function decides what all three become. So they must be one role's, and made for one another:
-- any role can build an aggregate from its own final function and another role's step.
CREATE FUNCTION summa._old_aggregates()
RETURNS TABLE (aggregate regprocedure, functions regprocedure[], definition text, initial text)
LANGUAGE sql STABLE PARALLEL RESTRICTED
BEGIN ATOMIC
  SELECT d.oid, ARRAY[s.oid, c.oid, f.oid], d.definition, a.agginitval
  FROM summa._declared d JOIN pg_aggregate a ON a.aggfnoid = d.oid JOIN pg_proc f ON f.oid = a.aggfinalfn
    JOIN pg_proc s ON (s.oid, s.proowner, s.pronamespace, s.prolang) = (a.aggtransfn, f.proowner, f.pronamespace, f.prolang)
    JOIN pg_proc c ON (c.oid, c.proowner, c.pronamespace, c.prolang) = (a.aggcombinefn, f.proowner, f.pronamespace, f.prolang)
  WHERE s.proname = regexp_replace(f.proname, '_final$', '_step') AND c.proname = regexp_replace(f.proname, '_final$', '_combine')
    AND NOT starts_with(s.prosrc, '-- summa step ') AND NOT pg_is_other_temp_schema(f.pronamespace)
    AND NOT EXISTS (SELECT FROM pg_depend WHERE classid = 'pg_proc'::regclass AND objid IN (d.oid, s.oid, c.oid, f.oid) AND deptype = 'e')
  ORDER BY d.oid;
END;
COMMENT ON FUNCTION summa._old_aggregates() IS 'Internal: the declared aggregates whose step has no description, each with its three functions';

CREATE FUNCTION summa._replace_source(function regprocedure, source text) RETURNS void
LANGUAGE plpgsql VOLATILE STRICT PARALLEL UNSAFE SET search_path = pg_catalog, pg_temp
AS $$
DECLARE
  -- It has the function's settings and attributes, and ends with the old source between dollar quotes and a line break.
  statement CONSTANT text := pg_get_functiondef(function);
  quote CONSTANT text := substring(statement FROM E'(\\$functionx*\\$)\\n$');
  old CONSTANT text := (SELECT prosrc FROM pg_proc WHERE oid = function);
BEGIN
  EXECUTE left(statement, -length(quote || old || quote) - 1) || quote_literal(source);
END
$$;
COMMENT ON FUNCTION summa._replace_source(regprocedure, text) IS 'Internal: changes the source of a function, and nothing else';

CREATE FUNCTION summa._renew_aggregates(in_update boolean DEFAULT false) RETURNS void
LANGUAGE plpgsql VOLATILE STRICT PARALLEL UNSAFE SET search_path = pg_catalog, pg_temp
AS $$
DECLARE
  old record;
  sources jsonb;
  function regprocedure;
  source text;
BEGIN
  FOR old IN SELECT * FROM summa._old_aggregates() LOOP
    BEGIN
      sources := summa._invoke('sources', jsonb_build_object('definition', old.definition));
      IF sources ->> 'initial' IS DISTINCT FROM old.initial THEN
        RAISE 'Its states are not those of its formula. Declare it again with summa.define(signature, formula, replace => true).';
      END IF;
      FOR function, source IN SELECT * FROM unnest(old.functions, ARRAY[sources ->> 'step', sources ->> 'combine', sources ->> 'finalizer']) LOOP
        -- An extension's script may replace only its own objects.
        IF in_update THEN
          EXECUTE format('ALTER EXTENSION summa ADD FUNCTION %s', function);
        END IF;
        PERFORM summa._replace_source(function, source);
        IF in_update THEN
          EXECUTE format('ALTER EXTENSION summa DROP FUNCTION %s', function);
        END IF;
      END LOOP;
    EXCEPTION WHEN OTHERS THEN
      RAISE WARNING 'aggregate % is not renewed, and so the native library does not speed it up', old.aggregate
        USING DETAIL = SQLERRM, HINT = 'If summa.doctor() finds a fault, put that right and run summa.repair().';
    END;
  END LOOP;
END
$$;
COMMENT ON FUNCTION summa._renew_aggregates(boolean) IS 'Internal: writes the functions of old aggregates anew, or warns of those that it cannot';
-- approx_count_distinct: a HyperLogLog of 8,192 registers, each with a bit for every rank that it has seen.
--
-- A state of less than 4,096 bytes is sparse: the sorted coupons of its bits, each a byte for the rank less one and two for the
-- register. A longer one is dense: a bitmap of 1,024 bytes for each rank, up to the greatest that it has seen.
--
-- States are bytea because PL/pgSQL takes an array apart at each call. A SET clause would cost as much as the rest of a step, so
-- what runs for each row gives the schema of every name. native/distinct.c has the same arithmetic.

-- A binary search by strides that halve. Its arithmetic is in SQL functions, whose names are bound once and which the planner inlines.
CREATE FUNCTION summa._search_entries(entries bytea, start integer, width integer, key bytea) RETURNS integer
LANGUAGE plpgsql IMMUTABLE STRICT PARALLEL SAFE
AS $$
DECLARE
  last CONSTANT integer := pg_catalog.length(entries) OPERATOR(pg_catalog.-) width;
  stride integer := summa._first_stride(last, width);
BEGIN
  WHILE stride OPERATOR(pg_catalog.>=) width LOOP
    start := summa._stride_on(entries, start, width, key, stride, last);
    stride := stride OPERATOR(pg_catalog.>>) 1;
  END LOOP;
  RETURN start;
END
$$;
COMMENT ON FUNCTION summa._search_entries IS 'Internal: the offset of the first of some sorted entries that is not less than a key';

CREATE FUNCTION summa._first_stride(last integer, width integer) RETURNS integer
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN width << (32 - position(B'1' IN ((last / width + 1) | 1)::bit(32)));
COMMENT ON FUNCTION summa._first_stride IS 'Internal: the bytes in the greatest power of two of entries that a binary search may skip';

CREATE FUNCTION summa._stride_on(entries bytea, start integer, width integer, key bytea, stride integer, last integer) RETURNS integer
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN CASE WHEN start + stride - width <= last AND substr(entries, start + stride - width + 1, width) < key THEN start + stride ELSE start END;
COMMENT ON FUNCTION summa._stride_on IS 'Internal: skips a stride of sorted entries if all are less than a key';

CREATE FUNCTION summa._distinct_bit(hash bigint) RETURNS integer
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN (position(B'1' IN ((hash >> 32) | 1)::bit(32)) - 1) * 8192 + (hash & 8191)::integer;
COMMENT ON FUNCTION summa._distinct_bit IS 'Internal: the bit of a dense sketch that a hash sets';

CREATE FUNCTION summa._distinct_coupon(place integer) RETURNS bytea
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN substr(int4send((place >> 13 << 16) | (place & 8191)), 2);
COMMENT ON FUNCTION summa._distinct_coupon IS 'Internal: the entry of a sparse sketch for a bit';

CREATE FUNCTION summa._distinct_widen(state bytea, size integer) RETURNS bytea
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN CASE WHEN length(state) >= size THEN state ELSE state || decode(repeat('00', size - length(state)), 'hex') END;
COMMENT ON FUNCTION summa._distinct_widen IS 'Internal: pads a dense sketch with empty ranks';

CREATE FUNCTION summa._distinct_set(state bytea, place integer) RETURNS bytea
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN CASE WHEN place >> 3 < length(state) AND get_bit(state, place) = 1 THEN state
            ELSE set_bit(summa._distinct_widen(state, (place / 8192 + 1) * 1024), place, 1) END;
COMMENT ON FUNCTION summa._distinct_set IS 'Internal: sets a bit of a dense sketch';

CREATE FUNCTION summa._distinct_spread(dense bytea, coupons bytea) RETURNS bytea
LANGUAGE plpgsql IMMUTABLE STRICT PARALLEL SAFE SET search_path = pg_catalog, pg_temp
AS $$
DECLARE
  place integer;
BEGIN
  dense := summa._distinct_widen(dense, 4096);
  FOR i IN 0 .. length(coupons) - 1 BY 3 LOOP
    place := get_byte(coupons, i) * 8192 + get_byte(coupons, i + 1) * 256 + get_byte(coupons, i + 2);
    dense := summa._distinct_set(dense, place);
  END LOOP;
  RETURN dense;
END
$$;
COMMENT ON FUNCTION summa._distinct_spread IS 'Internal: sets the bits of some coupons in a dense sketch';

-- PostgreSQL's hash folds the halves of a bigint together, and loses the sign and part of the weight of a numeric. The seed makes up
-- for that. An array of anonymous rows has no extended hash. COALESCE with a bare NULL has the base type of a domain.
CREATE FUNCTION summa._distinct_step(state bytea, x anyelement) RETURNS bytea
LANGUAGE plpgsql IMMUTABLE STRICT PARALLEL SAFE COST 10
AS $$
DECLARE
  seed CONSTANT bigint := '-7046029254386353131';
  type CONSTANT pg_catalog.oid := pg_catalog.pg_typeof(coalesce(x, NULL));
  hash bigint;
  place integer;
  coupon pg_catalog.bytea;
BEGIN
  IF type OPERATOR(pg_catalog.=) 'bigint'::pg_catalog.regtype THEN
    hash := pg_catalog.hash_array_extended(ARRAY[x], seed OPERATOR(pg_catalog.#) (x::bigint OPERATOR(pg_catalog.>>) 32));
  ELSIF type OPERATOR(pg_catalog.=) 'numeric'::pg_catalog.regtype THEN
    hash := pg_catalog.hash_array_extended(ARRAY[x], seed OPERATOR(pg_catalog.#) (
      (pg_catalog.hash_numeric(x)::bigint OPERATOR(pg_catalog.*) 2) OPERATOR(pg_catalog.+) (x::numeric OPERATOR(pg_catalog.<) 0)::integer));
  ELSIF type OPERATOR(pg_catalog.=) 'pg_catalog.record'::pg_catalog.regtype THEN
    hash := pg_catalog.hash_record_extended(x, seed);
  ELSE
    hash := pg_catalog.hash_array_extended(ARRAY[x], seed);
  END IF;
  place := summa._distinct_bit(hash);
  IF pg_catalog.length(state) OPERATOR(pg_catalog.>=) 4096 THEN
    RETURN summa._distinct_set(state, place);
  END IF;
  coupon := summa._distinct_coupon(place);
  place := summa._search_entries(state, 0, 3, coupon) OPERATOR(pg_catalog.+) 1;
  IF pg_catalog.substr(state, place, 3) OPERATOR(pg_catalog.=) coupon THEN
    RETURN state;
  END IF;
  state := overlay(state PLACING coupon FROM place FOR 0);
  RETURN CASE WHEN pg_catalog.length(state) OPERATOR(pg_catalog.<) 4096 THEN state ELSE summa._distinct_spread('', state) END;
END
$$;
COMMENT ON FUNCTION summa._distinct_step IS 'Internal: adds a value to a sketch of distinct values';

CREATE FUNCTION summa._distinct_combine(one bytea, other bytea) RETURNS bytea
LANGUAGE plpgsql IMMUTABLE STRICT PARALLEL SAFE SET search_path = pg_catalog, pg_temp
AS $$
DECLARE
  size CONSTANT integer := greatest(length(one), length(other));
BEGIN
  IF length(one) < length(other) THEN
    RETURN summa._distinct_combine(other, one);
  ELSIF other = '' THEN
    RETURN one;
  ELSIF length(other) >= 4096 THEN
    -- Only bit strings have an OR. Their binary form starts with four bytes of length.
    RETURN substr(varbit_send(('x' || encode(one, 'hex'))::varbit | ('x' || encode(summa._distinct_widen(other, size), 'hex'))::varbit), 5);
  ELSIF size >= 4096 THEN
    RETURN summa._distinct_spread(one, other);
  END IF;
  one := (SELECT string_agg(DISTINCT substr(state, i, 3), '' ORDER BY substr(state, i, 3))
          FROM unnest(ARRAY[one, other]) state, generate_series(1, length(state), 3) i);
  RETURN CASE WHEN length(one) < 4096 THEN one ELSE summa._distinct_spread('', one) END;
END
$$;
COMMENT ON FUNCTION summa._distinct_combine IS 'Internal: merges two sketches of distinct values';

-- With a Poisson number of values, at a mean of `load` for each register, the bits are independent. That of a rank with the share p
-- of all hashes stays clear with the probability exp(-load p). The likelihood is greatest where
--
--   sum(bits h(load p)) = load clear,    h(x) = x / (exp(x) - 1),    clear = sum((8192 - bits) p)
--
-- The left side is convex and falls, so Newton's method converges from any start. Written with tanh, h neither overflows nor cancels.
CREATE FUNCTION summa._distinct_estimate(ranks integer[], bits bigint[]) RETURNS bigint
LANGUAGE plpgsql IMMUTABLE CALLED ON NULL INPUT PARALLEL SAFE SET search_path = pg_catalog, pg_temp
AS $$
DECLARE
  -- By rank, so that rounding does not depend on the order of the arguments. The last two ranks have the same share.
  counts float8[] := array_fill(0::float8, '{31}');
  rank integer;
  highest integer := 0;
  total float8 := 0;
  clear float8 := 8192;
  load float8;
  previous float8;
  half float8;
  h float8;
  level float8;
  intercept float8;
BEGIN
  IF cardinality(ranks) > 0 AND cardinality(bits) > 0 AND (array_dims(ranks) <> array_dims(bits) OR array_ndims(ranks) > 1) THEN
    RAISE invalid_parameter_value USING MESSAGE = 'ranks and bits must be lists with the same bounds';
  END IF;
  FOR i IN coalesce(array_lower(ranks, 1), 1) .. coalesce(array_upper(ranks, 1), 0) LOOP
    CONTINUE WHEN ranks[i] IS NULL OR coalesce(bits[i], 0) = 0;
    IF ranks[i] NOT BETWEEN 1 AND 32 OR bits[i] NOT BETWEEN 0 AND 8192 THEN
      RAISE invalid_parameter_value USING MESSAGE = format('no sketch has %s registers with the rank %s', bits[i], ranks[i]);
    END IF;
    rank := least(ranks[i], 31);
    counts[rank] := counts[rank] + bits[i];
    highest := greatest(highest, rank);
    total := total + bits[i];
    clear := clear - bits[i]::float8 / (1::bigint << rank);
  END LOOP;
  IF total = 0 THEN
    RETURN 0;
  END IF;
  -- A full sketch has no greatest likelihood, and counts as lacking one bit.
  clear := greatest(clear, 0.5::float8 ^ 31);
  -- The first is close while few bits are set. The second is Flajolet and Martin's rule that each doubling sets one more bit.
  load := greatest(2 * total / (8192 + clear), 0.794 * (2 ^ (total / 8192) - 1));
  FOR step IN 1 .. 100 LOOP
    level := 0;
    intercept := 0;
    half := load / 2;
    FOR r IN 1 .. highest LOOP
      half := half / 2;
      h := half / tanh(half) - half;
      level := level + counts[r] * h;
      intercept := intercept + counts[r] * h * (h + 2 * half);
    END LOOP;
    previous := load;
    load := greatest(load * intercept / (load * clear + intercept - level), load / 16);
    -- The error is then about the square of this.
    EXIT WHEN abs(load - previous) < 0.001 * load;
  END LOOP;
  RETURN load * 8192;
END
$$;
COMMENT ON FUNCTION summa._distinct_estimate IS 'Internal: the likeliest number of distinct values, if bits[i] registers have seen ranks[i]';

CREATE FUNCTION summa._distinct_counts(state bytea) RETURNS bigint[]
LANGUAGE plpgsql IMMUTABLE STRICT PARALLEL SAFE
AS $$
DECLARE
  bits bigint[] := '{}';
  size CONSTANT integer := pg_catalog.length(state);
  start integer := 0;
  stop integer;
BEGIN
  FOR rank IN 1 .. 32 LOOP
    EXIT WHEN start OPERATOR(pg_catalog.>=) size;
    IF size OPERATOR(pg_catalog.>=) 4096 THEN
      stop := start OPERATOR(pg_catalog.+) 1024;
      bits[rank] := pg_catalog.bit_count(pg_catalog.substr(state, start OPERATOR(pg_catalog.+) 1, 1024));
    ELSE
      stop := summa._search_entries(state, start, 3, pg_catalog.set_byte('0', 0, rank));
      bits[rank] := (stop OPERATOR(pg_catalog.-) start) OPERATOR(pg_catalog./) 3;
    END IF;
    start := stop;
  END LOOP;
  RETURN bits;
END
$$;
COMMENT ON FUNCTION summa._distinct_counts IS 'Internal: how many registers of a sketch have seen each rank, up to the greatest';

CREATE FUNCTION summa._distinct_final(state bytea) RETURNS bigint
LANGUAGE plpgsql IMMUTABLE STRICT PARALLEL SAFE
AS $$
DECLARE
  ranks CONSTANT integer[] := '{1,2,3,4,5,6,7,8,9,10,11,12,13,14,15,16,17,18,19,20,21,22,23,24,25,26,27,28,29,30,31,32}';
  bits CONSTANT bigint[] := summa._distinct_counts(state);
BEGIN
  RETURN summa._distinct_estimate(ranks[:pg_catalog.cardinality(bits)], bits);
END
$$;
COMMENT ON FUNCTION summa._distinct_final IS 'Internal: estimates the number of distinct values from a sketch';

CREATE AGGREGATE summa.approx_count_distinct(x anyelement) (
  SFUNC = summa._distinct_step, STYPE = bytea, SSPACE = 4096, INITCOND = '', COMBINEFUNC = summa._distinct_combine,
  FINALFUNC = summa._distinct_final, PARALLEL = SAFE);
COMMENT ON AGGREGATE summa.approx_count_distinct(anyelement) IS 'An estimate of count(DISTINCT x), with a standard error under 1%';
-- approx_percentile: a count for each logarithmic bucket, as in DDSketch. A bucket's ends differ by the factor exp(1 / 50.5), so one
-- value is within 0.99% of all that it holds.
--
-- A state is empty before its first row. Then it has 8 bytes for q and 8 for the number of rows, and a sorted entry for each bucket
-- in use: 3 bytes for the bucket plus 80,000, and 8 for its rows. All are big-endian, so that bytes sort as numbers do.
-- native/percentile.c has the same arithmetic.

CREATE FUNCTION summa._bucket_of(x float8) RETURNS integer
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN CASE WHEN x = 'NaN' THEN 80001 ELSE (sign(x) * float8smaller(ceil(ln(float8larger(abs(x), '5e-324')) * 50.5) + 40000, 80000))::integer END;
COMMENT ON FUNCTION summa._bucket_of(float8) IS 'Internal: the logarithmic bucket of a value';

-- The harmonic mean of the bucket's ends, kept within the range of float8.
CREATE FUNCTION summa._bucket_value(bucket integer) RETURNS float8
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN CASE WHEN bucket = 0 THEN 0 WHEN bucket > 80000 THEN 'NaN' WHEN bucket = 80000 THEN 'Infinity' WHEN bucket <= -80000 THEN '-Infinity'
  ELSE sign(bucket::float8)
    * exp(float8larger(float8smaller((abs(bucket) - 40000) / 50.5::float8 + ln(2 / (1 + exp(1 / 50.5::float8))), 709.78246), -744.44)) END;
COMMENT ON FUNCTION summa._bucket_value(integer) IS 'Internal: the value with the least relative error for a logarithmic bucket';

CREATE FUNCTION summa._read_integer(bytes bytea, start integer, width integer) RETURNS bigint
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN bit_in(textout('x' || lpad(encode(substr(bytes, start + 1, width), 'hex'), 16, '0')), 0, 64)::bigint;
COMMENT ON FUNCTION summa._read_integer IS 'Internal: the big-endian integer at an offset';

CREATE FUNCTION summa._increment(bytes bytea, start integer) RETURNS bytea
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN CASE WHEN get_byte(bytes, start + 7) < 255 THEN set_byte(bytes, start + 7, get_byte(bytes, start + 7) + 1)
            ELSE overlay(bytes PLACING int8send(summa._read_integer(bytes, start, 8) + 1) FROM start + 1) END;
COMMENT ON FUNCTION summa._increment IS 'Internal: adds one to the big-endian bigint at an offset';

CREATE FUNCTION summa._refuse_varying_q() RETURNS void
LANGUAGE plpgsql STABLE PARALLEL SAFE
AS $$
BEGIN
  RAISE invalid_parameter_value USING MESSAGE = 'argument "q" of "approx_percentile" must be the same in every row';
END
$$;
COMMENT ON FUNCTION summa._refuse_varying_q() IS 'Internal: raises the error for rows that ask for different percentiles';

CREATE FUNCTION summa._percentile_step(state bytea, x float8, q float8) RETURNS bytea
LANGUAGE plpgsql IMMUTABLE STRICT PARALLEL SAFE COST 10
AS $$
DECLARE
  -- Without its sign, since -0 equals 0.
  fraction CONSTANT pg_catalog.bytea := pg_catalog.float8send(pg_catalog.abs(q));
  key CONSTANT pg_catalog.bytea := pg_catalog.substr(pg_catalog.int4send(summa._bucket_of(x) OPERATOR(pg_catalog.+) 80000), 2);
  start integer;
BEGIN
  IF q OPERATOR(pg_catalog.<) 0 OR q OPERATOR(pg_catalog.>) 1 THEN
    RAISE invalid_parameter_value USING MESSAGE = pg_catalog.format('percentile %s is not between 0 and 1', q);
  ELSIF state OPERATOR(pg_catalog.=) '' THEN
    state := fraction OPERATOR(pg_catalog.||) pg_catalog.int8send(0);
  ELSIF pg_catalog.substr(state, 1, 8) OPERATOR(pg_catalog.<>) fraction THEN
    PERFORM summa._refuse_varying_q();
  END IF;
  state := summa._increment(state, 8);
  start := summa._search_entries(state, 16, 11, key);
  IF pg_catalog.substr(state, start OPERATOR(pg_catalog.+) 1, 3) OPERATOR(pg_catalog.=) key THEN
    RETURN summa._increment(state, start OPERATOR(pg_catalog.+) 3);
  END IF;
  RETURN overlay(state PLACING key OPERATOR(pg_catalog.||) pg_catalog.int8send(1) FROM start OPERATOR(pg_catalog.+) 1 FOR 0);
END
$$;
COMMENT ON FUNCTION summa._percentile_step IS 'Internal: counts a value in its logarithmic bucket';

CREATE FUNCTION summa._percentile_combine(one bytea, other bytea) RETURNS bytea
LANGUAGE plpgsql IMMUTABLE STRICT PARALLEL SAFE SET search_path = pg_catalog, pg_temp
AS $$
BEGIN
  IF one = '' OR other = '' THEN
    RETURN one || other;
  ELSIF substr(one, 1, 8) <> substr(other, 1, 8) THEN
    PERFORM summa._refuse_varying_q();
  END IF;
  RETURN substr(one, 1, 8) || int8send(summa._read_integer(one, 8, 8) + summa._read_integer(other, 8, 8)) || (
    SELECT string_agg(key || int8send(rows), '' ORDER BY key)
    FROM (SELECT substr(state, start + 1, 3), sum(summa._read_integer(state, start + 3, 8))::bigint
          FROM unnest(ARRAY[one, other]) state, generate_series(16, length(state) - 1, 11) start GROUP BY 1) buckets(key, rows));
END
$$;
COMMENT ON FUNCTION summa._percentile_combine IS 'Internal: adds up two sets of logarithmic buckets';

CREATE FUNCTION summa._percentile_bucket(state bytea) RETURNS integer
LANGUAGE plpgsql IMMUTABLE STRICT PARALLEL SAFE
AS $$
DECLARE
  wanted bigint := summa._percentile_row(summa._read_integer(state, 0, 8), summa._read_integer(state, 8, 8));
BEGIN
  FOR start IN 16 .. pg_catalog.length(state) OPERATOR(pg_catalog.-) 11 BY 11 LOOP
    wanted := wanted OPERATOR(pg_catalog.-) summa._read_integer(state, start OPERATOR(pg_catalog.+) 3, 8);
    IF wanted OPERATOR(pg_catalog.<=) 0 THEN
      RETURN summa._read_integer(state, start, 3) OPERATOR(pg_catalog.-) 80000;
    END IF;
  END LOOP;
  RETURN NULL;
END
$$;
COMMENT ON FUNCTION summa._percentile_bucket IS 'Internal: the bucket that holds the percentile, or NULL if there are no rows';

-- SQL has no inverse of float8send. Zero and the subnormal numbers come out as another tiny number, which gives the first row too.
CREATE FUNCTION summa._percentile_row(q_bits bigint, rows bigint) RETURNS bigint
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN ceil(((q_bits & 4503599627370495) + 4503599627370496)::float8 * 2::float8 ^ (greatest(q_bits >> 52, 1) - 1075) * rows);
COMMENT ON FUNCTION summa._percentile_row IS 'Internal: the number of the row that percentile_disc takes, from the bits of its fraction';

CREATE FUNCTION summa._percentile_final(state bytea) RETURNS float8
LANGUAGE plpgsql IMMUTABLE STRICT PARALLEL SAFE
AS $$
DECLARE
  bucket CONSTANT integer := summa._percentile_bucket(state);
BEGIN
  RETURN summa._bucket_value(bucket);
END
$$;
COMMENT ON FUNCTION summa._percentile_final IS 'Internal: estimates a percentile from logarithmic buckets';

CREATE AGGREGATE summa.approx_percentile(x float8, q float8) (
  SFUNC = summa._percentile_step, STYPE = bytea, SSPACE = 2048, INITCOND = '', COMBINEFUNC = summa._percentile_combine,
  FINALFUNC = summa._percentile_final, PARALLEL = SAFE);
COMMENT ON AGGREGATE summa.approx_percentile(float8, float8) IS 'A value within 1% of percentile_disc(q) WITHIN GROUP (ORDER BY x)';
-- first and last. No type of state can hold values of two arbitrary types, so a state is a list of candidates, each as two texts:
-- x, and the key, which is `by`. A step keeps one candidate. The combine function is not told the types, so it joins the lists, and the final function
-- chooses.
--
-- Values are printed inside an array. PL/pgSQL can read any array from a text, which it cannot do for a row, and arrays compare by
-- the default B-tree order of their elements, whatever the search path. native/first_last.c keeps the values themselves.

CREATE FUNCTION summa._print_candidate(x anyelement, key anycompatible) RETURNS text[]
LANGUAGE plpgsql STABLE CALLED ON NULL INPUT PARALLEL SAFE SET search_path = pg_catalog, pg_temp SET DateStyle = ISO SET TimeZone = UTC SET IntervalStyle = iso_8601 SET extra_float_digits = 3 SET bytea_output = hex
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
-- The finalizers of summaries. Each takes the values of a group in their order, and beside them the running total of their
-- rows. They repeat the arithmetic of PostgreSQL's own percentiles. A fraction that is out of range is an error, after which
-- the query runs as written and raises its own.

CREATE FUNCTION summa._value_at(sorted anyarray, totals float8[], rank float8) RETURNS anyelement
LANGUAGE sql IMMUTABLE CALLED ON NULL INPUT PARALLEL SAFE
AS 'SELECT sorted[pg_catalog.width_bucket(rank OPERATOR(pg_catalog.-) 0.5::pg_catalog.float8, totals) OPERATOR(pg_catalog.+) 1]';
COMMENT ON FUNCTION summa._value_at(anyarray, float8[], float8) IS 'Internal: the value of the row with a rank, counted from 1';

CREATE FUNCTION summa._fraction(fraction float8) RETURNS float8
LANGUAGE plpgsql IMMUTABLE STRICT PARALLEL SAFE SET search_path = pg_catalog, pg_temp
AS $$
BEGIN
  IF fraction NOT BETWEEN 0 AND 1 THEN
    RAISE invalid_parameter_value USING MESSAGE = format('quantile %s is not between 0 and 1', fraction);
  END IF;
  RETURN fraction;
END
$$;
COMMENT ON FUNCTION summa._fraction(float8) IS 'Internal: the fraction of a percentile, or an error if it is none';

CREATE FUNCTION summa._percentile_disc(sorted anyarray, totals float8[], fraction float8) RETURNS anyelement
LANGUAGE plpgsql IMMUTABLE CALLED ON NULL INPUT PARALLEL SAFE SET search_path = pg_catalog, pg_temp
AS $$
DECLARE
  rank CONSTANT float8 := float8larger(1, ceil(summa._fraction(fraction) * totals[cardinality(totals)]));
BEGIN
  RETURN summa._value_at(sorted, totals, rank);
END
$$;
COMMENT ON FUNCTION summa._percentile_disc(anyarray, float8[], float8) IS 'Internal: percentile_disc from counts of values';

CREATE FUNCTION summa._percentile_cont(sorted anyarray, totals float8[], fraction float8) RETURNS anyelement
LANGUAGE plpgsql IMMUTABLE CALLED ON NULL INPUT PARALLEL SAFE SET search_path = pg_catalog, pg_temp
AS $$
DECLARE
  place CONSTANT float8 := summa._fraction(fraction) * (nullif(totals[cardinality(totals)], 0) - 1);
  low ALIAS FOR $0;
BEGIN
  low := summa._value_at(sorted, totals, floor(place) + 1);
  RETURN CASE WHEN place = floor(place) THEN low
              ELSE low + (summa._value_at(sorted, totals, ceil(place) + 1) - low) * (place - floor(place)) END;
END
$$;
COMMENT ON FUNCTION summa._percentile_cont(anyarray, float8[], float8) IS 'Internal: percentile_cont from counts of values';

-- The result has the shape of the fractions, so only a plain list is taken.
CREATE FUNCTION summa._fractions(fractions float8[]) RETURNS float8[]
LANGUAGE plpgsql IMMUTABLE STRICT PARALLEL SAFE SET search_path = pg_catalog, pg_temp
AS $$
BEGIN
  IF array_ndims(fractions) > 1 OR array_lower(fractions, 1) <> 1 THEN
    RAISE feature_not_supported USING MESSAGE = 'the fractions are not a list that starts at 1';
  END IF;
  PERFORM summa._fraction(unnest(fractions));
  RETURN fractions;
END
$$;
COMMENT ON FUNCTION summa._fractions(float8[]) IS 'Internal: the fractions of some percentiles, or an error if they are none';

CREATE FUNCTION summa._percentile_disc(sorted anyarray, totals float8[], fractions float8[]) RETURNS anyarray
LANGUAGE plpgsql IMMUTABLE CALLED ON NULL INPUT PARALLEL SAFE SET search_path = pg_catalog, pg_temp
AS $$
BEGIN
  RETURN CASE WHEN totals[cardinality(totals)] > 0 AND fractions IS NOT NULL
              THEN ARRAY(SELECT summa._percentile_disc(sorted, totals, unnest(summa._fractions(fractions)))) END;
END
$$;
COMMENT ON FUNCTION summa._percentile_disc(anyarray, float8[], float8[]) IS 'Internal: the same for some fractions';

CREATE FUNCTION summa._percentile_cont(sorted anyarray, totals float8[], fractions float8[]) RETURNS anyarray
LANGUAGE plpgsql IMMUTABLE CALLED ON NULL INPUT PARALLEL SAFE SET search_path = pg_catalog, pg_temp
AS $$
BEGIN
  RETURN CASE WHEN totals[cardinality(totals)] > 0 AND fractions IS NOT NULL
              THEN ARRAY(SELECT summa._percentile_cont(sorted, totals, unnest(summa._fractions(fractions)))) END;
END
$$;
COMMENT ON FUNCTION summa._percentile_cont(anyarray, float8[], float8[]) IS 'Internal: the same for some fractions';

CREATE FUNCTION summa._values_near(sorted integer[], totals float8[], fractions float8[]) RETURNS integer[]
LANGUAGE plpgsql IMMUTABLE STRICT PARALLEL SAFE SET search_path = pg_catalog, pg_temp
AS $$
DECLARE
  rows CONSTANT float8 := totals[cardinality(totals)];
  fraction float8;
  near integer[] := '{}';
BEGIN
  FOREACH fraction IN ARRAY fractions LOOP
    near := near || summa._value_at(sorted, totals, floor(fraction * (rows - 1)) + 1)
                 || summa._value_at(sorted, totals, ceil(fraction * (rows - 1)) + 1)
                 || summa._value_at(sorted, totals, float8larger(1, ceil(fraction * rows)));
  END LOOP;
  RETURN array_remove(near, NULL);
END
$$;
COMMENT ON FUNCTION summa._values_near(integer[], float8[], float8[]) IS 'Internal: the buckets of the rows that either kind of percentile reads';

-- A number holds the counts of 32 buckets, the lowest in its last twelve digits.
CREATE FUNCTION summa._packed_percentile(words integer[], packed numeric[], totals float8[], fraction float8) RETURNS float8
LANGUAGE plpgsql IMMUTABLE CALLED ON NULL INPUT PARALLEL SAFE SET search_path = pg_catalog, pg_temp
AS $$
DECLARE
  rank float8 := CASE WHEN totals[cardinality(totals)] > 0 THEN float8larger(1, ceil(summa._fraction(fraction) * totals[cardinality(totals)])) END;
  word CONSTANT integer := width_bucket(rank - 0.5, totals) + 1;
  digits CONSTANT bytea := convert_to(lpad(packed[word]::text, 384, '0'), 'SQL_ASCII');
BEGIN
  rank := rank - coalesce(totals[word - 1], 0);
  FOR slot IN 0..31 LOOP
    rank := rank - encode(substr(digits, 373 - 12 * slot, 12), 'escape')::bigint;
    IF rank <= 0 THEN
      RETURN summa._bucket_value(32 * words[word] + slot);
    END IF;
  END LOOP;
  RETURN NULL;
END
$$;
COMMENT ON FUNCTION summa._packed_percentile(integer[], numeric[], float8[], float8) IS 'Internal: approx_percentile from packed counts of buckets';
-- The epoch is the time since the cache's tables were last emptied. A crash empties them if they are unlogged, and to an
-- older snapshot they look empty after a rewrite. Whoever sees no epoch knows no table's version.

CREATE TABLE summa._epoch (secret uuid PRIMARY KEY DEFAULT gen_random_uuid());
COMMENT ON TABLE summa._epoch IS 'Internal: has a row for as long as the change log is whole';

-- A view would show it to any role that is granted all tables.
CREATE FUNCTION summa._signature(content text) RETURNS text
LANGUAGE plpgsql STABLE STRICT PARALLEL SAFE
AS $$
BEGIN
  RETURN summa._digest(content || ' ' || (SELECT secret::text FROM summa._epoch ORDER BY secret LIMIT 1));
END
$$;
COMMENT ON FUNCTION summa._signature(text) IS 'Internal: a digest that only the extension''s owner can make';

-- A SECURITY DEFINER function cannot tell who calls it. A view can.
CREATE VIEW summa._role_key WITH (security_barrier) AS
SELECT summa._digest('role ' || summa._me() || ' ' || min(secret::text)) AS key FROM summa._epoch;
COMMENT ON VIEW summa._role_key IS 'Internal: a text that only the current role knows';

-- Only an unlogged index has an initial fork. Its size, unlike pg_class, is the same under every snapshot. As a SQL
-- function this could not be inlined, and would be planned anew on every hit.
CREATE FUNCTION summa._is_readable() RETURNS boolean
LANGUAGE plpgsql STABLE PARALLEL SAFE
AS $$
BEGIN
  RETURN NOT pg_catalog.pg_is_in_recovery() OR pg_catalog.pg_relation_size('summa._epoch_pkey', 'init') OPERATOR(pg_catalog.=) 0;
END
$$;
COMMENT ON FUNCTION summa._is_readable() IS 'Internal: false on a standby while the cache''s tables are unlogged';

CREATE FUNCTION summa._checks_conflicts() RETURNS boolean
LANGUAGE sql STABLE PARALLEL SAFE
RETURN current_setting('transaction_isolation') = 'serializable'
   AND NOT (current_setting('transaction_read_only') = 'on' AND current_setting('transaction_deferrable') = 'on');
COMMENT ON FUNCTION summa._checks_conflicts() IS 'Internal: whether a needless read could make this transaction or another fail';

CREATE FUNCTION summa._cache_obstacle() RETURNS text
LANGUAGE sql STABLE PARALLEL SAFE
RETURN CASE
  WHEN summa._checks_conflicts() THEN 'a serializable transaction that read the change log would conflict with every writer'
  WHEN NOT summa._is_readable() THEN 'a publication of all tables keeps the cache unlogged, so a standby cannot read it'
END;
COMMENT ON FUNCTION summa._cache_obstacle() IS 'Internal: why this transaction may not read the cache';

-- A serializable transaction stores nothing, because that could make it or another one fail.
CREATE FUNCTION summa._may_write() RETURNS boolean
LANGUAGE sql STABLE PARALLEL SAFE
RETURN current_setting('transaction_read_only') = 'off' AND current_setting('transaction_isolation') <> 'serializable';
COMMENT ON FUNCTION summa._may_write() IS 'Internal: whether this transaction may change the cache';

-- A prepared transaction outlives a crash that takes its log rows. So an epoch opens only when none is left, and when
-- every snapshot that will see the epoch also sees how they ended.
CREATE FUNCTION summa._open_epoch() RETURNS void
LANGUAGE plpgsql VOLATILE PARALLEL UNSAFE SECURITY DEFINER SET search_path = pg_catalog, pg_temp
AS $$
BEGIN
  IF NOT summa._may_write() THEN
    RETURN;
  ELSIF NOT EXISTS (SELECT FROM summa._epoch)
    AND NOT EXISTS (SELECT FROM pg_prepared_xacts WHERE database = current_database())
    AND (current_setting('transaction_isolation') <> 'repeatable read'
         OR pg_relation_size('summa._epoch') = 0 AND NOT EXISTS (SELECT FROM pg_snapshot_xip(pg_current_snapshot())))
  THEN
    INSERT INTO summa._epoch DEFAULT VALUES;
  END IF;
END
$$;
COMMENT ON FUNCTION summa._open_epoch() IS 'Internal: starts an epoch if there is none and that is safe';
-- The change log. Each statement that writes a tracked table appends a row of weight 1, and a table's version is the
-- weight that a snapshot sees. Whoever sees an entry also sees every write that its scan saw, so equal weights mean equal
-- writes. The trigger functions run as the extension's owner, so that a writer needs no privilege for them.
--
-- The native library stands in for summa._begin_write, summa._log_change and summa._version. It knows the columns of the
-- log, the watches and the deltas by position: native/log_tables.h lists them.

CREATE TABLE summa._change (
  relation oid NOT NULL,
  weight bigint NOT NULL,
  writer bigint NOT NULL DEFAULT pg_current_xact_id()::text::bigint, -- or for a signpost, its horizon with a minus sign
  open bigint[]                                                      -- for a signpost, the earlier writers that still count
) WITH (autovacuum_vacuum_scale_factor = 0, autovacuum_vacuum_threshold = 1000, vacuum_truncate = false);
CREATE INDEX ON summa._change (relation, writer);
COMMENT ON TABLE summa._change IS 'Internal: the change log of the tracked tables';

-- An old snapshot keeps compacted rows from being vacuumed, and every reader would walk them. So each compaction leaves
-- a signpost: whoever sees it sees no row of a writer before its horizon, other than those that it lists as open.
CREATE FUNCTION summa._log_rows(target oid) RETURNS TABLE (place tid, writer bigint, weight bigint)
LANGUAGE sql STABLE CALLED ON NULL INPUT PARALLEL SAFE
BEGIN ATOMIC
  SELECT live.* FROM (SELECT) one
  LEFT JOIN (SELECT -c.writer AS horizon, c.open FROM summa._change c WHERE c.relation = target AND c.writer < 0 ORDER BY c.writer LIMIT 1) signpost ON true,
  LATERAL (SELECT c.ctid, c.writer, c.weight FROM summa._change c WHERE c.relation = target AND c.writer >= coalesce(signpost.horizon, 0)
           UNION ALL
           SELECT listed.* FROM unnest(signpost.open) unfinished,
           LATERAL (SELECT c.ctid, c.writer, c.weight FROM summa._change c WHERE c.relation = target AND c.writer = unfinished OFFSET 0) listed
           OFFSET 0) live;
END;
COMMENT ON FUNCTION summa._log_rows(oid) IS 'Internal: the rows of a table''s log that count; only the extension''s owner can run it';

-- A serializable transaction must not read the log, which would put it in conflict with every other writer.
CREATE FUNCTION summa._compact(target oid) RETURNS void
LANGUAGE plpgsql VOLATILE STRICT PARALLEL UNSAFE SECURITY DEFINER SET search_path = pg_catalog, pg_temp
SET plan_cache_mode = force_generic_plan SET enable_seqscan = off SET enable_bitmapscan = off SET jit = off
AS $$
BEGIN
  IF summa._may_write() THEN
    WITH seen AS MATERIALIZED (SELECT * FROM summa._log_rows(target)),
    gone AS (
      DELETE FROM summa._change WHERE ctid = ANY (ARRAY(
        SELECT ctid FROM summa._change
        WHERE (SELECT count(*) > 1 FROM seen) AND ctid = ANY (ARRAY(
          SELECT place FROM seen UNION ALL SELECT ctid FROM summa._change WHERE relation = target AND writer < 0))
        FOR UPDATE SKIP LOCKED))
      RETURNING ctid AS place, weight),
    present(own, horizon) AS (SELECT pg_current_xact_id()::text::bigint, pg_snapshot_xmax(pg_current_snapshot())::text::bigint FROM gone LIMIT 1)
    INSERT INTO summa._change
    SELECT target, (SELECT sum(weight) FROM gone), own, NULL FROM present
    UNION ALL
    SELECT target, 0, -horizon, ARRAY(
      SELECT writer FROM (SELECT own UNION SELECT pg_snapshot_xip(pg_current_snapshot())::text::bigint
                          UNION SELECT writer FROM seen WHERE place NOT IN (SELECT place FROM gone)) unfinished(writer)
      WHERE writer < horizon)
    FROM present;
    PERFORM summa._release(target);
    IF EXISTS (SELECT FROM summa._all_deltas WHERE relation = target) THEN
      PERFORM summa._compact_deltas(target);
    END IF;
  END IF;
EXCEPTION WHEN serialization_failure THEN
  -- Another transaction has compacted these rows since this one's snapshot.
  NULL;
END
$$;
COMMENT ON FUNCTION summa._compact(oid) IS 'Internal: swaps a table''s log rows for one of the same weight';

-- summa._writing holds a mark for each statement that is writing a tracked table.
CREATE FUNCTION summa._begin_write() RETURNS trigger
LANGUAGE plpgsql VOLATILE PARALLEL UNSAFE SECURITY DEFINER SET search_path = pg_catalog, pg_temp
AS $$
DECLARE
  unused CONSTANT text := set_config('summa._writing', concat(current_setting('summa._writing', true), '.'), true);
BEGIN
  IF TG_OP = 'UPDATE' AND pg_relation_filenode(TG_RELID) IS NULL THEN
    PERFORM summa._begin_update(TG_RELID);
  END IF;
  RETURN NULL;
END
$$;
COMMENT ON FUNCTION summa._begin_write() IS 'Internal: notes that a statement has begun to write a tracked table';

-- Only this function can see the transition tables, so it runs the statement that captures them.
CREATE FUNCTION summa._log_change() RETURNS trigger
LANGUAGE plpgsql VOLATILE PARALLEL UNSAFE SECURITY DEFINER SET search_path = pg_catalog, pg_temp
SET enable_seqscan = off
AS $$
DECLARE
  unused text;
  watched boolean;
  capture record;
  query text;
  cells text[];
  footprint jsonb;
BEGIN
  IF TG_LEVEL = 'STATEMENT' THEN
    unused := set_config('summa._writing', substr(current_setting('summa._writing', true), 2), true);
  ELSIF current_setting('summa._writing', true) <> '' AND current_query() IS NOT NULL THEN
    -- A client's statement in replica mode is logged once, by its statement trigger.
    RETURN NULL;
  END IF;
  IF current_setting('transaction_read_only') = 'on' THEN
    -- The table is temporary, and so is never cached.
    RETURN NULL;
  END IF;
  INSERT INTO summa._change VALUES (TG_RELID, 1)
  RETURNING EXISTS (SELECT FROM summa._all_watches WHERE relation = TG_RELID) INTO watched;
  IF TG_OP = 'TRUNCATE' THEN
    PERFORM summa._erase(ARRAY[TG_RELID]);
  ELSIF watched THEN
    capture := summa._capture(TG_RELID, TG_NAME);
    FOREACH query IN ARRAY coalesce(capture.queries, '{}') LOOP
      BEGIN
        EXECUTE query INTO cells;
      EXCEPTION WHEN program_limit_exceeded OR insufficient_resources THEN
        NULL;
      END;
      EXIT WHEN cells IS NOT NULL;
    END LOOP;
    IF TG_OP = 'UPDATE' AND pg_relation_filenode(TG_RELID) IS NULL THEN
      cells := CASE WHEN summa._end_update(TG_RELID, cells[1]) THEN cells END;
    ELSIF cells IS NULL AND capture.queries IS NOT NULL THEN
      BEGIN
        EXECUTE coalesce(summa._footprint_query(TG_RELID, TG_NAME), 'SELECT NULL') INTO footprint;
      EXCEPTION WHEN program_limit_exceeded OR insufficient_resources THEN
        NULL;
      END;
    END IF;
    unused := summa._keep_delta(TG_RELID, capture.columns, capture.readers, cells, footprint);
  END IF;
  -- Once in a transaction is enough, since nothing can remove its own dead rows before it ends.
  IF pg_current_xact_id()::text::bigint % 127 = 0 THEN
    IF strpos(concat(current_setting('summa._compacted', true)), format('<%s>', TG_RELID)) = 0 THEN
      unused := set_config('summa._compacted', format('%s<%s>', current_setting('summa._compacted', true), TG_RELID), true);
      PERFORM summa._compact(TG_RELID), summa._sweep();
    END IF;
  END IF;
  RETURN NULL;
END
$$;
COMMENT ON FUNCTION summa._log_change() IS 'Internal: the trigger function of a tracked table';

-- Logical replication fires no statement trigger, and so leaves no mark. Its worker has no query of a client.
-- The function is VOLATILE, as current_query is, so that PostgreSQL inlines it.
CREATE FUNCTION summa._is_writing() RETURNS boolean
LANGUAGE sql VOLATILE PARALLEL RESTRICTED
RETURN coalesce(current_setting('summa._writing', true), '') <> ''
    OR current_setting('session_replication_role') = 'replica' AND (pg_trigger_depth() > 0 OR current_query() IS NULL);
COMMENT ON FUNCTION summa._is_writing() IS 'Internal: whether some rows of a write may be visible, and its log row not yet';

CREATE FUNCTION summa._version(tables oid[]) RETURNS numeric
LANGUAGE plpgsql STABLE STRICT PARALLEL RESTRICTED SECURITY DEFINER SET search_path = pg_catalog, pg_temp
SET plan_cache_mode = force_generic_plan SET enable_seqscan = off SET enable_bitmapscan = off SET jit = off
AS $$
DECLARE
  version numeric := 0;
  target oid;
  signpost record;
  unfinished bigint;
BEGIN
  IF summa._is_writing() OR pg_is_in_recovery() AND NOT summa._is_readable() THEN
    RETURN NULL;
  END IF;
  -- This is summa._log_rows in steps, which start up faster.
  FOREACH target IN ARRAY tables LOOP
    SELECT -writer AS horizon, open INTO signpost FROM summa._change WHERE relation = target AND writer < 0 ORDER BY writer LIMIT 1;
    version := version + (SELECT coalesce(sum(weight), 0) FROM summa._change WHERE relation = target AND writer >= coalesce(signpost.horizon, 0));
    FOREACH unfinished IN ARRAY coalesce(signpost.open, '{}') LOOP
      version := version + (SELECT coalesce(sum(weight), 0) FROM summa._change WHERE relation = target AND writer = unfinished);
    END LOOP;
  END LOOP;
  RETURN (SELECT version FROM summa._epoch LIMIT 1);
END
$$;
COMMENT ON FUNCTION summa._version(oid[]) IS 'Internal: the version of some tables as the caller''s snapshot sees it, if it has one';
-- Tracking: the triggers that write the change log.

-- A partition that is being detached is no longer read through its parent.
CREATE FUNCTION summa._descendants(root oid) RETURNS SETOF oid
LANGUAGE plpgsql STABLE STRICT PARALLEL SAFE ROWS 2 SET search_path = pg_catalog, pg_temp
SET plan_cache_mode = force_generic_plan SET enable_seqscan = off SET enable_bitmapscan = off SET jit = off
AS $$
BEGIN
  RETURN QUERY
    WITH RECURSIVE below(oid) AS (
      SELECT root UNION SELECT inhrelid FROM pg_inherits JOIN below ON inhparent = oid WHERE NOT inhdetachpending)
    SELECT oid FROM below;
END
$$;
COMMENT ON FUNCTION summa._descendants(oid) IS 'Internal: a table with its partitions or children, at any depth';

-- Statement triggers fire only on the table that a statement names, which may be any of these.
CREATE FUNCTION summa._family(root oid) RETURNS SETOF oid
LANGUAGE plpgsql STABLE STRICT PARALLEL SAFE ROWS 2 SET search_path = pg_catalog, pg_temp
SET plan_cache_mode = force_generic_plan SET enable_seqscan = off SET enable_bitmapscan = off SET jit = off
AS $$
BEGIN
  RETURN QUERY
    WITH RECURSIVE above(oid) AS (
      SELECT summa._descendants(root) UNION SELECT inhparent FROM pg_inherits JOIN above ON inhrelid = oid)
    SELECT oid FROM above;
END
$$;
COMMENT ON FUNCTION summa._family(oid) IS 'Internal: the tables through which a table''s rows can be written';

-- summa_replicated serves logical replication, which fires no statement trigger; a partitioned table holds no rows and
-- needs none.
CREATE VIEW summa._triggers(name, type, enabled, function, events, transitions) AS VALUES
  ('summa_writing'::name, 62, 'A'::"char", 'summa._begin_write'::regproc, 'BEFORE INSERT OR UPDATE OR DELETE OR TRUNCATE', NULL),
  ('summa_inserted', 4, 'A', 'summa._log_change', 'AFTER INSERT', 'NEW TABLE summa_new'),
  ('summa_updated', 16, 'A', 'summa._log_change', 'AFTER UPDATE', 'OLD TABLE summa_old NEW TABLE summa_new'),
  ('summa_deleted', 8, 'A', 'summa._log_change', 'AFTER DELETE', 'OLD TABLE summa_old'),
  ('summa_truncated', 32, 'A', 'summa._log_change', 'AFTER TRUNCATE', NULL),
  ('summa_replicated', 29, 'R', 'summa._log_change', 'AFTER INSERT OR UPDATE OR DELETE', NULL);
COMMENT ON VIEW summa._triggers IS 'Internal: the triggers of a tracked table';

CREATE FUNCTION summa._missing_triggers(target oid) RETURNS SETOF summa._triggers
LANGUAGE plpgsql STABLE STRICT PARALLEL SAFE ROWS 1
SET search_path = pg_catalog, pg_temp
SET plan_cache_mode = force_generic_plan SET enable_seqscan = off SET enable_bitmapscan = off SET jit = off
AS $$
BEGIN
  RETURN QUERY
    SELECT wanted.* FROM summa._triggers wanted, pg_class c
    WHERE c.oid = target AND (wanted.enabled = 'A' OR c.relkind <> 'p') AND NOT EXISTS (
      SELECT FROM pg_trigger t
      WHERE t.tgrelid = target AND t.tgfoid = wanted.function AND t.tgtype = wanted.type
        AND t.tgenabled = wanted.enabled AND t.tgattr = '' AND t.tgqual IS NULL);
END
$$;
COMMENT ON FUNCTION summa._missing_triggers(oid) IS 'Internal: the triggers that a table lacks, or has disabled';

CREATE FUNCTION summa._require_owner(source regclass) RETURNS void
LANGUAGE plpgsql STABLE CALLED ON NULL INPUT PARALLEL SAFE SET search_path = pg_catalog, pg_temp
AS $$
DECLARE
  relation CONSTANT pg_class := (SELECT c FROM pg_class c WHERE oid = summa._require('source', source));
BEGIN
  IF relation.oid IS NULL THEN
    RAISE undefined_table USING MESSAGE = format('relation with OID %s does not exist', source);
  ELSIF relation.relkind NOT IN ('r', 'p') OR relation.relnamespace = 'summa'::regnamespace THEN
    RAISE wrong_object_type USING MESSAGE = format('"%s" is not a table that can be tracked', relation.relname),
      HINT = 'Track ordinary or partitioned tables. A view is cached when the tables beneath it are tracked.';
  ELSIF NOT pg_has_role(relation.relowner, 'USAGE') THEN
    RAISE insufficient_privilege USING MESSAGE = format('must be owner of table %s', relation.relname);
  END IF;
END
$$;
COMMENT ON FUNCTION summa._require_owner(regclass) IS 'Internal: refuses anything but a table of the caller';

CREATE FUNCTION summa._maintain_setting() RETURNS boolean
LANGUAGE plpgsql STABLE PARALLEL SAFE SET search_path = pg_catalog, pg_temp
AS $$
BEGIN
  RETURN coalesce(nullif(current_setting('summa.maintain', true), ''), 'on')::boolean;
EXCEPTION WHEN invalid_text_representation THEN
  RAISE invalid_parameter_value USING MESSAGE = 'parameter "summa.maintain" requires a Boolean value';
END
$$;
COMMENT ON FUNCTION summa._maintain_setting() IS 'Internal: the value of summa.maintain';

-- A trigger that only counts statements has an argument, which a dump keeps.
CREATE FUNCTION summa._is_maintained(target oid) RETURNS boolean
LANGUAGE plpgsql STABLE STRICT PARALLEL SAFE SET search_path = pg_catalog, pg_temp
AS $$
BEGIN
  RETURN (SELECT bool_and(tgnargs = 0) FROM pg_trigger WHERE tgrelid = target AND tgfoid = 'summa._log_change'::regproc);
END
$$;
COMMENT ON FUNCTION summa._is_maintained(oid) IS 'Internal: whether a table''s writers may copy rows, or NULL if it is not tracked';

CREATE FUNCTION summa._has_foreign_rows(root oid) RETURNS boolean
LANGUAGE sql STABLE STRICT PARALLEL SAFE
RETURN EXISTS (SELECT FROM pg_class WHERE oid = ANY (ARRAY(SELECT summa._descendants(root))) AND relkind = 'f');
COMMENT ON FUNCTION summa._has_foreign_rows(oid) IS 'Internal: whether a table is foreign, or has a foreign partition or child';

-- The setting tells the event trigger that this ALTER TABLE is not a user's.
CREATE FUNCTION summa._set_mode(target regclass, trigger name, mode "char") RETURNS void
LANGUAGE plpgsql VOLATILE STRICT PARALLEL UNSAFE SET search_path = pg_catalog, pg_temp SET summa._own_ddl = on
AS $$
BEGIN
  EXECUTE format('ALTER TABLE ONLY %s %s TRIGGER %I', target,
                 CASE mode WHEN 'A' THEN 'ENABLE ALWAYS' WHEN 'R' THEN 'ENABLE REPLICA' ELSE 'DISABLE' END, trigger);
END
$$;
COMMENT ON FUNCTION summa._set_mode(regclass, name, "char") IS 'Internal: says when a trigger fires';

-- PostgreSQL cannot fill a transition table from a foreign partition, and would fail the write.
CREATE FUNCTION summa._set_triggers(target regclass, maintain boolean, revive boolean) RETURNS void
LANGUAGE plpgsql VOLATILE STRICT PARALLEL UNSAFE SET search_path = pg_catalog, pg_temp
AS $$
DECLARE
  spools CONSTANT boolean := maintain AND NOT summa._has_foreign_rows(target);
  wanted record;
BEGIN
  FOR wanted IN
    SELECT w.*, coalesce(t.tgname, w.name) AS own_name, t.tgenabled,
           CASE WHEN t.tgenabled = 'D' AND NOT revive THEN t.tgenabled ELSE w.enabled END AS mode,
           t.tgtype = w.type AND t.tgattr = '' AND t.tgqual IS NULL AND (t.tgnargs = 0) = (maintain OR w.transitions IS NULL)
             AND (coalesce(t.tgoldtable, t.tgnewtable) IS NULL) = (NOT spools OR w.transitions IS NULL) AS fits
    FROM pg_class c, summa._triggers w
      LEFT JOIN pg_trigger t ON t.tgrelid = target AND t.tgfoid = w.function AND (t.tgtype = w.type OR t.tgname = w.name)
    WHERE c.oid = target AND (w.enabled = 'A' OR c.relkind <> 'p') AND (revive OR t.oid IS NOT NULL)
  LOOP
    CONTINUE WHEN wanted.fits AND wanted.tgenabled = wanted.mode;
    IF wanted.fits IS NOT TRUE THEN
      EXECUTE format('CREATE %s TRIGGER %I %s ON %s %s FOR EACH %s EXECUTE FUNCTION %s(%s)',
                     CASE WHEN wanted.tgenabled IS NOT NULL THEN 'OR REPLACE' END, wanted.own_name, wanted.events, target,
                     CASE WHEN spools THEN 'REFERENCING ' || wanted.transitions END,
                     CASE wanted.enabled WHEN 'A' THEN 'STATEMENT' ELSE 'ROW' END, wanted.function,
                     CASE WHEN NOT maintain AND wanted.transitions IS NOT NULL THEN quote_literal('count') END);
    END IF;
    PERFORM summa._set_mode(target, wanted.own_name, wanted.mode);
  END LOOP;
END
$$;
COMMENT ON FUNCTION summa._set_triggers(regclass, boolean, boolean) IS
  'Internal: puts one table''s triggers right; with revive, also those that are missing or disabled';

CREATE FUNCTION summa._track(source regclass, maintain boolean) RETURNS void
LANGUAGE plpgsql VOLATILE CALLED ON NULL INPUT PARALLEL UNSAFE SET search_path = pg_catalog, pg_temp
AS $$
BEGIN
  PERFORM summa._require_owner(source), summa._require('maintain', maintain), summa._refuse_citus(source);
  -- Parents come first, in the order in which a writer locks them.
  PERFORM summa._set_triggers(member, maintain, true) FROM summa._descendants(source) member
  WHERE (SELECT relkind FROM pg_class WHERE oid = member) <> 'f';
  PERFORM summa._release(member) FROM summa._descendants(source) member WHERE NOT maintain;
END
$$;
COMMENT ON FUNCTION summa._track(regclass, boolean) IS 'Internal: gives a table and its partitions their triggers';

CREATE FUNCTION summa.track(source regclass, maintain boolean) RETURNS void
LANGUAGE plpgsql VOLATILE CALLED ON NULL INPUT PARALLEL UNSAFE SET search_path = pg_catalog, pg_temp
AS $$
BEGIN
  PERFORM summa._track(source, maintain);
EXCEPTION WHEN internal_error OR system_error OR insufficient_resources OR transaction_rollback OR lock_not_available THEN
  RAISE;
WHEN OTHERS THEN
  DECLARE
    error_message CONSTANT pg_catalog.text := SQLERRM;
    error_detail pg_catalog.text;
    error_hint pg_catalog.text;
  BEGIN
    GET STACKED DIAGNOSTICS error_detail = PG_EXCEPTION_DETAIL, error_hint = PG_EXCEPTION_HINT;
    IF error_detail OPERATOR(pg_catalog.=) '' AND error_hint OPERATOR(pg_catalog.=) '' THEN
      RAISE USING ERRCODE = SQLSTATE, MESSAGE = error_message;
    ELSIF error_hint OPERATOR(pg_catalog.=) '' THEN
      RAISE USING ERRCODE = SQLSTATE, MESSAGE = error_message, DETAIL = error_detail;
    ELSIF error_detail OPERATOR(pg_catalog.=) '' THEN
      RAISE USING ERRCODE = SQLSTATE, MESSAGE = error_message, HINT = error_hint;
    END IF;
    RAISE USING ERRCODE = SQLSTATE, MESSAGE = error_message, DETAIL = error_detail, HINT = error_hint;
  END;
END
$$;
COMMENT ON FUNCTION summa.track(regclass, boolean) IS
  'Lets the cache keep states of a table and its partitions. With maintain => false, writers copy no rows';

CREATE FUNCTION summa.track(source regclass) RETURNS void
LANGUAGE plpgsql VOLATILE CALLED ON NULL INPUT PARALLEL UNSAFE SET search_path = pg_catalog, pg_temp
AS $$
BEGIN
  PERFORM summa._track(source, coalesce(summa._is_maintained(source), summa._maintain_setting()));
EXCEPTION WHEN internal_error OR system_error OR insufficient_resources OR transaction_rollback OR lock_not_available THEN
  RAISE;
WHEN OTHERS THEN
  DECLARE
    error_message CONSTANT pg_catalog.text := SQLERRM;
    error_detail pg_catalog.text;
    error_hint pg_catalog.text;
  BEGIN
    GET STACKED DIAGNOSTICS error_detail = PG_EXCEPTION_DETAIL, error_hint = PG_EXCEPTION_HINT;
    IF error_detail OPERATOR(pg_catalog.=) '' AND error_hint OPERATOR(pg_catalog.=) '' THEN
      RAISE USING ERRCODE = SQLSTATE, MESSAGE = error_message;
    ELSIF error_hint OPERATOR(pg_catalog.=) '' THEN
      RAISE USING ERRCODE = SQLSTATE, MESSAGE = error_message, DETAIL = error_detail;
    ELSIF error_detail OPERATOR(pg_catalog.=) '' THEN
      RAISE USING ERRCODE = SQLSTATE, MESSAGE = error_message, HINT = error_hint;
    END IF;
    RAISE USING ERRCODE = SQLSTATE, MESSAGE = error_message, DETAIL = error_detail, HINT = error_hint;
  END;
END
$$;
COMMENT ON FUNCTION summa.track(regclass) IS 'Lets the cache keep states of a table and its partitions; only its owner may';

CREATE FUNCTION summa.untrack(source regclass) RETURNS void
LANGUAGE plpgsql VOLATILE CALLED ON NULL INPUT PARALLEL UNSAFE SET search_path = pg_catalog, pg_temp
AS $$
DECLARE
  statement text;
BEGIN
  PERFORM summa._require_owner(source);
  FOR statement IN
    SELECT format('DROP TRIGGER %I ON %s', tgname, tgrelid::regclass) FROM pg_trigger
    WHERE tgrelid IN (SELECT summa._descendants(source)) AND tgfoid IN (SELECT function FROM summa._triggers)
  LOOP
    EXECUTE statement;
  END LOOP;
  PERFORM summa._forget(ARRAY(SELECT summa._descendants(source)));
EXCEPTION WHEN internal_error OR system_error OR insufficient_resources OR transaction_rollback OR lock_not_available THEN
  RAISE;
WHEN OTHERS THEN
  DECLARE
    error_message CONSTANT pg_catalog.text := SQLERRM;
    error_detail pg_catalog.text;
    error_hint pg_catalog.text;
  BEGIN
    GET STACKED DIAGNOSTICS error_detail = PG_EXCEPTION_DETAIL, error_hint = PG_EXCEPTION_HINT;
    IF error_detail OPERATOR(pg_catalog.=) '' AND error_hint OPERATOR(pg_catalog.=) '' THEN
      RAISE USING ERRCODE = SQLSTATE, MESSAGE = error_message;
    ELSIF error_hint OPERATOR(pg_catalog.=) '' THEN
      RAISE USING ERRCODE = SQLSTATE, MESSAGE = error_message, DETAIL = error_detail;
    ELSIF error_detail OPERATOR(pg_catalog.=) '' THEN
      RAISE USING ERRCODE = SQLSTATE, MESSAGE = error_message, HINT = error_hint;
    END IF;
    RAISE USING ERRCODE = SQLSTATE, MESSAGE = error_message, DETAIL = error_detail, HINT = error_hint;
  END;
END
$$;
COMMENT ON FUNCTION summa.untrack(regclass) IS 'Stops tracking a table, and drops the states kept of it';
-- Deltas: the rows that a statement added and removed, in the columns that some entry watches. Writers only copy values.
-- Each reader aggregates them with its own rights. A delta may be missing at any time; its weight then is too, and the
-- entry is computed again.

CREATE TABLE summa._all_watches (
  owner oid NOT NULL DEFAULT summa._me(),
  id bigint NOT NULL DEFAULT summa._tick(),
  relation oid NOT NULL,
  columns smallint[] NOT NULL CHECK (cardinality(columns) <= 1600 AND array_position(columns, NULL) IS NULL AND coalesce(array_lower(columns, 1), 1) = 1)
) WITH (autovacuum_vacuum_scale_factor = 0, autovacuum_vacuum_threshold = 200, vacuum_truncate = false);
CREATE INDEX ON summa._all_watches (relation);
COMMENT ON TABLE summa._all_watches IS 'Internal: the columns whose changes each role wants';

CREATE TABLE summa._all_deltas (
  relation oid NOT NULL,
  ids int8multirange NOT NULL, -- a tick for each statement
  weight bigint NOT NULL,
  bytes bigint NOT NULL,
  removes boolean NOT NULL,
  columns smallint[] NOT NULL,
  readers oid[] NOT NULL,
  cells text[] NOT NULL,       -- the rows' signs and then each column, as the text of an array
  -- Without a key, wal_level = logical would have a delete write the whole row to the WAL again.
  key uuid NOT NULL DEFAULT gen_random_uuid(),
  footprint jsonb,             -- in place of the cells: for each time column, the spans in which the rows lie
  PRIMARY KEY (relation, key)
) WITH (autovacuum_vacuum_scale_factor = 0, autovacuum_vacuum_threshold = 1000, vacuum_truncate = false);
COMMENT ON TABLE summa._all_deltas IS 'Internal: recently changed rows of watched tables';
ALTER TABLE summa._all_deltas ALTER cells SET STORAGE EXTERNAL;

CREATE FUNCTION summa._may_read(reader oid, relation oid, columns smallint[]) RETURNS boolean
LANGUAGE plpgsql STABLE STRICT PARALLEL SAFE
AS $$
DECLARE
  number smallint;
BEGIN
  FOREACH number IN ARRAY columns LOOP
    IF pg_catalog.has_column_privilege(reader, relation, number, 'SELECT') IS NOT TRUE THEN
      RETURN false;
    END IF;
  END LOOP;
  RETURN pg_catalog.has_any_column_privilege(reader, relation, 'SELECT') IS TRUE;
END
$$;
COMMENT ON FUNCTION summa._may_read(oid, oid, smallint[]) IS 'Internal: whether a role may read some columns';

CREATE VIEW summa._watches WITH (security_barrier) AS
SELECT * FROM summa._all_watches WHERE owner = (SELECT summa._me()) WITH CHECK OPTION;
COMMENT ON VIEW summa._watches IS 'Internal: the current role''s watches';

-- It is not STRICT, so that PostgreSQL inlines it for writers.
CREATE FUNCTION summa._names_objects(type oid) RETURNS boolean
LANGUAGE sql STABLE CALLED ON NULL INPUT PARALLEL SAFE
RETURN type < 16384 AND starts_with(format_type(type, NULL), 'reg');
COMMENT ON FUNCTION summa._names_objects(oid) IS 'Internal: whether a type is regclass or one of its kin, or an array of those';

-- These types' texts read back the same under any setting, and printing them runs no user's code.
CREATE VIEW summa._capturable AS
SELECT a.attrelid, a.attnum, a.attname, a.atttypid, a.atttypmod, a.attcollation, a.attlen, t.typoutput
FROM pg_attribute a JOIN pg_type t ON t.oid = a.atttypid
WHERE a.attnum > 0 AND a.attgenerated <> 'v' AND t.typarray <> 0 AND NOT summa._names_objects(t.oid)
  AND (t.typcategory IN ('B', 'D', 'E', 'I', 'N', 'S', 'T', 'R', 'V') OR t.oid = ANY ('{uuid,bytea,json,jsonb}'::regtype[]))
  AND t.typoutput <> 'cash_out'::regproc;
COMMENT ON VIEW summa._capturable IS 'Internal: the columns that a delta can hold';

-- A delta holds at most 250,000 rows and about 8 MB. A column of bounded width lowers the number of rows. Any other is
-- measured before anything is built, and a value that is stored out of line is not even fetched for that.
-- Measuring takes a second scan, which is dear to plan. So a first query tries the common case of a few narrow rows.
-- The names of the transition tables come from the catalog: without them they could mean a user's temporary views.
CREATE FUNCTION summa._capture(target oid, trigger name, OUT queries text[], OUT columns smallint[], OUT readers oid[])
LANGUAGE plpgsql STABLE STRICT PARALLEL UNSAFE
SET plan_cache_mode = force_generic_plan SET enable_seqscan = off SET enable_bitmapscan = off SET jit = off
AS $$
DECLARE
  cap CONSTANT integer := 8 * 1024 * 1024;
  wanted smallint[] := '{}';
  watch record;
  names text;
  cells text;
  sizes text;
  most integer;
  changed text;
  copy text;
BEGIN
  FOR watch IN SELECT w.owner, w.columns FROM summa._all_watches w WHERE relation = target ORDER BY 1 LOOP
    IF summa._may_read(watch.owner, target, watch.columns) THEN
      readers := array_remove(readers, watch.owner) || watch.owner;
      wanted := wanted || watch.columns;
    END IF;
  END LOOP;
  SELECT coalesce(array_agg(attnum), '{}'), string_agg(format(', %I AS c%s', attname, attnum), ''),
         string_agg(format(', summa._text(array_agg(c%s))', attnum), ''), least(250000, cap / (3 + sum(3 + coalesce(width, 0)))),
         string_agg(format(CASE
           WHEN typoutput = 'byteaout'::regproc THEN '2 * coalesce(octet_length(c%s), 0)::bigint'
           WHEN typoutput IN ('textout'::regproc, 'varcharout'::regproc, 'bpcharout'::regproc) THEN 'coalesce(octet_length(c%s), 0)::bigint'
           ELSE 'CASE WHEN pg_column_size(c%1$s) > 65536 THEN %2$s + 1 ELSE octet_length(concat(c%1$s)) END::bigint'
         END, attnum, cap), ' + ') FILTER (WHERE width IS NULL)
  INTO columns, names, cells, most, sizes
  FROM (SELECT *, CASE WHEN attlen > 0 THEN 3 * attlen
                       WHEN atttypid IN ('varchar'::regtype, 'bpchar'::regtype) AND atttypmod BETWEEN 0 AND 40 THEN atttypmod
                       WHEN atttypid = 'numeric'::regtype AND atttypmod >= 0 THEN 2 + greatest(atttypmod >> 16, atttypmod & 2047) END AS width
        FROM summa._capturable WHERE attrelid = target AND attnum = ANY (wanted) ORDER BY attnum) listed;
  SELECT '(' || concat_ws(' UNION ALL ', 'SELECT 1 AS sign' || concat(names) || ' FROM ' || quote_ident(tgnewtable),
                          'SELECT -1 AS sign' || concat(names) || ' FROM ' || quote_ident(tgoldtable))
  INTO changed FROM pg_trigger
  WHERE tgrelid = target AND tgname = trigger AND tgtype IN (4, 8, 16) AND readers IS NOT NULL
    AND (tgnewtable IS NULL) = (tgtype = 8) AND (tgoldtable IS NULL) = (tgtype = 4)
    AND NOT (SELECT relrowsecurity FROM pg_class WHERE oid = target);
  IF changed IS NULL THEN
    RETURN;
  END IF;
  copy := concat(' THEN ARRAY[summa._signs(count(*), sum(sign))', cells, '] END FROM ');
  IF sizes IS NOT NULL THEN
    queries := ARRAY[format('SELECT CASE WHEN count(*) <= 7%s%s LIMIT 8) changed WHERE summa._is_narrow(%s)', copy, changed, sizes)];
  END IF;
  changed := format('%s LIMIT %s) changed', changed, most + 1);
  copy := concat('SELECT CASE WHEN count(*) <= ', most, copy, changed);
  queries := queries || CASE
    WHEN sizes IS NULL THEN copy
    WHEN strpos(sizes, 'concat') = 0 THEN format('SELECT (%s) WHERE (SELECT coalesce(sum(%s), 0) FROM %s) <= %s', copy, sizes, changed, cap)
    -- Some value is measured by printing it. That is dear, so it stops at the cap.
    ELSE format('SELECT (%s) WHERE NOT EXISTS (SELECT FROM (SELECT sum(%s) OVER (ROWS UNBOUNDED PRECEDING) AS bytes FROM %s) sizes '
                'WHERE bytes > %s)', copy, sizes, changed, cap) END;
END
$$;
COMMENT ON FUNCTION summa._capture(oid, name) IS 'Internal: the queries that may make a delta of a trigger''s transition tables';

CREATE FUNCTION summa._is_narrow(bytes bigint) RETURNS boolean
LANGUAGE plpgsql STABLE STRICT PARALLEL SAFE
AS $$
BEGIN
  IF bytes > 1000000 THEN
    RAISE program_limit_exceeded;
  END IF;
  RETURN true;
END
$$;
COMMENT ON FUNCTION summa._is_narrow(bigint) IS 'Internal: ends a query before it copies a wide row';

-- The new rows come first. Writing their signs out is much faster than aggregating them.
CREATE FUNCTION summa._signs(rows bigint, balance bigint) RETURNS text
LANGUAGE plpgsql IMMUTABLE STRICT PARALLEL SAFE
AS $$
DECLARE
  added CONSTANT integer := (rows + balance) / 2;
  removed CONSTANT integer := rows - added;
BEGIN
  RETURN CASE WHEN removed = 0 THEN '{' || repeat('1,', added - 1) || '1}'
              ELSE '{' || repeat('1,', added) || repeat('-1,', removed - 1) || '-1}' END;
END
$$;
COMMENT ON FUNCTION summa._signs(bigint, bigint) IS 'Internal: the signs of a statement''s rows, as the text of an array';

-- A row that MERGE moves to another partition is not in the transition tables of its UPDATE. So the delta of an update of
-- a partitioned table must account for every row that the statistics have seen go. Only the first of some nested
-- statements notes the count, and only the first to end gets it.
CREATE FUNCTION summa._rows_gone(root oid) RETURNS bigint
LANGUAGE sql VOLATILE STRICT PARALLEL RESTRICTED
RETURN (SELECT sum(pg_stat_get_xact_tuples_updated(member) + pg_stat_get_xact_tuples_deleted(member))
        FROM summa._descendants(root) member WHERE current_setting('track_counts')::boolean);
COMMENT ON FUNCTION summa._rows_gone(oid) IS 'Internal: counts the rows of a table''s partitions that this backend updates or deletes';

CREATE FUNCTION summa._begin_update(target oid) RETURNS void
LANGUAGE plpgsql VOLATILE STRICT PARALLEL UNSAFE
SET plan_cache_mode = force_generic_plan SET enable_seqscan = off SET enable_bitmapscan = off SET jit = off
AS $$
BEGIN
  IF concat(current_setting('summa._gone_' || target, true)) = '' AND EXISTS (SELECT FROM summa._all_watches WHERE relation = target) THEN
    PERFORM set_config('summa._gone_' || target, concat(summa._rows_gone(target)), true);
  END IF;
END
$$;
COMMENT ON FUNCTION summa._begin_update(oid) IS 'Internal: notes that count before an update of a watched, partitioned table';

CREATE FUNCTION summa._end_update(target oid, signs text) RETURNS boolean
LANGUAGE plpgsql VOLATILE CALLED ON NULL INPUT PARALLEL UNSAFE
AS $$
DECLARE
  before CONSTANT bigint := nullif(current_setting('summa._gone_' || target, true), '');
BEGIN
  PERFORM set_config('summa._gone_' || target, '', true);
  RETURN summa._rows_gone(target) - before = coalesce(length(signs) - length(replace(signs, '-', '')), 0);
END
$$;
COMMENT ON FUNCTION summa._end_update(oid, text) IS 'Internal: whether a delta has all the rows that have gone since';

CREATE FUNCTION summa._elements(cell text) RETURNS text
LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE
RETURN left(substr(cell, 2), -1);
COMMENT ON FUNCTION summa._elements(text) IS 'Internal: the text of an array without its braces, to be joined to others';

-- No entry can get past a statement without a delta or a footprint, so the table's other deltas and its watches are then of no use.
-- A serializable transaction cannot remove any, and stops adding to them when they have piled up.
CREATE FUNCTION summa._keep_delta(target oid, columns smallint[], readers oid[], cells text[], footprint jsonb) RETURNS void
LANGUAGE plpgsql VOLATILE CALLED ON NULL INPUT PARALLEL UNSAFE
AS $$
DECLARE
  id CONSTANT bigint := summa._tick();
  size CONSTANT bigint := pg_column_size(cells);
BEGIN
  IF footprint IS NOT NULL THEN
    INSERT INTO summa._all_deltas VALUES (target, int8multirange(int8range(id, id + 1)), 1, 0, true, '{}', readers, '{}', DEFAULT, footprint);
    PERFORM summa._compact(target);
  ELSIF cells IS NULL THEN
    PERFORM summa._drop_deltas(ARRAY[target], ARRAY[target]);
  ELSIF summa._may_write() OR pg_total_relation_size('summa._all_deltas') < 512 * 1024 * 1024 THEN
    INSERT INTO summa._all_deltas
    VALUES (target, int8multirange(int8range(id, id + 1)), 1, size, coalesce(right(cells[1], 3) = '-1}', false), columns, readers, cells);
    IF size > 100000 OR hashint8(id) % 200 = 0 THEN
      PERFORM summa._compact(target);
    END IF;
  END IF;
END
$$;
COMMENT ON FUNCTION summa._keep_delta(oid, smallint[], oid[], text[], jsonb) IS 'Internal: stores the delta of one statement';

CREATE FUNCTION summa._drop_deltas(relations oid[], unwatched oid[]) RETURNS void
LANGUAGE plpgsql VOLATILE STRICT PARALLEL UNSAFE
AS $$
BEGIN
  IF summa._may_write() THEN
    DELETE FROM summa._all_deltas
    WHERE ctid = ANY (ARRAY(SELECT ctid FROM summa._all_deltas WHERE relation = ANY (relations) FOR UPDATE SKIP LOCKED));
    DELETE FROM summa._all_watches
    WHERE ctid = ANY (ARRAY(SELECT ctid FROM summa._all_watches WHERE relation = ANY (unwatched) FOR UPDATE SKIP LOCKED));
  END IF;
EXCEPTION WHEN serialization_failure THEN
  NULL;
END
$$;
COMMENT ON FUNCTION summa._drop_deltas(oid[], oid[]) IS 'Internal: removes the deltas of some tables, and the watches of some';

-- An entry must include all of a delta or none of it, so only those that the same entries and synopses have seen are merged.
CREATE FUNCTION summa._merge_deltas(target oid, places tid[]) RETURNS void
LANGUAGE plpgsql VOLATILE STRICT PARALLEL UNSAFE
AS $$
BEGIN
  WITH positions AS MATERIALIZED (SELECT DISTINCT seen FROM summa._followers WHERE relation = target),
  gone AS (
    DELETE FROM summa._all_deltas WHERE ctid = ANY (ARRAY(SELECT ctid FROM summa._all_deltas WHERE ctid = ANY (places) FOR UPDATE SKIP LOCKED))
    RETURNING *),
  sorted AS MATERIALIZED (
    SELECT *, ARRAY[dense_rank() OVER (ORDER BY columns, readers, seers), div(sum(bytes) OVER (PARTITION BY columns, readers, seers ORDER BY lower(ids)), 524288)] AS lot
    FROM (SELECT *, ARRAY(SELECT ids && seen FROM positions) AS seers FROM gone OFFSET 0) marked),
  joined AS (
    SELECT lot, array_agg(cell ORDER BY position) AS cells FROM (
      SELECT lot, position, '{' || string_agg(summa._elements(cell), ',' ORDER BY lower(ids), key) || '}' AS cell
      FROM sorted, unnest(cells) WITH ORDINALITY c(cell, position) GROUP BY 1, 2) each GROUP BY 1)
  INSERT INTO summa._all_deltas
  SELECT target, range_agg(range_merge(ids)), sum(weight), sum(bytes), bool_or(removes), columns, readers, (SELECT cells FROM joined j WHERE j.lot = s.lot)
  FROM sorted s GROUP BY lot, columns, readers;
EXCEPTION WHEN insufficient_resources THEN
  NULL;
END
$$;
COMMENT ON FUNCTION summa._merge_deltas(oid, tid[]) IS 'Internal: merges some deltas into a few of about half a megabyte';

-- Keeps a table's newest deltas: up to 300, of 32 MB. A watch that is older than a dropped delta has no use any more, unless
-- a footprint will do for it. The newest deltas are merged only if they are tiny and no reader is likely to be folding them.
CREATE FUNCTION summa._compact_deltas(target oid) RETURNS void
LANGUAGE plpgsql VOLATILE STRICT PARALLEL UNSAFE
AS $$
DECLARE
  latest CONSTANT bigint := (SELECT max(id) FROM summa._all_watches WHERE relation = target);
  places tid[] := ARRAY(SELECT ctid FROM summa._all_deltas WHERE relation = target AND weight = 1 AND bytes < 1000 AND footprint IS NULL AND lower(ids) > latest);
  size numeric;
  horizon bigint;
  lasting bigint[];
BEGIN
  PERFORM summa._merge_deltas(target, places) WHERE cardinality(places) > 1;
  places := ARRAY(SELECT ctid FROM summa._all_deltas WHERE relation = target AND bytes < 262144 AND footprint IS NULL ORDER BY upper(ids) DESC OFFSET 30 LIMIT 250);
  PERFORM summa._merge_deltas(target, places) WHERE cardinality(places) > 50;

  SELECT array_agg(ctid), sum(bytes), max(upper(ids)) INTO places, size, horizon
  FROM (SELECT ctid, bytes, ids, count(*) OVER newest AS deltas, sum(bytes) OVER newest AS total
        FROM summa._all_deltas WHERE relation = target WINDOW newest AS (ORDER BY upper(ids) DESC)) ranked
  WHERE deltas > 300 OR total > 32 * 1024 * 1024 OR latest IS NULL;
  IF places IS NULL THEN
    RETURN;
  END IF;
  -- Serializable writers may have left more than one writer should be asked to read.
  lasting := ARRAY(SELECT id FROM summa._time_watches(target) WHERE size <= 32 * 1024 * 1024);
  IF (CASE WHEN lasting <> '{}' THEN summa._keep_footprints(target, places) END) IS NOT TRUE THEN
    lasting := '{}';
    DELETE FROM summa._all_deltas WHERE ctid = ANY (ARRAY(SELECT ctid FROM summa._all_deltas WHERE ctid = ANY (places) FOR UPDATE SKIP LOCKED));
  END IF;
  DELETE FROM summa._all_watches WHERE ctid = ANY (ARRAY(
    SELECT ctid FROM summa._all_watches WHERE relation = target AND id < horizon AND id <> ALL (lasting) FOR UPDATE SKIP LOCKED));
END
$$;
COMMENT ON FUNCTION summa._compact_deltas(oid) IS 'Internal: merges and drops a table''s deltas';
-- Footprints. Where a delta would be too large or too old to keep, writers keep only where its rows lie along the time
-- columns of entries that have buckets. A reader scans those buckets again, and keeps all the others.
--
-- A place along such a column is an ordinal: a time's whole seconds since 1970, or an integer itself. The class TimeColumn
-- has the same limits.

CREATE FUNCTION summa._ordinal_sql(value text, type oid) RETURNS text
LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE
RETURN CASE
  WHEN type IN ('smallint'::regtype, 'integer'::regtype, 'bigint'::regtype)
    THEN 'least(greatest(' || value || ', -2305843009213693953), 2305843009213693952)'
  WHEN type IN ('timestamp'::regtype, 'timestamptz'::regtype)
    THEN 'floor(least(greatest(date_part(''epoch'', ' || value || '), -4294967297), 4294967296))::bigint'
  WHEN type = 'date'::regtype THEN 'least(greatest(extract(epoch FROM ' || value || '), -4294967297), 4294967296)::bigint' END;
COMMENT ON FUNCTION summa._ordinal_sql(text, oid) IS 'Internal: the SQL for the ordinal of a value, if its type has ordinals';

CREATE FUNCTION summa._coarsened(spans int8multirange) RETURNS int8multirange
LANGUAGE plpgsql IMMUTABLE STRICT PARALLEL SAFE SET search_path = pg_catalog, pg_temp
AS $$
BEGIN
  RETURN multirange(range_merge(spans)) - (
    SELECT coalesce(range_agg(gap), '{}')
    FROM (SELECT gap FROM (SELECT unnest(multirange(range_merge(spans)) - spans)) gaps(gap) ORDER BY upper(gap) - lower(gap) DESC LIMIT 999) widest);
END
$$;
COMMENT ON FUNCTION summa._coarsened(int8multirange) IS 'Internal: the least 1,000 spans that hold the given ones';

CREATE FUNCTION summa._union(footprints int8multirange[]) RETURNS int8multirange
LANGUAGE sql IMMUTABLE CALLED ON NULL INPUT PARALLEL SAFE
RETURN (SELECT summa._coarsened(coalesce(range_agg(span), '{}')) FROM unnest(footprints) one, unnest(one) span);
COMMENT ON FUNCTION summa._union(int8multirange[]) IS 'Internal: the same for several lists of spans';

CREATE FUNCTION summa._spans_sql(value text, type oid, rows text) RETURNS text
LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE
RETURN '(SELECT coalesce(range_agg(int8range(place, place + 1)), ''{}'') FROM (SELECT DISTINCT '
  || summa._ordinal_sql(value, type) || ' AS place FROM ' || rows || ') places)';
COMMENT ON FUNCTION summa._spans_sql(text, oid, text) IS 'Internal: the SQL for the ordinals of a column in some rows';

CREATE FUNCTION summa._spans_of(signs text, cell text, type oid) RETURNS int8multirange
LANGUAGE plpgsql STABLE CALLED ON NULL INPUT PARALLEL SAFE SET search_path = pg_catalog, pg_temp SET array_nulls = on SET jit = off
AS $$
DECLARE
  query CONSTANT text := summa._spans_sql(
    'value', type, format('(SELECT unnest($1::integer[]) AS sign, unnest($2::%s[]) AS value) changed WHERE $1 IS NULL OR sign < 0', type::regtype));
  spans int8multirange;
BEGIN
  IF query IS NOT NULL AND cell IS NOT NULL THEN
    EXECUTE query INTO spans USING signs, cell;
  END IF;
  RETURN spans;
END
$$;
COMMENT ON FUNCTION summa._spans_of(text, text, oid) IS 'Internal: the ordinals in one column of some changes; given their signs, only of the removed rows';

-- A watch that has not been renewed for a week has no reader who would thank the writers.
CREATE FUNCTION summa._time_watches(target oid) RETURNS TABLE (owner oid, id bigint, number smallint, name name, type oid)
LANGUAGE plpgsql VOLATILE STRICT PARALLEL UNSAFE
AS $$
BEGIN
  RETURN QUERY
    SELECT w.owner, w.id, a.attnum, a.attname, a.atttypid FROM summa._all_entries e
    JOIN summa._all_watches w ON (w.owner, w.relation, w.columns) = (e.owner, e.followed, e.watched)
    JOIN pg_attribute a ON (a.attrelid, a.attnum) = (target, e.time_column)
    WHERE e.followed = target AND e.time_column = ANY (e.watched) AND summa._ordinal_sql('', a.atttypid) IS NOT NULL
      AND w.id > summa._tick() - 7 * 86400 * 1000000::bigint * 2048 AND summa._may_read(w.owner, target, w.columns);
END
$$;
COMMENT ON FUNCTION summa._time_watches(oid) IS 'Internal: the watches of a table that footprints can serve, with their time columns';

CREATE FUNCTION summa._footprint_query(target oid, trigger name) RETURNS text
LANGUAGE plpgsql VOLATILE STRICT PARALLEL UNSAFE
AS $$
BEGIN
  RETURN (
    SELECT 'SELECT jsonb_build_object(' || string_agg(format('%s, summa._coarsened(%s)', number, summa._spans_sql('value', type, '(' || concat_ws(
             ' UNION ALL ', 'SELECT ' || quote_ident(name) || ' FROM ' || quote_ident(tgnewtable),
             'SELECT ' || quote_ident(name) || ' FROM ' || quote_ident(tgoldtable)) || ') changed(value)')), ', ') || ')'
    FROM (SELECT DISTINCT number, name, type FROM summa._time_watches(target) LIMIT 20) times, pg_trigger WHERE tgrelid = target AND tgname = trigger);
END
$$;
COMMENT ON FUNCTION summa._footprint_query(oid, name) IS 'Internal: the query for the footprint of a trigger''s transition tables, if one is wanted';

CREATE FUNCTION summa._footprint_of(delta summa._all_deltas, number smallint, type oid) RETURNS int8multirange
LANGUAGE sql STABLE CALLED ON NULL INPUT PARALLEL SAFE
RETURN CASE WHEN (delta).footprint IS NOT NULL THEN ((delta).footprint ->> number::text)::int8multirange
            WHEN (delta).cells[1] IS NULL THEN '{}'
            ELSE summa._spans_of(NULL, (delta).cells[1 + array_position((delta).columns, number)], type) END;
COMMENT ON FUNCTION summa._footprint_of(summa._all_deltas, smallint, oid) IS 'Internal: the ordinals that a delta touches along one column, if it says';

-- An entry must include all of a footprint or none of it, so only those that the same entries have seen are merged. A
-- column may have another type by now, and a writer may have no room for the work. The deltas then just go.
CREATE FUNCTION summa._keep_footprints(target oid, places tid[]) RETURNS boolean
LANGUAGE plpgsql VOLATILE STRICT PARALLEL UNSAFE
AS $$
BEGIN
  WITH times AS MATERIALIZED (SELECT DISTINCT number, type FROM summa._time_watches(target)),
  gone AS (
    DELETE FROM summa._all_deltas d WHERE ctid = ANY (ARRAY(
      SELECT ctid FROM summa._all_deltas WHERE relation = target AND (ctid = ANY (places) OR footprint IS NOT NULL) FOR UPDATE SKIP LOCKED))
    RETURNING ids, weight, readers, (SELECT jsonb_object_agg(number, summa._coarsened(summa._footprint_of(d, number, type))) FROM times) AS footprint,
      ARRAY(SELECT e.id FROM summa._all_entries e WHERE e.followed = target AND e.time_column IS NOT NULL AND NOT d.ids && e.seen ORDER BY 1) AS waiting),
  merged AS (
    SELECT readers, waiting, number, multirange(range_merge(range_agg(range_merge(ids)))) AS ids, sum(weight) AS weight,
           CASE WHEN count(spans) = count(*) THEN summa._union(array_agg(spans::int8multirange)) END AS spans
    FROM gone, jsonb_each_text(footprint) marked(number, spans) WHERE waiting <> '{}' GROUP BY 1, 2, 3)
  INSERT INTO summa._all_deltas (relation, ids, weight, bytes, removes, columns, readers, cells, footprint)
  SELECT target, ids, weight, 0, true, '{}', readers, '{}', jsonb_object_agg(number, spans) FROM merged GROUP BY readers, waiting, ids, weight;
  RETURN true;
EXCEPTION WHEN data_exception OR insufficient_resources OR program_limit_exceeded THEN
  RETURN false;
END
$$;
COMMENT ON FUNCTION summa._keep_footprints(oid, tid[]) IS 'Internal: swaps some deltas for their footprints, if it can';
-- The tables that Citus manages. Their rows are written in shards, where no trigger of ours fires, so none is cached.
-- Citus gives each a trigger of its own, which changes the stamp of whatever was stored of it before.

CREATE FUNCTION summa._has_citus() RETURNS boolean
LANGUAGE sql STABLE PARALLEL SAFE
RETURN to_regclass('pg_catalog.pg_dist_partition') IS NOT NULL;
COMMENT ON FUNCTION summa._has_citus() IS 'Internal: whether this database has Citus';

CREATE FUNCTION summa._placement(tables oid[], root oid DEFAULT NULL) RETURNS jsonb
LANGUAGE plpgsql STABLE CALLED ON NULL INPUT PARALLEL SAFE SET search_path = pg_catalog, pg_temp
AS $$
BEGIN
  IF NOT summa._has_citus() THEN
    RETURN NULL;
  END IF;
  RETURN (
    SELECT jsonb_build_object(
      'distributed', bool_or(partmethod <> 'n' OR repmodel <> 't' AND colocationid <> 0),
      'local', bool_or(partmethod = 'n' AND colocationid = 0),
      'key', min(quote_ident(column_to_column_name(logicalrelid, partkey))) FILTER (WHERE logicalrelid::oid = root))
    FROM pg_dist_partition WHERE logicalrelid::oid = ANY (tables) HAVING count(*) > 0);
END
$$;
COMMENT ON FUNCTION summa._placement(oid[], oid) IS 'Internal: how Citus keeps some tables, or NULL if it manages none of them';

CREATE FUNCTION summa._refuse_citus(source regclass) RETURNS void
LANGUAGE plpgsql STABLE STRICT PARALLEL SAFE SET search_path = pg_catalog, pg_temp
AS $$
BEGIN
  IF summa._placement(ARRAY(SELECT summa._descendants(source))) IS NOT NULL THEN
    RAISE feature_not_supported USING MESSAGE = format('table %s is managed by Citus, and is not cached', source),
      DETAIL = 'Its rows are written in shards, where summa cannot see them change.',
      HINT = 'It needs no tracking: summa.rewrite has the workers compute its states for each query.';
  END IF;
END
$$;
COMMENT ON FUNCTION summa._refuse_citus(regclass) IS 'Internal: refuses to track a table that Citus manages';
-- What a plan or an entry rests on in the catalog. Any DDL writes a new version of some catalog row, so the identities
-- of those rows stand for the meaning of a query.

CREATE TYPE summa._dependencies AS (
  relations oid[],  -- views, tables and the tables' families
  functions name[], -- by name, so that a new overload is noticed
  types oid[],      -- those that users defined, with the types inside them
  schemas oid[],    -- of all that the query names, since entries are found by those names
  stamp text,       -- of all these, when the query was bound
  settings text,    -- the settings at that time, if the query's functions read any
  path text         -- the search path, if it calls users' functions, whose bodies may depend on that
);
COMMENT ON TYPE summa._dependencies IS 'Internal: the catalog objects that decide what a query means';

CREATE FUNCTION summa._settings() RETURNS text
LANGUAGE sql STABLE PARALLEL SAFE
RETURN concat_ws('|',
  current_setting('TimeZone'), current_setting('DateStyle'), current_setting('IntervalStyle'),
  current_setting('timezone_abbreviations'), current_setting('extra_float_digits'), current_setting('bytea_output'),
  current_setting('lc_monetary'), current_setting('lc_numeric'), current_setting('lc_time'),
  current_setting('xmlbinary'), current_setting('xmloption'),
  current_setting('array_nulls'), current_setting('quote_all_identifiers'));
COMMENT ON FUNCTION summa._settings() IS 'Internal: the settings that a built-in function may read';

-- Queries run under the latest catalog, but an old snapshot shows an old one. Under such a snapshot there is no stamp
-- if a row may have a newer version, or a table may have gained a child. Membership of a role is in none of these rows,
-- so the stamp also tells of the schemas and the functions that the caller may not use. Synopses keep a stamp across an
-- update of the extension, so its text must stay the same from release to release.
CREATE FUNCTION summa._stamp(dependencies summa._dependencies, children boolean DEFAULT true) RETURNS text
LANGUAGE plpgsql STABLE CALLED ON NULL INPUT PARALLEL RESTRICTED
SET search_path = pg_catalog, pg_temp
SET plan_cache_mode = force_generic_plan SET enable_seqscan = off SET enable_bitmapscan = off SET jit = off
AS $$
DECLARE
  stamp text;
  outdated boolean;
  used oid;
BEGIN
  SELECT concat(dependencies.schemas::regnamespace[], count(*), ':', sum(hashtidextended(ctid, hashint8extended(xmin::text::bigint, tableoid::bigint)))), bool_or(xmax <> 0)
  INTO stamp, outdated
  FROM (SELECT xmin, xmax, ctid, tableoid FROM pg_class WHERE oid = ANY (dependencies.relations)
        UNION ALL SELECT xmin, xmax, ctid, tableoid FROM pg_attribute WHERE attrelid = ANY (dependencies.relations) AND attnum > 0
        UNION ALL SELECT xmin, xmax, ctid, tableoid FROM pg_trigger WHERE tgrelid = ANY (dependencies.relations)
        UNION ALL SELECT xmin, xmax, ctid, tableoid FROM pg_rewrite WHERE ev_class = ANY (dependencies.relations)
        UNION ALL SELECT xmin, xmax, ctid, tableoid FROM pg_inherits WHERE inhparent = ANY (dependencies.relations) AND children
        UNION ALL SELECT xmin, xmax, ctid, tableoid FROM pg_inherits WHERE inhrelid = ANY (dependencies.relations)
        UNION ALL SELECT xmin, xmax, ctid, CASE WHEN has_function_privilege(oid, 'EXECUTE') AND has_schema_privilege(pronamespace, 'USAGE')
                                                THEN tableoid ELSE 0 END
                  FROM pg_proc WHERE proname = ANY (dependencies.functions) AND oid::bigint >= 16384
        UNION ALL SELECT xmin, xmax, ctid, tableoid FROM pg_operator WHERE oid >= 16384
        UNION ALL SELECT xmin, xmax, ctid, tableoid FROM pg_cast WHERE oid >= 16384
        UNION ALL SELECT xmin, xmax, ctid, tableoid FROM pg_collation WHERE oid >= 16384) versions;
  FOREACH used IN ARRAY coalesce(dependencies.schemas, '{}') LOOP
    stamp := concat(stamp, CASE WHEN NOT has_schema_privilege(used, 'USAGE') THEN -used::bigint END);
  END LOOP;
  IF dependencies.types <> '{}' THEN
    SELECT concat(stamp, ':', sum(hashtidextended(ctid, hashint8extended(xmin::text::bigint, tableoid::bigint)))), outdated OR bool_or(xmax <> 0)
    INTO stamp, outdated
    FROM (SELECT xmin, xmax, ctid, tableoid FROM pg_type WHERE oid = ANY (dependencies.types)
          UNION ALL SELECT xmin, xmax, ctid, tableoid FROM pg_enum WHERE enumtypid = ANY (dependencies.types)
          UNION ALL SELECT xmin, xmax, ctid, tableoid FROM pg_constraint WHERE contypid = ANY (dependencies.types)) versions;
  END IF;
  IF current_setting('transaction_isolation') IN ('repeatable read', 'serializable') THEN
    IF outdated OR EXISTS (
      SELECT FROM pg_class c
      WHERE c.oid = ANY (dependencies.relations) AND CASE c.relkind
        WHEN 'r' THEN c.relhassubclass
        WHEN 'p' THEN (SELECT count(*) FROM pg_partition_tree(c.oid)) <> (SELECT count(*) FROM summa._descendants(c.oid))
      END)
    THEN
      RETURN NULL;
    END IF;
  END IF;
  RETURN stamp;
END
$$;
COMMENT ON FUNCTION summa._stamp(summa._dependencies, boolean) IS 'Internal: a text that changes with any DDL on some dependencies';

CREATE FUNCTION summa._holds(dependencies summa._dependencies) RETURNS boolean
LANGUAGE plpgsql STABLE CALLED ON NULL INPUT PARALLEL RESTRICTED
AS $$
BEGIN
  RETURN (dependencies.settings IS NULL OR dependencies.settings OPERATOR(pg_catalog.=) summa._settings())
     AND (dependencies.stamp OPERATOR(pg_catalog.=) summa._stamp(dependencies)) IS TRUE;
END
$$;
COMMENT ON FUNCTION summa._holds(summa._dependencies) IS 'Internal: whether a query still means what it meant';
-- Binding. PostgreSQL itself reads a user's query, as a view that is rolled back at once. Its printed definition is the
-- text that Java parses, and its stored tree names every function and relation that the query uses.

CREATE FUNCTION summa._view_text(view regclass) RETURNS text
LANGUAGE plpgsql STABLE STRICT PARALLEL RESTRICTED
SET search_path = pg_catalog, pg_temp SET DateStyle = ISO SET TimeZone = UTC SET IntervalStyle = postgres
SET extra_float_digits = 3 SET standard_conforming_strings = on SET quote_all_identifiers = off SET bytea_output = hex
AS $$
BEGIN
  RETURN pg_get_viewdef(view);
END
$$;
COMMENT ON FUNCTION summa._view_text(regclass) IS 'Internal: a view''s query, in a form that no setting changes';

CREATE UNLOGGED TABLE summa._loans (view oid NOT NULL, CONSTRAINT _roll_back_lent_view UNIQUE (view) DEFERRABLE);
COMMENT ON TABLE summa._loans IS 'Internal: always empty; keeps a lent view from being committed';

-- Any role can make the setting, but only the native library makes one that pg_settings calls internal.
CREATE FUNCTION summa._is_worker() RETURNS boolean
LANGUAGE sql STABLE PARALLEL RESTRICTED
RETURN CASE WHEN current_setting('summa.is_worker', true) = 'on'
            THEN EXISTS (SELECT FROM pg_settings WHERE name = 'summa.is_worker' AND context = 'internal') ELSE false END;
COMMENT ON FUNCTION summa._is_worker() IS 'Internal: whether this is the background worker';

-- A temporary view would keep the transaction from being prepared, and any other needs a privilege. The owner of a view
-- may replace its rule, and needs none. The duplicate makes sure that the view is rolled back. The worker may defer nothing,
-- and checks that itself.
CREATE FUNCTION summa._lend_view(borrower regrole) RETURNS regclass
LANGUAGE plpgsql VOLATILE STRICT PARALLEL UNSAFE SECURITY DEFINER SET search_path = pg_catalog, pg_temp
AS $$
DECLARE
  view CONSTANT text := format('summa._bound_%s', pg_backend_pid());
BEGIN
  SET CONSTRAINTS summa._roll_back_lent_view DEFERRED;
  EXECUTE format('CREATE VIEW %s AS SELECT 1', view);
  IF NOT summa._is_worker() THEN
    INSERT INTO summa._loans VALUES (view::regclass), (view::regclass);
  END IF;
  IF borrower <> summa._me() THEN
    EXECUTE format('ALTER VIEW %s OWNER TO %s', view, borrower);
  END IF;
  RETURN view;
END
$$;
COMMENT ON FUNCTION summa._lend_view(regrole) IS 'Internal: gives a role a view that it must roll back';

CREATE FUNCTION summa._replace_query(view regclass, query text) RETURNS void
LANGUAGE plpgsql VOLATILE STRICT PARALLEL UNSAFE
AS $$
BEGIN
  EXECUTE pg_catalog.format('CREATE OR REPLACE RULE "_RETURN" AS ON SELECT TO %s DO INSTEAD %s', view, query);
END
$$;
COMMENT ON FUNCTION summa._replace_query(regclass, text) IS 'Internal: gives a view another query, and changes nothing else of it';

-- The query has a marker for each parameter, and its written form has their values.
CREATE FUNCTION summa._bind_text(query text, written text, well_formed boolean, path name[]) RETURNS jsonb
LANGUAGE plpgsql VOLATILE STRICT PARALLEL UNSAFE SET client_min_messages = error
AS $$
DECLARE
  view pg_catalog.regclass;
  bound pg_catalog.jsonb;
  explained pg_catalog.jsonb;
  refusal pg_catalog.text;
  probe refcursor;
BEGIN
  IF well_formed THEN
    BEGIN
      view := summa._lend_view(summa._me());
      PERFORM summa._replace_query(view, pg_catalog.format(E'SELECT 1 FROM (%s\n) summa_query', query));
      bound := summa._inspect(view, path);
      IF NOT summa._prints_truly(view, summa._strings(pg_catalog.jsonb_extract_path(bound, 'dependencies', 'called'))::pg_catalog.oid[], path) THEN
        bound := pg_catalog.jsonb_insert(bound, '{features,0}', '"MISPRINTED"');
      END IF;
      RAISE SQLSTATE 'SUMMA';
    EXCEPTION
      WHEN SQLSTATE 'SUMMA' THEN
        RETURN pg_catalog.jsonb_build_object('bound', bound, 'explained', NULL, 'refusal', NULL);
      WHEN syntax_error_or_access_rule_violation OR data_exception OR feature_not_supported OR invalid_schema_name
        OR read_only_sql_transaction OR raise_exception THEN
        refusal := pg_catalog.concat('it cannot be bound as a view: ', SQLERRM);
    END;
  END IF;

  -- This raises the error that the query itself would.
  BEGIN
    OPEN probe FOR EXECUTE written;
    CLOSE probe;
  EXCEPTION WHEN invalid_cursor_definition THEN
    NULL;
  END;
  IF well_formed AND pg_catalog.current_setting('transaction_read_only')::boolean THEN
    explained := summa._bind_by_plan(written, path);
  END IF;
  RETURN pg_catalog.jsonb_build_object('bound', NULL, 'explained', explained, 'refusal', CASE WHEN explained IS NULL THEN refusal END);
END
$$;
COMMENT ON FUNCTION summa._bind_text(text, text, boolean, name[]) IS 'Internal: binds a query that will be run under some search path';

CREATE FUNCTION summa._bind_printed(query text, path name[]) RETURNS jsonb
LANGUAGE sql VOLATILE STRICT PARALLEL UNSAFE SET search_path = pg_catalog, pg_temp
RETURN summa._bind_text(query, query, true, path);
COMMENT ON FUNCTION summa._bind_printed(text, name[]) IS 'Internal: the same for the printed query of a view';

CREATE FUNCTION summa._bind(request jsonb) RETURNS jsonb
LANGUAGE plpgsql VOLATILE STRICT PARALLEL UNSAFE
AS $$
DECLARE
  query CONSTANT pg_catalog.text := pg_catalog.jsonb_extract_path_text(request, 'query');
  well_formed CONSTANT boolean := pg_catalog.jsonb_extract_path_text(request, 'well_formed');
  path CONSTANT pg_catalog.name[] := pg_catalog.current_schemas(true);
BEGIN
  RETURN CASE WHEN well_formed AND pg_catalog.starts_with(query, summa._printed_mark()) THEN summa._bind_printed(query, path)
              ELSE summa._bind_text(query, pg_catalog.jsonb_extract_path_text(request, 'written'), well_formed, path) END;
END
$$;
COMMENT ON FUNCTION summa._bind(jsonb) IS 'Internal: has PostgreSQL read a query, and says what it uses';

CREATE FUNCTION summa._mentioned(tree text, fields text) RETURNS oid[]
LANGUAGE plpgsql IMMUTABLE STRICT PARALLEL SAFE SET search_path = pg_catalog, pg_temp
AS $$
BEGIN
  RETURN ARRAY(SELECT DISTINCT split_part(substr(rest, 1, 12), ' ', 1)::oid
               FROM unnest(string_to_array(fields, ' ')) field,
                    unnest((string_to_array(tree, ' :' || field || ' '))[2:]) rest);
END
$$;
COMMENT ON FUNCTION summa._mentioned(text, text) IS 'Internal: the OIDs that some fields of a stored tree hold';

-- PostgreSQL checks the privileges of such a query, but does not even plan it.
CREATE FUNCTION summa._without_rows(query text) RETURNS text
LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE
RETURN 'SELECT * FROM (SELECT * FROM (' || query || ') q OFFSET 0) q WHERE false OFFSET 0';
COMMENT ON FUNCTION summa._without_rows(text) IS 'Internal: a query with the columns of another, and no rows';

CREATE FUNCTION summa._describe(request jsonb) RETURNS jsonb
LANGUAGE plpgsql VOLATILE STRICT PARALLEL UNSAFE SET search_path = pg_catalog, pg_temp SET jit = off
SET plan_cache_mode = force_generic_plan
AS $$
DECLARE
  probe text;
  types oid[];
  collations text[];
BEGIN
  SELECT format('SELECT ARRAY[%s]::oid[], ARRAY[%s] FROM (SELECT) one LEFT JOIN (%s) q(%s) ON true',
                string_agg(format('pg_typeof(c%s)', i), ', '), string_agg(format('pg_collation_for(c%s::text)', i), ', '),
                summa._without_rows(request ->> 'query'), string_agg('c' || i, ', '))
  INTO probe FROM generate_series(1, (request -> 'columns')::integer) i;
  EXECUTE probe INTO types, collations USING NULL::text[], NULL::summa._read[], NULL::bigint[];
  RETURN jsonb_build_object('error', NULL, 'types', ARRAY(
    SELECT (
      SELECT jsonb_build_object(
        'name', format_type(t.oid, -1), 'collation', nullif(c.name, '"default"'), 'base', format_type(base, -1),
        'category', t.typcategory, 'has_array', t.typarray <> 0, 'not_null', t.typnotnull, 'names_objects', summa._names_objects(t.oid),
        'deterministic', c.name = '"default"' OR (SELECT collisdeterministic FROM pg_collation WHERE oid = to_regcollation(c.name)),
        'methods', ARRAY(SELECT (SELECT amname FROM pg_am WHERE oid = opcmethod) FROM pg_opclass WHERE opcintype = base AND opcdefault))
      FROM pg_type t, LATERAL (SELECT coalesce(nullif(t.typbasetype, 0), t.oid)) beneath(base) WHERE t.oid = c.type)
    FROM unnest(types, collations) c(type, name)));
EXCEPTION
  WHEN insufficient_privilege THEN
    RAISE;
  WHEN syntax_error_or_access_rule_violation OR feature_not_supported OR data_exception OR program_limit_exceeded THEN
    RETURN jsonb_build_object('error', SQLERRM, 'types', NULL);
END
$$;
COMMENT ON FUNCTION summa._describe(jsonb) IS 'Internal: the types of a query''s columns, without running it';

CREATE FUNCTION summa._column_type(request jsonb) RETURNS jsonb
LANGUAGE plpgsql STABLE STRICT PARALLEL RESTRICTED SET search_path = pg_catalog, pg_temp
SET plan_cache_mode = force_generic_plan SET enable_seqscan = off SET enable_bitmapscan = off SET jit = off
AS $$
BEGIN
  RETURN (SELECT jsonb_build_object('type', format_type(atttypid, atttypmod)) FROM pg_attribute
          WHERE attrelid = to_regclass(request ->> 'relation') AND quote_ident(attname) = request ->> 'column');
END
$$;
COMMENT ON FUNCTION summa._column_type(jsonb) IS 'Internal: a column''s type, with its modifier';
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
SET plan_cache_mode = force_generic_plan SET enable_seqscan = off SET enable_bitmapscan = off SET jit = off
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
SET plan_cache_mode = force_generic_plan SET enable_seqscan = off SET enable_bitmapscan = off SET jit = off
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
-- What a bound query uses. Java decides what follows from that.

CREATE FUNCTION summa._beneath(root oid) RETURNS SETOF oid
LANGUAGE plpgsql STABLE STRICT PARALLEL SAFE ROWS 2 SET search_path = pg_catalog, pg_temp
SET plan_cache_mode = force_generic_plan SET enable_seqscan = off SET enable_bitmapscan = off SET jit = off
AS $$
BEGIN
  RETURN QUERY
    WITH RECURSIVE used(oid) AS (
      SELECT root
      UNION SELECT unnest(summa._mentioned(r.ev_action::text, 'relid'))
      FROM used JOIN pg_class c USING (oid) JOIN pg_rewrite r ON r.ev_class = c.oid
      WHERE c.relkind = 'v' AND r.ev_type = '1')
    SELECT oid FROM used WHERE oid <> 0;
END
$$;
COMMENT ON FUNCTION summa._beneath(oid) IS 'Internal: a relation with those that it reads, if it is a view';

CREATE FUNCTION summa._inspect_relation(root oid) RETURNS jsonb
LANGUAGE plpgsql STABLE STRICT PARALLEL RESTRICTED SET search_path = pg_catalog, pg_temp
SET plan_cache_mode = force_generic_plan SET enable_seqscan = off SET enable_bitmapscan = off SET jit = off
AS $$
BEGIN
  RETURN (
    SELECT jsonb_build_object(
      'name', root::regclass::text,
      'all', array_agg(c.oid),
      'sharded', bool_or(c.relkind = 'f') AND bool_or(c.oid = root AND c.relkind IN ('r', 'p')),
      'placement', summa._placement(array_agg(c.oid), root),
      'tables', array_agg(c.oid) FILTER (WHERE c.relkind <> 'v'),
      'obstacles', array_remove(array_agg(CASE
        WHEN c.relkind = 'v' THEN NULL
        WHEN summa._has_citus() AND summa._placement(ARRAY[c.oid]) IS NOT NULL
          THEN format('%s is managed by Citus, so its changes cannot be seen', c.oid::regclass)
        WHEN c.relkind = 'f' THEN format('%s is a foreign table, whose changes cannot be seen', c.oid::regclass)
        WHEN c.relkind NOT IN ('r', 'p') OR c.oid < 16384 THEN format('%s cannot be tracked', c.oid::regclass)
        WHEN c.relpersistence <> 'p' THEN format('%s is temporary or unlogged, so it can be emptied unseen', c.oid::regclass)
        WHEN c.relrowsecurity THEN format('%s has row security', c.oid::regclass)
        WHEN EXISTS (SELECT FROM summa._missing_triggers(c.oid))
          THEN format('%s is not tracked; as its owner, run SELECT summa.track(%L)', c.oid::regclass, c.oid::regclass)
      END), NULL))
    FROM pg_class c WHERE c.oid = ANY (ARRAY(SELECT summa._family(used) FROM summa._beneath(root) used)));
END
$$;
COMMENT ON FUNCTION summa._inspect_relation(oid) IS 'Internal: the tables behind a relation, and why they cannot be cached';

-- The query of a view can stand in its place if the role may read all that is beneath it, and if its printed form cannot
-- call other things than it does. summa._inspect looks for keys and outer aggregates only in the query itself.
CREATE FUNCTION summa._inspect_views(named oid[], functions oid[]) RETURNS jsonb
LANGUAGE plpgsql STABLE STRICT PARALLEL RESTRICTED SET search_path = pg_catalog, pg_temp
SET plan_cache_mode = force_generic_plan SET enable_seqscan = off SET enable_bitmapscan = off SET jit = off
AS $$
DECLARE
  views CONSTANT oid[] := ARRAY(SELECT oid FROM pg_class WHERE oid = ANY (named) AND relkind = 'v' AND oid >= 16384);
  beneath oid[];
BEGIN
  IF views = '{}' OR summa._has_overloads(functions) THEN
    RETURN '{"views": [], "beneath": []}';
  END IF;
  beneath := ARRAY(
    SELECT DISTINCT unnest(used) FROM (SELECT ARRAY(SELECT summa._beneath(view)) FROM unnest(views) view OFFSET 0) each(used)
    WHERE NOT EXISTS (
      SELECT FROM pg_class c WHERE oid = ANY (used) AND (
        relrowsecurity OR relnamespace = 'summa'::regnamespace OR NOT has_table_privilege(oid, 'SELECT') OR NOT has_schema_privilege(relnamespace, 'USAGE')
        OR EXISTS (SELECT FROM pg_options_to_table(reloptions) WHERE CASE WHEN option_name = 'security_barrier' THEN option_value::boolean END)
        OR EXISTS (SELECT FROM pg_rewrite WHERE ev_class = c.oid AND ev_type = '1' AND ev_action::text
                   ~ E':opno [0-9]{5}|:opnos \\(o [0-9 ]*[0-9]{5}|:constraintDeps \\(|:agglevelsup [1-9]'))));
  RETURN jsonb_build_object(
    'views', ARRAY(SELECT jsonb_build_object('name', oid::regclass::text, 'sql', summa._view_text(oid)) FROM pg_class WHERE oid = ANY (beneath) AND relkind = 'v'),
    'beneath', ARRAY(SELECT summa._inspect_relation(used) FROM unnest(beneath) used WHERE used <> ALL (named)));
END
$$;
COMMENT ON FUNCTION summa._inspect_views(oid[], oid[]) IS 'Internal: the views of a query that may be flattened, and the relations that they read';

-- A function may call any function whose name is a word of its source.
CREATE FUNCTION summa._function_names(functions oid[]) RETURNS name[]
LANGUAGE plpgsql STABLE STRICT PARALLEL SAFE SET search_path = pg_catalog, pg_temp
SET plan_cache_mode = force_generic_plan SET enable_seqscan = off SET enable_bitmapscan = off SET jit = off
AS $$
BEGIN
  RETURN ARRAY(
    WITH RECURSIVE called(oid, name) AS (
      SELECT oid, proname FROM pg_proc WHERE oid = ANY (functions)
      UNION
      SELECT callee.oid, callee.proname
      FROM called JOIN pg_proc p USING (oid),
           regexp_matches(coalesce(pg_get_function_sqlbody(p.oid), p.prosrc), '"([^"]+)"|([[:alnum:]_$]+)', 'g') word
           JOIN pg_proc callee ON callee.proname = coalesce(word[1], lower(word[2]))::name
      WHERE called.oid >= 16384 AND p.prokind = 'f' AND callee.oid >= 16384)
    SELECT DISTINCT name FROM called ORDER BY 1);
END
$$;
COMMENT ON FUNCTION summa._function_names(oid[]) IS 'Internal: the names of some functions and of those that they may call';

CREATE FUNCTION summa._inner_types(types oid[]) RETURNS oid[]
LANGUAGE plpgsql STABLE STRICT PARALLEL SAFE SET search_path = pg_catalog, pg_temp
SET plan_cache_mode = force_generic_plan SET enable_seqscan = off SET enable_bitmapscan = off SET jit = off
AS $$
BEGIN
  RETURN ARRAY(
    WITH RECURSIVE used(oid) AS (
      SELECT unnest(types)
      UNION
      SELECT unnest(ARRAY[t.typelem, t.typbasetype] || ARRAY(SELECT atttypid FROM pg_attribute WHERE attrelid = t.typrelid AND attnum > 0)
                    || ARRAY(SELECT rngsubtype FROM pg_range WHERE t.oid IN (rngtypid, rngmultitypid)))
      FROM used JOIN pg_type t USING (oid) WHERE used.oid >= 16384)
    SELECT oid FROM used ORDER BY 1);
END
$$;
COMMENT ON FUNCTION summa._inner_types(oid[]) IS 'Internal: some types, with those that they are made of';

CREATE FUNCTION summa._holds_times(types oid[]) RETURNS boolean
LANGUAGE plpgsql STABLE STRICT PARALLEL SAFE SET search_path = pg_catalog, pg_temp
AS $$
BEGIN
  RETURN EXISTS (SELECT FROM unnest(summa._inner_types(types)) type
                 WHERE type < 16384 AND format_type(type, NULL) ~ '^(date|time|ts(tz)?(multi)?range)');
END
$$;
COMMENT ON FUNCTION summa._holds_times(oid[]) IS 'Internal: whether the text of a value of one of some types may say "now"';

CREATE FUNCTION summa._session_features(path name[]) RETURNS text[]
LANGUAGE sql STABLE CALLED ON NULL INPUT PARALLEL SAFE
RETURN array_remove(ARRAY[
  CASE WHEN path[CASE WHEN starts_with(path[1], 'pg_temp') THEN 2 ELSE 1 END] <> 'pg_catalog' THEN 'HIDDEN_CATALOG' END,
  CASE WHEN current_setting('array_nulls') = 'off' THEN 'NO_ARRAY_NULLS' END], NULL);
COMMENT ON FUNCTION summa._session_features(name[]) IS 'Internal: what would keep bound SQL from reading back the same in this session';

CREATE FUNCTION summa._inspect(view oid, path name[]) RETURNS jsonb
LANGUAGE plpgsql STABLE STRICT PARALLEL RESTRICTED
SET search_path = pg_catalog, pg_temp
SET plan_cache_mode = force_generic_plan SET enable_seqscan = off SET enable_bitmapscan = off SET jit = off
AS $$
DECLARE
  own CONSTANT text := (SELECT ev_action FROM pg_rewrite WHERE ev_class = view);
  named CONSTANT oid[] := array_remove(array_remove(summa._mentioned(own, 'relid'), view), 0);
  relations CONSTANT jsonb := to_jsonb(ARRAY(SELECT summa._inspect_relation(unnest(named))));
  dependencies summa._dependencies;
  trees text;
  functions oid[];
  evaluated oid[];
  types oid[];
  indexes oid[];
  inherited boolean;
BEGIN
  dependencies.relations := ARRAY(SELECT DISTINCT jsonb_array_elements_text(jsonb_array_elements(relations) -> 'all')::oid ORDER BY 1);
  trees := concat(own, (SELECT string_agg(ev_action, ' ') FROM pg_rewrite WHERE ev_class = ANY (dependencies.relations) AND ev_type = '1'));
  functions := array_remove(summa._mentioned(trees, 'funcid opfuncid aggfnoid winfnoid startInRangeFunc endInRangeFunc'), 0);
  types := summa._inner_types(summa._mentioned(trees, 'vartype consttype resulttype funcresulttype'));
  evaluated := functions || summa._row_functions(summa._mentioned(trees, 'aggfnoid'));
  dependencies.functions := summa._function_names(evaluated);
  dependencies.types := ARRAY(SELECT type FROM unnest(types) type WHERE type >= 16384);
  IF dependencies.types <> '{}' THEN
    dependencies.relations := dependencies.relations || ARRAY(SELECT typrelid FROM pg_type WHERE oid = ANY (dependencies.types) AND typrelid <> 0);
  END IF;
  -- A column may stand beside a primary key in place of being grouped by. The key's index stands for that key.
  IF strpos(own, ':constraintDeps (') > 0 THEN
    SELECT array_agg(k.conindid), bool_or(c.relkind = 'r' AND c.relhassubclass) INTO indexes, inherited
    FROM pg_constraint k JOIN pg_class c ON c.oid = k.conrelid WHERE k.conrelid = ANY (named) AND k.contype = 'p';
    dependencies.relations := dependencies.relations || indexes;
  END IF;
  dependencies.schemas := ARRAY(
    SELECT DISTINCT to_regnamespace((pg_identify_object(d.refclassid, d.refobjid, 0)).schema)
    FROM pg_rewrite r JOIN pg_depend d ON (d.classid, d.objid) = ('pg_rewrite'::regclass, r.oid)
    WHERE r.ev_class = view AND d.refobjid <> view ORDER BY 1);
  dependencies.stamp := summa._stamp(dependencies);
  dependencies.path := summa._path(path);
  dependencies.settings := summa._settings();

  RETURN summa._inspect_views(named, functions) || jsonb_build_object(
    'sql', summa._view_text(view), 'relations', relations,
    'aggregates', summa._inspect_aggregates(summa._mentioned(trees, 'aggfnoid')), 'functions', summa._inspect_functions(evaluated),
    'dependencies', to_jsonb(dependencies) || jsonb_build_object('named', named, 'called', functions),
    'features', summa._session_features(path) || array_remove(ARRAY[
      CASE WHEN own ~ ':agglevelsup [1-9]' THEN 'OUTER_AGGREGATE' END,
      CASE WHEN inherited THEN 'INHERITED_KEY' END,
      CASE WHEN strpos(trees, '{TABLESAMPLECLAUSE') > 0 THEN 'TABLE_SAMPLE' END,
      CASE WHEN strpos(trees, ':hasForUpdate true') > 0 THEN 'ROW_LOCK' END,
      CASE WHEN strpos(trees, '{SQLVALUEFUNCTION') > 0 THEN 'SESSION_VALUE' END,
      CASE WHEN strpos(trees, '{JSONEXPR') > 0 OR strpos(trees, '{COERCEVIAIO') > 0 AND summa._holds_times(ARRAY(
        SELECT type[1]::oid FROM regexp_matches(trees, E'} :resulttype (\\d+) :resultcollid \\d+ :coerceformat', 'g') type)) THEN 'TIME_FROM_TEXT' END,
      CASE WHEN EXISTS (SELECT FROM unnest(types) type WHERE summa._names_objects(type)) THEN 'OBJECT_NAME' END,
      CASE WHEN strpos(trees, ':varattno -') > 0 AND trees ~ ':varattno -[1-5] ' THEN 'SYSTEM_COLUMN' END,
      CASE WHEN strpos(trees, '{COERCEVIAIO') + strpos(trees, '{ROWCOMPARE') + strpos(trees, '{XMLEXPR') + strpos(trees, '{JSON') > 0
        THEN 'TEXT_CONVERSION' END,
      CASE WHEN strpos(own, '{CONST') > 0 AND summa._holds_times(summa._mentioned(own, 'consttype')) THEN 'TIME_CONSTANT' END], NULL));
END
$$;
COMMENT ON FUNCTION summa._inspect(oid, name[]) IS 'Internal: the facts about a bound query that the planner needs';

CREATE FUNCTION summa._printed_name(function pg_proc) RETURNS text
LANGUAGE sql STABLE CALLED ON NULL INPUT PARALLEL SAFE
RETURN CASE WHEN function.pronamespace = 'pg_catalog'::regnamespace THEN '' ELSE function.pronamespace::regnamespace || '.' END
  || quote_ident(function.proname);
COMMENT ON FUNCTION summa._printed_name(pg_proc) IS 'Internal: a function''s name as a bound query spells it';

CREATE FUNCTION summa._inspect_functions(functions oid[]) RETURNS jsonb
LANGUAGE plpgsql STABLE STRICT PARALLEL RESTRICTED SET search_path = pg_catalog, pg_temp
SET plan_cache_mode = force_generic_plan SET enable_seqscan = off SET enable_bitmapscan = off SET jit = off
AS $$
BEGIN
  RETURN to_jsonb(ARRAY(
    SELECT jsonb_build_object(
      'name', proname, 'printed', summa._printed_name(p), 'arity', pronargs, 'volatility', provolatile, 'built_in', oid < 16384,
      'plain', prokind = 'f', 'returns_set', proretset, 'executable', has_function_privilege(oid, 'EXECUTE'))
    FROM pg_proc p WHERE oid = ANY (functions)));
END
$$;
COMMENT ON FUNCTION summa._inspect_functions(oid[]) IS 'Internal: what the planner must know of some functions';

CREATE FUNCTION summa._inspect_aggregates(aggregates oid[]) RETURNS jsonb
LANGUAGE plpgsql STABLE STRICT PARALLEL RESTRICTED SET search_path = pg_catalog, pg_temp
SET plan_cache_mode = force_generic_plan SET enable_seqscan = off SET enable_bitmapscan = off SET jit = off
AS $$
BEGIN
  RETURN to_jsonb(ARRAY(
    SELECT jsonb_build_object(
      'names', ARRAY[summa._printed_name(p), regexp_replace(summa._printed_name(p), E'^pg_temp_\\d+', 'pg_temp')],
      'arity', p.pronargs, 'built_in', p.oid < 16384, 'definition', d.definition,
      'check', CASE WHEN d.definition IS NOT NULL AND p.pronamespace <> 'summa'::regnamespace
                    THEN format('summa._is_defined(%s, %s)', p.oid, hashtext(d.definition)) END)
    FROM pg_proc p LEFT JOIN LATERAL (SELECT definition FROM summa._declared WHERE oid = p.oid OFFSET 0) d ON true
    WHERE p.oid = ANY (aggregates)));
END
$$;
COMMENT ON FUNCTION summa._inspect_aggregates(oid[]) IS 'Internal: the names and definitions of some aggregates';

-- It is called IMMUTABLE so that the planner decides it. The statement around it also calls the aggregate, so
-- PostgreSQL plans that statement again when the aggregate changes.
CREATE FUNCTION summa._is_defined(aggregate oid, hash integer) RETURNS boolean
LANGUAGE plpgsql IMMUTABLE STRICT PARALLEL SAFE SET search_path = pg_catalog, pg_temp
AS $$
BEGIN
  RETURN EXISTS (SELECT FROM summa._declared WHERE oid = aggregate AND hashtext(definition) = hash)
     AND has_function_privilege(aggregate, 'EXECUTE');
END
$$;
COMMENT ON FUNCTION summa._is_defined(oid, integer) IS 'Internal: whether an aggregate still has the formula that was expanded';
-- Binding where no view can be created: in a read-only transaction, and on a standby. EXPLAIN prints expressions much as
-- a view does, and Java rebuilds a simple query from its plan. There is no stored tree, so functions are known by name.

-- A plan leaves out a column's COLLATE, which may also come from a domain, a view or an inlined function or operator.
CREATE FUNCTION summa._may_hide_collation(query text) RETURNS boolean
LANGUAGE plpgsql STABLE STRICT PARALLEL SAFE SET search_path = pg_catalog, pg_temp
AS $$
DECLARE
  words CONSTANT name[] := ARRAY(SELECT lower(word[1]) FROM regexp_matches(query, '[[:alnum:]_$]+', 'g') word);
BEGIN
  RETURN (query ~* E'\\mcollate\\M|u&"') OR EXISTS (
    SELECT FROM (SELECT relname FROM pg_class WHERE oid >= 16384 AND relkind = 'v' AND relnamespace <> 'summa'::regnamespace
                 UNION ALL SELECT attname FROM pg_attribute WHERE (SELECT current_setting('server_version_num')::integer >= 180000)
                           AND attgenerated = 'v'
                 UNION ALL SELECT typname FROM pg_type WHERE oid >= 16384 AND typtype = 'd' AND typcollation <> 0
                 UNION ALL SELECT proname FROM pg_proc WHERE oid >= 16384 AND prokind = 'f' AND pronamespace <> 'summa'::regnamespace
                 UNION ALL SELECT oprname FROM pg_operator o JOIN pg_proc p ON p.oid = o.oprcode
                           WHERE o.oid >= 16384 AND p.prolang = (SELECT oid FROM pg_language WHERE lanname = 'sql')) hiding(name)
    WHERE CASE WHEN name ~ '^[a-z0-9_]+$' THEN name = ANY (words) ELSE strpos(lower(replace(query, '""', '"')), lower(name)) > 0 END);
END
$$;
COMMENT ON FUNCTION summa._may_hide_collation(text) IS 'Internal: whether a query''s plan may not show all that it means';

CREATE FUNCTION summa._bind_by_plan(query text, path name[]) RETURNS jsonb
LANGUAGE plpgsql VOLATILE STRICT PARALLEL UNSAFE
SET enable_indexscan = off SET enable_indexonlyscan = off SET enable_bitmapscan = off SET enable_tidscan = off
SET enable_sort = off SET enable_incremental_sort = off SET enable_mergejoin = off SET enable_memoize = off
SET enable_seqscan = on SET enable_hashagg = on SET enable_hashjoin = on SET max_parallel_workers_per_gather = 0 SET jit = off SET citus.enable_local_execution = off
AS $$
DECLARE
  names pg_catalog.text[];
  probe refcursor;
  plan pg_catalog.json;
BEGIN
  IF summa._may_hide_collation(query) THEN
    RETURN NULL;
  END IF;
  EXECUTE pg_catalog.format(
    'SELECT ARRAY(SELECT pg_catalog.quote_ident(pg_catalog.json_object_keys(pg_catalog.row_to_json(r.*)))) '
    'FROM (SELECT q.* FROM (SELECT) one LEFT JOIN (%s) q ON true) r', summa._without_rows(pg_catalog.concat(query, E'\n')))
  INTO names;
  -- The cursor reads the query under the caller's settings. It is planned and printed on the first fetch.
  OPEN probe FOR EXECUTE pg_catalog.format(E'EXPLAIN (VERBOSE, COSTS OFF, FORMAT JSON) WITH q AS MATERIALIZED (%s\n) SELECT FROM q', query);
  plan := summa._fetch_plan(probe);
  CLOSE probe;
  IF pg_catalog.json_extract_path(plan, '0', 'Plan', 'Custom Plan Provider') IS NOT NULL THEN
    -- Citus has taken over the whole query.
    RETURN NULL;
  END IF;
  RETURN pg_catalog.jsonb_build_object(
    'plan', pg_catalog.json_extract_path(plan, '0', 'Plan', 'Plans', '0'), 'names', names, 'features', summa._session_features(path));
EXCEPTION WHEN syntax_error_or_access_rule_violation OR feature_not_supported OR invalid_schema_name THEN
  RETURN NULL;
END
$$;
COMMENT ON FUNCTION summa._bind_by_plan(text, name[]) IS 'Internal: the plan and the column names of a query';

CREATE FUNCTION summa._fetch_plan(probe refcursor) RETURNS json
LANGUAGE plpgsql VOLATILE STRICT PARALLEL UNSAFE
SET search_path = pg_catalog, pg_temp SET DateStyle = ISO SET TimeZone = UTC SET IntervalStyle = postgres
SET extra_float_digits = 3 SET standard_conforming_strings = on SET quote_all_identifiers = off SET bytea_output = hex
AS $$
DECLARE
  plan json;
BEGIN
  FETCH probe INTO plan;
  RETURN plan;
END
$$;
COMMENT ON FUNCTION summa._fetch_plan(refcursor) IS 'Internal: a plan, in a form that no setting changes';

CREATE FUNCTION summa._inspect_names(request jsonb) RETURNS jsonb
LANGUAGE plpgsql STABLE STRICT PARALLEL RESTRICTED SET search_path = pg_catalog, pg_temp
AS $$
DECLARE
  calls CONSTANT text[] := summa._strings(request -> 'calls');
  functions CONSTANT oid[] := ARRAY(
    SELECT p.oid FROM unnest(calls) called JOIN pg_proc p ON p.proname = (parse_ident(called))[cardinality(parse_ident(called))]::name
    WHERE summa._printed_name(p) = called);
  tables oid[];
  dependencies summa._dependencies := ROW('{}', '{}', '{}', '{}', NULL, NULL, NULL);
  obstacle text;
BEGIN
  SELECT array_agg(c.oid), min(CASE
           WHEN c.relhassubclass THEN format('%s has children, which its plan may have left out', c.oid::regclass)
           WHEN c.relrowsecurity THEN format('%s has row security', c.oid::regclass)
           WHEN NOT summa._is_plainly_permitted(ARRAY[c.oid]) THEN format('you may not read all of %s', c.oid::regclass) END)
  INTO tables, obstacle
  FROM jsonb_array_elements(request -> 'tables') t
    JOIN pg_namespace n ON n.nspname = t ->> 0 JOIN pg_class c ON (c.relnamespace, c.relname) = (n.oid, (t ->> 1)::name);
  IF EXISTS (SELECT FROM pg_proc WHERE oid = ANY (functions) AND (provolatile = 'v' OR proretset OR (prokind = 'f' AND oid >= 16384))) THEN
    obstacle := 'a read-only transaction reads a new query from its plan, and that calls a volatile, set-returning or user''s function';
  END IF;
  dependencies.relations := coalesce(tables, '{}');
  dependencies.stamp := summa._stamp(dependencies);
  RETURN jsonb_build_object('explained', NULL, 'refusal', obstacle, 'bound', jsonb_build_object(
    'sql', '', 'views', NULL, 'beneath', NULL, 'relations', ARRAY(SELECT summa._inspect_relation(unnest(tables))), 'functions', NULL,
    'aggregates', summa._inspect_aggregates(ARRAY(SELECT oid FROM pg_proc WHERE oid = ANY (functions) AND prokind = 'a')),
    'features', request -> 'features' || '"TIME_CONSTANT"',
    'dependencies', to_jsonb(dependencies) || jsonb_build_object('named', dependencies.relations, 'called', NULL)));
END
$$;
COMMENT ON FUNCTION summa._inspect_names(jsonb) IS 'Internal: the facts about a query that was rebuilt from its plan';
-- The parameters of a query. A value is read once, by its type's input function, and from then on travels as text that
-- reads the same under any setting. These are its arguments.

CREATE FUNCTION summa._printed(value anyelement) RETURNS text
LANGUAGE plpgsql STABLE STRICT PARALLEL SAFE
SET search_path = pg_catalog, pg_temp SET DateStyle = ISO SET TimeZone = UTC SET IntervalStyle = iso_8601 SET extra_float_digits = 3 SET bytea_output = hex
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
-- The cache's tables. A role reaches them only through views of its own rows, with its own rights, so it can neither
-- read nor plant another's. Whoever changes an entry first locks its row, and skips it if that would
-- take a wait. Storing also gives up a wait for a table's lock, which would be a deadlock with a REINDEX that waits for the
-- reader. No key is shared between transactions. None of this is dumped.

CREATE TYPE summa._following AS (relation oid, watched smallint[], progress jsonb, seen int8multirange);
COMMENT ON TYPE summa._following IS 'Internal: which changes of one table the entry of a join follows and includes';

CREATE TABLE summa._all_entries (
  owner oid NOT NULL DEFAULT summa._me(),
  id bigint NOT NULL,
  -- How plans find it.
  signature text NOT NULL,
  arguments text[] NOT NULL, -- of the parameters that it reads
  hash bigint NOT NULL,      -- of those two
  -- How the planner finds it.
  shape bigint NOT NULL,  -- a hash of source, filter and keys
  anchor bigint NOT NULL, -- a hash of the first item of the source and the first condition
  source text[] NOT NULL,
  filter text[] NOT NULL,
  keys text[] NOT NULL,
  aliases text[] NOT NULL,
  key_columns text[] NOT NULL,
  filter_columns text[] NOT NULL,
  wide boolean NOT NULL,
  folds text[] NOT NULL,
  states text[] NOT NULL,
  description jsonb NOT NULL,
  fill jsonb, -- how it was computed, if it reads parameters
  -- For which moment it holds.
  tables oid[] NOT NULL,
  version numeric NOT NULL,
  revision bigint NOT NULL, -- counts the changes of its pages
  dependencies summa._dependencies,
  -- What its pages hold.
  roles text NOT NULL, -- a letter for each column: k for a key, c for a count, f for a copy in floats, s for any other
  widths bigint[] NOT NULL,
  buckets jsonb,
  covered int8multirange, -- the buckets of which it has every group; it has none of any other
  groups bigint NOT NULL,
  totals numeric[] NOT NULL,
  sizes bigint[] NOT NULL,
  paginated bigint NOT NULL, -- its groups when the widths were chosen
  most bigint NOT NULL,
  rows numeric NOT NULL,
  room bigint NOT NULL, -- the bytes to which its pages may grow
  bytes bigint NOT NULL,
  created timestamptz NOT NULL DEFAULT clock_timestamp(),
  -- Which changes it follows and includes, and the statements that fold them in.
  followed oid,
  partitioned boolean NOT NULL,
  watched smallint[],
  progress jsonb,
  seen int8multirange, -- from the progress, in a form that is safe to read whatever a role has written there
  time_column smallint,       -- of its buckets
  joined summa._following[], -- for a join, in place of those
  delta_rule jsonb,
  head text,
  add_to_page text,
  add_few text,
  add_many text,
  change text,
  repaginate text,
  PRIMARY KEY (owner, id)
) WITH (fillfactor = 50);
CREATE INDEX ON summa._all_entries (hash, owner, id);
CREATE INDEX ON summa._all_entries (shape, owner);
CREATE INDEX ON summa._all_entries (anchor, owner);
CREATE INDEX ON summa._all_entries (followed);
CREATE INDEX ON summa._all_entries (id) WHERE joined IS NOT NULL;
ALTER TABLE summa._all_entries ALTER add_to_page SET STORAGE EXTERNAL, ALTER add_few SET STORAGE EXTERNAL,
  ALTER add_many SET STORAGE EXTERNAL, ALTER change SET STORAGE EXTERNAL, ALTER repaginate SET STORAGE EXTERNAL;

-- One column of one page.
CREATE TABLE summa._all_columns (
  owner oid NOT NULL DEFAULT summa._me(),
  entry bigint NOT NULL,
  position integer NOT NULL,
  cell_1 bigint NOT NULL,
  cell_2 bigint NOT NULL,
  cell_3 bigint NOT NULL,
  numbers numeric[],
  texts text, -- an array of any other type, as text, so that it never keeps that type from being changed or dropped
  floats float8[],
  bits "bit"[],
  PRIMARY KEY (owner, entry, position, cell_1, cell_2, cell_3)
) WITH (toast_tuple_target = 8160);
ALTER TABLE summa._all_columns ALTER numbers SET STORAGE EXTERNAL, ALTER texts SET STORAGE EXTERNAL, ALTER floats SET STORAGE EXTERNAL,
  ALTER bits SET STORAGE EXTERNAL;

-- The class StoredPlan describes most of these columns.
CREATE TABLE summa._all_plans (
  owner oid NOT NULL DEFAULT summa._me(),
  id bigint NOT NULL,
  hash bigint NOT NULL,
  query text NOT NULL, -- for a template, the name of its skeleton
  context text NOT NULL,
  literals text[],     -- those that a text must have, with NULL for any
  variables integer[], -- those that are its parameters
  costs numrange,      -- those of the query as written for which it is the right plan
  dependencies summa._dependencies,
  named oid[] NOT NULL,
  called oid[] NOT NULL,
  names text,
  types text[] NOT NULL,
  entries text[] NOT NULL,
  refills jsonb NOT NULL,
  ranges text[] NOT NULL,
  checks jsonb NOT NULL,
  guards text[] NOT NULL,
  verified text,
  plain boolean NOT NULL,
  dispensable boolean NOT NULL,
  text text NOT NULL,
  statement text,
  reason text,         -- why it has no statement
  written text NOT NULL,
  PRIMARY KEY (owner, id)
) WITH (toast_tuple_target = 8160, fillfactor = 70);
CREATE INDEX ON summa._all_plans (hash, owner, id);

-- Unlogged, so that a hit commits without waiting for the disk.
CREATE UNLOGGED TABLE summa._all_uses (
  owner oid NOT NULL DEFAULT summa._me(),
  entry bigint NOT NULL,
  hits bigint NOT NULL,
  latest timestamptz NOT NULL
);
CREATE INDEX ON summa._all_uses (owner, entry);

-- A row without fragments says that a shard has met one that no other row lists.
CREATE TABLE summa._all_matrices (
  owner oid NOT NULL DEFAULT summa._me(),
  id bigint NOT NULL DEFAULT summa._next_id(),
  key text NOT NULL,
  fragments text[]
);

-- The shapes that have been asked for and not stored: put off until the next request, or refused for a reason. And
-- the skeletons of texts, with their literals.
CREATE TABLE summa._all_admissions (
  owner oid NOT NULL DEFAULT summa._me(),
  id bigint NOT NULL DEFAULT summa._next_id(),
  shape bigint NOT NULL,
  refusal text,
  literals text[]
);
CREATE INDEX ON summa._all_admissions (shape);

DO $$
DECLARE
  name text;
BEGIN
  FOREACH name IN ARRAY '{entries,columns,plans,uses,matrices,admissions}'::text[] LOOP
    EXECUTE format($sql$
      CREATE VIEW summa._%1$s WITH (security_barrier) AS
        SELECT * FROM summa._all_%1$s WHERE owner = (SELECT summa._me()) WITH CHECK OPTION;
      COMMENT ON TABLE summa._all_%1$s IS 'Internal: the cache''s %1$s';
      COMMENT ON VIEW summa._%1$s IS 'Internal: the current role''s %1$s'
    $sql$, name);
  END LOOP;
END
$$;

CREATE FUNCTION summa._is_fresh(tables oid[], version numeric, dependencies summa._dependencies) RETURNS boolean
LANGUAGE sql STABLE CALLED ON NULL INPUT PARALLEL RESTRICTED COST 10000
RETURN (version = summa._version(tables)) IS TRUE AND summa._holds(dependencies);
COMMENT ON FUNCTION summa._is_fresh(oid[], numeric, summa._dependencies) IS 'Internal: whether an entry holds for the caller''s snapshot';

CREATE FUNCTION summa._use_counts() RETURNS TABLE (entry bigint, hits bigint, latest timestamptz)
LANGUAGE plpgsql STABLE PARALLEL RESTRICTED SET search_path = pg_catalog, pg_temp
AS $$
BEGIN
  IF NOT pg_is_in_recovery() THEN
    RETURN QUERY SELECT u.entry, sum(u.hits)::bigint, max(u.latest) FROM summa._uses u GROUP BY 1;
  END IF;
END
$$;
COMMENT ON FUNCTION summa._use_counts() IS 'Internal: how often each entry was used, which a standby does not know';

CREATE FUNCTION summa._readable_entries() RETURNS SETOF summa._entries
LANGUAGE plpgsql STABLE PARALLEL RESTRICTED SET search_path = pg_catalog, pg_temp
AS $$
BEGIN
  IF summa._is_readable() THEN
    RETURN QUERY TABLE summa._entries;
  END IF;
END
$$;
COMMENT ON FUNCTION summa._readable_entries() IS 'Internal: the current role''s entries, or none where the cache cannot be read';

CREATE VIEW summa.cached_states AS
SELECT DISTINCT ON (e.shape, e.arguments, s.signature)
  s.signature, array_to_string(e.source, ', ') AS source, nullif(array_to_string(e.filter, ' AND '), '') AS filter,
  e.keys, e.groups, s.bytes, e.fresh, coalesce(u.hits, 0) AS hits, u.latest AS last_used, e.created, e.id AS entry,
  nullif(e.arguments, '{}') AS parameters
FROM (SELECT *, summa._is_fresh(tables, version, dependencies) AS fresh FROM summa._readable_entries() OFFSET 0) e
LEFT JOIN summa._use_counts() u ON u.entry = e.id,
unnest(e.states, e.sizes) s(signature, bytes)
WHERE s.signature IS NOT NULL
ORDER BY e.shape, e.arguments, s.signature, e.fresh DESC, e.id DESC;
COMMENT ON VIEW summa.cached_states IS 'The states in the current role''s cache, with their size, freshness and use';

CREATE VIEW summa.cache_entries WITH (security_barrier) AS
SELECT owner::regrole, id AS entry, array_to_string(source, ', ') AS source, nullif(array_to_string(filter, ' AND '), '') AS filter,
       keys, groups, bytes, created
FROM summa._all_entries WHERE owner = (SELECT summa._me()) OR (SELECT rolsuper FROM pg_roles WHERE oid = summa._me());
COMMENT ON VIEW summa.cache_entries IS 'The entries of the current role''s cache; for a superuser, those of every role';
-- How large a role's cache may grow.

-- Any role can SET a custom parameter in its session, but only a superuser can attach one to a role or a database. So the
-- cap is read from there.
CREATE FUNCTION summa._size_cap() RETURNS text
LANGUAGE plpgsql STABLE PARALLEL SAFE SET search_path = pg_catalog, pg_temp
AS $$
BEGIN
  RETURN coalesce(
    (SELECT split_part(setting, '=', 2) FROM pg_db_role_setting, unnest(setconfig) setting
     WHERE lower(split_part(setting, '=', 1)) = 'summa.max_cache_size' AND setrole IN (0, summa._me())
       AND (setdatabase = 0 OR setdatabase = (SELECT oid FROM pg_database WHERE datname = current_database()))
     ORDER BY setrole DESC, setdatabase DESC LIMIT 1),
    nullif(current_setting('summa.max_cache_size', true), ''));
END
$$;
COMMENT ON FUNCTION summa._size_cap() IS 'Internal: the value of summa.max_cache_size that binds the current role';

CREATE FUNCTION summa._bytes(parameter text, setting text) RETURNS bigint
LANGUAGE plpgsql IMMUTABLE STRICT PARALLEL SAFE SET search_path = pg_catalog, pg_temp
AS $$
BEGIN
  IF setting !~* E'^\\s*\\d{1,15}(\\.\\d+)?\\s*(bytes|[kMGT]B)?\\s*$' THEN
    RAISE invalid_parameter_value USING MESSAGE = format('invalid value for parameter "%s": "%s"', parameter, setting),
      HINT = 'Give a size such as 256MB, or 0 to store nothing.';
  END IF;
  RETURN pg_size_bytes(setting);
END
$$;
COMMENT ON FUNCTION summa._bytes(text, text) IS 'Internal: the value of a parameter that is a size';

CREATE FUNCTION summa._cache_size() RETURNS bigint
LANGUAGE sql STABLE PARALLEL SAFE
RETURN least(summa._bytes('summa.cache_size', coalesce(nullif(current_setting('summa.cache_size', true), ''), '256MB')),
             summa._bytes('summa.max_cache_size', summa._size_cap()));
COMMENT ON FUNCTION summa._cache_size() IS 'Internal: the bytes that the current role''s entries may take';
-- Pages. An entry's groups are cut into pages by a grid over some of its keys, which Java turns into integers, the
-- ordinals. A page holds each column as an array. So a reader fetches only the pages and the columns that it needs, and a
-- fold replaces only the pages whose groups have changed.

CREATE TYPE summa._column AS (numbers numeric[], texts text, floats float8[], bits "bit"[]);
COMMENT ON TYPE summa._column IS 'Internal: one key or state of each group of a page, in one of four forms';

CREATE TYPE summa._cell AS (cell_1 bigint, cell_2 bigint, cell_3 bigint);
COMMENT ON TYPE summa._cell IS 'Internal: the place of a page: each of its ordinals, divided by the width along that axis';

CREATE TYPE summa._page AS (cell summa._cell, columns summa._column[]);
COMMENT ON TYPE summa._page IS 'Internal: the groups in one cell; one that has lost them all has no columns';

CREATE TYPE summa._read AS (
  entry bigint,
  widths bigint[],
  pages summa._page[],   -- any that the snapshot does not show as they should be
  changes text[],        -- for a wide entry, the rows that it has yet to take in
  usable int8multirange, -- the buckets that are right once those are added
  wanted int8multirange, -- the spans whose rows the statement needs
  spoilt summa._cell[]   -- for a patch, the pages that have other buckets
);
COMMENT ON TYPE summa._read IS 'Internal: an entry as a statement reads it';

CREATE FUNCTION summa._read_of(entry bigint, widths bigint[], pages summa._page[], usable int8multirange DEFAULT NULL) RETURNS summa._read
LANGUAGE sql IMMUTABLE CALLED ON NULL INPUT PARALLEL SAFE
RETURN ROW(entry, widths, pages, NULL, usable, NULL, NULL)::summa._read;
COMMENT ON FUNCTION summa._read_of(bigint, bigint[], summa._page[], int8multirange) IS 'Internal: an entry that has no pending rows';

CREATE FUNCTION summa._text(elements anyarray) RETURNS text
LANGUAGE plpgsql STABLE STRICT PARALLEL SAFE
SET search_path = pg_catalog, pg_temp SET DateStyle = ISO SET TimeZone = UTC SET IntervalStyle = iso_8601 SET extra_float_digits = 3 SET bytea_output = hex
AS $$
BEGIN
  -- A cast might be a user's function.
  RETURN concat(elements);
END
$$;
COMMENT ON FUNCTION summa._text(anyarray) IS 'Internal: an array as text that reads back the same under any setting';

-- A page should have about 128 groups. Each axis gets cells by the number of its values, so a condition on any one key
-- reads a fixed multiple of the groups that it needs. Gaps are measured by their median, which no outlier moves.
CREATE FUNCTION summa._widths(first bigint[], second bigint[] DEFAULT NULL, third bigint[] DEFAULT NULL, first_share float8 DEFAULT 1) RETURNS bigint[]
LANGUAGE plpgsql IMMUTABLE CALLED ON NULL INPUT PARALLEL SAFE SET search_path = pg_catalog, pg_temp
AS $$
DECLARE
  groups CONSTANT float8 := coalesce(cardinality(first), 0);
  size CONSTANT integer := least(groups, 20000);
BEGIN
  IF groups <= 256 THEN
    RETURN '{}';
  END IF;
  RETURN ARRAY(
    WITH sample AS (
      SELECT DISTINCT axis, ordinal FROM generate_series(0, size - 1) i, LATERAL (SELECT 1 + floor(i * groups / size)::integer) at(place),
      unnest(ARRAY[first[place], second[place], third[place]]) WITH ORDINALITY o(ordinal, axis) WHERE ordinal IS NOT NULL),
    axes AS (
      SELECT axis, count(*) * CASE WHEN count(*) > 0.8 * size THEN groups / size ELSE 1 END AS different,
             count(*) * percentile_disc(0.5) WITHIN GROUP (ORDER BY gap) AS spread
      FROM (SELECT axis, ordinal::float8 - lag(ordinal) OVER (PARTITION BY axis ORDER BY ordinal) AS gap FROM sample) gaps GROUP BY axis),
    -- A key that nearly tells the groups apart takes all the cells.
    shares AS (
      SELECT *, CASE WHEN max(different) OVER () < groups / 4 THEN ln(different) * CASE axis WHEN 1 THEN first_share ELSE 1 END
                     WHEN row_number() OVER (ORDER BY different DESC, axis) = 1 THEN 1 ELSE 0 END AS share FROM axes)
    SELECT CASE WHEN share > 0 THEN 1::bigint << least(62, round(ln(greatest(1, spread / (groups / 128) ^ (share / sum(share) OVER ()))) / ln(2::float8)))::integer END
    FROM shares ORDER BY axis);
END
$$;
COMMENT ON FUNCTION summa._widths(bigint[], bigint[], bigint[], float8) IS 'Internal: the widths of the cells for some groups'' ordinals; an axis without one has a single cell';

CREATE FUNCTION summa._cell_ranges(ordinals int8multirange, width bigint) RETURNS int8multirange
LANGUAGE plpgsql IMMUTABLE CALLED ON NULL INPUT PARALLEL SAFE
AS $$
DECLARE
  every CONSTANT int8multirange := '{[-4611686018427387904,4611686018427387904]}';
BEGIN
  IF ordinals IS NULL OR width IS NULL THEN
    RETURN every;
  END IF;
  RETURN (SELECT coalesce(range_agg(int8range(lower(span) / width, (upper(span) - 1) / width, '[]')), '{}') FROM unnest(ordinals * every) span);
END
$$;
COMMENT ON FUNCTION summa._cell_ranges(int8multirange, bigint) IS 'Internal: the cells along one axis in which some ordinals lie';

CREATE FUNCTION summa._cells_within(read summa._read, first int8multirange, second int8multirange, third int8multirange) RETURNS summa._cell[]
LANGUAGE plpgsql STABLE CALLED ON NULL INPUT PARALLEL RESTRICTED SET search_path = pg_catalog, pg_temp
SET plan_cache_mode = force_generic_plan SET enable_seqscan = off SET enable_bitmapscan = off SET jit = off
AS $$
DECLARE
  wanted CONSTANT bigint := read.entry;
  cells summa._cell[];
BEGIN
  first := summa._cell_ranges(first, read.widths[1]);
  second := summa._cell_ranges(second, read.widths[2]);
  third := summa._cell_ranges(third, read.widths[3]);
  -- A function of another table's column would not pass the view's barrier, and so would not reach the index.
  cells := ARRAY(
    SELECT ROW(cell_1, cell_2, cell_3)::summa._cell FROM (SELECT lower(span), upper(span) FROM unnest(first) span OFFSET 0) spans(low, high), LATERAL (
      SELECT cell_1, cell_2, cell_3 FROM summa._columns
      WHERE entry = wanted AND position = 1 AND cell_1 >= low AND cell_1 < high
        AND cell_2 >= lower(second) AND cell_2 < upper(second) AND cell_3 >= lower(third) AND cell_3 < upper(third)
      ORDER BY 1, 2, 3 OFFSET 0) boxed
    WHERE cell_2 <@ second AND cell_3 <@ third);
  IF read.pages IS NOT NULL THEN
    cells := ARRAY(
      SELECT cell FROM (SELECT unnest(cells) UNION SELECT (unnest(read.pages)).cell) every(cell)
      WHERE (cell).cell_1 <@ first AND (cell).cell_2 <@ second AND (cell).cell_3 <@ third ORDER BY cell);
  END IF;
  RETURN cells;
END
$$;
COMMENT ON FUNCTION summa._cells_within(summa._read, int8multirange, int8multirange, int8multirange) IS
  'Internal: the cells of an entry in which some ordinals lie, in order';

CREATE FUNCTION summa._pages_at(read summa._read, positions integer[], cells summa._cell[]) RETURNS summa._page[]
LANGUAGE plpgsql STABLE CALLED ON NULL INPUT PARALLEL RESTRICTED SET search_path = pg_catalog, pg_temp
SET plan_cache_mode = force_generic_plan SET enable_seqscan = off SET enable_bitmapscan = off SET jit = off
AS $$
DECLARE
  wanted CONSTANT bigint := read.entry;
  pages summa._page[];
BEGIN
  IF read.widths = '{}' THEN
    RETURN summa._pages(read, positions);
  ELSIF cells IS NULL THEN
    cells := summa._cells_within(read, NULL, NULL, NULL);
  END IF;
  pages := ARRAY(
    SELECT ROW(place, columns)::summa._page
    FROM (SELECT place, ARRAY(
            SELECT stored FROM unnest(positions) number, LATERAL (
              SELECT ROW(numbers, texts, floats, bits)::summa._column FROM summa._columns
              WHERE entry = wanted AND position = number AND cell_1 = (place).cell_1 AND cell_2 = (place).cell_2 AND cell_3 = (place).cell_3
              OFFSET 0) found(stored)) AS columns
          FROM (SELECT unnest(cells) AS place) places OFFSET 0) fetched
    WHERE cardinality(columns) > 0);
  IF read.pages IS NULL THEN
    RETURN pages;
  END IF;
  RETURN ARRAY(
    SELECT page FROM (
      SELECT page FROM (SELECT unnest(pages)) stored(page) WHERE (page).cell NOT IN (SELECT (unnest(read.pages)).cell)
      UNION ALL
      SELECT ROW((page).cell, ARRAY(SELECT (page).columns[number] FROM unnest(positions) number))::summa._page
      FROM (SELECT unnest(read.pages)) newer(page) WHERE cardinality((page).columns) > 0 AND ((page).cell IN (SELECT unnest(cells))) IS TRUE) merged
    ORDER BY (page).cell);
END
$$;
COMMENT ON FUNCTION summa._pages_at(summa._read, integer[], summa._cell[]) IS 'Internal: some columns of an entry''s pages in some cells, or in all';

CREATE FUNCTION summa._pages(
  read summa._read, positions integer[], first int8multirange DEFAULT NULL, second int8multirange DEFAULT NULL, third int8multirange DEFAULT NULL)
RETURNS summa._page[]
LANGUAGE plpgsql STABLE CALLED ON NULL INPUT PARALLEL RESTRICTED
SET search_path = pg_catalog, pg_temp
SET plan_cache_mode = force_generic_plan SET enable_seqscan = off SET enable_bitmapscan = off SET jit = off
AS $$
DECLARE
  wanted CONSTANT bigint := read.entry;
  columns summa._column[] := '{}';
  number integer;
BEGIN
  IF read.widths <> '{}' THEN
    RETURN summa._pages_at(read, positions, summa._cells_within(read, first, second, third));
  ELSIF cardinality(read.pages) > 0 THEN
    FOREACH number IN ARRAY positions LOOP
      columns := array_append(columns, read.pages[1].columns[number]);
    END LOOP;
  ELSE
    columns := ARRAY(
      SELECT (SELECT ROW(numbers, texts, floats, bits)::summa._column FROM summa._columns WHERE entry = wanted AND position = place) FROM unnest(positions) place);
  END IF;
  RETURN CASE WHEN num_nonnulls(columns[1]) = 1 THEN ARRAY[ROW(ROW(0, 0, 0), columns)::summa._page] ELSE '{}' END;
END
$$;
COMMENT ON FUNCTION summa._pages(summa._read, integer[], int8multirange, int8multirange, int8multirange) IS
  'Internal: some columns of the pages in which some ordinals lie';

CREATE FUNCTION summa._all_pages(read summa._read, roles text, cells summa._cell[]) RETURNS summa._page[]
LANGUAGE plpgsql STABLE CALLED ON NULL INPUT PARALLEL RESTRICTED
AS $$
BEGIN
  RETURN summa._pages_at(read, ARRAY(SELECT pg_catalog.generate_series(1, pg_catalog.length(roles))), cells);
END
$$;
COMMENT ON FUNCTION summa._all_pages(summa._read, text, summa._cell[]) IS 'Internal: every column of an entry''s pages in some cells, or in all';

CREATE TYPE summa._summary AS (groups bigint, totals numeric[], sizes bigint[], fullest integer);
COMMENT ON TYPE summa._summary IS 'Internal: the groups of an entry, a total and a size for each column, and the groups of its fullest new page';

-- Totals add up over pages, so they can follow a change of some. Equal totals of keys mean the same groups in the same
-- places, and equal totals of counts, of which one covers the other's rows, mean the same rows.
CREATE FUNCTION summa._summarize(before summa._summary, roles text, widths bigint[], old summa._page[], new summa._page[]) RETURNS summa._summary
LANGUAGE plpgsql STABLE CALLED ON NULL INPUT PARALLEL SAFE SET search_path = pg_catalog, pg_temp
SET plan_cache_mode = force_generic_plan SET enable_seqscan = off SET enable_bitmapscan = off SET jit = off
AS $$
DECLARE
  rows_column CONSTANT integer := strpos(roles, 'c');
  after summa._summary;
BEGIN
  SELECT max(groups) FILTER (WHERE number = rows_column), array_agg(total), array_agg(size), max(fullest) INTO after FROM (
    SELECT number, sum(groups) AS groups, sum(total) AS total, sum(size) AS size, max(groups) FILTER (WHERE sign = 1) AS fullest FROM (
      SELECT number, sign, sign * cardinality(numbers) AS groups,
             sign * CASE substr(roles, number::integer, 1)
               WHEN 'k' THEN hashtextextended(concat((page).cell, widths, numbers, texts, bits), 0)
               WHEN 'c' THEN (SELECT sum(count) FROM (SELECT unnest(numbers)) counts(count))
               WHEN 'f' THEN cardinality(array_positions(floats, NULL)) ELSE 0 END AS total,
             sign * (100 + coalesce(pg_column_size(numbers), pg_column_size(texts), pg_column_size(floats), pg_column_size(bits), 0) / 4 * 4) AS size
      FROM (SELECT -1, unnest(old) UNION ALL SELECT 1, unnest(new)) signed(sign, page),
           unnest((page).columns) WITH ORDINALITY c(numbers, texts, floats, bits, number)
      UNION ALL
      SELECT number, 0, coalesce(before.groups, 0), coalesce(before.totals[number], 0), coalesce(before.sizes[number], 0)
      FROM generate_series(1, length(roles)) number) each
    GROUP BY number ORDER BY number) columns;
  RETURN after;
END
$$;
COMMENT ON FUNCTION summa._summarize(summa._summary, text, bigint[], summa._page[], summa._page[]) IS
  'Internal: the summary of an entry after some of its pages are replaced';

CREATE FUNCTION summa._add_pages(wanted bigint, pages summa._page[]) RETURNS void
LANGUAGE plpgsql VOLATILE CALLED ON NULL INPUT PARALLEL UNSAFE SET search_path = pg_catalog, pg_temp
AS $$
BEGIN
  INSERT INTO summa._columns (entry, cell_1, cell_2, cell_3, numbers, texts, floats, bits, position)
  SELECT wanted, ((page).cell).*, c.* FROM (SELECT unnest(pages)) each(page), unnest((page).columns) WITH ORDINALITY c;
END
$$;
COMMENT ON FUNCTION summa._add_pages(bigint, summa._page[]) IS 'Internal: stores pages in cells that have none';

CREATE FUNCTION summa._replace_pages(wanted bigint, width integer, pages summa._page[]) RETURNS void
LANGUAGE plpgsql VOLATILE CALLED ON NULL INPUT PARALLEL UNSAFE SET search_path = pg_catalog, pg_temp
SET plan_cache_mode = force_generic_plan SET enable_seqscan = off SET enable_bitmapscan = off SET jit = off
AS $$
DECLARE
  page summa._page;
BEGIN
  INSERT INTO summa._columns AS stored (entry, cell_1, cell_2, cell_3, numbers, texts, floats, bits, position)
  SELECT wanted, (p.cell).*, c.* FROM unnest(pages) p, unnest(p.columns) WITH ORDINALITY c
  ON CONFLICT (owner, entry, position, cell_1, cell_2, cell_3) DO UPDATE
  SET (numbers, texts, floats, bits) = (excluded.numbers, excluded.texts, excluded.floats, excluded.bits)
  WHERE (stored.texts = excluded.texts) IS NOT TRUE;
  FOREACH page IN ARRAY coalesce(pages, '{}') LOOP
    CONTINUE WHEN cardinality(page.columns) > 0;
    DELETE FROM summa._columns
    WHERE entry = wanted AND position = ANY (ARRAY(SELECT generate_series(1, width)))
      AND cell_1 = (page.cell).cell_1 AND cell_2 = (page.cell).cell_2 AND cell_3 = (page.cell).cell_3;
  END LOOP;
END
$$;
COMMENT ON FUNCTION summa._replace_pages(bigint, integer, summa._page[]) IS 'Internal: stores pages in place of any in their cells';

CREATE TYPE summa._gathered AS (widths bigint[], pages summa._page[], inexact boolean);
COMMENT ON TYPE summa._gathered IS 'Internal: what a statement that makes pages gives';

-- The class Slots says what each parameter is for.
CREATE FUNCTION summa._gather(
  statement text, path text, arguments text[], read summa._read, widths bigint[], most bigint, changes text[], kept oid[])
RETURNS summa._gathered
LANGUAGE plpgsql STABLE CALLED ON NULL INPUT PARALLEL UNSAFE
SET search_path = pg_catalog, pg_temp SET jit = off SET standard_conforming_strings = on SET enable_seqscan = on SET enable_bitmapscan = on
AS $$
DECLARE
  gathered summa._gathered;
  unused CONSTANT text := CASE WHEN path IS NOT NULL THEN set_config('search_path', path, true) END;
BEGIN
  EXECUTE statement INTO gathered USING arguments, ARRAY[read], NULL::pg_catalog.int8[], widths, most, changes, kept;
  RETURN gathered;
END
$$;
COMMENT ON FUNCTION summa._gather(text, text, text[], summa._read, bigint[], bigint, text[], oid[]) IS 'Internal: runs a statement that makes pages';
-- How the planner finds entries, and what else it asks of the cache.

CREATE FUNCTION summa._shape(request jsonb) RETURNS bigint
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN hashtextextended((request -> 'source')::text || (request -> 'filter')::text || (request -> 'keys')::text, 0);
COMMENT ON FUNCTION summa._shape(jsonb) IS 'Internal: the hash of a source, a filter and keys';

CREATE FUNCTION summa._anchor(item text, condition text) RETURNS bigint
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN hashtextextended(coalesce(item, '') || E'\n' || coalesce(condition, ''), 0);
COMMENT ON FUNCTION summa._anchor(text, text) IS
  'Internal: the hash of one item and one condition of an entry, which any query that it serves also has';

CREATE FUNCTION summa._picked(arguments text[], fill jsonb) RETURNS text[]
LANGUAGE plpgsql IMMUTABLE CALLED ON NULL INPUT PARALLEL SAFE SET search_path = pg_catalog, pg_temp
AS $$
BEGIN
  RETURN ARRAY(SELECT arguments[(parameter -> 'number')::integer] FROM jsonb_array_elements(fill -> 'parameters') parameter);
END
$$;
COMMENT ON FUNCTION summa._picked(text[], jsonb) IS 'Internal: the arguments that a fill reads';

-- Two equal stamps stand for the same rows of the catalog, so the query's own may spare another look at it.
CREATE FUNCTION summa._status(tables oid[], version numeric, dependencies summa._dependencies, follows boolean, refreshes boolean, stamp text) RETURNS text
LANGUAGE plpgsql STABLE CALLED ON NULL INPUT PARALLEL RESTRICTED COST 10000 SET search_path = pg_catalog, pg_temp
AS $$
DECLARE
  present CONSTANT numeric := summa._version(tables);
BEGIN
  IF present IS NULL OR dependencies.settings <> summa._settings() THEN
    RETURN 'STALE';
  ELSIF (dependencies.stamp = stamp OR dependencies.stamp = summa._stamp(dependencies)) IS NOT TRUE THEN
    RETURN CASE WHEN follows AND refreshes THEN 'REPARTITIONED' ELSE 'STALE' END;
  END IF;
  RETURN CASE WHEN version = present THEN 'FRESH' WHEN follows THEN 'BEHIND' ELSE 'STALE' END;
END
$$;
COMMENT ON FUNCTION summa._status(oid[], numeric, summa._dependencies, boolean, boolean, text) IS 'Internal: how an entry stands to the caller''s snapshot';

CREATE FUNCTION summa._find_entries(request jsonb) RETURNS jsonb
LANGUAGE plpgsql STABLE STRICT PARALLEL RESTRICTED
SET search_path = pg_catalog, pg_temp
SET plan_cache_mode = force_generic_plan SET enable_seqscan = off SET enable_bitmapscan = off SET jit = off
AS $$
#variable_conflict use_column
DECLARE
  search CONSTANT jsonb := request -> 'search';
  reach CONSTANT text := search ->> 'reach';
  own_stamp CONSTANT text := search ->> 'stamp';
  own_path CONSTANT text := search ->> 'path';
  own_shape CONSTANT bigint := summa._shape(search -> 'shape');
  wanted CONSTANT text[] := summa._strings(search -> 'folds');
  signatures CONSTANT text[] := summa._strings(search -> 'signatures');
  given text[] := '{}';
  items text[];
  conditions text[];
  needs jsonb;
  shapes bigint[] := ARRAY[own_shape];
  nearest bigint[];
BEGIN
  IF summa._cache_obstacle() IS NOT NULL THEN
    RETURN '[]';
  ELSIF request -> 'arguments' <> '[]' THEN
    given := summa._strings(request -> 'arguments');
  END IF;
  IF reach <> 'SAME' THEN
    items := summa._strings(search #> '{shape,source}');
    conditions := summa._strings(search #> '{shape,filter}');
    needs := search -> 'needs';
  END IF;

  IF reach = 'NEAR' THEN
    SELECT array_agg(id), array_agg(shape) INTO nearest, shapes FROM (
      SELECT id, shape FROM summa._entries WHERE source && items
      ORDER BY shape = own_shape DESC, source = items DESC, filter <@ conditions DESC, folds && wanted DESC, id DESC LIMIT 3) near;
  ELSIF reach IN ('WIDE', 'OVERLAPPING') THEN
    shapes := ARRAY(
      SELECT shape FROM summa._entries
      WHERE source = items AND CASE reach WHEN 'WIDE' THEN wide AND filter <@ conditions ELSE folds && wanted AND NOT filter <@ conditions AND keys <> '{}' END
      ORDER BY id DESC LIMIT 16);
  ELSIF reach = 'DERIVABLE' THEN
    shapes := ARRAY(
      SELECT shape FROM (
        SELECT shape, tables, version, dependencies, progress IS NOT NULL AS follows, partitioned FROM summa._entries e
        WHERE anchor = ANY (ARRAY(SELECT summa._anchor(item, condition) FROM unnest(items) item, unnest(conditions || ''::text) condition))
          AND source <@ items AND filter <@ conditions AND folds && wanted AND shape <> own_shape
          AND NOT EXISTS (SELECT FROM jsonb_to_recordset(needs) need(condition text, alias text, name text)
                          WHERE need.condition <> ALL (e.filter) AND need.alias = ANY (e.aliases) AND need.name <> ALL (e.key_columns)
                          OFFSET 0)
        ORDER BY groups OFFSET 0) candidates
      WHERE summa._status(tables, version, dependencies, follows, partitioned, own_stamp) <> 'STALE' LIMIT 16);
  END IF;

  -- A shape can have any number of entries. Those with the most of the query's states are the ones worth checking.
  RETURN to_jsonb(ARRAY(
    SELECT jsonb_build_object(
      'id', id, 'signature', signature, 'status', status, 'partitioned', partitioned, 'groups', groups, 'widths', widths,
      'totals', totals, 'covered', covered::text, 'description', description, 'fill', fill)
    FROM (SELECT DISTINCT unnest(shapes)) s(sought), LATERAL (
      SELECT * FROM (
        SELECT *, CASE WHEN fits THEN summa._status(tables, version, dependencies, follows, partitioned AND fill IS NULL, own_stamp) ELSE 'STALE' END AS status
        FROM (SELECT id, signature, partitioned, groups, widths, totals, covered, description, fill, tables, version, dependencies, progress IS NOT NULL AS follows,
                     coalesce((dependencies).path = own_path, true) AND (arguments = '{}' OR given <> '{}' AND arguments = summa._picked(given, fill)) AS fits
              FROM summa._entries WHERE shape = sought AND (nearest IS NULL OR id = ANY (nearest))
              ORDER BY folds && wanted DESC, (SELECT count(*) FROM unnest(signatures) state WHERE state = ANY (states)) DESC, id DESC OFFSET 0) ranked
        OFFSET 0) judged
      WHERE status <> 'STALE' OR nearest IS NOT NULL LIMIT 16) best
    ORDER BY array_position(nearest, id)));
END
$$;
COMMENT ON FUNCTION summa._find_entries(jsonb) IS 'Internal: the entries that may serve a query';

CREATE FUNCTION summa._cache_access(request jsonb) RETURNS jsonb
LANGUAGE plpgsql STABLE STRICT PARALLEL RESTRICTED SET search_path = pg_catalog, pg_temp
AS $$
DECLARE
  unreadable CONSTANT text := summa._cache_obstacle();
BEGIN
  RETURN jsonb_build_object(
    'unreadable', unreadable, 'read_only', NOT summa._may_write(), 'writing', summa._is_writing(),
    'has_epoch', unreadable IS NULL AND summa._version('{}') IS NOT NULL, 'size', summa._cache_size());
END
$$;
COMMENT ON FUNCTION summa._cache_access(jsonb) IS 'Internal: what may keep this transaction from using the cache, or from storing in it';

CREATE FUNCTION summa._admission(request jsonb) RETURNS jsonb
LANGUAGE plpgsql STABLE STRICT PARALLEL RESTRICTED SET search_path = pg_catalog, pg_temp
AS $$
DECLARE
  wanted CONSTANT bigint := summa._shape(request);
BEGIN
  IF summa._cache_obstacle() IS NOT NULL THEN
    RETURN '{"seen": false, "lost": 0, "refusal": null}';
  END IF;
  RETURN (SELECT jsonb_build_object('seen', count(*) FILTER (WHERE shape = wanted) > 0, 'lost', count(*) FILTER (WHERE shape = ~wanted),
                                    'refusal', (array_agg(refusal ORDER BY id DESC) FILTER (WHERE shape = wanted))[1])
          FROM summa._admissions WHERE shape IN (wanted, ~wanted));
END
$$;
COMMENT ON FUNCTION summa._admission(jsonb) IS
  'Internal: whether a shape has been asked for before, why it was not stored then, and how often a write has cost it its entry';

CREATE FUNCTION summa._history(request jsonb) RETURNS jsonb
LANGUAGE plpgsql STABLE STRICT PARALLEL RESTRICTED SET search_path = pg_catalog, pg_temp
AS $$
DECLARE
  wanted CONSTANT oid[] := summa._strings(request -> 'tables');
BEGIN
  RETURN jsonb_build_object('version', summa._version(wanted)::text, 'unused', (
    SELECT count(*) FROM (SELECT id FROM summa._entries WHERE tables && wanted ORDER BY id DESC LIMIT 4) latest
    WHERE (SELECT sum(hits) FROM summa._uses WHERE entry = id) = 1));
END
$$;
COMMENT ON FUNCTION summa._history(jsonb) IS 'Internal: the version of some tables, and how many of their last four entries have served only once';

-- A role keeps its latest 500 notes.
CREATE FUNCTION summa._note_admission(wanted bigint, reason text, given text[] DEFAULT NULL) RETURNS void
LANGUAGE plpgsql VOLATILE CALLED ON NULL INPUT PARALLEL UNSAFE SET search_path = pg_catalog, pg_temp
SET lock_timeout = '20ms'
AS $$
BEGIN
  IF summa._may_write() THEN
    INSERT INTO summa._admissions (shape, refusal, literals) VALUES (wanted, reason, given);
    DELETE FROM summa._admissions WHERE id = ANY (ARRAY(
      SELECT id FROM summa._admissions WHERE id <= (SELECT id FROM summa._admissions ORDER BY id DESC OFFSET 500 LIMIT 1)
      FOR UPDATE SKIP LOCKED));
  END IF;
EXCEPTION WHEN serialization_failure OR lock_not_available THEN
  -- Another transaction has removed the oldest since this one's snapshot.
  NULL;
END
$$;
COMMENT ON FUNCTION summa._note_admission(bigint, text, text[]) IS 'Internal: notes that a shape was asked for and not stored';

CREATE FUNCTION summa._note_request(request jsonb) RETURNS jsonb
LANGUAGE sql VOLATILE STRICT PARALLEL UNSAFE
RETURN to_jsonb(summa._note_admission(summa._shape(request), NULL) IS NULL);
COMMENT ON FUNCTION summa._note_request(jsonb) IS 'Internal: notes that a shape has been put off';
-- Spans of ordinals along a time column: those that a query may read, and those that an entry's buckets cover. The class
-- Entries.Buckets describes an entry's buckets.

CREATE FUNCTION summa._span(low numeric, high numeric, bound bigint) RETURNS int8multirange
LANGUAGE plpgsql IMMUTABLE CALLED ON NULL INPUT PARALLEL SAFE SET search_path = pg_catalog, pg_temp
AS $$
BEGIN
  -- NaN is above all numbers, as it is in a comparison.
  RETURN CASE WHEN low <= high OR low = 'NaN' AND high = 'Infinity' THEN multirange(int8range(
    floor(least(greatest(low, -bound - 1), bound))::bigint, floor(least(greatest(high, -bound - 1), bound))::bigint, '[]')) ELSE '{}' END;
END
$$;
COMMENT ON FUNCTION summa._span(numeric, numeric, bigint) IS
  'Internal: the ordinals between two numbers; the least and the greatest stand for all beyond a bound';

CREATE FUNCTION summa._range(expression text, arguments text[]) RETURNS int8multirange
LANGUAGE plpgsql STABLE CALLED ON NULL INPUT PARALLEL UNSAFE
AS $$
DECLARE
  spans pg_catalog.int8multirange;
BEGIN
  IF expression OPERATOR(pg_catalog.<>) '' THEN
    EXECUTE pg_catalog.concat('SELECT ', expression) INTO spans USING arguments;
  END IF;
  RETURN spans;
EXCEPTION WHEN data_exception OR cardinality_violation THEN
  -- The query as written may never evaluate that bound.
  RETURN NULL;
END
$$;
COMMENT ON FUNCTION summa._range(text, text[]) IS 'Internal: the spans that a plan may read, or NULL if a bound fails';

CREATE FUNCTION summa._whole_buckets(spans int8multirange, grain bigint, origin bigint) RETURNS int8multirange
LANGUAGE plpgsql IMMUTABLE STRICT PARALLEL SAFE SET search_path = pg_catalog, pg_temp
AS $$
BEGIN
  RETURN (SELECT coalesce(range_agg(int8range(lower(span) - ((lower(span) - origin) % grain + grain) % grain,
                                              upper(span) + ((origin - upper(span)) % grain + grain) % grain)), '{}')
          FROM unnest(spans) span);
END
$$;
COMMENT ON FUNCTION summa._whole_buckets(int8multirange, bigint, bigint) IS 'Internal: some spans of ordinals, widened to whole multiples of a grain';

CREATE FUNCTION summa._buckets_for(spans int8multirange, buckets jsonb) RETURNS int8multirange
LANGUAGE sql IMMUTABLE CALLED ON NULL INPUT PARALLEL SAFE
RETURN summa._whole_buckets(spans, (buckets -> 'grain')::bigint, (buckets -> 'origin')::bigint)
  * multirange(int8range((buckets -> 'first')::bigint, (buckets -> 'end')::bigint));
COMMENT ON FUNCTION summa._buckets_for(int8multirange, jsonb) IS 'Internal: the buckets that an entry may have in some spans';

-- A range that moves on would otherwise lack a bucket at every step.
CREATE FUNCTION summa._with_margin(spans int8multirange, buckets jsonb) RETURNS int8multirange
LANGUAGE sql IMMUTABLE CALLED ON NULL INPUT PARALLEL SAFE
RETURN CASE WHEN isempty(spans) THEN spans ELSE summa._buckets_for(
  spans + multirange(int8range(upper(spans), upper(spans) + (upper(spans) - lower(spans)) / 8 + 1)), buckets) END;
COMMENT ON FUNCTION summa._with_margin(int8multirange, jsonb) IS 'Internal: the same, with an eighth more at the end';

CREATE FUNCTION summa._length(spans int8multirange) RETURNS numeric
LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE
RETURN (SELECT coalesce(sum(upper(span) - lower(span)), 0) FROM unnest(spans) span);
COMMENT ON FUNCTION summa._length(int8multirange) IS 'Internal: how many ordinals some spans have';

-- Advice gives an OID, since it also concerns a table that the role reads only through a view.
CREATE FUNCTION summa._column_facts(request jsonb) RETURNS jsonb
LANGUAGE plpgsql STABLE STRICT PARALLEL RESTRICTED SET search_path = pg_catalog, pg_temp
SET plan_cache_mode = force_generic_plan SET enable_seqscan = off SET enable_bitmapscan = off SET jit = off
AS $$
DECLARE
  target CONSTANT oid := coalesce((request ->> 'oid')::oid, to_regclass(request ->> 'relation'));
  leaves CONSTANT oid[] := ARRAY(SELECT oid FROM pg_class WHERE oid = ANY (ARRAY(SELECT summa._descendants(target))) AND relkind <> 'p');
BEGIN
  RETURN to_jsonb(ARRAY(
    SELECT jsonb_build_object(
      'name', quote_ident(attname), 'nullable', NOT attnotnull, 'sorted', sorted, 'indexed', indexed,
      'partitioned', EXISTS (SELECT FROM pg_partitioned_table WHERE partrelid = target AND partstrat = 'r' AND partattrs[0] = own.attnum))
    FROM pg_attribute own, LATERAL (
      SELECT count(DISTINCT indrelid) FILTER (WHERE amname = 'btree' AND indkey[0] = a.attnum) = cardinality(leaves) AS sorted,
             count(DISTINCT indrelid) FILTER (WHERE amname = 'brin' OR amname = 'btree' AND indkey[0] = a.attnum) = cardinality(leaves) AS indexed
      FROM pg_index i JOIN pg_attribute a ON (a.attrelid, a.attname) = (indrelid, own.attname),
           LATERAL (SELECT amname FROM pg_am WHERE oid = (SELECT relam FROM pg_class WHERE oid = indexrelid)) method
      WHERE indrelid = ANY (leaves) AND a.attnum = ANY (indkey) AND indisvalid AND indpred IS NULL) indexes
    WHERE attrelid = target AND attnum > 0 AND summa._ordinal_sql('', atttypid) IS NOT NULL
      AND (request ? 'oid' OR has_column_privilege(target, attnum, 'SELECT'))
    ORDER BY attnum));
END
$$;
COMMENT ON FUNCTION summa._column_facts(jsonb) IS 'Internal: how the rows of a range are found, for each column of a table that could have buckets';
-- Filling an entry from a scan, as Java has planned it.

CREATE TYPE summa._opened AS (id bigint, signature text, version numeric, groups bigint, totals numeric[], read summa._read, refusal jsonb, lacking boolean);
COMMENT ON TYPE summa._opened IS 'Internal: an entry that holds for the caller''s snapshot, or why a fill has stored none';

CREATE FUNCTION summa._wanting(opened summa._opened, spans int8multirange) RETURNS summa._opened
LANGUAGE plpgsql IMMUTABLE CALLED ON NULL INPUT PARALLEL SAFE
AS $$
DECLARE
  read summa._read := opened.read;
BEGIN
  read.wanted := spans;
  opened.read := read;
  RETURN opened;
END
$$;
COMMENT ON FUNCTION summa._wanting(summa._opened, int8multirange) IS 'Internal: the same for a statement that needs some spans';

CREATE FUNCTION summa._at_most(groups bigint, most bigint) RETURNS boolean
LANGUAGE plpgsql STABLE STRICT PARALLEL SAFE
AS $$
BEGIN
  IF groups > most THEN
    RAISE too_many_rows USING MESSAGE = pg_catalog.format('its %s groups are too many to be worth keeping', groups);
  END IF;
  RETURN true;
END
$$;
COMMENT ON FUNCTION summa._at_most(bigint, bigint) IS 'Internal: ends a scan whose result would not be kept';

-- As the planner does, this scales the last count by the present size. A table that was never counted is taken as dense.
CREATE FUNCTION summa._estimated_rows(tables oid[]) RETURNS bigint
LANGUAGE sql STABLE STRICT PARALLEL SAFE
RETURN (SELECT coalesce(sum(pg_relation_size(oid) / current_setting('block_size')::bigint
                            * CASE WHEN reltuples > 0 AND relpages > 0 THEN reltuples / relpages ELSE 200 END), 0)
        FROM pg_class WHERE oid = ANY (tables));
COMMENT ON FUNCTION summa._estimated_rows(oid[]) IS 'Internal: about how many rows some tables have';

CREATE FUNCTION summa._most_groups(most bigint, rows numeric) RETURNS bigint
LANGUAGE sql IMMUTABLE CALLED ON NULL INPUT PARALLEL SAFE
RETURN least(most, greatest(1000, floor(rows / 2)));
COMMENT ON FUNCTION summa._most_groups(bigint, numeric) IS 'Internal: the most groups worth keeping of so many rows';

CREATE FUNCTION summa._signature_of(entry summa._entries) RETURNS text
LANGUAGE sql STABLE CALLED ON NULL INPUT PARALLEL SAFE
RETURN summa._digest(concat_ws('|', (entry).description, (entry).fill -> 'parameters', (entry).dependencies));
COMMENT ON FUNCTION summa._signature_of(summa._entries) IS 'Internal: what plans call an entry, whichever writes it has seen';

CREATE FUNCTION summa._entry_hash(signature text, arguments text[]) RETURNS bigint
LANGUAGE sql IMMUTABLE CALLED ON NULL INPUT PARALLEL SAFE
RETURN hashtextextended(signature, hash_array_extended(arguments, 0));
COMMENT ON FUNCTION summa._entry_hash(text, text[]) IS 'Internal: the key by which a plan finds an entry';

-- Everything of an entry that is known before its scan.
CREATE FUNCTION summa._new_entry(fill jsonb, arguments text[]) RETURNS summa._entries
LANGUAGE plpgsql STABLE STRICT PARALLEL RESTRICTED SET search_path = pg_catalog, pg_temp
AS $$
DECLARE
  maintenance CONSTANT jsonb := coalesce(nullif(fill -> 'maintenance', 'null'), '{}');
  entry summa._entries := jsonb_populate_record(NULL::summa._entries, fill - '{scans,maintenance}'::text[] || (fill #> '{description,shape}'));
BEGIN
  entry := jsonb_populate_record(entry, maintenance || jsonb_build_object('followed', maintenance -> 'relation', 'watched', maintenance -> 'columns'));
  SELECT string_agg(CASE c ->> 'role' WHEN 'KEY' THEN 'k' WHEN 'COUNT' THEN 'c' WHEN 'STATE' THEN 's' ELSE 'f' END, '' ORDER BY place),
         array_agg(c ->> 'signature' ORDER BY place), array_agg(DISTINCT c ->> 'fold')
  INTO entry.roles, entry.states, entry.folds FROM jsonb_array_elements(entry.description -> 'columns') WITH ORDINALITY listed(c, place);
  entry.owner := summa._me();
  entry.wide := entry.description -> 'wide' <> 'null';
  entry.buckets := nullif(entry.description #> '{wide,buckets}', 'null');
  entry.joined := nullif(entry.joined, '{}');
  entry.add_to_page := nullif(entry.add_to_page, '');
  entry.fill := CASE WHEN fill -> 'parameters' <> '[]' THEN fill END;
  entry.arguments := summa._picked(arguments, fill);
  entry.signature := summa._signature_of(entry);
  entry.hash := summa._entry_hash(entry.signature, entry.arguments);
  entry.shape := summa._shape(fill #> '{description,shape}');
  entry.anchor := summa._anchor(entry.source[1], entry.filter[1]);
  entry.most := fill -> 'limit';
  entry.partitioned := entry.partitioned IS TRUE;
  entry.add_many := nullif(entry.add_many, entry.add_few);
  entry.revision := 0;
  RETURN entry;
END
$$;
COMMENT ON FUNCTION summa._new_entry(jsonb, text[]) IS 'Internal: the entry that a fill describes';

-- Being STABLE, it reads the version and the rows under the caller's snapshot. That does not show the new entry, so the
-- caller gets its pages too. A transaction that may not write gets only those.
CREATE FUNCTION summa._fill(fill jsonb, arguments text[], spans int8multirange) RETURNS summa._opened
LANGUAGE plpgsql STABLE CALLED ON NULL INPUT PARALLEL UNSAFE SET search_path = pg_catalog, pg_temp
AS $$
DECLARE
  entry summa._entries := summa._new_entry(fill, arguments);
  estimate CONSTANT bigint := summa._estimated_rows(entry.tables);
  most CONSTANT bigint := summa._most_groups(entry.most, estimate);
  read CONSTANT summa._read := summa._read_of(NULL, NULL, NULL, multirange(range_merge(summa._with_margin(spans, entry.buckets))));
  gathered summa._gathered;
  summary summa._summary;
  opened summa._opened;
  reason text;
BEGIN
  BEGIN
    BEGIN
      gathered := summa._gather(fill -> 'scans' ->> 0, (entry.dependencies).path, arguments, read, entry.widths, most, NULL, NULL);
    EXCEPTION WHEN numeric_value_out_of_range THEN
      gathered := summa._gather(fill -> 'scans' ->> -1, (entry.dependencies).path, arguments, read, entry.widths, most, NULL, NULL);
    END;
  EXCEPTION WHEN too_many_rows THEN
    reason := SQLERRM;
  WHEN transaction_rollback OR lock_not_available THEN
    RAISE;
  WHEN OTHERS OR assert_failure THEN
    -- The query as written may avoid this error, or else it raises its own.
    opened.refusal := jsonb_build_object('reason', 'the scan for its states failed: ' || SQLERRM, 'passing', true);
    PERFORM summa._note_admission(entry.shape, opened.refusal ->> 'reason');
    RETURN opened;
  END;

  IF reason IS NULL THEN
    summary := summa._summarize(NULL, entry.roles, gathered.widths, NULL, gathered.pages);
    entry.widths := gathered.widths;
    entry.covered := read.usable;
    entry.groups := summary.groups;
    entry.paginated := summary.groups;
    entry.totals := summary.totals;
    entry.sizes := summary.sizes;
    entry.version := summa._version(entry.tables);
    -- Without a filter or a join, the scan has counted the rows of the table.
    entry.rows := CASE WHEN entry.filter = '{}' AND cardinality(entry.source) = 1 THEN summary.totals[strpos(entry.roles, 'c')] ELSE estimate END;
    entry := summa._measured(entry);
    IF entry.followed IS NOT NULL AND summa._holds(entry.dependencies) THEN
      entry.progress := summa._progress(entry.followed, entry.dependencies);
      entry.seen := entry.progress ->> 'deltas';
    ELSIF entry.joined IS NOT NULL AND summa._holds(entry.dependencies) THEN
      entry.progress := '{}';
      entry.joined := ARRAY(SELECT ROW(relation, watched, place, place ->> 'deltas')::summa._following FROM unnest(entry.joined), summa._position(relation) place);
    END IF;
    reason := summa._objection(entry);
  END IF;
  IF reason IS NOT NULL THEN
    PERFORM summa._note_admission(entry.shape, reason);
    opened.refusal := jsonb_build_object('reason', reason, 'passing', false);
    RETURN opened;
  END IF;
  opened := ROW(CASE WHEN summa._may_write() AND entry.version IS NOT NULL THEN summa._store(entry, gathered.pages) ELSE 0 END,
                entry.signature, entry.version, entry.groups, entry.totals,
                summa._read_of(NULL, entry.widths, coalesce(gathered.pages, '{}'), entry.covered), NULL, false);
  RETURN summa._wanting(opened, spans);
END
$$;
COMMENT ON FUNCTION summa._fill(jsonb, text[], int8multirange) IS 'Internal: scans a source and stores an entry, or says why not';

-- A fold need not look at the size of the cache until the pages have used up their room.
CREATE FUNCTION summa._measured(entry summa._entries) RETURNS summa._entries
LANGUAGE plpgsql STABLE CALLED ON NULL INPUT PARALLEL SAFE SET search_path = pg_catalog, pg_temp
AS $$
BEGIN
  entry.room := (SELECT sum(size) * 17 / 16 + 512 FROM unnest(entry.sizes) size);
  entry.bytes := entry.room + pg_column_size(entry.description) + coalesce(pg_column_size(entry.fill), 0)
                 + octet_length(concat(entry.head, entry.add_to_page, entry.add_few, entry.add_many, entry.change, entry.repaginate, entry.delta_rule));
  RETURN entry;
END
$$;
COMMENT ON FUNCTION summa._measured(summa._entries) IS 'Internal: an entry with the bytes that it takes';

CREATE FUNCTION summa._objection(entry summa._entries) RETURNS text
LANGUAGE plpgsql STABLE CALLED ON NULL INPUT PARALLEL RESTRICTED SET search_path = pg_catalog, pg_temp
AS $$
BEGIN
  RETURN CASE
    WHEN entry.groups > summa._most_groups(entry.most, entry.rows) THEN format('its %s groups are too many to be worth keeping', entry.groups)
    WHEN entry.bytes > summa._cache_size()
      THEN format('its %s exceed the cache''s size of %s', pg_size_pretty(entry.bytes), pg_size_pretty(summa._cache_size())) END;
END
$$;
COMMENT ON FUNCTION summa._objection(summa._entries) IS 'Internal: why an entry is too large to keep, if it is';

CREATE FUNCTION summa._store(entry summa._entries, pages summa._page[]) RETURNS bigint
LANGUAGE plpgsql VOLATILE CALLED ON NULL INPUT PARALLEL UNSAFE SET search_path = pg_catalog, pg_temp
SET lock_timeout = '20ms'
AS $$
BEGIN
  entry.id := summa._next_id();
  entry.created := clock_timestamp();
  INSERT INTO summa._entries SELECT entry.*;
  PERFORM summa._add_pages(entry.id, pages), summa._watch(entry.followed, entry.watched);
  PERFORM summa._watch(relation, watched) FROM unnest(entry.joined);
  PERFORM summa._make_room(entry), summa._sweep();
  PERFORM summa._compact(unnest(entry.tables));
  IF (SELECT refusal IS NOT NULL FROM summa._admissions WHERE shape = entry.shape ORDER BY id DESC LIMIT 1) THEN
    PERFORM summa._note_admission(entry.shape, NULL);
  END IF;
  RETURN entry.id;
EXCEPTION WHEN lock_not_available THEN
  RETURN 0;
END
$$;
COMMENT ON FUNCTION summa._store(summa._entries, summa._page[]) IS 'Internal: stores a new entry, and gives its number, or 0';
-- Reading deltas. A single delta may hold a value that its own transaction overwrote, which nobody else could ever see.
-- So a role gets only the net change between a position at which it has been and the present one. A seal proves that it
-- has been there.

-- As a SQL function this could not be inlined, and would be planned anew in every transaction.
CREATE FUNCTION summa._sealed(place jsonb) RETURNS jsonb
LANGUAGE plpgsql STABLE CALLED ON NULL INPUT PARALLEL SAFE
AS $$
BEGIN
  RETURN place || jsonb_build_object('seal', summa._signature(
    jsonb_build_array(place -> 'relation', place -> 'stamp', place -> 'version', place -> 'deltas', place -> 'below')::text));
END
$$;
COMMENT ON FUNCTION summa._sealed(jsonb) IS 'Internal: a position with its seal; only the extension''s owner can run it';

-- "version" counts the statements that deltas can describe, and "below" those that named a partition.
CREATE FUNCTION summa._position(root oid) RETURNS jsonb
LANGUAGE plpgsql STABLE STRICT PARALLEL RESTRICTED SECURITY DEFINER SET search_path = pg_catalog, pg_temp
SET plan_cache_mode = force_generic_plan SET enable_seqscan = off SET enable_bitmapscan = off SET jit = off
AS $$
DECLARE
  above oid[] := ARRAY[root];
  below oid[];
  versions jsonb;
  version numeric;
  deltas text;
BEGIN
  IF EXISTS (SELECT FROM pg_inherits WHERE inhparent = root) OR EXISTS (SELECT FROM pg_inherits WHERE inhrelid = root) THEN
    below := array_remove(ARRAY(SELECT summa._descendants(root)), root);
    above := ARRAY(SELECT member FROM summa._family(root) member WHERE member <> ALL (below));
  END IF;
  version := summa._version(above);
  IF version IS NULL THEN
    RETURN NULL;
  ELSIF below <> '{}' THEN
    versions := (SELECT jsonb_object_agg(member, (SELECT coalesce(sum(weight), 0) FROM summa._log_rows(member))) FROM unnest(below) member);
  END IF;
  SELECT coalesce(range_agg(int8range(lower(ids), lower(ids) + 1)), '{}') INTO deltas FROM summa._all_deltas WHERE relation = root;
  RETURN summa._sealed(jsonb_build_object(
    'relation', root, 'stamp', summa._stamp(ROW(above, '{}', '{}', '{}', NULL, NULL, NULL), false), 'version', version,
    'deltas', deltas, 'below', versions));
END
$$;
COMMENT ON FUNCTION summa._position(oid) IS 'Internal: which of a table''s writes and deltas the caller''s snapshot sees';

CREATE FUNCTION summa._net(cells text[]) RETURNS text[]
LANGUAGE plpgsql STABLE STRICT PARALLEL RESTRICTED SET search_path = pg_catalog, pg_temp SET array_nulls = on SET jit = off
AS $$
DECLARE
  query text;
BEGIN
  SELECT format('SELECT ARRAY[coalesce(array_agg(sign(net)::integer), ''{}'')::text%s] '
                'FROM (SELECT sum(sign) AS net%2$s FROM (SELECT unnest($1[1]::integer[]) AS sign%3$s) signed GROUP BY ()%2$s) net, '
                'generate_series(1, abs(net))',
                string_agg(format(', coalesce(array_agg(c%s), ''{}'')::text', i), ''), string_agg(', c' || i, ''),
                string_agg(format(', unnest($1[%1$s]::text[]) AS c%1$s', i), ''))
  INTO query FROM generate_series(2, cardinality(cells)) i;
  EXECUTE query INTO cells USING cells;
  RETURN cells;
END
$$;
COMMENT ON FUNCTION summa._net(text[]) IS 'Internal: some changes, less the rows that were both added and removed';

-- A statement that named a partition may have overwritten rows that came through its parent.
CREATE FUNCTION summa._may_follow(reader oid, key text, since jsonb, present jsonb, wanted smallint[]) RETURNS boolean
LANGUAGE plpgsql STABLE CALLED ON NULL INPUT PARALLEL RESTRICTED
AS $$
DECLARE
  target CONSTANT oid := since ->> 'relation';
BEGIN
  RETURN (key = summa._signature('role ' || reader)
    AND since ->> 'seal' = summa._sealed(since) ->> 'seal' AND since ->> 'stamp' = present ->> 'stamp'
    AND summa._may_read(reader, target, wanted) AND NOT (SELECT relrowsecurity FROM pg_class WHERE oid = target)
    AND (present -> 'version' = since -> 'version' OR NOT EXISTS (
      SELECT FROM jsonb_each(nullif(present -> 'below', 'null')) b WHERE b.value <> coalesce(since -> 'below' -> b.key, '0')))) IS TRUE;
END
$$;
COMMENT ON FUNCTION summa._may_follow(oid, text, jsonb, jsonb, smallint[]) IS
  'Internal: whether a role may learn the changes between two positions; only the extension''s owner can run it';

CREATE FUNCTION summa._touched_since(reader oid, key text, since jsonb, number smallint) RETURNS int8multirange
LANGUAGE plpgsql STABLE STRICT PARALLEL RESTRICTED SECURITY DEFINER SET search_path = pg_catalog, pg_temp
SET plan_cache_mode = force_generic_plan SET enable_seqscan = off SET enable_bitmapscan = off SET jit = off
AS $$
DECLARE
  target CONSTANT oid := since ->> 'relation';
  seen CONSTANT int8multirange := since ->> 'deltas';
  present CONSTANT jsonb := summa._position(target);
  type CONSTANT oid := (SELECT atttypid FROM pg_attribute WHERE attrelid = target AND attnum = number);
BEGIN
  IF NOT summa._may_follow(reader, key, since, present, ARRAY[number]) THEN
    RETURN NULL;
  END IF;
  RETURN (
    SELECT summa._union(array_agg(spans))
    FROM (SELECT weight, summa._coarsened(summa._footprint_of(d, number, type)) AS spans FROM summa._all_deltas d
          WHERE relation = target AND NOT ids && seen AND reader = ANY (readers) OFFSET 0) fresh
    WHERE spans IS NOT NULL HAVING sum(weight) = (present -> 'version')::numeric - (since -> 'version')::numeric);
END
$$;
COMMENT ON FUNCTION summa._touched_since(oid, text, jsonb, smallint) IS 'Internal: the spans along a time column in which rows have changed, if all are known';

-- The arrays are joined as bytes, since counting characters would take most of the time.
CREATE FUNCTION summa._unseen_cells(target oid, seen int8multirange, reader oid, wanted smallint[], most numeric, missing numeric) RETURNS text[]
LANGUAGE plpgsql STABLE STRICT PARALLEL RESTRICTED
AS $$
BEGIN
  RETURN (
    SELECT array_agg(joined ORDER BY number) FROM (
      SELECT number, concat('{', convert_from(string_agg(btrim(convert_to(cell, 'SQL_ASCII'), '{}'), ',' ORDER BY lower(ids), fresh.key), 'SQL_ASCII'), '}') AS joined,
             coalesce(sum(weight), 0) AS covered
      FROM (SELECT DISTINCT unnest(0::smallint || wanted)) w(number)
        LEFT JOIN (SELECT d.ids, d.key, d.weight, c.* FROM summa._all_deltas d, unnest(0::smallint || d.columns, d.cells) c(number, cell)
                   WHERE relation = target AND NOT ids && seen AND reader = ANY (readers) AND footprint IS NULL
                     AND (SELECT sum(bytes) FROM summa._all_deltas WHERE relation = target AND NOT ids && seen) <= most) fresh USING (number)
      GROUP BY number) columns
    HAVING bool_and(covered = missing));
END
$$;
COMMENT ON FUNCTION summa._unseen_cells(oid, int8multirange, oid, smallint[], numeric, numeric) IS
  'Internal: the cells of a role''s new deltas, if they cover the missing statements; only the extension''s owner can run it';

-- A role gets a column if it was a reader when the rows were written, and may read that column now.
CREATE FUNCTION summa._changes_since(reader oid, key text, since jsonb, wanted smallint[], most numeric,
  OUT cells text[], OUT removals boolean, OUT present jsonb)
LANGUAGE plpgsql STABLE STRICT PARALLEL RESTRICTED SECURITY DEFINER SET search_path = pg_catalog, pg_temp
SET plan_cache_mode = force_generic_plan SET enable_seqscan = off SET enable_bitmapscan = off SET jit = off
AS $$
DECLARE
  target CONSTANT oid := since ->> 'relation';
  seen CONSTANT int8multirange := since ->> 'deltas';
  missing numeric;
BEGIN
  present := summa._position(target);
  missing := (present -> 'version')::numeric - (since -> 'version')::numeric;
  IF NOT summa._may_follow(reader, key, since, present, wanted) THEN
    RETURN;
  END IF;
  cells := summa._unseen_cells(target, seen, reader, wanted, most, missing);
  removals := strpos(cells[1], '-') > 0;
  IF removals THEN
    cells := summa._net(cells);
  END IF;
END
$$;
COMMENT ON FUNCTION summa._changes_since(oid, text, jsonb, smallint[], numeric) IS
  'Internal: the net change of some columns, if deltas of at most so many bytes cover it';

-- "core" and each partition's mark change with whatever deltas cannot describe.
CREATE FUNCTION summa._progress(root oid, dependencies summa._dependencies) RETURNS jsonb
LANGUAGE plpgsql STABLE CALLED ON NULL INPUT PARALLEL RESTRICTED SET search_path = pg_catalog, pg_temp
AS $$
DECLARE
  below CONSTANT oid[] := array_remove(ARRAY(SELECT summa._descendants(root)), root);
  marks jsonb := '{}';
BEGIN
  dependencies.relations := ARRAY(SELECT member FROM summa._family(root) member WHERE member <> ALL (below)
                           UNION ALL SELECT typrelid FROM pg_type WHERE oid = ANY (dependencies.types) AND typrelid <> 0);
  IF below <> '{}' THEN
    -- The bounds of a default partition change with those of every other.
    SELECT coalesce(jsonb_object_agg(c.oid, summa._stamp(ROW(path, '{}', '{}', '{}', NULL, NULL, NULL), false) || '/' || summa._version(path)
             || CASE WHEN EXISTS (SELECT FROM pg_partitioned_table WHERE partdefid = ANY (path))
                     THEN summa._stamp(ROW(below, '{}', '{}', '{}', NULL, NULL, NULL)) ELSE '' END), '{}')
    INTO marks
    FROM pg_class c, LATERAL (SELECT ARRAY(SELECT member FROM summa._family(c.oid) member WHERE member = ANY (below))) up(path)
    WHERE c.oid = ANY (below) AND c.relkind <> 'p';
  END IF;
  RETURN summa._position(root) || jsonb_build_object('core', summa._stamp(dependencies, false), 'partitions', marks);
END
$$;
COMMENT ON FUNCTION summa._progress(oid, summa._dependencies) IS 'Internal: which changes to a table the caller''s snapshot sees';

-- Gives the signs and each column as the text of an array, or NULL if the deltas do not cover all that has happened.
CREATE FUNCTION summa._changes(watched smallint[], since jsonb, progress jsonb, OUT cells text[], OUT removals boolean)
LANGUAGE plpgsql STABLE CALLED ON NULL INPUT PARALLEL RESTRICTED SET search_path = pg_catalog, pg_temp
AS $$
BEGIN
  IF progress ->> 'core' = since ->> 'core' THEN
    SELECT c.cells, c.removals INTO cells, removals FROM summa._changes_since(summa._me(), (TABLE summa._role_key), since, watched, 'Infinity') c;
  END IF;
END
$$;
COMMENT ON FUNCTION summa._changes(smallint[], jsonb, jsonb) IS 'Internal: the rows that have changed since some progress was noted';

CREATE VIEW summa._deltas AS
SELECT e.id AS entry, e.followed AS relation, c.number, c.cell
FROM summa._entries e, summa._changes(e.watched, e.progress, summa._progress(e.followed, e.dependencies)) changes,
     unnest(0::smallint || e.watched, changes.cells) c(number, cell)
WHERE c.cell <> '{}';
COMMENT ON VIEW summa._deltas IS 'Internal: the changes that wait for each of the current role''s entries, column by column';

CREATE FUNCTION summa._watch(target oid, watched smallint[]) RETURNS void
LANGUAGE plpgsql VOLATILE STRICT PARALLEL UNSAFE SET search_path = pg_catalog, pg_temp
AS $$
BEGIN
  IF summa._is_maintained(target) THEN
    INSERT INTO summa._watches (relation, columns) VALUES (target, watched);
  END IF;
END
$$;
COMMENT ON FUNCTION summa._watch(oid, smallint[]) IS 'Internal: asks a table''s writers for deltas';
-- The changes that an entry has yet to take in, under the reader's snapshot.

CREATE TYPE summa._pending AS (cells text[], touched int8multirange, progress jsonb, joined summa._following[]);
COMMENT ON TYPE summa._pending IS
  'Internal: the changed rows of an entry''s source, or else the spans in which they lie; and where the entry stands with them';

-- Three bytes of a delta take about as long to fold as a row of the table does to scan and store.
CREATE FUNCTION summa._worth_folding(scanned numeric, counted numeric) RETURNS numeric
LANGUAGE sql IMMUTABLE CALLED ON NULL INPUT PARALLEL SAFE
RETURN greatest(500000, 3 * scanned, 3 * counted);
COMMENT ON FUNCTION summa._worth_folding(numeric, numeric) IS 'Internal: the most bytes of deltas that are cheaper than a scan of so many rows';

CREATE FUNCTION summa._pending_for(wanted bigint, arguments text[], present numeric) RETURNS summa._pending
LANGUAGE plpgsql STABLE STRICT PARALLEL UNSAFE SET search_path = pg_catalog, pg_temp
SET plan_cache_mode = force_generic_plan SET enable_seqscan = off SET enable_bitmapscan = off SET jit = off
AS $$
DECLARE
  entry record;
  changes record;
  touched int8multirange;
BEGIN
  SELECT version, progress, time_column, joined IS NOT NULL AS joins,
         summa._changes_since(owner, (TABLE summa._role_key), progress, watched, summa._worth_folding(rows, totals[strpos(roles, 'c')])) AS changes
  INTO entry FROM summa._entries WHERE id = wanted;
  IF entry.joins THEN
    RETURN summa._pending_of_join(wanted, arguments, present);
  END IF;
  changes := entry.changes;
  -- No delta describes a statement that has named a partition.
  IF ((changes.present -> 'version')::numeric - (entry.progress -> 'version')::numeric = present - entry.version) IS NOT TRUE THEN
    RETURN NULL;
  ELSIF changes.cells IS NULL THEN
    touched := summa._touched_since(summa._me(), (TABLE summa._role_key), entry.progress, entry.time_column);
    IF touched IS NULL THEN
      RETURN NULL;
    END IF;
  END IF;
  RETURN ROW(changes.cells, touched, entry.progress || changes.present, NULL)::summa._pending;
END
$$;
COMMENT ON FUNCTION summa._pending_for(bigint, text[], numeric) IS 'Internal: what an entry lacks, or NULL if that is not all known';

-- The delta rule. The class DeltaRule says what its terms are. Only those whose tables have all changed have any rows.
CREATE FUNCTION summa._pending_of_join(wanted bigint, arguments text[], present numeric) RETURNS summa._pending
LANGUAGE plpgsql STABLE STRICT PARALLEL UNSAFE SET search_path = pg_catalog, pg_temp
SET plan_cache_mode = force_generic_plan SET enable_seqscan = off SET enable_bitmapscan = off SET jit = off
AS $$
DECLARE
  entry record;
  one summa._following;
  changes record;
  cells text[] := '{}';
  changed jsonb := '[]';
  missing numeric := 0;
  pending summa._pending := ROW('{"{}"}'::text[], NULL, '{}'::jsonb, '{}'::summa._following[]);
BEGIN
  SELECT version, rows, joined, delta_rule, (dependencies).path INTO entry FROM summa._entries WHERE id = wanted;
  FOREACH one IN ARRAY entry.joined LOOP
    changes := summa._changes_since(summa._me(), (TABLE summa._role_key), one.progress, one.watched, summa._worth_folding(entry.rows / 4, 0));
    IF changes.cells IS NULL THEN
      RETURN NULL;
    ELSIF changes.cells[1] <> '{}' THEN
      changed := changed || to_jsonb(cardinality(pending.joined));
    END IF;
    cells := cells || changes.cells;
    missing := missing + (changes.present -> 'version')::numeric - (one.progress -> 'version')::numeric;
    one.progress := changes.present;
    one.seen := changes.present ->> 'deltas';
    pending.joined := pending.joined || one;
  END LOOP;
  IF missing <> present - entry.version THEN
    RETURN NULL;
  ELSIF changed <> '[]' THEN
    pending.cells := summa._joined_changes(
      (SELECT concat(entry.delta_rule ->> 'start', string_agg(term ->> 'query', ' UNION ALL '), entry.delta_rule ->> 'end')
       FROM jsonb_array_elements(entry.delta_rule -> 'terms') term WHERE term -> 'tables' <@ changed), entry.path, arguments, cells);
    IF strpos(pending.cells[1], '-') > 0 THEN
      pending.cells := summa._net(pending.cells);
    END IF;
  END IF;
  RETURN CASE WHEN pending.cells IS NOT NULL THEN pending END;
END
$$;
COMMENT ON FUNCTION summa._pending_of_join(bigint, text[], numeric) IS 'Internal: the same for the entry of a join';

CREATE FUNCTION summa._joined_changes(query text, path text, arguments text[], changes text[]) RETURNS text[]
LANGUAGE plpgsql STABLE CALLED ON NULL INPUT PARALLEL UNSAFE
SET search_path = pg_catalog, pg_temp SET jit = off SET standard_conforming_strings = on
SET enable_seqscan = on SET enable_bitmapscan = on SET plan_cache_mode = auto
AS $$
DECLARE
  unused CONSTANT text := CASE WHEN path IS NOT NULL THEN set_config('search_path', path, true) END;
BEGIN
  EXECUTE query INTO changes USING arguments, NULL, NULL, NULL, NULL, changes;
  RETURN changes;
EXCEPTION WHEN transaction_rollback OR lock_not_available THEN
  RAISE;
WHEN OTHERS OR assert_failure THEN
  -- A condition may fail for a pair of rows that were never there together.
  RETURN NULL;
END
$$;
COMMENT ON FUNCTION summa._joined_changes(text, text, text[], text[]) IS 'Internal: the rows that a join has gained and lost, or NULL';
-- Folding: merging a table's changed rows into the pages of an entry that they touch. The merge is made under the reader's
-- snapshot, and so it serves that reader whether or not it can be stored.

-- An entry that its changes cannot bring up to date is of no more use, unless Java can scan some of its partitions again.
CREATE FUNCTION summa._fold_or_discard(wanted bigint, arguments text[], present numeric, pending summa._pending, storing boolean, refreshes boolean)
RETURNS summa._opened
LANGUAGE plpgsql STABLE CALLED ON NULL INPUT PARALLEL UNSAFE SET search_path = pg_catalog, pg_temp
SET plan_cache_mode = force_generic_plan SET enable_seqscan = off SET enable_bitmapscan = off SET jit = off
AS $$
DECLARE
  entry record;
  gathered summa._gathered;
BEGIN
  IF pending.cells[1] = '{}' THEN
    RETURN summa._folded(wanted, present, pending, NULL, NULL, storing);
  END IF;
  SELECT head || CASE WHEN strpos(pending.cells[1], '-') > 0 THEN change WHEN length(pending.cells[1]) > 400 THEN coalesce(add_many, add_few)
                      WHEN widths = '{}' THEN add_to_page ELSE add_few END AS statement, (dependencies).path, widths, shape
  INTO entry FROM summa._entries WHERE id = wanted;
  IF pending.cells IS NOT NULL THEN
    gathered := summa._merge_changes(entry.statement, entry.path, arguments, summa._read_of(wanted, entry.widths, NULL), pending.cells, NULL);
  END IF;
  IF gathered.widths IS NOT NULL AND gathered.inexact IS NOT TRUE THEN
    RETURN summa._folded(wanted, present, pending, NULL, gathered.pages, storing);
  ELSIF storing AND NOT refreshes THEN
    PERFORM summa._discard(wanted), summa._note_admission(~entry.shape, NULL);
  END IF;
  RETURN NULL;
END
$$;
COMMENT ON FUNCTION summa._fold_or_discard(bigint, text[], numeric, summa._pending, boolean, boolean) IS
  'Internal: an entry with its pending changes, if those are all known and merge exactly';

CREATE FUNCTION summa._folded(wanted bigint, present numeric, pending summa._pending, reach int8multirange, pages summa._page[], storing boolean)
RETURNS summa._opened
LANGUAGE plpgsql STABLE CALLED ON NULL INPUT PARALLEL UNSAFE
AS $$
DECLARE
  entry record;
  summary summa._summary;
BEGIN
  SELECT signature, revision, roles, widths, groups, totals, sizes INTO entry FROM summa._entries WHERE id = wanted;
  summary := ROW(entry.groups, entry.totals, entry.sizes, 0);
  IF entry.widths = '{}' AND cardinality(pages) = 1 THEN
    summary := summa._summarize(NULL, entry.roles, entry.widths, NULL, pages);
  ELSIF cardinality(pages) > 0 THEN
    summary := summa._summarize(summary, entry.roles, entry.widths,
      summa._all_pages(summa._read_of(wanted, entry.widths, NULL), entry.roles, ARRAY(SELECT (unnest(pages)).cell)), pages);
  END IF;
  IF storing AND summa._may_write() THEN
    PERFORM summa._keep_fold(wanted, entry.revision, present, pending, reach, summary, pages);
  END IF;
  RETURN ROW(wanted, entry.signature, present, summary.groups, summary.totals, summa._read_of(wanted, entry.widths, pages, reach), NULL, false)::summa._opened;
END
$$;
COMMENT ON FUNCTION summa._folded(bigint, numeric, summa._pending, int8multirange, summa._page[], boolean) IS
  'Internal: an entry with some new pages, which it stores if it may';

CREATE FUNCTION summa._merge_changes(statement text, path text, arguments text[], read summa._read, changes text[], kept oid[]) RETURNS summa._gathered
LANGUAGE plpgsql STABLE CALLED ON NULL INPUT PARALLEL UNSAFE
AS $$
BEGIN
  RETURN CASE WHEN statement IS NOT NULL THEN summa._gather(statement, path, arguments, read, read.widths, NULL, changes, kept) END;
EXCEPTION WHEN transaction_rollback OR lock_not_available THEN
  RAISE;
WHEN OTHERS OR assert_failure THEN
  -- A changed row may be gone by now, so only a scan of the table can say whether the error is real.
  RETURN NULL;
END
$$;
COMMENT ON FUNCTION summa._merge_changes(text, text, text[], summa._read, text[], oid[]) IS 'Internal: the pages that some changes make, or NULL';

-- Another transaction may be storing the same changes, or may have done so since the caller's snapshot.
CREATE FUNCTION summa._keep_fold(
  wanted bigint, old_revision bigint, present numeric, pending summa._pending, reach int8multirange, summary summa._summary, pages summa._page[])
RETURNS boolean
LANGUAGE plpgsql VOLATILE CALLED ON NULL INPUT PARALLEL UNSAFE SET search_path = pg_catalog, pg_temp
SET plan_cache_mode = force_generic_plan SET enable_seqscan = off SET enable_bitmapscan = off SET jit = off
SET lock_timeout = '20ms'
AS $$
DECLARE
  entry record;
BEGIN
  UPDATE summa._entries
  SET (revision, version, progress, seen, joined, covered, groups, totals, sizes) =
      (revision + 1, present, coalesce(pending.progress, progress), coalesce((pending.progress ->> 'deltas')::int8multirange, seen),
       coalesce(pending.joined, joined), reach, summary.groups, summary.totals, summary.sizes)
  WHERE id = (SELECT id FROM summa._entries WHERE id = wanted AND revision = old_revision FOR UPDATE SKIP LOCKED)
  RETURNING shape, followed, watched, length(roles) AS width, repaginate IS NOT NULL AND summary.fullest > 1024 AND groups >= 2 * paginated AS crowded,
            (SELECT sum(size) FROM unnest(sizes) size) > room AS grown INTO entry;
  IF NOT FOUND THEN
    RETURN false;
  END IF;
  PERFORM summa._replace_pages(wanted, entry.width, pages), summa._watch(entry.followed, entry.watched), summa._release(entry.followed);
  -- It has outlasted a write, so earlier losses no longer count against its shape.
  DELETE FROM summa._admissions WHERE id = ANY (ARRAY(SELECT id FROM summa._admissions WHERE shape = ~entry.shape FOR UPDATE SKIP LOCKED));
  IF pending.joined IS NOT NULL THEN
    PERFORM summa._watch(relation, watched), summa._release(relation) FROM unnest(pending.joined);
  END IF;
  IF entry.crowded THEN
    PERFORM summa._repaginate(wanted);
  END IF;
  IF entry.grown OR entry.crowded THEN
    PERFORM summa._resize(wanted);
  END IF;
  RETURN true;
EXCEPTION WHEN serialization_failure OR lock_not_available THEN
  RETURN false;
END
$$;
COMMENT ON FUNCTION summa._keep_fold(bigint, bigint, numeric, summa._pending, int8multirange, summa._summary, summa._page[]) IS
  'Internal: stores the pages of a fold, if that takes no wait';

CREATE FUNCTION summa._repaginate(wanted bigint) RETURNS void
LANGUAGE plpgsql VOLATILE STRICT PARALLEL UNSAFE SET search_path = pg_catalog, pg_temp
AS $$
DECLARE
  old CONSTANT summa._entries := (SELECT e FROM summa._entries e WHERE id = wanted);
  gathered CONSTANT summa._gathered := summa._gather(old.repaginate, NULL, NULL, summa._read_of(wanted, old.widths, NULL), NULL, NULL, NULL, NULL);
  summary CONSTANT summa._summary := summa._summarize(NULL, old.roles, gathered.widths, NULL, gathered.pages);
BEGIN
  DELETE FROM summa._columns WHERE entry = wanted;
  PERFORM summa._add_pages(wanted, gathered.pages);
  UPDATE summa._entries SET (widths, totals, sizes, paginated) = (gathered.widths, summary.totals, summary.sizes, groups) WHERE id = wanted;
END
$$;
COMMENT ON FUNCTION summa._repaginate(bigint) IS 'Internal: cuts a locked entry that has outgrown its pages into new ones';

CREATE FUNCTION summa._resize(wanted bigint) RETURNS void
LANGUAGE plpgsql VOLATILE STRICT PARALLEL UNSAFE SET search_path = pg_catalog, pg_temp
AS $$
DECLARE
  entry summa._entries := (SELECT e FROM summa._entries e WHERE id = wanted);
BEGIN
  entry.rows := greatest(summa._estimated_rows(entry.tables), entry.totals[strpos(entry.roles, 'c')]);
  entry := summa._measured(entry);
  IF summa._objection(entry) IS NULL THEN
    UPDATE summa._entries SET (rows, room, bytes) = (entry.rows, entry.room, entry.bytes) WHERE id = wanted;
    PERFORM summa._make_room(entry);
  ELSE
    PERFORM summa._remove(ARRAY[wanted]);
  END IF;
END
$$;
COMMENT ON FUNCTION summa._resize(bigint) IS 'Internal: finds room for a locked entry that has grown, or removes it';
-- Opening a wide entry. Its plans merge the stored groups with the pending rows, and scan whatever buckets it lacks. So it
-- is right as it stands, and is brought up to date only when that has come to pay.

-- Entries of one dashboard fall due at different refreshes.
CREATE FUNCTION summa._is_due(id bigint, statements numeric, cells text[]) RETURNS boolean
LANGUAGE sql IMMUTABLE CALLED ON NULL INPUT PARALLEL SAFE
RETURN coalesce(octet_length(cells[1]) * CASE WHEN strpos(cells[1], '-') > 0 THEN 2 ELSE 0.5 END, 0) + 4 * statements > 1500 + (hashint8(id) & 2047);
COMMENT ON FUNCTION summa._is_due(bigint, numeric, text[]) IS 'Internal: whether some changes have cost their readers about as much as a fold would';

CREATE FUNCTION summa._open_wide(wanted text, picked text[], given text[], spans int8multirange, storing boolean, answering boolean, hasty boolean)
RETURNS summa._opened
LANGUAGE plpgsql STABLE CALLED ON NULL INPUT PARALLEL UNSAFE SET search_path = pg_catalog, pg_temp
SET plan_cache_mode = force_generic_plan SET enable_seqscan = off SET enable_bitmapscan = off SET jit = off
AS $$
DECLARE
  entry record;
  present numeric;
  needed int8multirange;
  pending summa._pending;
  removals boolean;
  due boolean;
  read summa._read;
  opened summa._opened;
BEGIN
  SELECT id, shape, tables, version, widths, groups, totals, buckets, covered, progress IS NOT NULL AS follows, partitioned AND fill IS NULL AS refreshes
  INTO entry FROM summa._entries
  WHERE hash = summa._entry_hash(wanted, picked) AND signature = wanted AND arguments = picked ORDER BY id DESC LIMIT 1;
  present := summa._version(entry.tables);
  IF (entry.version = present OR entry.follows AND present IS NOT NULL) IS NOT TRUE THEN
    RETURN NULL;
  END IF;
  needed := summa._buckets_for(spans, entry.buckets);
  read := summa._read_of(entry.id, entry.widths, NULL);
  read.wanted := spans;
  read.usable := entry.covered;
  storing := storing AND summa._may_write();

  IF entry.version <> present AND (answering OR present - entry.version > 200 OR NOT needed <@ entry.covered) THEN
    pending := summa._pending_for(entry.id, given, present);
    IF pending.progress IS NULL THEN
      PERFORM summa._discard(entry.id), summa._note_admission(~entry.shape, NULL) WHERE storing AND NOT entry.refreshes;
      RETURN NULL;
    END IF;
    read.changes := pending.cells;
    removals := strpos(pending.cells[1], '-') > 0;
    due := hasty OR pending.touched IS NOT NULL OR summa._is_due(entry.id, present - entry.version, pending.cells);
    IF entry.covered IS NULL AND (removals OR due AND storing) THEN
      RETURN summa._fold_or_discard(entry.id, given, present, pending, storing, entry.refreshes);
    ELSIF removals THEN
      pending.touched := summa._spans_of(pending.cells[1], pending.cells[(entry.buckets -> 'place')::integer], (entry.buckets ->> 'type')::regtype);
    END IF;
    read.usable := entry.covered - coalesce(summa._buckets_for(pending.touched, entry.buckets), '{}');
  END IF;

  IF storing AND entry.covered IS NOT NULL
     AND (due OR NOT needed <@ entry.covered OR removals AND summa._length(needed - read.usable) > 2 * (entry.buckets -> 'grain')::numeric)
  THEN
    read.wanted := CASE WHEN upper(needed) - 1 <@ entry.covered THEN needed ELSE summa._with_margin(needed, entry.buckets) END - read.usable;
    opened := summa._patch(read, given, present, pending);
    PERFORM summa._discard(entry.id), summa._note_admission(~entry.shape, NULL) WHERE opened.id IS NULL;
    RETURN CASE WHEN opened.id IS NOT NULL THEN summa._wanting(opened, spans) END;
  END IF;
  RETURN ROW(entry.id, wanted, present, entry.groups, entry.totals, read, NULL, NOT needed <@ read.usable)::summa._opened;
END
$$;
COMMENT ON FUNCTION summa._open_wide(text, text[], text[], int8multirange, boolean, boolean, boolean) IS
  'Internal: a wide entry with its pending rows; unless it is to answer, it only does the work that is overdue';

-- One statement drops the buckets that are no longer usable, adds the pending rows to the others, and scans those that are wanted.
CREATE FUNCTION summa._patch(read summa._read, arguments text[], present numeric, pending summa._pending) RETURNS summa._opened
LANGUAGE plpgsql STABLE CALLED ON NULL INPUT PARALLEL UNSAFE SET search_path = pg_catalog, pg_temp
SET plan_cache_mode = force_generic_plan SET enable_seqscan = off SET enable_bitmapscan = off SET jit = off
AS $$
DECLARE
  entry record;
  gathered summa._gathered;
BEGIN
  SELECT head || add_few AS statement, (dependencies).path, covered INTO entry FROM summa._entries WHERE id = read.entry;
  read.spoilt := CASE WHEN read.widths = '{}' THEN ARRAY[ROW(0, 0, 0)::summa._cell]
                      ELSE summa._cells_within(read, entry.covered - read.usable, NULL, NULL) END;
  IF entry.covered = read.usable AND read.widths <> '{}' THEN
    read.spoilt := '{}';
  END IF;
  gathered := summa._merge_changes(entry.statement, entry.path, arguments, read, pending.cells, NULL);
  IF gathered.widths IS NULL THEN
    RETURN NULL;
  END IF;
  RETURN summa._folded(read.entry, present, pending, read.usable + read.wanted, gathered.pages || ARRAY(
    SELECT ROW(cell, NULL)::summa._page FROM (SELECT unnest(read.spoilt) EXCEPT SELECT (unnest(gathered.pages)).cell) emptied(cell)), true);
END
$$;
COMMENT ON FUNCTION summa._patch(summa._read, text[], numeric, summa._pending) IS 'Internal: brings the buckets of an entry up to date, and adds some';
-- What Java must know of a table to keep an entry of it up to date, and the refresh of a partitioned one. Such an entry
-- has its groups by partition, so that one partition can be scanned again.

-- A partition key's columns depend on their own table, also where they are inside an expression. The constraints are kept
-- in the entry, and so must read the same in any session.
CREATE FUNCTION summa._table_facts(target oid, wanted smallint[]) RETURNS jsonb
LANGUAGE plpgsql STABLE STRICT PARALLEL RESTRICTED
SET search_path = pg_catalog, pg_temp SET DateStyle = ISO SET TimeZone = UTC SET IntervalStyle = iso_8601 SET extra_float_digits = 3 SET bytea_output = hex SET standard_conforming_strings = on
SET plan_cache_mode = force_generic_plan SET enable_seqscan = off SET enable_bitmapscan = off SET jit = off
AS $$
DECLARE
  relation CONSTANT pg_class := (SELECT c FROM pg_class c WHERE oid = target);
  partitions jsonb;
BEGIN
  IF relation.relkind = 'p' THEN
    wanted := wanted || ARRAY(
      SELECT own.attnum FROM summa._family(target) member
      JOIN pg_depend d ON (d.classid, d.objid, d.refobjid, d.deptype) = ('pg_class'::regclass, member, member, 'i')
      JOIN pg_attribute key ON (key.attrelid, key.attnum) = (member, d.objsubid)
      JOIN pg_attribute own ON (own.attrelid, own.attname) = (target, key.attname));
    SELECT jsonb_agg(jsonb_build_object(
      'oid', oid, 'name', oid::regclass::text, 'constraint', coalesce(pg_get_partition_constraintdef(oid), 'true'),
      'readable', has_table_privilege(oid, 'SELECT') AND has_schema_privilege(relnamespace, 'USAGE')))
    INTO partitions FROM pg_class WHERE oid = ANY (ARRAY(SELECT summa._descendants(target))) AND relkind <> 'p';
  END IF;
  RETURN jsonb_build_object(
    'oid', target, 'name', target::regclass::text, 'kind', relation.relkind, 'has_children', relation.relhassubclass,
    'maintained', summa._is_maintained(target) IS TRUE, 'wanted', summa._maintain_setting(), 'partitions', partitions,
    'tableoid', relation.relkind = 'p' AND has_column_privilege(target, 'tableoid', 'SELECT'),
    'columns', ARRAY(
      SELECT jsonb_build_object(
        'number', attnum, 'name', quote_ident(attname), 'fixed_scale', atttypmod >= 0,
        'type', format_type(atttypid, atttypmod), 'collate', concat(' COLLATE ' || nullif(attcollation, 0)::regcollation),
        'capturable', EXISTS (SELECT FROM summa._capturable c WHERE (c.attrelid, c.attnum) = (target, a.attnum))
                      AND has_column_privilege(target, attnum, 'SELECT'))
      FROM pg_attribute a WHERE attrelid = target AND attnum = ANY (wanted) ORDER BY attnum));
END
$$;
COMMENT ON FUNCTION summa._table_facts(oid, smallint[]) IS 'Internal: a table with some of its columns, and its partitions';

CREATE FUNCTION summa._describe_table(request jsonb) RETURNS jsonb
LANGUAGE plpgsql STABLE STRICT PARALLEL RESTRICTED SET search_path = pg_catalog, pg_temp
SET plan_cache_mode = force_generic_plan SET enable_seqscan = off SET enable_bitmapscan = off SET jit = off
AS $$
DECLARE
  target CONSTANT oid := to_regclass(request ->> 'name');
BEGIN
  RETURN summa._table_facts(target, ARRAY(
    SELECT attnum FROM pg_attribute WHERE attrelid = target AND request -> 'columns' ? quote_ident(attname)));
END
$$;
COMMENT ON FUNCTION summa._describe_table(jsonb) IS 'Internal: the same by their names';

CREATE FUNCTION summa._unchanged_partitions(since jsonb, progress jsonb) RETURNS oid[]
LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE
RETURN ARRAY(SELECT key::oid FROM jsonb_each_text(progress -> 'partitions') WHERE value = since -> 'partitions' ->> key);
COMMENT ON FUNCTION summa._unchanged_partitions(jsonb, jsonb) IS 'Internal: the partitions that only deltas have changed';

CREATE FUNCTION summa._followed_table(request jsonb) RETURNS jsonb
LANGUAGE sql STABLE STRICT PARALLEL RESTRICTED
RETURN (
  SELECT jsonb_build_object('table', summa._table_facts(followed, watched), 'unchanged', summa._unchanged_partitions(progress, present))
  FROM (SELECT followed, watched, progress, summa._progress(followed, dependencies) AS present
        FROM summa._entries WHERE id = (request -> 'id')::bigint OFFSET 0) entry
  WHERE (summa._changes(watched, progress, present)).cells IS NOT NULL AND summa._inspect_relation(followed) -> 'obstacles' = '[]');
COMMENT ON FUNCTION summa._followed_table(jsonb) IS 'Internal: the table of an entry, if deltas cover all that was written through it';

-- Being STABLE, it reads deltas, versions and partitions under one snapshot. That is a later one than Java has planned by.
CREATE FUNCTION summa._refresh(request jsonb) RETURNS jsonb
LANGUAGE plpgsql STABLE STRICT PARALLEL UNSAFE SET search_path = pg_catalog, pg_temp SET standard_conforming_strings = on
AS $$
DECLARE
  failure CONSTANT jsonb := '{"stored": false, "inexact": []}';
  refresh CONSTANT jsonb := request -> 'refresh';
  kept CONSTANT oid[] := summa._strings(refresh -> 'kept');
  planned CONSTANT oid[] := summa._strings(refresh -> 'partitions');
  entry summa._entries := (SELECT e FROM summa._entries e WHERE id = (refresh -> 'id')::bigint);
  facts CONSTANT jsonb := summa._inspect_relation(entry.followed);
  progress CONSTANT jsonb := summa._progress(entry.followed, entry.dependencies);
  changes CONSTANT text[] := (summa._changes(entry.watched, entry.progress, progress)).cells;
  partitions CONSTANT oid[] := ARRAY(SELECT jsonb_object_keys(progress -> 'partitions'));
  losers oid[];
  gathered summa._gathered;
BEGIN
  IF (changes IS NOT NULL AND facts -> 'obstacles' = '[]' AND partitions <@ planned AND planned <@ partitions
      AND kept <@ summa._unchanged_partitions(entry.progress, progress)) IS NOT TRUE
  THEN
    RETURN failure;
  ELSIF strpos(changes[1], '-') > 0 THEN
    EXECUTE refresh ->> 'head' || ' SELECT array_agg(DISTINCT tableoid) FROM removed' INTO losers USING NULL, NULL, NULL, NULL, NULL, changes, kept;
  END IF;
  gathered := summa._merge_changes(
    refresh ->> 'head' || CASE WHEN losers IS NULL THEN coalesce(entry.add_many, entry.add_few) ELSE entry.change END,
    (entry.dependencies).path, summa._strings(request -> 'arguments'), summa._read_of(entry.id, entry.widths, NULL, entry.covered), changes, kept);
  IF gathered.widths IS NULL OR gathered.inexact THEN
    RETURN jsonb_build_object('stored', false, 'inexact', losers);
  END IF;

  entry.tables := ARRAY(SELECT unnest(summa._strings(facts -> 'tables')::oid[]) ORDER BY 1);
  entry.dependencies := summa._restamped(entry.dependencies, entry.tables);
  entry.version := summa._version(entry.tables);
  entry.progress := progress;
  entry.head := refresh ->> 'next_head';
  RETURN jsonb_build_object('inexact', NULL, 'stored', (entry.dependencies).stamp IS NOT NULL AND summa._keep_refresh(entry, gathered.pages));
EXCEPTION WHEN data_exception OR integrity_constraint_violation THEN
  RETURN failure;
END
$$;
COMMENT ON FUNCTION summa._refresh(jsonb) IS 'Internal: brings an entry up to date from its changes, and from a scan of some partitions';

CREATE FUNCTION summa._restamped(dependencies summa._dependencies, tables oid[]) RETURNS summa._dependencies
LANGUAGE plpgsql STABLE CALLED ON NULL INPUT PARALLEL RESTRICTED SET search_path = pg_catalog, pg_temp
AS $$
BEGIN
  dependencies.relations := tables || ARRAY(SELECT typrelid FROM pg_type WHERE oid = ANY (dependencies.types) AND typrelid <> 0);
  dependencies.stamp := summa._stamp(dependencies);
  RETURN dependencies;
END
$$;
COMMENT ON FUNCTION summa._restamped(summa._dependencies, oid[]) IS 'Internal: the dependencies of an entry whose table has other partitions';

-- All the pages are new, and so is the entry. Its count of uses carries over.
CREATE FUNCTION summa._keep_refresh(entry summa._entries, pages summa._page[]) RETURNS boolean
LANGUAGE plpgsql VOLATILE CALLED ON NULL INPUT PARALLEL UNSAFE SET search_path = pg_catalog, pg_temp
AS $$
#variable_conflict use_variable
DECLARE
  old CONSTANT bigint := entry.id;
  summary CONSTANT summa._summary := summa._summarize(NULL, entry.roles, entry.widths, NULL, pages);
  new bigint;
BEGIN
  entry.signature := summa._signature_of(entry);
  entry.hash := summa._entry_hash(entry.signature, entry.arguments);
  entry.seen := entry.progress ->> 'deltas';
  entry.groups := summary.groups;
  entry.totals := summary.totals;
  entry.sizes := summary.sizes;
  entry.rows := greatest(summa._estimated_rows(entry.tables), summary.totals[strpos(entry.roles, 'c')]);
  entry := summa._measured(entry);
  IF summa._objection(entry) IS NOT NULL THEN
    RETURN false;
  END IF;
  new := summa._store(entry, pages);
  IF new = 0 THEN
    RETURN false;
  END IF;
  INSERT INTO summa._uses (entry, hits, latest) SELECT new, u.hits, u.latest FROM summa._uses u WHERE u.entry = old;
  PERFORM summa._discard(old);
  RETURN true;
END
$$;
COMMENT ON FUNCTION summa._keep_refresh(summa._entries, summa._page[]) IS 'Internal: stores a refreshed entry in place of the old one';
-- Removing entries and plans. What another transaction has locked, it is removing already, so that is skipped.

CREATE FUNCTION summa._remove(ids bigint[]) RETURNS void
LANGUAGE plpgsql VOLATILE STRICT PARALLEL UNSAFE SET search_path = pg_catalog, pg_temp
SET plan_cache_mode = force_generic_plan SET enable_seqscan = off SET enable_bitmapscan = off SET jit = off
AS $$
DECLARE
  mine CONSTANT bigint[] := ARRAY(SELECT id FROM summa._entries WHERE id = ANY (ids) FOR UPDATE SKIP LOCKED);
  relations oid[];
BEGIN
  WITH gone AS (DELETE FROM summa._entries WHERE id = ANY (mine) RETURNING followed, joined)
  SELECT array_agg(DISTINCT coalesce(followed, j.relation)) INTO relations FROM gone LEFT JOIN unnest(joined) j ON true;
  DELETE FROM summa._columns WHERE entry = ANY (mine);
  PERFORM summa._release(unnest(relations));
END
$$;
COMMENT ON FUNCTION summa._remove(bigint[]) IS 'Internal: removes some of the current role''s entries';

CREATE FUNCTION summa._discard(wanted bigint) RETURNS void
LANGUAGE plpgsql VOLATILE STRICT PARALLEL UNSAFE
SET lock_timeout = '20ms'
AS $$
BEGIN
  IF summa._may_write() THEN
    PERFORM summa._remove(ARRAY[wanted]);
  END IF;
EXCEPTION WHEN serialization_failure OR lock_not_available THEN
  -- Another transaction has changed it since this one's snapshot.
  NULL;
END
$$;
COMMENT ON FUNCTION summa._discard(bigint) IS 'Internal: removes an entry that cannot be brought up to date, where that is possible';

CREATE FUNCTION summa._remove_entry(request jsonb) RETURNS jsonb
LANGUAGE sql VOLATILE STRICT PARALLEL UNSAFE
RETURN to_jsonb(summa._discard((request -> 'id')::bigint) IS NULL);
COMMENT ON FUNCTION summa._remove_entry(jsonb) IS 'Internal: the same, for Java';

-- A wide entry does the work of one with the same keys and fewer states, and of one that is filtered on its keys.
CREATE FUNCTION summa._is_needless(old summa._entries, new summa._entries) RETURNS boolean
LANGUAGE sql STABLE CALLED ON NULL INPUT PARALLEL SAFE
RETURN (new).arguments = '{}' AND array_remove((old).states, NULL) <@ (new).states
  AND coalesce(((new).dependencies).settings = ((old).dependencies).settings, true) AND CASE
    WHEN (old).filter = (new).filter THEN (old).keys = (new).keys
    ELSE array_remove((new).filter, 'its buckets') <@ (old).filter AND ((old).buckets IS NULL OR (new).buckets IS NOT NULL)
      AND cardinality(array_remove((old).filter, 'its buckets')) > cardinality(array_remove((new).filter, 'its buckets'))
      AND (old).key_columns <@ (new).key_columns AND (old).filter_columns <@ ((new).filter_columns || (new).key_columns) END;
COMMENT ON FUNCTION summa._is_needless(summa._entries, summa._entries) IS 'Internal: whether a new wide entry of the same source replaces an old one';

-- An entry's usefulness is the rows that it saves for each byte, times its uses, fading by the hour.
CREATE FUNCTION summa._make_room(newcomer summa._entries) RETURNS void
LANGUAGE plpgsql VOLATILE CALLED ON NULL INPUT PARALLEL UNSAFE SET search_path = pg_catalog, pg_temp
SET plan_cache_mode = force_generic_plan SET enable_seqscan = off SET enable_bitmapscan = off SET jit = off
AS $$
DECLARE
  space CONSTANT bigint := summa._cache_size() - newcomer.bytes;
BEGIN
  PERFORM summa._remove(ARRAY(
    SELECT id FROM summa._entries e
    WHERE id <> newcomer.id AND (
      progress IS NULL AND tables = newcomer.tables AND version < newcomer.version
      OR newcomer.wide AND source = newcomer.source AND summa._is_needless(e, newcomer)
      OR signature = newcomer.signature AND arguments = newcomer.arguments AND version <= newcomer.version
      OR shape = newcomer.shape AND (dependencies).settings IS NOT DISTINCT FROM (newcomer.dependencies).settings
         AND array_remove(states, NULL) <@ newcomer.states
         AND CASE WHEN (dependencies).stamp <> (newcomer.dependencies).stamp THEN (dependencies).stamp <> summa._stamp(dependencies) END)));
  IF (SELECT sum(bytes) FROM summa._entries WHERE id <> newcomer.id) > space THEN
    PERFORM summa._remove(ARRAY(
      SELECT id FROM (
        SELECT id, sum(bytes) OVER (ORDER BY (progress IS NOT NULL OR version = summa._version(tables)) DESC,
                 (1 + coalesce(hits, 0)) * (1 + rows) / bytes
                   / (1 + abs(extract(epoch FROM clock_timestamp() - greatest(created, latest))) / 3600) DESC, id DESC) AS kept
        FROM summa._entries LEFT JOIN summa._use_counts() ON entry = id WHERE id <> newcomer.id) ranked
      WHERE kept > space));
  END IF;
EXCEPTION WHEN serialization_failure THEN
  -- Another transaction has made room since this one's snapshot.
  NULL;
END
$$;
COMMENT ON FUNCTION summa._make_room(summa._entries) IS 'Internal: removes stale entries, and then the least useful';

CREATE FUNCTION summa._fold_uses() RETURNS void
LANGUAGE plpgsql VOLATILE PARALLEL UNSAFE SECURITY DEFINER SET search_path = pg_catalog, pg_temp
AS $$
BEGIN
  WITH gone AS (
    DELETE FROM summa._all_uses WHERE ctid = ANY (ARRAY(SELECT ctid FROM summa._all_uses FOR UPDATE SKIP LOCKED))
    RETURNING *)
  INSERT INTO summa._all_uses
  SELECT owner, entry, sum(hits), max(latest) FROM gone
  WHERE (owner, entry) IN (SELECT owner, id FROM summa._all_entries) GROUP BY 1, 2;
EXCEPTION WHEN serialization_failure THEN
  NULL;
END
$$;
COMMENT ON FUNCTION summa._fold_uses() IS 'Internal: swaps the rows that count an entry''s uses for one';
-- Remembered plans, which let a known query be answered without a JVM. These functions set no search path, because the
-- caller's decides what a query means; they leave all else to functions that do.

CREATE FUNCTION summa._request(query text) RETURNS jsonb
LANGUAGE sql STABLE CALLED ON NULL INPUT PARALLEL SAFE
RETURN jsonb_build_object(
  'version', '0.2.0', 'query', summa._require('query', query), 'backslashes', current_setting('standard_conforming_strings') = 'off');
COMMENT ON FUNCTION summa._request(text) IS 'Internal: a query, as the planner takes it';

CREATE FUNCTION summa._plan_request(query text, parameters text[], prefetch boolean, synopses boolean) RETURNS jsonb
LANGUAGE sql STABLE CALLED ON NULL INPUT PARALLEL SAFE
RETURN summa._request(query) || jsonb_build_object(
  'parameters', CASE WHEN parameters IS NOT NULL THEN summa._flat(parameters) END, 'prefetch', prefetch, 'synopses', synopses);
COMMENT ON FUNCTION summa._plan_request(text, text[], boolean, boolean) IS 'Internal: the same with the values of its parameters, if it is given any';

CREATE FUNCTION summa._context() RETURNS text
LANGUAGE sql STABLE PARALLEL RESTRICTED
RETURN concat_ws('|',
  current_schemas(false), summa._settings(), current_setting('standard_conforming_strings'),
  current_setting('transform_null_equals'), current_setting('temp_file_limit') = '-1',
  nullif(current_setting('summa.cache_size', true), ''), nullif(current_setting('summa.max_cache_size', true), ''),
  nullif(current_setting('summa.eager', true), ''), nullif(current_setting('summa.cost_model', true), ''));
COMMENT ON FUNCTION summa._context() IS 'Internal: the settings that decide how a text is read and planned';

-- A name gains its schema when another object comes to hide it.
CREATE FUNCTION summa._names(named oid[], dependencies summa._dependencies) RETURNS text
LANGUAGE sql STABLE PARALLEL RESTRICTED
RETURN concat(named::regclass[], dependencies.types::regtype[]);
COMMENT ON FUNCTION summa._names(oid[], summa._dependencies) IS 'Internal: how the search path names what a query uses';

-- A template's plan comes back with the literals of the given text.
CREATE FUNCTION summa._stored_plans(wanted text, given text[], wanted_context text) RETURNS summa._plans[]
LANGUAGE plpgsql STABLE CALLED ON NULL INPUT PARALLEL RESTRICTED
SET search_path = pg_catalog, pg_temp
SET plan_cache_mode = force_generic_plan SET enable_seqscan = off SET enable_bitmapscan = off SET jit = off
AS $$
DECLARE
  key CONSTANT bigint := hashtextextended(wanted || wanted_context, 0);
  plan summa._plans;
  plans summa._plans[] := '{}';
BEGIN
  IF key IS NULL OR summa._cache_obstacle() IS NOT NULL THEN
    RETURN plans;
  END IF;
  FOR plan IN SELECT * FROM summa._plans WHERE hash = key AND query = wanted AND context = wanted_context ORDER BY id DESC LOOP
    CONTINUE WHEN (plan.literals IS NULL) <> (given IS NULL);
    IF given IS NOT NULL THEN
      CONTINUE WHEN EXISTS (SELECT FROM unnest(plan.literals, given) pair(fixed, own) WHERE fixed <> own);
      plan.literals := given;
    END IF;
    plans := plans || plan;
    EXIT WHEN plan.costs IS NULL;
  END LOOP;
  RETURN plans;
END
$$;
COMMENT ON FUNCTION summa._stored_plans(text, text[], text) IS 'Internal: the plans of a text, or of a skeleton with some literals, the newest first';

CREATE FUNCTION summa._cost(query text) RETURNS numeric
LANGUAGE plpgsql VOLATILE STRICT PARALLEL UNSAFE SET jit = off SET citus.enable_local_execution = off
AS $$
DECLARE
  line pg_catalog.text;
BEGIN
  EXECUTE pg_catalog.concat('EXPLAIN ', query) INTO line;
  RETURN pg_catalog.substring(line, '[.][.]([0-9.]+) rows=[0-9]+ width=[0-9]+[)]$');
EXCEPTION WHEN syntax_error_or_access_rule_violation OR data_exception OR integrity_constraint_violation THEN
  RETURN NULL;
END
$$;
COMMENT ON FUNCTION summa._cost(text) IS 'Internal: what PostgreSQL expects a query to cost, or NULL if it cannot plan it';

-- A text with parameters is an error without values, which Java raises.
CREATE FUNCTION summa._known_plan(query text, parameters text[]) RETURNS summa._plans
LANGUAGE plpgsql STABLE CALLED ON NULL INPUT PARALLEL UNSAFE
AS $$
DECLARE
  context CONSTANT pg_catalog.text := summa._context();
  plans summa._plans[] := summa._stored_plans(query, NULL, context);
  skeleton summa._skeleton;
  plan summa._plans;
  cost numeric;
BEGIN
  FOR pass IN 1 .. 2 LOOP
    FOREACH plan IN ARRAY plans LOOP
      CONTINUE WHEN parameters IS NULL AND plan.types OPERATOR(pg_catalog.<>) '{}' AND plan.literals IS NULL;
      CONTINUE WHEN (plan.names OPERATOR(pg_catalog.=) summa._names(plan.named, plan.dependencies)) IS NOT TRUE;
      IF plan.costs IS NOT NULL THEN
        cost := coalesce(cost, summa._cost(CASE WHEN plan.literals IS NOT NULL THEN query
                                                ELSE summa._completed(plan.written, summa._arguments_of(plan, parameters), query) END));
        CONTINUE WHEN (plan.costs OPERATOR(pg_catalog.@>) cost) IS NOT TRUE;
      END IF;
      IF summa._is_current(plan) THEN
        RETURN plan;
      END IF;
    END LOOP;
    EXIT WHEN pass OPERATOR(pg_catalog.=) 2;
    skeleton := summa._skeleton_of(query, parameters);
    plans := summa._stored_plans(skeleton.name, skeleton.literals, context);
  END LOOP;
  RETURN NULL;
END
$$;
COMMENT ON FUNCTION summa._known_plan(text, text[]) IS 'Internal: the plan of a text or of its template, if that still means the same and suits its cost';

CREATE FUNCTION summa._is_current(plan summa._plans) RETURNS boolean
LANGUAGE plpgsql STABLE CALLED ON NULL INPUT PARALLEL RESTRICTED
AS $$
DECLARE
  used pg_catalog.oid;
BEGIN
  FOREACH used IN ARRAY plan.called LOOP
    IF pg_catalog.has_function_privilege(used, 'EXECUTE') IS NOT TRUE THEN
      RETURN false;
    END IF;
  END LOOP;
  RETURN ((plan.dependencies).stamp OPERATOR(pg_catalog.=) summa._stamp(plan.dependencies)) IS TRUE;
END
$$;
COMMENT ON FUNCTION summa._is_current(summa._plans) IS 'Internal: whether the catalog is as it was when a plan was made';

CREATE FUNCTION summa._new_plan(query text, parameters text[], prefetch boolean) RETURNS summa._plans
LANGUAGE plpgsql VOLATILE CALLED ON NULL INPUT PARALLEL UNSAFE
AS $$
DECLARE
  skeleton CONSTANT summa._skeleton := summa._skeleton_of(query, parameters);
  plan summa._plans;
  tried record;
BEGIN
  PERFORM summa._open_epoch();
  plan := summa._template_plan(query, skeleton, prefetch);
  IF plan.text IS NULL THEN
    tried := summa._try('plan', query, parameters, prefetch);
    plan := summa._kept_plan(
      coalesce(tried.result, summa._as_written(query, parameters)), query, query, parameters);
    plan.reason := coalesce(plan.reason, tried.failure);
  END IF;
  PERFORM summa._note_literals(skeleton);
  RETURN plan;
END
$$;
COMMENT ON FUNCTION summa._new_plan(text, text[], boolean) IS 'Internal: has Java plan a query and fill its entries, and remembers the plan';

CREATE FUNCTION summa._hidden(plan summa._plans) RETURNS oid[]
LANGUAGE sql STABLE CALLED ON NULL INPUT PARALLEL RESTRICTED
RETURN ARRAY(
  SELECT oid FROM (SELECT oid, relnamespace FROM pg_class WHERE oid = ANY ((plan).named) AND NOT pg_table_is_visible(oid)
                   UNION ALL SELECT oid, typnamespace FROM pg_type WHERE oid = ANY (((plan).dependencies).types) AND NOT pg_type_is_visible(oid)
                   UNION ALL SELECT oid, pronamespace FROM pg_proc WHERE oid = ANY ((plan).called) AND NOT pg_function_is_visible(oid)) unseen(oid, schema)
  WHERE (SELECT nspname FROM pg_namespace WHERE oid = schema) = ANY (current_schemas(true)));
COMMENT ON FUNCTION summa._hidden(summa._plans) IS 'Internal: what a plan uses that is on the search path, behind something of the same name';

-- A plan's names are noted after its text was bound. If an object has come to hide another meanwhile, they would look
-- unchanged for ever.
CREATE FUNCTION summa._binds_alike(plan summa._plans, written text) RETURNS boolean
LANGUAGE plpgsql VOLATILE CALLED ON NULL INPUT PARALLEL UNSAFE
AS $$
DECLARE
  hidden CONSTANT pg_catalog.oid[] := summa._hidden(plan);
  again summa._plans;
BEGIN
  IF hidden OPERATOR(pg_catalog.=) '{}' THEN
    RETURN true;
  END IF;
  again := summa._read_plan(pg_catalog.jsonb_build_object('dependencies', pg_catalog.jsonb_extract_path(
    summa._bind(pg_catalog.jsonb_build_object('query', summa._body(written), 'written', written, 'well_formed', true)), 'bound', 'dependencies')), '', '');
  RETURN again.named OPERATOR(pg_catalog.<@) plan.named AND hidden OPERATOR(pg_catalog.<@) summa._hidden(again);
END
$$;
COMMENT ON FUNCTION summa._binds_alike(summa._plans, text) IS 'Internal: whether a text still uses what its new plan does';

CREATE FUNCTION summa._kept_plan(planned jsonb, name text, query text, parameters text[] DEFAULT NULL) RETURNS summa._plans
LANGUAGE plpgsql VOLATILE CALLED ON NULL INPUT PARALLEL UNSAFE
AS $$
DECLARE
  plan summa._plans := summa._read_plan(planned, name, summa._context());
  written pg_catalog.text;
  cost numeric;
BEGIN
  plan.names := summa._names(plan.named, plan.dependencies);
  IF pg_catalog.jsonb_extract_path(planned, 'lasting')::boolean AND (plan.dependencies).stamp IS NOT NULL AND summa._may_write() THEN
    written := CASE WHEN plan.literals IS NOT NULL THEN query ELSE summa._completed(plan.written, summa._arguments_of(plan, parameters), query) END;
    IF NOT summa._binds_alike(plan, written) THEN
      RETURN plan;
    ELSIF plan.costs IS NOT NULL THEN
      cost := summa._cost(written);
      plan.costs := pg_catalog.range_merge(plan.costs, pg_catalog.numrange(cost, cost, '[]'));
    END IF;
    PERFORM summa._remember(plan, cost);
  END IF;
  RETURN plan;
END
$$;
COMMENT ON FUNCTION summa._kept_plan(jsonb, text, text, text[]) IS 'Internal: a plan from Java, which is remembered under a name if it is worth that';

CREATE FUNCTION summa._read_plan(planned jsonb, query text, context text) RETURNS summa._plans
LANGUAGE sql STABLE CALLED ON NULL INPUT PARALLEL SAFE
RETURN jsonb_populate_record(NULL::summa._plans, planned || jsonb_build_object(
  'owner', summa._me(), 'hash', hashtextextended(query || context, 0), 'query', query, 'context', context,
  'named', coalesce(planned #> '{dependencies,named}', '[]'), 'called', coalesce(planned #> '{dependencies,called}', '[]')));
COMMENT ON FUNCTION summa._read_plan(jsonb, text, text) IS 'Internal: a plan from Java as a row';

-- A role keeps its latest 2,000 plans or so.
CREATE FUNCTION summa._remember(plan summa._plans, cost numeric) RETURNS void
LANGUAGE plpgsql VOLATILE CALLED ON NULL INPUT PARALLEL UNSAFE SET search_path = pg_catalog, pg_temp
SET plan_cache_mode = force_generic_plan SET enable_seqscan = off SET enable_bitmapscan = off SET jit = off
SET lock_timeout = '20ms'
AS $$
DECLARE
  oldest bigint := 0;
BEGIN
  plan.id := summa._next_id();
  IF plan.id % 61 = 0 THEN
    PERFORM summa._sweep();
    oldest := (SELECT id FROM summa._plans ORDER BY id DESC OFFSET 2000 LIMIT 1);
    DELETE FROM summa._plans WHERE id = ANY (ARRAY(SELECT id FROM summa._plans WHERE id < oldest FOR UPDATE SKIP LOCKED));
  END IF;
  DELETE FROM summa._plans WHERE id = ANY (ARRAY(SELECT id FROM summa._plans WHERE hash = plan.hash AND coalesce(costs @> cost, true)
      AND NOT EXISTS (SELECT FROM unnest(literals, plan.literals) pair(old, new) WHERE new IS NOT NULL AND old IS DISTINCT FROM new)
    FOR UPDATE SKIP LOCKED));
  INSERT INTO summa._plans SELECT plan.*;
EXCEPTION WHEN serialization_failure OR lock_not_available THEN
  -- Another transaction has planned this text since this one's snapshot.
  NULL;
END
$$;
COMMENT ON FUNCTION summa._remember(summa._plans, numeric) IS 'Internal: stores a plan in place of older ones for the same texts at the same cost';

-- Whole tables need only a look at their grants. For views and single columns, PostgreSQL checks the query itself.
CREATE FUNCTION summa._is_plainly_permitted(named oid[]) RETURNS boolean
LANGUAGE plpgsql STABLE STRICT PARALLEL SAFE
SET search_path = pg_catalog, pg_temp
SET plan_cache_mode = force_generic_plan SET enable_seqscan = off SET enable_bitmapscan = off SET jit = off
AS $$
BEGIN
  RETURN NOT EXISTS (
    SELECT FROM pg_class WHERE oid = ANY (named)
      AND (relkind = 'v' OR NOT has_table_privilege(oid, 'SELECT') OR NOT has_schema_privilege(relnamespace, 'USAGE')));
END
$$;
COMMENT ON FUNCTION summa._is_plainly_permitted(oid[]) IS 'Internal: whether the caller may read all of some tables';
-- Templates. Tools write a query's values into its text, so that no two refreshes send the same one. A text is cut into its
-- literals and the rest, its skeleton. Once two texts with one skeleton have been planned, Java makes parameters of the
-- literals that differed, and that plan serves every later text that agrees in the others. This file only compares text:
-- Java decides which of the pieces are true literals, and may vary.

CREATE TYPE summa._skeleton AS (name text, pieces text[], literals text[]);
COMMENT ON TYPE summa._skeleton IS 'Internal: a text as its literals and comments, the pieces between them, and a name for those pieces';

-- The name includes what decides a literal's type, also after a minus sign. A comment that opens another is unlike all that do not.
CREATE FUNCTION summa._skeleton_of(query text, parameters text[]) RETURNS summa._skeleton
LANGUAGE plpgsql STABLE CALLED ON NULL INPUT PARALLEL SAFE SET search_path = pg_catalog, pg_temp
AS $$
DECLARE
  pattern CONSTANT text := $re$'(?:[^']|'')*'|"[^"]*"|--[^\n\r]*|/\*[^*]*\*+(?:[^/*][^*]*\*+)*/|\m[0-9]+(?:\.[0-9]+)?\M$re$;
  skeleton summa._skeleton;
BEGIN
  IF cardinality(parameters) > 0 OR octet_length(query) > 20000 OR current_setting('standard_conforming_strings') = 'off' THEN
    RETURN NULL;
  END IF;
  SELECT array_agg(cut[1]), string_agg(CASE
           WHEN ascii(cut[1]) NOT BETWEEN 48 AND 57 THEN CASE WHEN starts_with(cut[1], '/') AND strpos(substr(cut[1], 3), '/*') > 0
                                                                THEN '*' ELSE left(cut[1], 1) END
           WHEN strpos(cut[1], '.') > 0 THEN '.'
           ELSE width_bucket(cut[1]::numeric, '{2147483648,2147483649,9223372036854775808,9223372036854775809}'::numeric[])::text END, '')
  INTO skeleton.literals, skeleton.name FROM regexp_matches(query COLLATE "C", pattern, 'g') cut;
  skeleton.pieces := regexp_split_to_array(query COLLATE "C", pattern);
  skeleton.name := skeleton.name || skeleton.pieces::text;
  RETURN skeleton;
END
$$;
COMMENT ON FUNCTION summa._skeleton_of(text, text[]) IS 'Internal: the skeleton of a text, which has no name if the text cannot have a template';

CREATE FUNCTION summa._values(plan summa._plans) RETURNS text[]
LANGUAGE plpgsql IMMUTABLE CALLED ON NULL INPUT PARALLEL SAFE SET search_path = pg_catalog, pg_temp
AS $$
BEGIN
  RETURN ARRAY(SELECT CASE WHEN starts_with(literal, '''') THEN replace(left(substr(literal, 2), -1), '''''', '''') ELSE literal END
               FROM (SELECT plan.literals[unnest] AS literal FROM unnest(plan.variables)) literals);
END
$$;
COMMENT ON FUNCTION summa._values(summa._plans) IS 'Internal: the values that a text gives the parameters of its template';

CREATE FUNCTION summa._arguments_of(plan summa._plans, parameters text[]) RETURNS text[]
LANGUAGE sql STABLE CALLED ON NULL INPUT PARALLEL RESTRICTED
RETURN coalesce(summa._arguments((plan).types, CASE WHEN (plan).variables IS NULL THEN parameters ELSE summa._values(plan) END), '{}');
COMMENT ON FUNCTION summa._arguments_of(summa._plans, text[]) IS 'Internal: the arguments of a plan for one call';

CREATE FUNCTION summa._earlier_literals(skeleton summa._skeleton) RETURNS jsonb
LANGUAGE plpgsql STABLE CALLED ON NULL INPUT PARALLEL RESTRICTED SET search_path = pg_catalog, pg_temp
AS $$
BEGIN
  IF skeleton.name IS NULL OR summa._cache_obstacle() IS NOT NULL THEN
    RETURN NULL;
  END IF;
  RETURN (SELECT jsonb_agg(literals) FROM (
    SELECT literals FROM summa._admissions WHERE shape = hashtextextended(skeleton.name, 0) AND literals <> skeleton.literals ORDER BY id DESC LIMIT 16) latest);
END
$$;
COMMENT ON FUNCTION summa._earlier_literals(summa._skeleton) IS 'Internal: the literals of the last other texts with a skeleton, if there are any';

CREATE FUNCTION summa._note_literals(skeleton summa._skeleton) RETURNS void
LANGUAGE plpgsql VOLATILE CALLED ON NULL INPUT PARALLEL UNSAFE SET search_path = pg_catalog, pg_temp
AS $$
BEGIN
  IF skeleton.name IS NOT NULL AND summa._cache_obstacle() IS NULL THEN
    PERFORM summa._note_admission(hashtextextended(skeleton.name, 0), NULL, skeleton.literals);
  END IF;
END
$$;
COMMENT ON FUNCTION summa._note_literals(summa._skeleton) IS 'Internal: notes a text that Java has planned';

CREATE FUNCTION summa._try_template(operation text, query text, skeleton summa._skeleton, prefetch boolean) RETURNS jsonb
LANGUAGE plpgsql VOLATILE CALLED ON NULL INPUT PARALLEL UNSAFE
AS $$
DECLARE
  earlier CONSTANT pg_catalog.jsonb := summa._earlier_literals(skeleton);
BEGIN
  IF earlier IS NULL OR pg_catalog.current_setting('transaction_read_only')::boolean THEN
    RETURN NULL;
  END IF;
  RETURN nullif(summa._invoke(operation, pg_catalog.jsonb_concat(summa._request(query), pg_catalog.jsonb_build_object(
    'pieces', skeleton.pieces, 'literals', skeleton.literals, 'earlier', earlier, 'prefetch', prefetch))), 'null');
EXCEPTION WHEN transaction_rollback OR lock_not_available THEN
  RAISE;
WHEN OTHERS OR assert_failure THEN
  -- A parameter cannot stand everywhere that a literal can. The text itself is planned next, and raises any error of its own.
  IF SQLSTATE OPERATOR(pg_catalog.=) 'XX000' THEN
    RAISE WARNING 'summa could not plan the template of a query' USING DETAIL = SQLERRM, HINT = 'Run summa.doctor().';
  END IF;
  RETURN NULL;
END
$$;
COMMENT ON FUNCTION summa._try_template(text, text, summa._skeleton, boolean) IS 'Internal: has Java work on the template of a text, if it has one';

-- A template's entry replaces those of its first texts, whose own plans would then hide the template's.
CREATE FUNCTION summa._forget_orphans() RETURNS void
LANGUAGE plpgsql VOLATILE PARALLEL UNSAFE SET search_path = pg_catalog, pg_temp
SET lock_timeout = '20ms'
AS $$
DECLARE
  stored CONSTANT text[] := ARRAY(SELECT signature FROM summa._entries);
BEGIN
  IF summa._may_write() THEN
    DELETE FROM summa._plans WHERE id = ANY (ARRAY(
      SELECT id FROM summa._plans WHERE types = '{}' AND NOT entries <@ stored FOR UPDATE SKIP LOCKED));
  END IF;
EXCEPTION WHEN serialization_failure OR lock_not_available THEN
  NULL;
END
$$;
COMMENT ON FUNCTION summa._forget_orphans() IS 'Internal: drops the plans without parameters whose entries are gone';

CREATE FUNCTION summa._template_plan(query text, skeleton summa._skeleton, prefetch boolean) RETURNS summa._plans
LANGUAGE plpgsql VOLATILE CALLED ON NULL INPUT PARALLEL UNSAFE
AS $$
DECLARE
  planned CONSTANT pg_catalog.jsonb := summa._try_template('template', query, skeleton, prefetch);
  plan summa._plans;
BEGIN
  IF planned IS NOT NULL THEN
    plan := summa._kept_plan(pg_catalog.jsonb_concat(pg_catalog.jsonb_extract_path(planned, 'plan'), planned), skeleton.name, query);
    plan.literals := skeleton.literals;
    PERFORM summa._forget_orphans();
  END IF;
  RETURN plan;
END
$$;
COMMENT ON FUNCTION summa._template_plan(text, summa._skeleton, boolean) IS 'Internal: a new plan for all texts like one, if there can be any';
-- Opening a plan: getting each of its entries as it must be for the caller's snapshot, and trying its checks and guards.
-- A plan names its entries by their signatures, which no write changes. None of this needs a JVM.

CREATE FUNCTION summa._open_entry(wanted text, picked text[], given text[], storing boolean) RETURNS summa._opened
LANGUAGE plpgsql STABLE STRICT PARALLEL UNSAFE SET search_path = pg_catalog, pg_temp
SET plan_cache_mode = force_generic_plan SET enable_seqscan = off SET enable_bitmapscan = off SET jit = off
AS $$
DECLARE
  entry record;
  present numeric;
BEGIN
  SELECT id, tables, version, widths, groups, totals, progress IS NOT NULL AS follows, partitioned AND fill IS NULL AS refreshes
  INTO entry FROM summa._entries
  WHERE hash = summa._entry_hash(wanted, picked) AND signature = wanted AND arguments = picked ORDER BY id DESC LIMIT 1;
  present := summa._version(entry.tables);
  IF entry.version = present THEN
    RETURN ROW(entry.id, wanted, present, entry.groups, entry.totals, summa._read_of(entry.id, entry.widths, NULL), NULL, false)::summa._opened;
  ELSIF entry.follows AND present IS NOT NULL THEN
    RETURN summa._fold_or_discard(entry.id, given, present, summa._pending_for(entry.id, given, present), storing, entry.refreshes);
  END IF;
  RETURN NULL;
END
$$;
COMMENT ON FUNCTION summa._open_entry(text, text[], text[], boolean) IS 'Internal: the entry of a signature, with any pending changes';

CREATE FUNCTION summa._whole_entry(wanted text, picked text[], OUT opened summa._opened, OUT tables oid[])
LANGUAGE plpgsql STABLE STRICT PARALLEL RESTRICTED SET search_path = pg_catalog, pg_temp
SET plan_cache_mode = force_generic_plan SET enable_seqscan = off SET enable_bitmapscan = off SET jit = off
AS $$
DECLARE
  entry record;
BEGIN
  SELECT e.id, e.tables, version, widths, groups, totals, roles, covered INTO entry FROM summa._entries e
  WHERE hash = summa._entry_hash(wanted, picked) AND signature = wanted AND arguments = picked ORDER BY id DESC LIMIT 1;
  IF FOUND THEN
    tables := entry.tables;
    opened := ROW(entry.id, wanted, entry.version, entry.groups, entry.totals,
                  summa._read_of(NULL, entry.widths, summa._all_pages(summa._read_of(entry.id, entry.widths, NULL), entry.roles, NULL), entry.covered), NULL, false);
  END IF;
END
$$;
COMMENT ON FUNCTION summa._whole_entry(text, text[]) IS 'Internal: the newest entry of a signature, with all its pages';

-- An entry that was stored during the calling statement is not in its snapshot. It was scanned later, and so saw at
-- least the same writes.
CREATE FUNCTION summa._latest_entry(wanted text, picked text[]) RETURNS record
LANGUAGE plpgsql VOLATILE STRICT PARALLEL UNSAFE
AS 'BEGIN RETURN summa._whole_entry(wanted, picked); END';
COMMENT ON FUNCTION summa._latest_entry(text, text[]) IS 'Internal: the same under the latest snapshot';

CREATE FUNCTION summa._failed_checks(checks jsonb, opened summa._opened[]) RETURNS integer[]
LANGUAGE plpgsql IMMUTABLE STRICT PARALLEL SAFE SET search_path = pg_catalog, pg_temp
AS $$
DECLARE
  failed integer[] := '{}';
  pair jsonb;
BEGIN
  FOR i IN 1 .. jsonb_array_length(checks) LOOP
    pair := checks -> i - 1;
    IF opened[(pair -> 'entry')::integer].totals[(pair -> 'column')::integer]
       <> coalesce(opened[(pair -> 'other_entry')::integer].totals[(pair -> 'other_column')::integer], 0)
    THEN
      failed := failed || i;
    END IF;
  END LOOP;
  RETURN failed;
END
$$;
COMMENT ON FUNCTION summa._failed_checks(jsonb, summa._opened[]) IS 'Internal: the numbers of the checks whose two totals differ';

CREATE TYPE summa._reading AS (entries bigint[], reads summa._read[], groups bigint[], mark text, refused boolean, lacking boolean);
COMMENT ON TYPE summa._reading IS 'Internal: what a statement needs to read its entries, a text that stands for them as they are, and whether they lack buckets';

CREATE FUNCTION summa._reading_of(opened summa._opened[]) RETURNS summa._reading
LANGUAGE plpgsql IMMUTABLE STRICT PARALLEL SAFE
AS $$
DECLARE
  reading summa._reading := ROW('{}', '{}', '{}', '', false, false);
  one summa._opened;
BEGIN
  FOREACH one IN ARRAY opened LOOP
    reading := ROW(pg_catalog.array_append(reading.entries, one.id), pg_catalog.array_append(reading.reads, one.read),
                   pg_catalog.array_append(reading.groups, one.groups), pg_catalog.format('%s %s@%s', reading.mark, one.id, one.version), false,
                   reading.lacking OR one.lacking IS TRUE);
  END LOOP;
  RETURN reading;
END
$$;
COMMENT ON FUNCTION summa._reading_of(summa._opened[]) IS 'Internal: the reading of some entries';

CREATE FUNCTION summa._objects(guard text, arguments text[], reading summa._reading) RETURNS boolean
LANGUAGE plpgsql STABLE CALLED ON NULL INPUT PARALLEL UNSAFE SET jit = off
AS $$
DECLARE
  answer boolean;
BEGIN
  EXECUTE pg_catalog.format('SELECT EXISTS (%s)', guard) INTO answer USING arguments, reading.reads, reading.groups;
  RETURN answer;
EXCEPTION WHEN data_exception OR insufficient_privilege THEN
  RETURN true;
END
$$;
COMMENT ON FUNCTION summa._objects(text, text[], summa._reading) IS 'Internal: whether a guard gives a row';

-- Java calls this after planning. The fills run only if the stored entries beside them can be had.
CREATE FUNCTION summa._prepare(request jsonb) RETURNS jsonb
LANGUAGE plpgsql STABLE STRICT PARALLEL UNSAFE
AS $$
DECLARE
  arguments CONSTANT pg_catalog.text[] := summa._strings(pg_catalog.jsonb_extract_path(request, 'arguments'));
  opened CONSTANT summa._opened[] := summa._open_wanted(request, arguments);
  reading CONSTANT summa._reading := summa._reading_of(opened);
  guards pg_catalog.text[] := '{}';
  checks integer[] := '{}';
  failed integer[] := '{}';
BEGIN
  IF pg_catalog.array_position(reading.entries, NULL) IS NULL THEN
    checks := summa._failed_checks(pg_catalog.jsonb_extract_path(request, 'checks'), opened);
    guards := CASE WHEN checks OPERATOR(pg_catalog.=) '{}' THEN summa._strings(pg_catalog.jsonb_extract_path(request, 'guards')) ELSE guards END;
  END IF;
  FOR i IN 1 .. pg_catalog.cardinality(guards) LOOP
    IF summa._objects(guards[i], arguments, reading) THEN
      failed := pg_catalog.array_append(failed, i);
    END IF;
  END LOOP;
  RETURN pg_catalog.jsonb_build_object('failed_checks', checks, 'failed_guards', failed, 'mark', reading.mark, 'entries', ARRAY(
    SELECT pg_catalog.jsonb_build_object('signature', (one).signature, 'refusal', (one).refusal) FROM (SELECT pg_catalog.unnest(opened)) each(one)));
END
$$;
COMMENT ON FUNCTION summa._prepare(jsonb) IS 'Internal: fills and folds the entries of a new plan, and says what does not hold of them';

CREATE FUNCTION summa._open_wanted(request jsonb, arguments text[]) RETURNS summa._opened[]
LANGUAGE plpgsql STABLE STRICT PARALLEL UNSAFE SET search_path = pg_catalog, pg_temp
AS $$
DECLARE
  wanted CONSTANT jsonb := request -> 'entries';
  storing CONSTANT boolean := NOT (request -> 'dry_run')::boolean;
  filling boolean := storing;
  spans int8multirange[] := '{}';
  opened summa._opened[] := array_fill(NULL::summa._opened, ARRAY[jsonb_array_length(wanted)]);
BEGIN
  FOR i IN 1 .. cardinality(opened) LOOP
    spans[i] := summa._range(wanted -> i - 1 ->> 'range', arguments);
    IF spans[i] IS NULL AND wanted -> i - 1 ->> 'range' <> '' THEN
      opened[i].refusal := '{"reason": "a bound of its range fails", "passing": true}';
      RETURN opened;
    END IF;
    CONTINUE WHEN wanted -> i - 1 ->> 'signature' IS NULL;
    opened[i] := CASE WHEN wanted -> i - 1 ->> 'range' IS NULL
      THEN summa._open_entry(wanted -> i - 1 ->> 'signature', summa._picked(arguments, wanted -> i - 1 -> 'fill'), arguments, storing)
      ELSE summa._open_wide(wanted -> i - 1 ->> 'signature', summa._picked(arguments, wanted -> i - 1 -> 'fill'), arguments, spans[i], storing, true, false) END;
    filling := filling AND opened[i].id IS NOT NULL;
  END LOOP;
  FOR i IN 1 .. cardinality(opened) LOOP
    CONTINUE WHEN wanted -> i - 1 ->> 'signature' IS NOT NULL OR NOT filling;
    opened[i] := summa._fill(wanted -> i - 1 -> 'fill', arguments, spans[i]);
  END LOOP;
  RETURN opened;
END
$$;
COMMENT ON FUNCTION summa._open_wanted(jsonb, text[]) IS 'Internal: the entries of a new plan';

-- Unless it is guarded, it only brings the entries up to date. If it is hasty, it folds what is not yet due.
-- The reading has no entries if the query must be planned again, or if a fill was refused, for which that is no remedy.
CREATE FUNCTION summa._open_plan(
  plan summa._plans, arguments text[], guarded boolean, prefetch boolean DEFAULT false, filling boolean DEFAULT true, hasty boolean DEFAULT false)
RETURNS summa._reading
LANGUAGE plpgsql STABLE CALLED ON NULL INPUT PARALLEL UNSAFE
AS $$
DECLARE
  opened summa._opened[] := '{}';
  one summa._opened;
  refill pg_catalog.jsonb;
  picked pg_catalog.text[];
  spans pg_catalog.int8multirange;
  reading summa._reading;
  guard pg_catalog.text;
BEGIN
  FOR i IN 1 .. pg_catalog.cardinality(plan.entries) LOOP
    refill := pg_catalog.jsonb_array_element(plan.refills, i OPERATOR(pg_catalog.-) 1);
    picked := CASE WHEN refill OPERATOR(pg_catalog.<>) 'null' THEN summa._picked(arguments, refill) ELSE '{}' END;
    IF plan.ranges[i] IS NULL THEN
      spans := NULL;
      one := summa._open_entry(plan.entries[i], picked, arguments, true);
    ELSE
      spans := summa._range(plan.ranges[i], arguments);
      reading.refused := spans IS NULL AND plan.ranges[i] OPERATOR(pg_catalog.<>) '';
      IF reading.refused THEN
        RETURN reading;
      END IF;
      one := summa._open_wide(plan.entries[i], picked, arguments, spans, true, guarded OR prefetch, hasty);
    END IF;
    IF one.id IS NULL THEN
      one := summa._open_missing(plan.entries[i], picked, CASE WHEN filling THEN refill END, arguments, spans, plan.id IS NULL, prefetch OR NOT plan.dispensable);
    END IF;
    IF one.id IS NULL THEN
      reading.refused := one.refusal IS NOT NULL;
      RETURN reading;
    END IF;
    opened := pg_catalog.array_append(opened, one);
  END LOOP;
  IF NOT guarded THEN
    reading.entries := '{}';
    RETURN reading;
  ELSIF plan.checks OPERATOR(pg_catalog.<>) '[]' AND summa._failed_checks(plan.checks, opened) OPERATOR(pg_catalog.<>) '{}' THEN
    RETURN NULL;
  END IF;

  reading := summa._reading_of(opened);
  IF plan.guards OPERATOR(pg_catalog.<>) '{}' AND (plan.verified OPERATOR(pg_catalog.=) reading.mark) IS NOT TRUE THEN
    FOREACH guard IN ARRAY plan.guards LOOP
      IF summa._objects(guard, arguments, reading) THEN
        RETURN NULL;
      END IF;
    END LOOP;
    IF plan.verified IS NOT NULL AND summa._may_write() THEN
      PERFORM summa._note_verified(plan.id, reading.mark);
    END IF;
  END IF;
  RETURN reading;
END
$$;
COMMENT ON FUNCTION summa._open_plan(summa._plans, text[], boolean, boolean, boolean, boolean) IS 'Internal: the reading by which a plan answers under the caller''s snapshot';

-- In a large table, the values of parameters get an entry when they come a second time.
CREATE FUNCTION summa._open_missing(signature text, picked text[], refill jsonb, arguments text[], spans int8multirange, just_planned boolean, urgent boolean)
RETURNS summa._opened
LANGUAGE plpgsql STABLE CALLED ON NULL INPUT PARALLEL UNSAFE SET search_path = pg_catalog, pg_temp
AS $$
DECLARE
  latest record;
  opened summa._opened;
BEGIN
  IF just_planned THEN
    latest := summa._latest_entry(signature, picked);
    IF (latest.opened).version = summa._version(latest.tables) THEN
      RETURN summa._wanting(latest.opened, spans);
    END IF;
  END IF;
  IF jsonb_typeof(refill) IS DISTINCT FROM 'object' THEN
    RETURN NULL;
  ELSIF NOT urgent AND summa._estimated_rows(summa._strings(refill -> 'tables')::oid[]) > 100000
    AND NOT EXISTS (SELECT FROM summa._admissions WHERE shape = summa._entry_hash(signature, picked))
  THEN
    PERFORM summa._note_admission(summa._entry_hash(signature, picked), NULL);
    opened.refusal := '{"reason": "these values are new", "passing": true}';
    RETURN opened;
  END IF;
  RETURN summa._fill(refill, arguments, spans);
END
$$;
COMMENT ON FUNCTION summa._open_missing(text, text[], jsonb, text[], int8multirange, boolean, boolean) IS
  'Internal: an entry that the snapshot lacks, if planning has just stored it or the plan can fill it for these arguments';

CREATE FUNCTION summa._note_verified(wanted bigint, mark text) RETURNS void
LANGUAGE plpgsql VOLATILE STRICT PARALLEL UNSAFE SET search_path = pg_catalog, pg_temp
SET plan_cache_mode = force_generic_plan SET enable_seqscan = off SET enable_bitmapscan = off SET jit = off
SET lock_timeout = '20ms'
AS $$
BEGIN
  UPDATE summa._plans SET verified = mark WHERE id = (SELECT id FROM summa._plans WHERE id = wanted FOR UPDATE SKIP LOCKED);
EXCEPTION WHEN serialization_failure OR lock_not_available THEN
  NULL;
END
$$;
COMMENT ON FUNCTION summa._note_verified(bigint, text) IS 'Internal: spares a plan its guards until one of its entries changes';

CREATE FUNCTION summa._count_use(entries bigint[], uses bigint DEFAULT 1) RETURNS void
LANGUAGE plpgsql VOLATILE STRICT PARALLEL UNSAFE SET search_path = pg_catalog, pg_temp
AS $$
BEGIN
  IF entries <> '{}' AND summa._may_write() THEN
    INSERT INTO summa._uses (entry, hits, latest) SELECT unnest(entries), uses, clock_timestamp();
    IF hashtext(clock_timestamp()::text) % 500 = 0 THEN
      PERFORM summa._fold_uses();
    END IF;
  END IF;
END
$$;
COMMENT ON FUNCTION summa._count_use(bigint[], bigint) IS 'Internal: notes that some entries have served a query';
-- What the rules need to tell whether they pay, and what their statements call.

CREATE FUNCTION summa._planner_settings(request jsonb) RETURNS jsonb
LANGUAGE plpgsql STABLE STRICT PARALLEL RESTRICTED SET search_path = pg_catalog, pg_temp
AS $$
DECLARE
  eager CONSTANT text := coalesce(nullif(current_setting('summa.eager', true), ''), 'off');
  model CONSTANT text := lower(coalesce(nullif(current_setting('summa.cost_model', true), ''), 'postgres'));
BEGIN
  IF eager !~* '^(on|off|true|false|yes|no|1|0)$' THEN
    RAISE invalid_parameter_value USING MESSAGE = 'parameter "summa.eager" requires a Boolean value';
  ELSIF model NOT IN ('postgres', 'paper') THEN
    RAISE invalid_parameter_value USING MESSAGE = format('invalid value for parameter "summa.cost_model": "%s"', model),
      HINT = 'Available values: postgres, paper.';
  END IF;
  RETURN jsonb_build_object(
    'eager', eager::boolean, 'cost_model', model, 'serializable', summa._checks_conflicts(),
    -- The caller may be summa.query, which turns JIT off for itself, and the plan is remembered for rewrite too.
    'jit', (SELECT 'on' IN (setting, reset_val) FROM pg_settings WHERE name = 'jit'),
    'spill_limited', current_setting('temp_file_limit') <> '-1',
    'hash_memory', (pg_size_bytes(current_setting('work_mem')) * current_setting('hash_mem_multiplier')::float8)::bigint,
    'processes', 1 + least(current_setting('max_parallel_workers_per_gather')::integer,
                           current_setting('max_parallel_workers')::integer));
END
$$;
COMMENT ON FUNCTION summa._planner_settings(jsonb) IS 'Internal: the settings that bear on which plan is best';

CREATE FUNCTION summa._estimate(request jsonb) RETURNS jsonb
LANGUAGE plpgsql VOLATILE STRICT PARALLEL UNSAFE SET jit = off SET citus.enable_local_execution = off
AS $$
DECLARE
  query pg_catalog.text;
  plan pg_catalog.jsonb;
  plans pg_catalog.jsonb[] := '{}';
  arguments CONSTANT pg_catalog.text[] := summa._strings(pg_catalog.jsonb_extract_path(request, 'arguments'));
  groups CONSTANT bigint[] := summa._strings(pg_catalog.jsonb_extract_path(request, 'groups'));
BEGIN
  FOREACH query IN ARRAY summa._strings(pg_catalog.jsonb_extract_path(request, 'queries')) LOOP
    EXECUTE pg_catalog.concat('EXPLAIN (FORMAT JSON) ', query) INTO plan USING arguments, NULL::summa._read[], groups;
    plans := pg_catalog.array_append(plans, pg_catalog.jsonb_extract_path(plan, '0', 'Plan'));
  END LOOP;
  RETURN pg_catalog.jsonb_build_object('error', NULL, 'plans', plans);
EXCEPTION WHEN syntax_error_or_access_rule_violation OR feature_not_supported OR data_exception OR program_limit_exceeded THEN
  RETURN pg_catalog.jsonb_build_object('error', SQLERRM, 'plans', NULL);
END
$$;
COMMENT ON FUNCTION summa._estimate(jsonb) IS 'Internal: the plans of some queries';

CREATE FUNCTION summa._log_sum_exp(a numeric, b numeric) RETURNS numeric
LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE
RETURN greatest(a, b) + CASE WHEN abs(a - b) < 700 THEN round(ln(1 + exp(-round(abs(a - b), 40))), 40) ELSE 0 END;
COMMENT ON FUNCTION summa._log_sum_exp(numeric, numeric) IS 'Internal: ln(exp(a) + exp(b)), without overflow';

CREATE AGGREGATE summa._log_sum_exp(numeric) (
  SFUNC = summa._log_sum_exp, STYPE = numeric, COMBINEFUNC = summa._log_sum_exp, PARALLEL = SAFE);
COMMENT ON AGGREGATE summa._log_sum_exp(numeric) IS 'Internal: merges logarithms of sums of exponentials';

CREATE FUNCTION summa._table_sizes(request jsonb) RETURNS jsonb
LANGUAGE plpgsql STABLE STRICT PARALLEL RESTRICTED SET search_path = pg_catalog, pg_temp
AS $$
BEGIN
  RETURN to_jsonb(ARRAY(
    SELECT (SELECT jsonb_build_object('rows', summa._estimated_rows(coalesce(array_agg(oid), '{}')),
                                      'plain', bool_and(relkind IN ('r', 'p', 'm')) IS TRUE AND summa._placement(array_agg(oid)) IS NULL,
                                      'pages', coalesce(sum(pg_relation_size(oid)), 0) / current_setting('block_size')::bigint)
            FROM pg_class WHERE oid = ANY (ARRAY(SELECT summa._descendants(to_regclass(name)))))
    FROM jsonb_array_elements_text(request -> 'names') name));
END
$$;
COMMENT ON FUNCTION summa._table_sizes(jsonb) IS 'Internal: the rows and the pages of some tables, and whether each can be sampled';

CREATE FUNCTION summa._sample(request jsonb) RETURNS jsonb
LANGUAGE plpgsql STABLE STRICT PARALLEL UNSAFE SET jit = off
AS $$
DECLARE
  answer pg_catalog.text[];
BEGIN
  EXECUTE pg_catalog.jsonb_extract_path_text(request, 'query') INTO answer
  USING summa._strings(pg_catalog.jsonb_extract_path(request, 'arguments'));
  RETURN pg_catalog.jsonb_build_object('values', answer);
EXCEPTION WHEN OTHERS OR assert_failure THEN
  RETURN NULL;
END
$$;
COMMENT ON FUNCTION summa._sample(jsonb) IS 'Internal: the array that a query of the planner gives, or NULL if it fails';
-- Shards, and the fragments that they are known to have.

CREATE FUNCTION summa._scanned_partitions(request jsonb) RETURNS jsonb
LANGUAGE plpgsql VOLATILE STRICT PARALLEL UNSAFE SET search_path = pg_catalog, pg_temp SET jit = off SET citus.enable_local_execution = off
AS $$
DECLARE
  plan jsonb;
BEGIN
  EXECUTE 'EXPLAIN (VERBOSE, COSTS OFF, FORMAT JSON) ' || (request ->> 'query') INTO plan;
  RETURN jsonb_build_object('row_security', row_security_active((request ->> 'name')::regclass), 'partitions', ARRAY(
    SELECT DISTINCT ON (c.oid::regclass::text) jsonb_build_object(
      'name', c.oid::regclass::text, 'server', quote_ident(s.srvname),
      'concurrent', (SELECT option_value::boolean FROM pg_options_to_table(f.ftoptions || s.srvoptions) WHERE option_name = 'async_capable' LIMIT 1) IS TRUE,
      'row_security', row_security_active(c.oid), 'permitted', summa._is_plainly_permitted(ARRAY[c.oid]))
    FROM jsonb_path_query(plan, 'strict $.** ? (exists (@."Relation Name"))') node
    JOIN pg_namespace n ON n.nspname = node ->> 'Schema'
    JOIN pg_class c ON (c.relnamespace, c.relname) = (n.oid, (node ->> 'Relation Name')::name)
    LEFT JOIN pg_foreign_table f ON f.ftrelid = c.oid
    LEFT JOIN pg_foreign_server s ON s.oid = f.ftserver
    ORDER BY c.oid::regclass::text));
END
$$;
COMMENT ON FUNCTION summa._scanned_partitions(jsonb) IS 'Internal: the partitions that a query reads';

-- Under these settings, an aggregation on this server looks dearer than any that a shard can do.
CREATE FUNCTION summa._on_shards(query text, arguments text[] DEFAULT NULL) RETURNS SETOF record
LANGUAGE plpgsql STABLE CALLED ON NULL INPUT PARALLEL UNSAFE
SET enable_hashagg = off SET enable_sort = off SET cpu_operator_cost = 0 SET cpu_tuple_cost = 1000 SET jit = off
AS $$
BEGIN
  RETURN QUERY EXECUTE query USING arguments;
END
$$;
COMMENT ON FUNCTION summa._on_shards(text, text[]) IS 'Internal: runs an aggregation of foreign tables on their own servers';

CREATE FUNCTION summa._estimate_on_shards(request jsonb) RETURNS jsonb
LANGUAGE sql VOLATILE STRICT PARALLEL UNSAFE
SET enable_hashagg = off SET enable_sort = off SET cpu_operator_cost = 0 SET cpu_tuple_cost = 1000
RETURN summa._estimate(request);
COMMENT ON FUNCTION summa._estimate_on_shards(jsonb) IS 'Internal: the plans of such aggregations';

CREATE FUNCTION summa._known_fragments(request jsonb) RETURNS jsonb
LANGUAGE plpgsql STABLE STRICT PARALLEL RESTRICTED SET search_path = pg_catalog, pg_temp
AS $$
DECLARE
  wanted CONSTANT text := summa._digest(request ->> 'about');
BEGIN
  IF NOT summa._is_readable() THEN
    RETURN jsonb_build_object('key', wanted, 'complete', false, 'fragments', NULL);
  END IF;
  RETURN (SELECT jsonb_build_object('key', wanted, 'complete', bool_and(fragments IS NOT NULL) IS TRUE, 'fragments', max(fragments))
          FROM summa._matrices WHERE key = wanted);
END
$$;
COMMENT ON FUNCTION summa._known_fragments(jsonb) IS 'Internal: the fragments that shards have shown under some conditions';

-- A role keeps its latest 100 matrices.
CREATE FUNCTION summa._keep_fragments(request jsonb) RETURNS jsonb
LANGUAGE plpgsql VOLATILE STRICT PARALLEL UNSAFE SET search_path = pg_catalog, pg_temp
AS $$
BEGIN
  IF summa._may_write() THEN
    DELETE FROM summa._matrices WHERE id = ANY (ARRAY(
      SELECT id FROM summa._matrices
      WHERE key = request ->> 'key' OR id < (SELECT id FROM summa._matrices ORDER BY id DESC OFFSET 99 LIMIT 1)
      FOR UPDATE SKIP LOCKED));
    INSERT INTO summa._matrices (key, fragments) VALUES (request ->> 'key', summa._strings(request -> 'fragments'));
  END IF;
  RETURN NULL;
EXCEPTION WHEN serialization_failure THEN
  RETURN NULL;
END
$$;
COMMENT ON FUNCTION summa._keep_fragments(jsonb) IS 'Internal: remembers the fragments that shards have shown';

CREATE FUNCTION summa._note_unknown_fragment(wanted text) RETURNS boolean
LANGUAGE plpgsql VOLATILE STRICT PARALLEL UNSAFE SET search_path = pg_catalog, pg_temp
AS $$
BEGIN
  IF summa._may_write() THEN
    INSERT INTO summa._matrices (key) VALUES (wanted);
    DELETE FROM summa._plans WHERE id = ANY (ARRAY(
      SELECT id FROM summa._plans WHERE strpos(statement, wanted) > 0 FOR UPDATE SKIP LOCKED));
  END IF;
  RETURN true;
EXCEPTION WHEN serialization_failure THEN
  RETURN true;
END
$$;
COMMENT ON FUNCTION summa._note_unknown_fragment(text) IS 'Internal: notes that a shard has a new fragment, and drops the plans without it';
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
SET plan_cache_mode = force_generic_plan SET enable_seqscan = off SET enable_bitmapscan = off SET jit = off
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
-- The functions that take a query and give a text.

CREATE FUNCTION summa.expand(query text) RETURNS text
LANGUAGE plpgsql VOLATILE CALLED ON NULL INPUT PARALLEL UNSAFE
AS $$
BEGIN
  RETURN summa._invoke('expand', summa._request(query)) OPERATOR(pg_catalog.#>>) '{}';
EXCEPTION WHEN internal_error OR system_error OR insufficient_resources OR transaction_rollback OR lock_not_available THEN
  RAISE;
WHEN OTHERS THEN
  DECLARE
    error_message CONSTANT pg_catalog.text := SQLERRM;
    error_detail pg_catalog.text;
    error_hint pg_catalog.text;
    error_context pg_catalog.text;
    error_probe pg_catalog.refcursor;
  BEGIN
    GET STACKED DIAGNOSTICS error_detail = PG_EXCEPTION_DETAIL, error_hint = PG_EXCEPTION_HINT;
    BEGIN
      IF SQLSTATE OPERATOR(pg_catalog.~) '^(42|22|0A|3F)' THEN
        OPEN error_probe FOR EXECUTE query;
        CLOSE error_probe;
      END IF;
    EXCEPTION WHEN OTHERS THEN
      GET STACKED DIAGNOSTICS error_context = PG_EXCEPTION_CONTEXT;
      IF SQLERRM OPERATOR(pg_catalog.=) error_message AND pg_catalog.strpos(error_context, query) OPERATOR(pg_catalog.=) 0 THEN
        RAISE;
      END IF;
    END;
    IF error_detail OPERATOR(pg_catalog.=) '' AND error_hint OPERATOR(pg_catalog.=) '' THEN
      RAISE USING ERRCODE = SQLSTATE, MESSAGE = error_message;
    ELSIF error_hint OPERATOR(pg_catalog.=) '' THEN
      RAISE USING ERRCODE = SQLSTATE, MESSAGE = error_message, DETAIL = error_detail;
    ELSIF error_detail OPERATOR(pg_catalog.=) '' THEN
      RAISE USING ERRCODE = SQLSTATE, MESSAGE = error_message, HINT = error_hint;
    END IF;
    RAISE USING ERRCODE = SQLSTATE, MESSAGE = error_message, DETAIL = error_detail, HINT = error_hint;
  END;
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
EXCEPTION WHEN internal_error OR system_error OR insufficient_resources OR transaction_rollback OR lock_not_available THEN
  RAISE;
WHEN OTHERS THEN
  DECLARE
    error_message CONSTANT pg_catalog.text := SQLERRM;
    error_detail pg_catalog.text;
    error_hint pg_catalog.text;
    error_context pg_catalog.text;
    error_probe pg_catalog.refcursor;
  BEGIN
    GET STACKED DIAGNOSTICS error_detail = PG_EXCEPTION_DETAIL, error_hint = PG_EXCEPTION_HINT;
    BEGIN
      IF SQLSTATE OPERATOR(pg_catalog.~) '^(42|22|0A|3F)' THEN
        OPEN error_probe FOR EXECUTE query;
        CLOSE error_probe;
      END IF;
    EXCEPTION WHEN OTHERS THEN
      GET STACKED DIAGNOSTICS error_context = PG_EXCEPTION_CONTEXT;
      IF SQLERRM OPERATOR(pg_catalog.=) error_message AND pg_catalog.strpos(error_context, query) OPERATOR(pg_catalog.=) 0 THEN
        RAISE;
      END IF;
    END;
    IF error_detail OPERATOR(pg_catalog.=) '' AND error_hint OPERATOR(pg_catalog.=) '' THEN
      RAISE USING ERRCODE = SQLSTATE, MESSAGE = error_message;
    ELSIF error_hint OPERATOR(pg_catalog.=) '' THEN
      RAISE USING ERRCODE = SQLSTATE, MESSAGE = error_message, DETAIL = error_detail;
    ELSIF error_detail OPERATOR(pg_catalog.=) '' THEN
      RAISE USING ERRCODE = SQLSTATE, MESSAGE = error_message, HINT = error_hint;
    END IF;
    RAISE USING ERRCODE = SQLSTATE, MESSAGE = error_message, DETAIL = error_detail, HINT = error_hint;
  END;
END
$$;
COMMENT ON FUNCTION summa.explain(text) IS 'Says where rewrite would get each state, and why a rule does not apply';

CREATE FUNCTION summa.explain(query text, parameters text[]) RETURNS SETOF text
LANGUAGE plpgsql VOLATILE CALLED ON NULL INPUT PARALLEL UNSAFE
AS $$
BEGIN
  RETURN QUERY SELECT summa._explain(query, summa._require('parameters', parameters));
EXCEPTION WHEN internal_error OR system_error OR insufficient_resources OR transaction_rollback OR lock_not_available THEN
  RAISE;
WHEN OTHERS THEN
  DECLARE
    error_message CONSTANT pg_catalog.text := SQLERRM;
    error_detail pg_catalog.text;
    error_hint pg_catalog.text;
  BEGIN
    GET STACKED DIAGNOSTICS error_detail = PG_EXCEPTION_DETAIL, error_hint = PG_EXCEPTION_HINT;
    IF error_detail OPERATOR(pg_catalog.=) '' AND error_hint OPERATOR(pg_catalog.=) '' THEN
      RAISE USING ERRCODE = SQLSTATE, MESSAGE = error_message;
    ELSIF error_hint OPERATOR(pg_catalog.=) '' THEN
      RAISE USING ERRCODE = SQLSTATE, MESSAGE = error_message, DETAIL = error_detail;
    ELSIF error_detail OPERATOR(pg_catalog.=) '' THEN
      RAISE USING ERRCODE = SQLSTATE, MESSAGE = error_message, HINT = error_hint;
    END IF;
    RAISE USING ERRCODE = SQLSTATE, MESSAGE = error_message, DETAIL = error_detail, HINT = error_hint;
  END;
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
EXCEPTION WHEN internal_error OR system_error OR insufficient_resources OR transaction_rollback OR lock_not_available THEN
  RAISE;
WHEN OTHERS THEN
  DECLARE
    error_message CONSTANT pg_catalog.text := SQLERRM;
    error_detail pg_catalog.text;
    error_hint pg_catalog.text;
    error_context pg_catalog.text;
    error_probe pg_catalog.refcursor;
  BEGIN
    GET STACKED DIAGNOSTICS error_detail = PG_EXCEPTION_DETAIL, error_hint = PG_EXCEPTION_HINT;
    BEGIN
      IF SQLSTATE OPERATOR(pg_catalog.~) '^(42|22|0A|3F)' THEN
        OPEN error_probe FOR EXECUTE query;
        CLOSE error_probe;
      END IF;
    EXCEPTION WHEN OTHERS THEN
      GET STACKED DIAGNOSTICS error_context = PG_EXCEPTION_CONTEXT;
      IF SQLERRM OPERATOR(pg_catalog.=) error_message AND pg_catalog.strpos(error_context, query) OPERATOR(pg_catalog.=) 0 THEN
        RAISE;
      END IF;
    END;
    IF error_detail OPERATOR(pg_catalog.=) '' AND error_hint OPERATOR(pg_catalog.=) '' THEN
      RAISE USING ERRCODE = SQLSTATE, MESSAGE = error_message;
    ELSIF error_hint OPERATOR(pg_catalog.=) '' THEN
      RAISE USING ERRCODE = SQLSTATE, MESSAGE = error_message, DETAIL = error_detail;
    ELSIF error_detail OPERATOR(pg_catalog.=) '' THEN
      RAISE USING ERRCODE = SQLSTATE, MESSAGE = error_message, HINT = error_hint;
    END IF;
    RAISE USING ERRCODE = SQLSTATE, MESSAGE = error_message, DETAIL = error_detail, HINT = error_hint;
  END;
END
$$;
COMMENT ON FUNCTION summa.rewrite(text) IS 'The best SQL for the query, which stays right whenever it is run. Fills the cache';

CREATE FUNCTION summa.rewrite(query text, parameters text[]) RETURNS text
LANGUAGE plpgsql VOLATILE CALLED ON NULL INPUT PARALLEL UNSAFE
AS $$
BEGIN
  RETURN summa._rewrite(query, summa._require('parameters', parameters), false);
EXCEPTION WHEN internal_error OR system_error OR insufficient_resources OR transaction_rollback OR lock_not_available THEN
  RAISE;
WHEN OTHERS THEN
  DECLARE
    error_message CONSTANT pg_catalog.text := SQLERRM;
    error_detail pg_catalog.text;
    error_hint pg_catalog.text;
  BEGIN
    GET STACKED DIAGNOSTICS error_detail = PG_EXCEPTION_DETAIL, error_hint = PG_EXCEPTION_HINT;
    IF error_detail OPERATOR(pg_catalog.=) '' AND error_hint OPERATOR(pg_catalog.=) '' THEN
      RAISE USING ERRCODE = SQLSTATE, MESSAGE = error_message;
    ELSIF error_hint OPERATOR(pg_catalog.=) '' THEN
      RAISE USING ERRCODE = SQLSTATE, MESSAGE = error_message, DETAIL = error_detail;
    ELSIF error_detail OPERATOR(pg_catalog.=) '' THEN
      RAISE USING ERRCODE = SQLSTATE, MESSAGE = error_message, HINT = error_hint;
    END IF;
    RAISE USING ERRCODE = SQLSTATE, MESSAGE = error_message, DETAIL = error_detail, HINT = error_hint;
  END;
END
$$;
COMMENT ON FUNCTION summa.rewrite(text, text[]) IS 'The same for a query with the parameters $1, $2 and so on. The SQL has their values in it';

CREATE FUNCTION summa.prefetch(query text) RETURNS void
LANGUAGE plpgsql VOLATILE CALLED ON NULL INPUT PARALLEL UNSAFE
AS $$
BEGIN
  PERFORM summa._rewrite(query, NULL, true);
EXCEPTION WHEN internal_error OR system_error OR insufficient_resources OR transaction_rollback OR lock_not_available THEN
  RAISE;
WHEN OTHERS THEN
  DECLARE
    error_message CONSTANT pg_catalog.text := SQLERRM;
    error_detail pg_catalog.text;
    error_hint pg_catalog.text;
    error_context pg_catalog.text;
    error_probe pg_catalog.refcursor;
  BEGIN
    GET STACKED DIAGNOSTICS error_detail = PG_EXCEPTION_DETAIL, error_hint = PG_EXCEPTION_HINT;
    BEGIN
      IF SQLSTATE OPERATOR(pg_catalog.~) '^(42|22|0A|3F)' THEN
        OPEN error_probe FOR EXECUTE query;
        CLOSE error_probe;
      END IF;
    EXCEPTION WHEN OTHERS THEN
      GET STACKED DIAGNOSTICS error_context = PG_EXCEPTION_CONTEXT;
      IF SQLERRM OPERATOR(pg_catalog.=) error_message AND pg_catalog.strpos(error_context, query) OPERATOR(pg_catalog.=) 0 THEN
        RAISE;
      END IF;
    END;
    IF error_detail OPERATOR(pg_catalog.=) '' AND error_hint OPERATOR(pg_catalog.=) '' THEN
      RAISE USING ERRCODE = SQLSTATE, MESSAGE = error_message;
    ELSIF error_hint OPERATOR(pg_catalog.=) '' THEN
      RAISE USING ERRCODE = SQLSTATE, MESSAGE = error_message, DETAIL = error_detail;
    ELSIF error_detail OPERATOR(pg_catalog.=) '' THEN
      RAISE USING ERRCODE = SQLSTATE, MESSAGE = error_message, HINT = error_hint;
    END IF;
    RAISE USING ERRCODE = SQLSTATE, MESSAGE = error_message, DETAIL = error_detail, HINT = error_hint;
  END;
END
$$;
COMMENT ON FUNCTION summa.prefetch(text) IS 'Fills the current role''s cache with the states of a query';

CREATE FUNCTION summa.prefetch(query text, parameters text[]) RETURNS void
LANGUAGE plpgsql VOLATILE CALLED ON NULL INPUT PARALLEL UNSAFE
AS $$
BEGIN
  PERFORM summa._rewrite(query, summa._require('parameters', parameters), true);
EXCEPTION WHEN internal_error OR system_error OR insufficient_resources OR transaction_rollback OR lock_not_available THEN
  RAISE;
WHEN OTHERS THEN
  DECLARE
    error_message CONSTANT pg_catalog.text := SQLERRM;
    error_detail pg_catalog.text;
    error_hint pg_catalog.text;
  BEGIN
    GET STACKED DIAGNOSTICS error_detail = PG_EXCEPTION_DETAIL, error_hint = PG_EXCEPTION_HINT;
    IF error_detail OPERATOR(pg_catalog.=) '' AND error_hint OPERATOR(pg_catalog.=) '' THEN
      RAISE USING ERRCODE = SQLSTATE, MESSAGE = error_message;
    ELSIF error_hint OPERATOR(pg_catalog.=) '' THEN
      RAISE USING ERRCODE = SQLSTATE, MESSAGE = error_message, DETAIL = error_detail;
    ELSIF error_detail OPERATOR(pg_catalog.=) '' THEN
      RAISE USING ERRCODE = SQLSTATE, MESSAGE = error_message, HINT = error_hint;
    END IF;
    RAISE USING ERRCODE = SQLSTATE, MESSAGE = error_message, DETAIL = error_detail, HINT = error_hint;
  END;
END
$$;
COMMENT ON FUNCTION summa.prefetch(text, text[]) IS 'The same for a query with the parameters $1, $2 and so on';
-- The functions that run a query.

-- Being STABLE, it opens the plan under the snapshot in which the caller runs the statement that it returns. The
-- statement is NULL where there is nothing better than the query as written. It may scan partitions that are yet `unlocked`.
-- The native library counts the call, and takes `miss` for the reason that it was no hit.
CREATE FUNCTION summa._choose(
  query text, parameters text[] DEFAULT NULL,
  OUT statement text, OUT plain boolean, OUT written text, OUT arguments text[], OUT reads summa._read[], OUT groups bigint[],
  OUT overtaken boolean, OUT unlocked oid[], OUT miss text)
LANGUAGE plpgsql STABLE CALLED ON NULL INPUT PARALLEL UNSAFE
AS $$
DECLARE
  plan summa._plans;
  reading summa._reading;
  probe refcursor;
  partitioned boolean;
BEGIN
  -- The block is a subtransaction, so it ends before the one write that every hit makes.
  BEGIN
    plan := summa._known_plan(query, parameters);
    LOOP
      IF plan.id IS NULL THEN
        plan := summa._new_plan(query, parameters, false);
        miss := 'it had no plan, or its entries were out of date';
      END IF;
      arguments := summa._arguments_of(plan, parameters);
      written := summa._completed(plan.written, arguments, query);
      IF plan.statement IS NOT NULL OR plan.named OPERATOR(pg_catalog.<>) '{}' THEN
        -- This takes the query's locks, and checks its privileges.
        EXECUTE summa._without_rows(written);
      END IF;
      IF plan.statement IS NULL OR plan.statement OPERATOR(pg_catalog.=) plan.text THEN
        statement := plan.statement;
        EXIT;
      END IF;
      EXIT WHEN plan.id IS NULL AND NOT summa._is_current(plan);
      reading := summa._open_plan(plan, arguments, true);
      EXIT WHEN reading.entries IS NOT NULL OR reading.refused OR plan.id IS NULL OR plan.dispensable AND NOT summa._may_write();
      plan := NULL;
    END LOOP;
EXCEPTION WHEN internal_error OR system_error OR insufficient_resources OR transaction_rollback OR lock_not_available THEN
  RAISE;
WHEN OTHERS THEN
  DECLARE
    error_message CONSTANT pg_catalog.text := SQLERRM;
    error_detail pg_catalog.text;
    error_hint pg_catalog.text;
    error_context pg_catalog.text;
    error_probe pg_catalog.refcursor;
  BEGIN
    GET STACKED DIAGNOSTICS error_detail = PG_EXCEPTION_DETAIL, error_hint = PG_EXCEPTION_HINT;
    BEGIN
      IF SQLSTATE OPERATOR(pg_catalog.~) '^(42|22|0A|3F)' THEN
        OPEN error_probe FOR EXECUTE query;
        CLOSE error_probe;
      END IF;
    EXCEPTION WHEN OTHERS THEN
      GET STACKED DIAGNOSTICS error_context = PG_EXCEPTION_CONTEXT;
      IF SQLERRM OPERATOR(pg_catalog.=) error_message AND pg_catalog.strpos(error_context, query) OPERATOR(pg_catalog.=) 0 THEN
        RAISE;
      END IF;
    END;
    IF error_detail OPERATOR(pg_catalog.=) '' AND error_hint OPERATOR(pg_catalog.=) '' THEN
      RAISE USING ERRCODE = SQLSTATE, MESSAGE = error_message;
    ELSIF error_hint OPERATOR(pg_catalog.=) '' THEN
      RAISE USING ERRCODE = SQLSTATE, MESSAGE = error_message, DETAIL = error_detail;
    ELSIF error_detail OPERATOR(pg_catalog.=) '' THEN
      RAISE USING ERRCODE = SQLSTATE, MESSAGE = error_message, HINT = error_hint;
    END IF;
    RAISE USING ERRCODE = SQLSTATE, MESSAGE = error_message, DETAIL = error_detail, HINT = error_hint;
  END;
  END;
  partitioned := pg_catalog.cardinality((plan.dependencies).relations) OPERATOR(pg_catalog.>) pg_catalog.cardinality(plan.named);
  IF reading.entries IS NOT NULL THEN
    PERFORM summa._count_use(reading.entries);
    statement := plan.statement;
    plain := plan.plain;
    reads := reading.reads;
    groups := reading.groups;
    IF plain AND plan.id IS NOT NULL AND arguments OPERATOR(pg_catalog.=) '{}' THEN
      -- No table is scanned.
      RETURN;
    ELSIF partitioned THEN
      unlocked := (plan.dependencies).relations;
    END IF;
  ELSIF partitioned THEN
    -- Only planning locks partitions.
    OPEN probe FOR EXECUTE written;
    CLOSE probe;
  END IF;
  overtaken := plan.names OPERATOR(pg_catalog.<>) summa._names(plan.named, plan.dependencies) OR summa._is_overtaken((plan.dependencies).relations);
  IF overtaken THEN
    statement := NULL;
    plain := false;
    miss := 'a table was replaced or loaded anew while it waited';
  ELSIF statement IS NULL THEN
    miss := coalesce(summa._cache_obstacle(), plan.reason,
                     CASE WHEN plan.statement IS NULL THEN 'it is best as it is written' ELSE 'its entries are not ready' END);
  ELSIF plan.entries OPERATOR(pg_catalog.=) '{}' THEN
    miss := coalesce(miss, 'its plan reads nothing stored');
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
  latest record;
BEGIN
  IF chosen.plain THEN
    BEGIN
      RETURN QUERY EXECUTE chosen.statement USING chosen.arguments, chosen.reads, chosen.groups;
      RETURN;
EXCEPTION WHEN internal_error OR system_error OR insufficient_resources OR transaction_rollback OR lock_not_available THEN
  RAISE;
WHEN OTHERS THEN
  DECLARE
    error_message CONSTANT pg_catalog.text := SQLERRM;
    error_detail pg_catalog.text;
    error_hint pg_catalog.text;
  BEGIN
    GET STACKED DIAGNOSTICS error_detail = PG_EXCEPTION_DETAIL, error_hint = PG_EXCEPTION_HINT;
    IF error_detail OPERATOR(pg_catalog.=) '' AND error_hint OPERATOR(pg_catalog.=) '' THEN
      RAISE USING ERRCODE = SQLSTATE, MESSAGE = error_message;
    ELSIF error_hint OPERATOR(pg_catalog.=) '' THEN
      RAISE USING ERRCODE = SQLSTATE, MESSAGE = error_message, DETAIL = error_detail;
    ELSIF error_detail OPERATOR(pg_catalog.=) '' THEN
      RAISE USING ERRCODE = SQLSTATE, MESSAGE = error_message, HINT = error_hint;
    END IF;
    RAISE USING ERRCODE = SQLSTATE, MESSAGE = error_message, DETAIL = error_detail, HINT = error_hint;
  END;
    END;
  ELSIF chosen.statement IS NOT NULL THEN
    OPEN witness FOR SELECT;
    BEGIN
      RETURN QUERY EXECUTE summa._all_at_once(chosen.statement)
      USING chosen.arguments, chosen.reads, chosen.groups, witness, chosen.unlocked;
      CLOSE witness;
      RETURN;
    EXCEPTION WHEN OTHERS OR assert_failure THEN
      IF NOT summa._may_retry(witness, SQLSTATE, SQLERRM) THEN
        RAISE;
      END IF;
    END;
  END IF;
  IF chosen.overtaken OR summa._is_overtaken(chosen.unlocked) THEN
    witness := summa._latest_rows(chosen.written);
    LOOP
      FETCH witness INTO latest;
      EXIT WHEN NOT FOUND;
      RETURN NEXT latest;
    END LOOP;
    CLOSE witness;
    RETURN;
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
  latest record;
BEGIN
  IF chosen.plain THEN
    BEGIN
      RETURN QUERY EXECUTE chosen.statement USING chosen.arguments, chosen.reads, chosen.groups;
      RETURN;
EXCEPTION WHEN internal_error OR system_error OR insufficient_resources OR transaction_rollback OR lock_not_available THEN
  RAISE;
WHEN OTHERS THEN
  DECLARE
    error_message CONSTANT pg_catalog.text := SQLERRM;
    error_detail pg_catalog.text;
    error_hint pg_catalog.text;
  BEGIN
    GET STACKED DIAGNOSTICS error_detail = PG_EXCEPTION_DETAIL, error_hint = PG_EXCEPTION_HINT;
    IF error_detail OPERATOR(pg_catalog.=) '' AND error_hint OPERATOR(pg_catalog.=) '' THEN
      RAISE USING ERRCODE = SQLSTATE, MESSAGE = error_message;
    ELSIF error_hint OPERATOR(pg_catalog.=) '' THEN
      RAISE USING ERRCODE = SQLSTATE, MESSAGE = error_message, DETAIL = error_detail;
    ELSIF error_detail OPERATOR(pg_catalog.=) '' THEN
      RAISE USING ERRCODE = SQLSTATE, MESSAGE = error_message, HINT = error_hint;
    END IF;
    RAISE USING ERRCODE = SQLSTATE, MESSAGE = error_message, DETAIL = error_detail, HINT = error_hint;
  END;
    END;
  ELSIF chosen.statement IS NOT NULL THEN
    OPEN witness FOR SELECT;
    BEGIN
      RETURN QUERY EXECUTE summa._all_at_once(chosen.statement)
      USING chosen.arguments, chosen.reads, chosen.groups, witness, chosen.unlocked;
      CLOSE witness;
      RETURN;
    EXCEPTION WHEN OTHERS OR assert_failure THEN
      IF NOT summa._may_retry(witness, SQLSTATE, SQLERRM) THEN
        RAISE;
      END IF;
    END;
  END IF;
  IF chosen.overtaken OR summa._is_overtaken(chosen.unlocked) THEN
    witness := summa._latest_rows(chosen.written);
    LOOP
      FETCH witness INTO latest;
      EXIT WHEN NOT FOUND;
      RETURN NEXT latest;
    END LOOP;
    CLOSE witness;
    RETURN;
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
    BEGIN
      RETURN QUERY EXECUTE summa._as_json(chosen.statement) USING chosen.arguments, chosen.reads, chosen.groups;
      RETURN;
EXCEPTION WHEN internal_error OR system_error OR insufficient_resources OR transaction_rollback OR lock_not_available THEN
  RAISE;
WHEN OTHERS THEN
  DECLARE
    error_message CONSTANT pg_catalog.text := SQLERRM;
    error_detail pg_catalog.text;
    error_hint pg_catalog.text;
  BEGIN
    GET STACKED DIAGNOSTICS error_detail = PG_EXCEPTION_DETAIL, error_hint = PG_EXCEPTION_HINT;
    IF error_detail OPERATOR(pg_catalog.=) '' AND error_hint OPERATOR(pg_catalog.=) '' THEN
      RAISE USING ERRCODE = SQLSTATE, MESSAGE = error_message;
    ELSIF error_hint OPERATOR(pg_catalog.=) '' THEN
      RAISE USING ERRCODE = SQLSTATE, MESSAGE = error_message, DETAIL = error_detail;
    ELSIF error_detail OPERATOR(pg_catalog.=) '' THEN
      RAISE USING ERRCODE = SQLSTATE, MESSAGE = error_message, HINT = error_hint;
    END IF;
    RAISE USING ERRCODE = SQLSTATE, MESSAGE = error_message, DETAIL = error_detail, HINT = error_hint;
  END;
    END;
  ELSIF chosen.statement IS NOT NULL THEN
    OPEN witness FOR SELECT;
    BEGIN
      RETURN QUERY EXECUTE summa._all_at_once(summa._as_json(chosen.statement))
      USING chosen.arguments, chosen.reads, chosen.groups, witness, chosen.unlocked;
      CLOSE witness;
      RETURN;
    EXCEPTION WHEN OTHERS OR assert_failure THEN
      IF NOT summa._may_retry(witness, SQLSTATE, SQLERRM) THEN
        RAISE;
      END IF;
    END;
  END IF;
  IF chosen.overtaken OR summa._is_overtaken(chosen.unlocked) THEN
    RETURN QUERY SELECT summa._latest_json(chosen.written);
    RETURN;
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
    BEGIN
      RETURN QUERY EXECUTE summa._as_json(chosen.statement) USING chosen.arguments, chosen.reads, chosen.groups;
      RETURN;
EXCEPTION WHEN internal_error OR system_error OR insufficient_resources OR transaction_rollback OR lock_not_available THEN
  RAISE;
WHEN OTHERS THEN
  DECLARE
    error_message CONSTANT pg_catalog.text := SQLERRM;
    error_detail pg_catalog.text;
    error_hint pg_catalog.text;
  BEGIN
    GET STACKED DIAGNOSTICS error_detail = PG_EXCEPTION_DETAIL, error_hint = PG_EXCEPTION_HINT;
    IF error_detail OPERATOR(pg_catalog.=) '' AND error_hint OPERATOR(pg_catalog.=) '' THEN
      RAISE USING ERRCODE = SQLSTATE, MESSAGE = error_message;
    ELSIF error_hint OPERATOR(pg_catalog.=) '' THEN
      RAISE USING ERRCODE = SQLSTATE, MESSAGE = error_message, DETAIL = error_detail;
    ELSIF error_detail OPERATOR(pg_catalog.=) '' THEN
      RAISE USING ERRCODE = SQLSTATE, MESSAGE = error_message, HINT = error_hint;
    END IF;
    RAISE USING ERRCODE = SQLSTATE, MESSAGE = error_message, DETAIL = error_detail, HINT = error_hint;
  END;
    END;
  ELSIF chosen.statement IS NOT NULL THEN
    OPEN witness FOR SELECT;
    BEGIN
      RETURN QUERY EXECUTE summa._all_at_once(summa._as_json(chosen.statement))
      USING chosen.arguments, chosen.reads, chosen.groups, witness, chosen.unlocked;
      CLOSE witness;
      RETURN;
    EXCEPTION WHEN OTHERS OR assert_failure THEN
      IF NOT summa._may_retry(witness, SQLSTATE, SQLERRM) THEN
        RAISE;
      END IF;
    END;
  END IF;
  IF chosen.overtaken OR summa._is_overtaken(chosen.unlocked) THEN
    RETURN QUERY SELECT summa._latest_json(chosen.written);
    RETURN;
  END IF;
  RETURN QUERY EXECUTE summa._as_json(chosen.written);
END
$$;
COMMENT ON FUNCTION summa.query_json(text, text[]) IS 'The same for a query with the parameters $1, $2 and so on';
-- Range aggregates.

CREATE FUNCTION summa._require_items(name text, items text[]) RETURNS text[]
LANGUAGE plpgsql IMMUTABLE CALLED ON NULL INPUT PARALLEL SAFE SET search_path = pg_catalog, pg_temp
AS $$
DECLARE
  flat CONSTANT text[] := summa._flat(summa._require(name, items));
BEGIN
  IF array_position(flat, NULL) IS NOT NULL THEN
    RAISE null_value_not_allowed USING MESSAGE = format('item %s of "%s" must not be null', array_position(flat, NULL), name);
  END IF;
  RETURN flat;
END
$$;
COMMENT ON FUNCTION summa._require_items(text, text[]) IS 'Internal: returns a list, or refuses it if it has a NULL';

CREATE FUNCTION summa._check_items(request jsonb) RETURNS jsonb
LANGUAGE plpgsql STABLE STRICT PARALLEL UNSAFE
AS $$
DECLARE
  probe record;
  hint pg_catalog.text;
BEGIN
  FOR probe IN
    SELECT * FROM pg_catalog.jsonb_to_recordset(pg_catalog.jsonb_extract_path(request, 'probes'))
      AS p(item pg_catalog.text, query pg_catalog.text)
  LOOP
    -- Citus may run a subquery whose rows are not wanted, but no WITH query that nothing reads.
    EXECUTE CASE WHEN summa._has_citus() THEN pg_catalog.format('WITH unread AS (%s) SELECT', probe.query) ELSE summa._without_rows(probe.query) END;
  END LOOP;
  RETURN NULL;
EXCEPTION WHEN syntax_error_or_access_rule_violation OR data_exception OR feature_not_supported OR invalid_schema_name THEN
  GET STACKED DIAGNOSTICS hint = PG_EXCEPTION_HINT;
  RETURN summa._result(pg_catalog.jsonb_build_object('error', pg_catalog.jsonb_strip_nulls(pg_catalog.jsonb_build_object(
    'code', SQLSTATE, 'message', pg_catalog.format('%s, in %s', SQLERRM, probe.item), 'hint', nullif(hint, '')))));
END
$$;
COMMENT ON FUNCTION summa._check_items(jsonb) IS 'Internal: raises the error of the first bad item in a list, with its name';

CREATE FUNCTION summa.mda_query(base text, detail text, aggregates text[], conditions text[]) RETURNS text
LANGUAGE plpgsql VOLATILE CALLED ON NULL INPUT PARALLEL UNSAFE
AS $$
BEGIN
  RETURN summa._invoke('mda', pg_catalog.jsonb_concat(summa._request(summa._require('base', base)), pg_catalog.jsonb_build_object(
    'detail', summa._require('detail', detail),
    'aggregates', summa._require_items('aggregates', aggregates),
    'conditions', summa._require_items('conditions', conditions)))) OPERATOR(pg_catalog.#>>) '{}';
EXCEPTION WHEN internal_error OR system_error OR insufficient_resources OR transaction_rollback OR lock_not_available THEN
  RAISE;
WHEN OTHERS THEN
  DECLARE
    error_message CONSTANT pg_catalog.text := SQLERRM;
    error_detail pg_catalog.text;
    error_hint pg_catalog.text;
  BEGIN
    GET STACKED DIAGNOSTICS error_detail = PG_EXCEPTION_DETAIL, error_hint = PG_EXCEPTION_HINT;
    IF error_detail OPERATOR(pg_catalog.=) '' AND error_hint OPERATOR(pg_catalog.=) '' THEN
      RAISE USING ERRCODE = SQLSTATE, MESSAGE = error_message;
    ELSIF error_hint OPERATOR(pg_catalog.=) '' THEN
      RAISE USING ERRCODE = SQLSTATE, MESSAGE = error_message, DETAIL = error_detail;
    ELSIF error_detail OPERATOR(pg_catalog.=) '' THEN
      RAISE USING ERRCODE = SQLSTATE, MESSAGE = error_message, HINT = error_hint;
    END IF;
    RAISE USING ERRCODE = SQLSTATE, MESSAGE = error_message, DETAIL = error_detail, HINT = error_hint;
  END;
END
$$;
COMMENT ON FUNCTION summa.mda_query(text, text, text[], text[]) IS
  'The query behind mda in plain SQL, for explain, query and create_view';

CREATE FUNCTION summa.mda(base text, detail text, aggregates text[], conditions text[]) RETURNS text
LANGUAGE plpgsql VOLATILE CALLED ON NULL INPUT PARALLEL UNSAFE
AS $$
BEGIN
  RETURN summa._rewrite(summa.mda_query(base, detail, aggregates, conditions), NULL, false);
EXCEPTION WHEN internal_error OR system_error OR insufficient_resources OR transaction_rollback OR lock_not_available THEN
  RAISE;
WHEN OTHERS THEN
  DECLARE
    error_message CONSTANT pg_catalog.text := SQLERRM;
    error_detail pg_catalog.text;
    error_hint pg_catalog.text;
  BEGIN
    GET STACKED DIAGNOSTICS error_detail = PG_EXCEPTION_DETAIL, error_hint = PG_EXCEPTION_HINT;
    IF error_detail OPERATOR(pg_catalog.=) '' AND error_hint OPERATOR(pg_catalog.=) '' THEN
      RAISE USING ERRCODE = SQLSTATE, MESSAGE = error_message;
    ELSIF error_hint OPERATOR(pg_catalog.=) '' THEN
      RAISE USING ERRCODE = SQLSTATE, MESSAGE = error_message, DETAIL = error_detail;
    ELSIF error_detail OPERATOR(pg_catalog.=) '' THEN
      RAISE USING ERRCODE = SQLSTATE, MESSAGE = error_message, HINT = error_hint;
    END IF;
    RAISE USING ERRCODE = SQLSTATE, MESSAGE = error_message, DETAIL = error_detail, HINT = error_hint;
  END;
END
$$;
COMMENT ON FUNCTION summa.mda(text, text, text[], text[]) IS
  'The SQL that gives each base row b the aggregates of the detail rows r that meet a condition';
-- Grouping sets, predicates and batches. The first statement of a batch computes the groups of all, and leaves each of
-- the others its own in a setting of the session. Storing them in a table would be a write, after which nobody could
-- tell whether an untracked table is unchanged. Such settings cannot be listed, so one whose name has a role's key is
-- out of reach of the other roles that share the connection.

CREATE FUNCTION summa.plan_grouping_sets(query text)
RETURNS TABLE (node integer, parent integer, columns text[], kind text, edge text, rows bigint, cost float8)
LANGUAGE plpgsql VOLATILE CALLED ON NULL INPUT PARALLEL UNSAFE
AS $$
BEGIN
  RETURN QUERY SELECT * FROM pg_catalog.jsonb_to_recordset(summa._invoke('tree', summa._request(query))) AS tree(
    node integer, parent integer, columns pg_catalog.text[], kind pg_catalog.text, edge pg_catalog.text, rows bigint, cost double precision);
EXCEPTION WHEN internal_error OR system_error OR insufficient_resources OR transaction_rollback OR lock_not_available THEN
  RAISE;
WHEN OTHERS THEN
  DECLARE
    error_message CONSTANT pg_catalog.text := SQLERRM;
    error_detail pg_catalog.text;
    error_hint pg_catalog.text;
    error_context pg_catalog.text;
    error_probe pg_catalog.refcursor;
  BEGIN
    GET STACKED DIAGNOSTICS error_detail = PG_EXCEPTION_DETAIL, error_hint = PG_EXCEPTION_HINT;
    BEGIN
      IF SQLSTATE OPERATOR(pg_catalog.~) '^(42|22|0A|3F)' THEN
        OPEN error_probe FOR EXECUTE query;
        CLOSE error_probe;
      END IF;
    EXCEPTION WHEN OTHERS THEN
      GET STACKED DIAGNOSTICS error_context = PG_EXCEPTION_CONTEXT;
      IF SQLERRM OPERATOR(pg_catalog.=) error_message AND pg_catalog.strpos(error_context, query) OPERATOR(pg_catalog.=) 0 THEN
        RAISE;
      END IF;
    END;
    IF error_detail OPERATOR(pg_catalog.=) '' AND error_hint OPERATOR(pg_catalog.=) '' THEN
      RAISE USING ERRCODE = SQLSTATE, MESSAGE = error_message;
    ELSIF error_hint OPERATOR(pg_catalog.=) '' THEN
      RAISE USING ERRCODE = SQLSTATE, MESSAGE = error_message, DETAIL = error_detail;
    ELSIF error_detail OPERATOR(pg_catalog.=) '' THEN
      RAISE USING ERRCODE = SQLSTATE, MESSAGE = error_message, HINT = error_hint;
    END IF;
    RAISE USING ERRCODE = SQLSTATE, MESSAGE = error_message, DETAIL = error_detail, HINT = error_hint;
  END;
END
$$;
COMMENT ON FUNCTION summa.plan_grouping_sets(text) IS 'The tree that computes each grouping set from a finer one';

CREATE FUNCTION summa.plan_filters(query text)
RETURNS TABLE (part text, number integer, weights float8[], rows bigint, gain float8, detail text)
LANGUAGE plpgsql VOLATILE CALLED ON NULL INPUT PARALLEL UNSAFE
AS $$
BEGIN
  RETURN QUERY SELECT * FROM pg_catalog.jsonb_to_recordset(summa._invoke('filters', summa._request(query))) AS matrix(
    part pg_catalog.text, number integer, weights double precision[], rows bigint, gain double precision, detail pg_catalog.text);
EXCEPTION WHEN internal_error OR system_error OR insufficient_resources OR transaction_rollback OR lock_not_available THEN
  RAISE;
WHEN OTHERS THEN
  DECLARE
    error_message CONSTANT pg_catalog.text := SQLERRM;
    error_detail pg_catalog.text;
    error_hint pg_catalog.text;
    error_context pg_catalog.text;
    error_probe pg_catalog.refcursor;
  BEGIN
    GET STACKED DIAGNOSTICS error_detail = PG_EXCEPTION_DETAIL, error_hint = PG_EXCEPTION_HINT;
    BEGIN
      IF SQLSTATE OPERATOR(pg_catalog.~) '^(42|22|0A|3F)' THEN
        OPEN error_probe FOR EXECUTE query;
        CLOSE error_probe;
      END IF;
    EXCEPTION WHEN OTHERS THEN
      GET STACKED DIAGNOSTICS error_context = PG_EXCEPTION_CONTEXT;
      IF SQLERRM OPERATOR(pg_catalog.=) error_message AND pg_catalog.strpos(error_context, query) OPERATOR(pg_catalog.=) 0 THEN
        RAISE;
      END IF;
    END;
    IF error_detail OPERATOR(pg_catalog.=) '' AND error_hint OPERATOR(pg_catalog.=) '' THEN
      RAISE USING ERRCODE = SQLSTATE, MESSAGE = error_message;
    ELSIF error_hint OPERATOR(pg_catalog.=) '' THEN
      RAISE USING ERRCODE = SQLSTATE, MESSAGE = error_message, DETAIL = error_detail;
    ELSIF error_detail OPERATOR(pg_catalog.=) '' THEN
      RAISE USING ERRCODE = SQLSTATE, MESSAGE = error_message, HINT = error_hint;
    END IF;
    RAISE USING ERRCODE = SQLSTATE, MESSAGE = error_message, DETAIL = error_detail, HINT = error_hint;
  END;
END
$$;
COMMENT ON FUNCTION summa.plan_filters(text) IS 'The fragment matrix of a query''s FILTER clauses, its basis and the gain';

-- A query that a wide entry answers has no scan to share. Each skeleton gets one try at a template.
CREATE FUNCTION summa._sharing(queries text[]) RETURNS text[]
LANGUAGE plpgsql VOLATILE STRICT PARALLEL UNSAFE
AS $$
DECLARE
  sharing pg_catalog.text[] := '{}';
  tried pg_catalog.text[] := '{}';
  firsts summa._skeleton[] := '{}';
  query pg_catalog.text;
  skeleton summa._skeleton;
  plan summa._plans;
BEGIN
  FOREACH query IN ARRAY queries LOOP
    skeleton := summa._skeleton_of(query, NULL);
    plan := NULL;
    IF skeleton.name IS NOT NULL AND pg_catalog.array_position(tried, skeleton.name) IS NULL THEN
      plan := summa._known_plan(query, NULL);
      IF plan.text IS NULL THEN
        plan := summa._template_plan(query, skeleton, false);
        firsts := pg_catalog.array_append(firsts, skeleton);
      END IF;
    END IF;
    IF pg_catalog.array_remove(plan.ranges, NULL) OPERATOR(pg_catalog.<>) '{}' THEN
      sharing := pg_catalog.array_append(sharing, 'alone');
    ELSE
      sharing := pg_catalog.array_append(sharing, query);
      tried := pg_catalog.array_append(tried, skeleton.name);
    END IF;
  END LOOP;
  FOREACH skeleton IN ARRAY firsts LOOP
    PERFORM summa._note_literals(skeleton);
  END LOOP;
  RETURN sharing;
END
$$;
COMMENT ON FUNCTION summa._sharing(text[]) IS 'Internal: the queries of a batch, with a text that is no query in place of each that is better alone';

CREATE FUNCTION summa._plan_batch(queries text[]) RETURNS jsonb
LANGUAGE plpgsql VOLATILE STRICT PARALLEL UNSAFE
AS $$
BEGIN
  PERFORM summa._open_epoch();
  RETURN summa._invoke('batch', pg_catalog.jsonb_concat(summa._request(''), pg_catalog.jsonb_build_object('queries', summa._sharing(queries))));
EXCEPTION WHEN transaction_rollback OR lock_not_available THEN
  RAISE;
WHEN OTHERS OR assert_failure THEN
  -- Each query is then planned alone, and raises its own error if it has one.
  RETURN NULL;
END
$$;
COMMENT ON FUNCTION summa._plan_batch(text[]) IS 'Internal: the statement of each query that shares its work';

CREATE FUNCTION summa.rewrite_batch(queries text[]) RETURNS SETOF text
LANGUAGE plpgsql VOLATILE CALLED ON NULL INPUT PARALLEL UNSAFE
AS $$
BEGIN
  RETURN QUERY SELECT coalesce(shared, summa._rewrite(query, NULL, false))
  FROM ROWS FROM (
    pg_catalog.unnest(queries),
    pg_catalog.jsonb_array_elements_text(summa._plan_batch(summa._require_items('queries', queries)))
  ) batch(query, shared);
EXCEPTION WHEN internal_error OR system_error OR insufficient_resources OR transaction_rollback OR lock_not_available THEN
  RAISE;
WHEN OTHERS THEN
  DECLARE
    error_message CONSTANT pg_catalog.text := SQLERRM;
    error_detail pg_catalog.text;
    error_hint pg_catalog.text;
  BEGIN
    GET STACKED DIAGNOSTICS error_detail = PG_EXCEPTION_DETAIL, error_hint = PG_EXCEPTION_HINT;
    IF error_detail OPERATOR(pg_catalog.=) '' AND error_hint OPERATOR(pg_catalog.=) '' THEN
      RAISE USING ERRCODE = SQLSTATE, MESSAGE = error_message;
    ELSIF error_hint OPERATOR(pg_catalog.=) '' THEN
      RAISE USING ERRCODE = SQLSTATE, MESSAGE = error_message, DETAIL = error_detail;
    ELSIF error_detail OPERATOR(pg_catalog.=) '' THEN
      RAISE USING ERRCODE = SQLSTATE, MESSAGE = error_message, HINT = error_hint;
    END IF;
    RAISE USING ERRCODE = SQLSTATE, MESSAGE = error_message, DETAIL = error_detail, HINT = error_hint;
  END;
END
$$;
COMMENT ON FUNCTION summa.rewrite_batch(text[]) IS 'One statement for each query, in order, planned to share their scans';

CREATE TYPE summa._slot AS (slot integer, start timestamp, cells text[]);
COMMENT ON TYPE summa._slot IS 'Internal: the groups of one query among several, in one window, as the text of arrays';

CREATE TYPE summa._waiting AS (id bigint, plan summa._plans, tracked boolean, mark text, cells text[]);
COMMENT ON TYPE summa._waiting IS 'Internal: the groups that wait for a statement of a batch';

CREATE FUNCTION summa._is_watchable(dependencies jsonb) RETURNS jsonb
LANGUAGE sql STABLE STRICT PARALLEL SAFE
RETURN jsonb_build_object('watchable', summa._cache_obstacle() IS NULL
  AND summa._placement(summa._strings(dependencies -> 'relations')::oid[]) IS NULL AND NOT EXISTS (
  SELECT FROM pg_class WHERE oid = ANY (summa._strings(dependencies -> 'relations')::oid[])
    AND (relkind NOT IN ('r', 'p', 'v', 'm', 'c', 'i', 'I') OR relrowsecurity OR oid < 16384 OR relnamespace::regnamespace::text = 'summa')));
COMMENT ON FUNCTION summa._is_watchable(jsonb) IS 'Internal: whether only a write on this server can change what a query reads';

CREATE FUNCTION summa._seal(request jsonb) RETURNS jsonb
LANGUAGE sql VOLATILE STRICT PARALLEL UNSAFE
RETURN (
  SELECT jsonb_build_object('id', drawn, 'plan', to_jsonb(plan) || (request - 'plan') || jsonb_build_object(
    'id', drawn, 'names', summa._names(plan.named, plan.dependencies)))
  FROM summa._read_plan(request -> 'plan', '', summa._context()) plan, hashtextextended(plan.statement || clock_timestamp()::text, 0) drawn);
COMMENT ON FUNCTION summa._seal(jsonb) IS 'Internal: a plan to be kept in a statement, with all that decides whether it still holds';

CREATE FUNCTION summa._seal_holds(plan summa._plans) RETURNS boolean
LANGUAGE sql STABLE CALLED ON NULL INPUT PARALLEL RESTRICTED
RETURN (plan).context = summa._context() AND (plan).names = summa._names((plan).named, (plan).dependencies) AND summa._is_current(plan);
COMMENT ON FUNCTION summa._seal_holds(summa._plans) IS 'Internal: whether a sealed plan still means what it meant';

CREATE FUNCTION summa._has_written(tables oid[]) RETURNS boolean
LANGUAGE sql STABLE STRICT PARALLEL RESTRICTED SECURITY DEFINER SET search_path = pg_catalog, pg_temp
RETURN EXISTS (SELECT FROM summa._change WHERE relation = ANY (tables) AND age(xmin) <= 0);
COMMENT ON FUNCTION summa._has_written(oid[]) IS 'Internal: whether this transaction may have written some tracked tables';

-- Equal snapshots see the same writes of others, and the counters show this transaction's own, unless it has
-- created or truncated the table. A standby's snapshot does not list the transactions in progress.
-- Inside a SECURITY DEFINER function, the session is not to be trusted.
CREATE FUNCTION summa._snapshot_mark(plan summa._plans, tracked boolean) RETURNS text
LANGUAGE sql STABLE CALLED ON NULL INPUT PARALLEL UNSAFE
RETURN CASE
  WHEN current_user <> summa._session_role() OR summa._seal_holds(plan) IS NOT TRUE THEN NULL
  WHEN tracked THEN current_user || ' ' || summa._version(((plan).dependencies).relations)::text
  WHEN pg_is_in_recovery() AND pg_snapshot_xmin(pg_current_snapshot()) <> pg_snapshot_xmax(pg_current_snapshot()) THEN NULL
  WHEN pg_current_xact_id_if_assigned() IS NULL THEN concat_ws(' ', current_user, pg_current_snapshot())
  WHEN EXISTS (SELECT FROM pg_class WHERE oid = ANY (((plan).dependencies).relations) AND age(xmin) <= 0) THEN NULL
  WHEN current_setting('track_counts')::boolean THEN concat_ws(' ', current_user, pg_current_snapshot(), pg_current_xact_id_if_assigned(),
    (SELECT sum(pg_stat_get_xact_tuples_inserted(r) + pg_stat_get_xact_tuples_updated(r) + pg_stat_get_xact_tuples_deleted(r))
     FROM unnest(((plan).dependencies).relations) r)) END;
COMMENT ON FUNCTION summa._snapshot_mark(summa._plans, boolean) IS 'Internal: a text that is the same only while a plan''s result is';

CREATE FUNCTION summa._slot_prefix() RETURNS text
LANGUAGE plpgsql STABLE PARALLEL RESTRICTED SET search_path = pg_catalog, pg_temp
AS $$
BEGIN
  IF summa._cache_obstacle() IS NOT NULL THEN
    RETURN NULL;
  END IF;
  RETURN (SELECT 'summa._batch_' || encode(decode(key, 'base64'), 'hex') || '_' FROM summa._role_key);
END
$$;
COMMENT ON FUNCTION summa._slot_prefix() IS 'Internal: how the current role''s settings for batches start, or NULL if it can have none';

CREATE FUNCTION summa._lead(sealed jsonb, prefix text) RETURNS void
LANGUAGE plpgsql STABLE STRICT PARALLEL UNSAFE
AS $$
DECLARE
  waiting summa._waiting;
  reading summa._reading;
  slots summa._slot[];
BEGIN
  waiting.plan := pg_catalog.jsonb_populate_record(NULL::summa._plans, sealed);
  waiting.id := (waiting.plan).id;
  waiting.tracked := pg_catalog.jsonb_extract_path(sealed, 'tracked')::boolean AND NOT summa._has_written(((waiting.plan).dependencies).relations);
  waiting.mark := summa._snapshot_mark(waiting.plan, waiting.tracked);
  IF waiting.mark IS NOT NULL THEN
    reading := summa._open_plan(waiting.plan, '{}', true);
  END IF;
  IF reading.entries IS NOT NULL THEN
    EXECUTE (waiting.plan).statement INTO slots USING NULL, reading.reads, reading.groups;
    PERFORM summa._count_use(reading.entries) WHERE waiting.tracked;
    PERFORM summa._leave(waiting, slots, pg_catalog.jsonb_extract_path(sealed, 'slots'), prefix);
  END IF;
EXCEPTION WHEN OTHERS OR assert_failure THEN
  -- Each query then runs alone, and raises its own error if it has one.
  NULL;
END
$$;
COMMENT ON FUNCTION summa._lead(jsonb, text) IS 'Internal: computes the groups of all the queries of a batch';

CREATE FUNCTION summa._leave(waiting summa._waiting, slots summa._slot[], wanted jsonb, prefix text) RETURNS void
LANGUAGE plpgsql STABLE CALLED ON NULL INPUT PARALLEL UNSAFE SET search_path = pg_catalog, pg_temp
AS $$
DECLARE
  plan summa._plans := waiting.plan;
BEGIN
  plan.statement := '';
  plan.guards := '{}';
  plan.entries := '{}';
  PERFORM set_config(prefix || number, ROW(waiting.id, plan, waiting.tracked, waiting.mark, s.cells)::summa._waiting::text, false)
  FROM unnest(summa._strings(wanted)::integer[]) number LEFT JOIN unnest(slots) s ON s.slot = number;
END
$$;
COMMENT ON FUNCTION summa._leave(summa._waiting, summa._slot[], jsonb, text) IS 'Internal: leaves each statement of a batch its groups';

CREATE FUNCTION summa._batched(query text, batch bigint, slot integer, reader text, sealed jsonb DEFAULT NULL) RETURNS SETOF record
LANGUAGE plpgsql STABLE CALLED ON NULL INPUT PARALLEL UNSAFE SET jit = off
AS $$
DECLARE
  prefix CONSTANT pg_catalog.text := summa._slot_prefix();
  setting CONSTANT pg_catalog.text := prefix OPERATOR(pg_catalog.||) slot::pg_catalog.text;
  waiting summa._waiting;
  probe refcursor;
BEGIN
  PERFORM summa._lead(sealed, prefix);
  IF pg_catalog.current_setting(setting, true) OPERATOR(pg_catalog.<>) '' THEN
    waiting := pg_catalog.current_setting(setting)::summa._waiting;
    PERFORM pg_catalog.set_config(setting, '', false);
  END IF;
  IF (CASE WHEN waiting.id OPERATOR(pg_catalog.=) batch
      THEN waiting.mark OPERATOR(pg_catalog.=) summa._snapshot_mark(waiting.plan, waiting.tracked)
           AND summa._is_overtaken(((waiting.plan).dependencies).relations) IS NOT TRUE END) THEN
    IF NOT summa._is_plainly_permitted((waiting.plan).named) THEN
      OPEN probe FOR EXECUTE query;
      CLOSE probe;
    END IF;
    RETURN QUERY EXECUTE pg_catalog.format('SELECT q.* FROM (SELECT $1 AS cells) summa_batch, LATERAL (%s) q', reader) USING waiting.cells;
  ELSE
    RETURN QUERY EXECUTE summa.rewrite(query);
  END IF;
END
$$;
COMMENT ON FUNCTION summa._batched(text, bigint, integer, text, jsonb) IS
  'Internal: answers a query of a batch from the groups that wait for it, or alone if they no longer hold';
-- What the native library calls for plain SQL. It prints a query as a text, so these use the same plans as summa.query.
-- A reader only reads, and the worker does all that takes a write. The caller's search path decides what a text means.

-- An entry that the worker has stored while the reader waited is not in the reader's snapshot. Its version proves nothing
-- to a transaction that has writes of its own.
CREATE FUNCTION summa._open_for_reader(plan summa._plans, arguments text[], waited boolean) RETURNS summa._reading
LANGUAGE plpgsql STABLE CALLED ON NULL INPUT PARALLEL UNSAFE
AS $$
BEGIN
  IF plan.guards OPERATOR(pg_catalog.<>) '{}' AND plan.verified IS NOT NULL THEN
    -- The caller's copy may be older than the worker's last look at the guards.
    plan.verified := (SELECT verified FROM summa._plans WHERE owner OPERATOR(pg_catalog.=) plan.owner AND id OPERATOR(pg_catalog.=) plan.id);
  END IF;
  IF waited AND pg_catalog.pg_current_xact_id_if_assigned() IS NULL THEN
    plan.id := NULL;
  END IF;
  RETURN summa._open_plan(plan, arguments, true, filling => false);
END
$$;
COMMENT ON FUNCTION summa._open_for_reader(summa._plans, text[], boolean) IS 'Internal: the reading by which a plan answers, with no fill';

CREATE FUNCTION summa._note_key(query text) RETURNS bigint
LANGUAGE sql STABLE STRICT PARALLEL SAFE
RETURN hashtextextended(coalesce((summa._skeleton_of(query, NULL)).name, query), 1);
COMMENT ON FUNCTION summa._note_key(text) IS 'Internal: the key of the worker''s notes on texts like one';

CREATE FUNCTION summa._why_not(query text) RETURNS text
LANGUAGE plpgsql STABLE STRICT PARALLEL UNSAFE
AS $$
BEGIN
  RETURN coalesce(summa._cache_obstacle(), (summa._known_plan(query, NULL)).reason, summa._last_refusal(summa._note_key(query)));
END
$$;
COMMENT ON FUNCTION summa._why_not(text) IS 'Internal: why the worker has left a text as it is, if it has said';

CREATE FUNCTION summa._last_refusal(wanted bigint) RETURNS text
LANGUAGE plpgsql STABLE STRICT PARALLEL RESTRICTED SET search_path = pg_catalog, pg_temp
AS $$
BEGIN
  RETURN (SELECT refusal FROM summa._admissions WHERE shape = wanted ORDER BY id DESC LIMIT 1);
END
$$;
COMMENT ON FUNCTION summa._last_refusal(bigint) IS 'Internal: the reason in the latest note under some key';

CREATE FUNCTION summa._count_fill(signatures text[], since timestamptz) RETURNS boolean
LANGUAGE plpgsql VOLATILE STRICT PARALLEL UNSAFE SET search_path = pg_catalog, pg_temp
AS $$
BEGIN
  PERFORM summa._count_use(ARRAY(SELECT max(id) FROM summa._entries WHERE signature = ANY (signatures) GROUP BY signature));
  RETURN EXISTS (SELECT FROM summa._entries WHERE signature = ANY (signatures) AND created >= since AND progress IS NOT NULL);
END
$$;
COMMENT ON FUNCTION summa._count_fill(text[], timestamptz) IS 'Internal: counts a miss as a use of its entries, and says whether a new one follows writes';

-- These two answer the worker: 0 if it may forget the text, 1 if nothing has changed, and 2 if something has.
--
-- Writers keep deltas for an entry only once it is committed, so a write during its first fill leaves a gap. The worker
-- therefore serves the text again. If the entry is lost by then, its watch stands until its successor is committed.
CREATE FUNCTION summa._serve(query text, uses bigint) RETURNS integer
LANGUAGE plpgsql VOLATILE STRICT PARALLEL UNSAFE
AS $$
DECLARE
  plan summa._plans := summa._known_plan(query, NULL);
  reading summa._reading;
BEGIN
  IF NOT summa._may_write() THEN
    RETURN 0;
  ELSIF plan.id IS NOT NULL THEN
    reading := summa._open_plan(plan, summa._arguments_of(plan, NULL), true);
  END IF;
  IF reading.entries IS NULL AND reading.refused IS NOT TRUE THEN
    plan := summa._new_plan(query, NULL, false);
    -- A plan that has put off a fill is not stored, and a reader can use no other.
    IF plan.statement IS NOT NULL AND (summa._known_plan(query, NULL)).id IS NULL THEN
      plan := summa._new_plan(query, NULL, false);
    END IF;
    IF plan.reason IS DISTINCT FROM summa._last_refusal(summa._note_key(query)) THEN
      PERFORM summa._note_admission(summa._note_key(query), plan.reason);
    END IF;
  END IF;
  RETURN CASE WHEN uses OPERATOR(pg_catalog.=) 0 THEN 0 WHEN summa._count_fill(plan.entries, pg_catalog.now()) THEN 2 ELSE 0 END;
END
$$;
COMMENT ON FUNCTION summa._serve(text, bigint) IS 'Internal: plans a text that has missed, and fills its entries';

-- The entries of a plan that has just been used are folded at once, so that its next reader has few pending rows. One that
-- a write has cost its life is filled again.
CREATE FUNCTION summa._upkeep(query text, uses bigint) RETURNS integer
LANGUAGE plpgsql VOLATILE STRICT PARALLEL UNSAFE
AS $$
DECLARE
  plan CONSTANT summa._plans := summa._known_plan(query, NULL);
  used CONSTANT boolean := uses OPERATOR(pg_catalog.>) 0;
  reading summa._reading;
  written boolean;
BEGIN
  IF plan.id IS NULL OR NOT summa._may_write() THEN
    RETURN 0;
  END IF;
  reading := summa._open_plan(plan, summa._arguments_of(plan, NULL), true, filling => false, hasty => used);
  written := pg_catalog.pg_current_xact_id_if_assigned() IS NOT NULL;
  IF reading.entries IS NULL THEN
    RETURN CASE WHEN used AND written THEN summa._serve(query, 0) ELSE 0 END;
  END IF;
  PERFORM summa._count_use(reading.entries, uses) WHERE used;
  RETURN CASE WHEN written THEN 2 ELSE 1 END;
END
$$;
COMMENT ON FUNCTION summa._upkeep(text, bigint) IS 'Internal: folds the entries of a text that is in use, and counts its hits';
-- Advice: the tables worth tracking, from pg_stat_statements. Java finds the aggregations in each text, and SQL weighs them.

CREATE FUNCTION summa._statements(OUT query text, OUT calls bigint, OUT ms float8, OUT blocks float8, OUT since timestamptz)
RETURNS SETOF record
LANGUAGE plpgsql VOLATILE PARALLEL UNSAFE SET search_path = pg_catalog, pg_temp
AS $$
DECLARE
  extension CONSTANT pg_extension := (SELECT e FROM pg_extension e WHERE extname = 'pg_stat_statements');
  -- A library that is not preloaded defines no settings.
  loaded CONSTANT boolean := EXISTS (SELECT FROM pg_settings WHERE name = 'pg_stat_statements.max');
  preload CONSTANT text := 'Add pg_stat_statements to shared_preload_libraries and restart the server.';
BEGIN
  IF extension.oid IS NULL THEN
    RAISE object_not_in_prerequisite_state USING MESSAGE = 'advice needs the extension "pg_stat_statements" in this database',
      HINT = concat(CASE WHEN NOT loaded THEN preload || ' ' END, 'As a superuser, run CREATE EXTENSION pg_stat_statements.');
  ELSIF NOT loaded THEN
    RAISE object_not_in_prerequisite_state USING MESSAGE = 'advice needs the library "pg_stat_statements", which is not loaded',
      HINT = preload;
  ELSIF to_regclass(extension.extnamespace::regnamespace || '.pg_stat_statements_info') IS NULL THEN
    RAISE object_not_in_prerequisite_state USING
      MESSAGE = format('version %s of the extension "pg_stat_statements" is too old for advice', extension.extversion),
      HINT = 'As a superuser, run ALTER EXTENSION pg_stat_statements UPDATE.';
  END IF;
  -- summa's own statements name its internal objects, or wrap a query to learn its types without running it.
  -- Under track = all, the query inside a command is listed again with the command's text.
  RETURN QUERY EXECUTE format($sql$
    SELECT query, sum(calls)::bigint, sum(total_exec_time), sum(shared_blks_hit + shared_blks_read)::float8,
           (SELECT stats_reset FROM %1$s.pg_stat_statements_info)
    FROM %1$s.pg_stat_statements
    WHERE userid = summa._me() AND dbid = (SELECT oid FROM pg_database WHERE datname = current_database())
      AND calls > 0 AND query !~ E'\\msumma\\."?_|\\) q OFFSET \\S+ q WHERE ' AND (toplevel OR query !~* E'^\\s*(copy|create)\\M')
    GROUP BY query$sql$, extension.extnamespace::regnamespace);
END
$$;
COMMENT ON FUNCTION summa._statements() IS 'Internal: the current role''s statements in this database, without summa''s own';

CREATE FUNCTION summa._table_use(root oid, OUT rows float8, OUT pages float8, OUT written float8, OUT replaced float8)
LANGUAGE plpgsql VOLATILE STRICT PARALLEL RESTRICTED SET search_path = pg_catalog, pg_temp
AS $$
BEGIN
  -- A table that was never analysed has about as many rows as fit. TRUNCATE counts no deleted rows.
  SELECT coalesce(sum(live), 0), coalesce(sum(bytes), 0) / current_setting('block_size')::float8,
         coalesce(sum(inserted + updated + deleted), 0), coalesce(sum(updated + greatest(deleted, inserted - live)), 0)
  INTO rows, pages, written, replaced
  FROM pg_class c, pg_relation_size(c.oid) bytes, pg_stat_get_tuples_inserted(c.oid) inserted,
       pg_stat_get_tuples_updated(c.oid) updated, pg_stat_get_tuples_deleted(c.oid) deleted,
       LATERAL (SELECT coalesce(nullif(greatest(reltuples, pg_stat_get_live_tuples(c.oid)), 0), bytes / 100)::float8) size(live)
  WHERE c.oid = ANY (ARRAY(SELECT summa._descendants(root))) AND relkind <> 'p';
END
$$;
COMMENT ON FUNCTION summa._table_use(oid) IS
  'Internal: the size of a table with its partitions, the rows written to it, and those of them that replaced or removed others';

-- The statement may have run under another search path. Off this one, a name counts if only one relation has it.
CREATE FUNCTION summa._advice_relation(request jsonb) RETURNS jsonb
LANGUAGE plpgsql VOLATILE STRICT PARALLEL RESTRICTED SET search_path = pg_catalog, pg_temp
AS $$
BEGIN
  RETURN (
    SELECT jsonb_build_object(
      'oid', oid::bigint, 'rows', (summa._table_use(oid)).rows,
      'definition', CASE WHEN relkind = 'v' AND oid >= 16384 AND nspname <> 'summa' THEN pg_get_viewdef(oid, true) END,
      'columns', ARRAY(SELECT attname FROM pg_attribute WHERE attrelid = best.oid AND attnum > 0 AND NOT attisdropped ORDER BY attnum))
    FROM (
      SELECT c.oid, relkind, nspname, place, count(*) OVER () AS rivals
      FROM pg_class c JOIN pg_namespace n ON n.oid = relnamespace, array_position(summa._strings(request -> 'path'), nspname::text) place
      WHERE relname = (request ->> 'name')::name AND relkind IN ('r', 'p', 'v', 'm', 'f') AND NOT pg_is_other_temp_schema(n.oid)
        AND coalesce(nspname = (request ->> 'schema')::name, has_schema_privilege(n.oid, 'USAGE') AND (nspname <> 'summa' OR place > 0))
      ORDER BY place LIMIT 1) best
    WHERE place IS NOT NULL OR rivals = 1);
END
$$;
COMMENT ON FUNCTION summa._advice_relation(jsonb) IS 'Internal: the table or view that a name in a statement most likely means';

CREATE FUNCTION summa._findings(statements text[], path name[]) RETURNS jsonb
LANGUAGE plpgsql VOLATILE STRICT PARALLEL UNSAFE SET search_path = pg_catalog, pg_temp
AS $$
DECLARE
  built_in CONSTANT text :=
    '^(count|sum|avg|min|max|var_.*|variance|stddev.*|covar_.*|corr|regr_.*|bool_.*|every|bit_and|bit_or|percentile_.*|mode)$';
BEGIN
  RETURN summa._invoke('advise', (
    WITH own AS (
      SELECT relname, relkind FROM pg_class WHERE oid >= 16384 AND relnamespace <> 'summa'::regnamespace AND relname !~ '^pg_')
    SELECT jsonb_build_object(
      'statements', statements, 'path', path,
      'cached', array_agg(DISTINCT proname) FILTER (WHERE cached), 'uncached', array_agg(DISTINCT proname) FILTER (WHERE NOT cached),
      'tables', ARRAY(SELECT DISTINCT relname FROM own WHERE relkind IN ('r', 'p', 'm', 'f')),
      'views', ARRAY(SELECT DISTINCT relname FROM own WHERE relkind = 'v'))
    FROM pg_proc, LATERAL (SELECT CASE WHEN oid < 16384 THEN proname ~ built_in
                                       ELSE pronamespace = 'summa'::regnamespace OR oid IN (SELECT oid FROM summa._declared) END) kind(cached)
    WHERE prokind = 'a'));
END
$$;
COMMENT ON FUNCTION summa._findings(text[], name[]) IS 'Internal: the aggregations in each of some statements, or why it was skipped';

-- A range of an integer is taken to move only if that rises with the rows, as a serial number or a Unix time does.
CREATE FUNCTION summa._wanted_index(target oid, ranges text[]) RETURNS text
LANGUAGE plpgsql STABLE STRICT PARALLEL RESTRICTED SET search_path = pg_catalog, pg_temp
AS $$
BEGIN
  RETURN (
    SELECT CASE WHEN NOT bool_or((fact -> 'indexed')::boolean OR (fact -> 'partitioned')::boolean) THEN
      format('CREATE INDEX ON %s (%I)', target::regclass, (array_agg(attname ORDER BY is_integer, array_position(ranges, attname::text)))[1]) END
    FROM jsonb_array_elements(summa._column_facts(jsonb_build_object('oid', target))) fact
    JOIN pg_attribute ON attrelid = target AND quote_ident(attname) = fact ->> 'name' AND attname = ANY (ranges),
    LATERAL (SELECT atttypid IN ('smallint'::regtype, 'integer'::regtype, 'bigint'::regtype)) type(is_integer)
    WHERE NOT is_integer OR EXISTS (
      SELECT FROM pg_stats s, pg_class c
      WHERE c.oid = target AND (s.schemaname, s.tablename, s.attname) = ((SELECT nspname FROM pg_namespace WHERE oid = relnamespace), relname, pg_attribute.attname)
        AND correlation > 0.9 AND n_distinct NOT BETWEEN 0 AND 1000));
END
$$;
COMMENT ON FUNCTION summa._wanted_index(oid, text[]) IS 'Internal: the index that moving ranges of some columns lack, or NULL';

CREATE FUNCTION summa._report_skips(findings jsonb) RETURNS void
LANGUAGE plpgsql VOLATILE STRICT PARALLEL SAFE SET search_path = pg_catalog, pg_temp
AS $$
DECLARE
  skips record;
BEGIN
  SELECT count(skip) AS total, count(*) FILTER (WHERE skip = 'UNREADABLE') AS unreadable, count(*) FILTER (WHERE skip = 'TOO_SLOW') AS slow,
         count(*) FILTER (WHERE skip = 'UNKNOWN_TABLE') AS unknown
  INTO skips FROM jsonb_to_recordset(findings) AS finding(skip text);
  IF skips.total > 0 THEN
    RAISE NOTICE USING MESSAGE = format('skipped %s of %s statements', skips.total, jsonb_array_length(findings)),
      DETAIL = format('Not understood: %s. Too slow to read: %s. Naming a table that is ambiguous or gone: %s.',
                      skips.unreadable, skips.slow, skips.unknown);
  END IF;
END
$$;
COMMENT ON FUNCTION summa._report_skips(jsonb) IS 'Internal: tells the user how many statements gave no advice, and why';

CREATE FUNCTION summa._advise(path name[]) RETURNS TABLE (
  source regclass, tracked boolean, calls bigint, total_ms float8, writes_per_second float8,
  track_statement text, index_statement text, note text, queries text[])
LANGUAGE plpgsql VOLATILE STRICT PARALLEL UNSAFE SET search_path = pg_catalog, pg_temp SET jit = off
AS $$
#variable_conflict use_column
DECLARE
  workload record;
  findings jsonb;
  advised record;
  counted boolean := false;
  read_seconds float8;
  write_seconds float8;
BEGIN
  SELECT coalesce(array_agg(query), '{}') AS texts, array_agg(calls) AS calls, array_agg(ms) AS ms, array_agg(blocks) AS blocks, min(since) AS since
  INTO workload FROM summa._statements();
  findings := summa._findings(workload.texts, path);
  PERFORM summa._report_skips(findings);
  read_seconds := greatest(extract(epoch FROM clock_timestamp() - workload.since), 1);
  -- Counters that were never reset have no date. They are as old as those of pg_stat_statements, unless that came later.
  write_seconds := greatest(extract(epoch FROM clock_timestamp() - coalesce(
    (SELECT stats_reset FROM pg_stat_database WHERE datname = current_database()), least(pg_postmaster_start_time(), workload.since))), 1);

  FOR advised IN
    WITH statement AS (
      SELECT * FROM ROWS FROM (unnest(workload.texts), unnest(workload.calls), unnest(workload.ms), unnest(workload.blocks),
                               jsonb_array_elements(findings)) WITH ORDINALITY AS s(query, calls, ms, blocks, finding, id)),
    need AS (
      SELECT s.id, s.ms, s.blocks / s.calls AS blocks, a.number, n.*
      FROM statement s, jsonb_array_elements(finding -> 'aggregations') WITH ORDINALITY a(aggregation, number),
           jsonb_to_recordset(aggregation -> 'needs') AS n(relation oid, ranges text[])),
    -- A partition is cached only if all that can write to it is tracked, which its topmost parent sees to.
    named AS MATERIALIZED (
      SELECT relation, (summa._table_use(relation)).pages,
             (SELECT min(member) FROM summa._family(relation) member WHERE NOT EXISTS (SELECT FROM pg_inherits WHERE inhrelid = member)) AS root,
             c.oid < 16384 OR relnamespace = 'summa'::regnamespace AS internal,
             (SELECT min(obstacle) FROM unnest(summa._strings(summa._inspect_relation(relation) -> 'obstacles')) obstacle
              WHERE obstacle NOT LIKE '% is not tracked; %') AS obstacle
      FROM (SELECT DISTINCT relation FROM need) each JOIN pg_class c ON c.oid = relation),
    -- summa leaves alone what an index answers from a few pages.
    judged AS (
      SELECT *, min(obstacle) OVER aggregation AS hindrance, bool_or(internal) OVER aggregation AS ignored,
             blocks < least(100, max(pages) OVER aggregation / 2) AS quick
      FROM need JOIN named USING (relation) WINDOW aggregation AS (PARTITION BY id, number)),
    wanted AS MATERIALIZED (
      SELECT root, summa._wanted_index(relation, ranges) AS index, sum(ms) AS ms FROM judged
      WHERE ranges <> '{}' AND hindrance IS NULL AND NOT ignored AND NOT quick GROUP BY root, relation, ranges),
    totals AS (
      SELECT root, hindrance, sum(calls) AS calls, sum(ms) AS ms, array_agg(query ORDER BY ms DESC, query) AS queries
      FROM (SELECT DISTINCT root, hindrance, id FROM judged WHERE NOT ignored AND NOT quick) reads JOIN statement USING (id)
      GROUP BY root, hindrance)
    SELECT totals.*, use.*, relowner,
           NOT EXISTS (SELECT FROM summa._descendants(root) member, summa._missing_triggers(member)) AS tracked,
           EXISTS (SELECT FROM wanted WHERE wanted.root = totals.root) AS ranged,
           (SELECT index FROM wanted WHERE wanted.root = totals.root AND index IS NOT NULL GROUP BY index ORDER BY sum(ms) DESC, index LIMIT 1) AS index
    FROM totals JOIN pg_class c ON c.oid = root, summa._table_use(root) use
    ORDER BY ms DESC, root
  LOOP
    counted := true;
    IF advised.hindrance IS NOT NULL THEN
      RAISE NOTICE 'tracking % would not help % of its queries: %', advised.root::regclass, cardinality(advised.queries), advised.hindrance;
    ELSIF NOT advised.tracked OR advised.index IS NOT NULL THEN
      DECLARE
        -- Folding that many rows is no faster than a scan. Ranges lose more: they would be stored again after each write.
        rewritten CONSTANT boolean := NOT advised.tracked AND NOT advised.ranged
          AND advised.replaced / write_seconds > advised.calls / read_seconds * greatest(advised.rows / 2, 1000);
      BEGIN
        RETURN QUERY SELECT
          advised.root::regclass, advised.tracked, advised.calls::bigint, round(advised.ms::numeric, 1)::float8,
          round((advised.written / write_seconds)::numeric, 3)::float8,
          CASE WHEN NOT advised.tracked
            THEN format('SELECT summa.track(%L%s)', advised.root::regclass, CASE WHEN rewritten THEN ', maintain => false' END) END,
          advised.index,
          nullif(concat_ws(' ',
            CASE WHEN rewritten THEN 'Most of its rows change between two queries, so only queries with no write between them gain.' END,
            CASE WHEN NOT pg_has_role(advised.relowner, 'USAGE') THEN format('Run this as its owner, %s.', advised.relowner::regrole) END), ''),
          advised.queries;
      END;
    END IF;
  END LOOP;
  IF NOT counted THEN
    RAISE NOTICE USING MESSAGE = format('pg_stat_statements has no query of role "%s" that tracking would speed up', current_user),
      HINT = 'Let your application run for a while, and call summa.advise() as the role that it uses.';
  END IF;
END
$$;
COMMENT ON FUNCTION summa._advise(name[]) IS 'Internal: the advice, for statements whose names are looked up in some schemas';

CREATE FUNCTION summa.advise() RETURNS TABLE (
  source regclass, tracked boolean, calls bigint, total_ms float8, writes_per_second float8,
  track_statement text, index_statement text, note text, queries text[])
LANGUAGE plpgsql VOLATILE PARALLEL UNSAFE
AS $$
BEGIN
  RETURN QUERY SELECT * FROM summa._advise(pg_catalog.current_schemas(true));
EXCEPTION WHEN internal_error OR system_error OR insufficient_resources OR transaction_rollback OR lock_not_available THEN
  RAISE;
WHEN OTHERS THEN
  DECLARE
    error_message CONSTANT pg_catalog.text := SQLERRM;
    error_detail pg_catalog.text;
    error_hint pg_catalog.text;
  BEGIN
    GET STACKED DIAGNOSTICS error_detail = PG_EXCEPTION_DETAIL, error_hint = PG_EXCEPTION_HINT;
    IF error_detail OPERATOR(pg_catalog.=) '' AND error_hint OPERATOR(pg_catalog.=) '' THEN
      RAISE USING ERRCODE = SQLSTATE, MESSAGE = error_message;
    ELSIF error_hint OPERATOR(pg_catalog.=) '' THEN
      RAISE USING ERRCODE = SQLSTATE, MESSAGE = error_message, DETAIL = error_detail;
    ELSIF error_detail OPERATOR(pg_catalog.=) '' THEN
      RAISE USING ERRCODE = SQLSTATE, MESSAGE = error_message, HINT = error_hint;
    END IF;
    RAISE USING ERRCODE = SQLSTATE, MESSAGE = error_message, DETAIL = error_detail, HINT = error_hint;
  END;
END
$$;
COMMENT ON FUNCTION summa.advise() IS 'The tables worth tracking, best first, from the current role''s statements in pg_stat_statements';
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
LANGUAGE plpgsql VOLATILE STRICT PARALLEL UNSAFE SET jit = off SET citus.enable_local_execution = off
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
-- Views that answer through the cache. Such a view is a UNION ALL of the cached rows and of its own query, which runs
-- only if the cache gives no answer. So PostgreSQL sees the query as in any view: it checks privileges, applies row
-- policies, tracks dependencies, follows renames and dumps it.

-- A dump could not restore a view that names itself, so it is found by a token. Whoever copies a view's definition
-- copies the token, and may then change the query: neither view is cached after that. An old snapshot may not show the
-- query that is being run.
CREATE FUNCTION summa._find_view(token text, source regclass) RETURNS regclass
LANGUAGE plpgsql STABLE STRICT PARALLEL RESTRICTED SET search_path = pg_catalog, pg_temp
SET plan_cache_mode = force_generic_plan SET enable_seqscan = off SET enable_bitmapscan = off SET jit = off
AS $$
BEGIN
  RETURN (
    SELECT min(ev_class) FROM pg_rewrite
    WHERE oid = ANY (ARRAY(SELECT objid FROM pg_depend
                           WHERE (refclassid, refobjid, classid) = ('pg_class'::regclass, source, 'pg_rewrite'::regclass)))
      AND strpos(substr(ev_action, 1, 1500), token) > 0
    HAVING count(*) = 1 AND (bool_and(xmax = 0) OR current_setting('transaction_isolation') LIKE 'read %'));
END
$$;
COMMENT ON FUNCTION summa._find_view(text, regclass) IS 'Internal: the one view over a relation that has a token';

CREATE FUNCTION summa._view_query(view regclass) RETURNS text
LANGUAGE plpgsql STABLE STRICT PARALLEL RESTRICTED SET search_path = pg_catalog, pg_temp
AS $$
DECLARE
  query text := summa._view_text(view);
BEGIN
  query := substr(query, strpos(query, 'UNION ALL'));
  query := substr(query, strpos(query, 'FROM (') + length('FROM ('));
  RETURN left(query, -length(split_part(query, ') summa_query(c1', -1)) - length(') summa_query(c1'));
END
$$;
COMMENT ON FUNCTION summa._view_query(regclass) IS 'Internal: the query for which a cached view was created';

-- A view reads with its owner's rights, and the cache with the reader's. They agree only if the reader may run the query,
-- no row policy applies, and no user mapping does.
CREATE FUNCTION summa._may_read_cached(view regclass) RETURNS boolean
LANGUAGE plpgsql STABLE STRICT PARALLEL RESTRICTED SET search_path = pg_catalog, pg_temp
SET plan_cache_mode = force_generic_plan SET enable_seqscan = off SET enable_bitmapscan = off SET jit = off
AS $$
DECLARE
  own CONSTANT boolean :=
    (SELECT relowner = summa._me() OR concat(reloptions) ~* 'security_invoker=(t|y|on|1)' FROM pg_class WHERE oid = view);
BEGIN
  RETURN NOT EXISTS (
    SELECT FROM pg_class c WHERE c.oid = ANY (ARRAY(SELECT summa._beneath(view))) AND c.oid <> view
      AND (c.relrowsecurity OR NOT has_table_privilege(c.oid, 'SELECT') OR NOT has_schema_privilege(c.relnamespace, 'USAGE')
           OR NOT own AND (c.relkind = 'f' OR c.relhassubclass AND summa._has_foreign_rows(c.oid))));
END
$$;
COMMENT ON FUNCTION summa._may_read_cached(regclass) IS 'Internal: whether a view''s reader would get the same rows by its own rights';

-- PostgreSQL counts the cost of the view's own query although it seldom runs, and would compile it on every hit. The
-- first function is called IMMUTABLE so that it runs when the view is planned, and the second runs when it is read.
-- In a function that may run in a parallel plan, no setting can change and no error be caught, so the NULL turns the cache off.
CREATE FUNCTION summa._suspend_jit() RETURNS boolean
LANGUAGE plpgsql IMMUTABLE PARALLEL UNSAFE SECURITY DEFINER SET search_path = pg_catalog, pg_temp
AS $$
DECLARE
  callers text;
BEGIN
  GET DIAGNOSTICS callers = PG_CONTEXT;
  IF strpos(callers, E'\n') > 0 THEN
    IF EXISTS (SELECT FROM pg_proc WHERE oid >= 16384 AND proparallel <> 'u' AND prokind = 'f' AND pronamespace <> 'summa'::regnamespace
               AND strpos(callers, '"' || proname || '"') + strpos(callers, quote_ident(proname) || '(') > 0)
    THEN
      RETURN NULL;
    END IF;
  END IF;
  IF current_setting('jit') = 'on' THEN
    PERFORM set_config('jit', 'off', true), set_config('summa._jit', 'on', true);
  END IF;
  RETURN true;
END
$$;
COMMENT ON FUNCTION summa._suspend_jit() IS 'Internal: turns JIT off for the statement that is being planned';

CREATE FUNCTION summa._resume_jit(suspended boolean) RETURNS boolean
LANGUAGE plpgsql STABLE STRICT PARALLEL UNSAFE SECURITY DEFINER SET search_path = pg_catalog, pg_temp
AS $$
BEGIN
  IF current_setting('summa._jit', true) = 'on' THEN
    PERFORM set_config('jit', 'on', true), set_config('summa._jit', '', true);
  END IF;
  RETURN suspended;
END
$$;
COMMENT ON FUNCTION summa._resume_jit(boolean) IS 'Internal: turns JIT on again';

-- An answer has at least one row, whose first column is NULL if the query has none. After an error there is no answer:
-- the view's own query may never meet that error, since it computes only what the reader asks for.
CREATE FUNCTION summa._view_rows(token text, source regclass, planned boolean) RETURNS SETOF record
LANGUAGE plpgsql STABLE STRICT PARALLEL UNSAFE ROWS 1 SET jit = off SET standard_conforming_strings = on
AS $$
DECLARE
  view pg_catalog.regclass;
  chosen record;
  witness refcursor;
BEGIN
  BEGIN
    IF summa._cache_obstacle() IS NULL AND NOT summa._is_writing() THEN
      view := summa._find_view(token, source);
    END IF;
    IF summa._may_read_cached(view) THEN
      chosen := summa._choose(pg_catalog.concat(summa._printed_mark(), summa._view_query(view)));
    ELSE
      RETURN;
    END IF;
  EXCEPTION WHEN transaction_rollback OR lock_not_available THEN
    RAISE;
  WHEN OTHERS OR assert_failure THEN
    RETURN;
  END;
  IF chosen.statement IS NOT NULL THEN
    OPEN witness FOR SELECT;
    BEGIN
      RETURN QUERY EXECUTE summa._all_at_once(
        pg_catalog.format('SELECT q.* FROM (SELECT) one LEFT JOIN (SELECT true, * FROM (%s) q OFFSET 0) q ON true', chosen.statement))
      USING chosen.arguments, chosen.reads, chosen.groups, witness, NULL::pg_catalog.oid[];
      CLOSE witness;
    EXCEPTION WHEN OTHERS OR assert_failure THEN
      IF NOT summa._may_retry(witness, SQLSTATE, SQLERRM) THEN
        RAISE;
      END IF;
    END;
  END IF;
END
$$;
COMMENT ON FUNCTION summa._view_rows(text, regclass, boolean) IS 'Internal: a view''s rows from the cache, or nothing';

-- A query that aggregates no relation has nothing to gain. It stays a plain view, as does one that can be written to, and
-- one that its printed form does not stand for. Such a text can still be moved, with its operators' schemas on the path.
CREATE FUNCTION summa._cache_view(view regclass, plain regclass) RETURNS void
LANGUAGE plpgsql VOLATILE STRICT PARALLEL UNSAFE
SET search_path = pg_catalog, pg_temp SET DateStyle = ISO SET TimeZone = UTC SET IntervalStyle = iso_8601 SET extra_float_digits = 3 SET bytea_output = hex SET standard_conforming_strings = on
AS $$
DECLARE
  tree CONSTANT text := (SELECT ev_action FROM pg_rewrite WHERE ev_class = plain AND ev_type = '1');
  source CONSTANT regclass := (SELECT min(named) FROM unnest(summa._mentioned(tree, 'relid')) named WHERE named NOT IN (0, plain) AND named >= 16384);
  query CONSTANT text := rtrim(summa._view_text(plain), ';');
  token CONSTANT text := 'summa_' || translate(gen_random_uuid()::text, '-', '');
  path CONSTANT name[] := ARRAY(
    SELECT DISTINCT nspname FROM pg_operator o JOIN pg_namespace n ON n.oid = o.oprnamespace WHERE o.oid = ANY (summa._users_calls(plain)));
  citus CONSTANT boolean := summa._placement(ARRAY(SELECT summa._beneath(plain))) IS NOT NULL;
  columns record;
BEGIN
  SELECT string_agg('c' || attnum, ', ' ORDER BY attnum) AS list,
         string_agg(format('c%s AS %I', attnum, attname), ', ' ORDER BY attnum) AS named,
         string_agg(format('c%s::%s', attnum, format_type(atttypid, atttypmod)), ', ' ORDER BY attnum) AS modified,
         string_agg(format('c%s %s%s', attnum, format_type(atttypid, -1), ' COLLATE ' || nullif(attcollation, 0)::regcollation), ', ' ORDER BY attnum) AS typed
  INTO columns FROM pg_attribute WHERE attrelid = view AND attnum > 0;
  IF source IS NOT NULL AND columns.list IS NOT NULL AND strpos(tree, ':hasAggs true') > 0 AND strpos(tree, ':hasForUpdate true') = 0
    AND pg_relation_is_updatable(plain, false) = 0 AND summa._reads_back(plain, '{}') AND NOT (citus AND summa._citus_answers(plain))
  THEN
    PERFORM summa._replace_query(view, format(CASE WHEN citus THEN summa._citus_view() ELSE
      'WITH summa_cached AS MATERIALIZED (SELECT * FROM summa._view_rows(%1$L, %2$L, summa._resume_jit(summa._suspend_jit())) %1$I(present boolean, %3$s)) '
      'SELECT %4$s FROM (SELECT %5$s FROM summa_cached WHERE present '
      'UNION ALL SELECT * FROM (%6$s) summa_query(%7$s) WHERE NOT EXISTS (SELECT FROM summa_cached)) summa_view(%7$s)' END,
      token, source, columns.typed, columns.named, columns.modified, query, columns.list));
  ELSIF view <> plain AND summa._reads_back(plain, path) THEN
    PERFORM summa._replace_under(view, format('SELECT %s FROM (%s) summa_view(%s)', columns.named, query, columns.list), path);
  ELSIF view <> plain THEN
    PERFORM summa._replace_query(view, format('SELECT %s FROM %s summa_view(%s)', columns.named, plain, columns.list));
  END IF;
END
$$;
COMMENT ON FUNCTION summa._cache_view(regclass, regclass) IS 'Internal: makes a view answer the query of a plain one through the cache';

CREATE FUNCTION summa.create_view(name text, query text, replace boolean) RETURNS void
LANGUAGE plpgsql VOLATILE CALLED ON NULL INPUT PARALLEL UNSAFE
AS $$
DECLARE
  parts CONSTANT pg_catalog.text[] := pg_catalog.parse_ident(summa._require('name', name));
  last CONSTANT integer := pg_catalog.cardinality(parts);
  schema CONSTANT pg_catalog.text := CASE WHEN last OPERATOR(pg_catalog.>) 1 THEN parts[last OPERATOR(pg_catalog.-) 1] END;
  given CONSTANT pg_catalog.text := pg_catalog.concat_ws('.', pg_catalog.quote_ident(schema), pg_catalog.quote_ident(parts[last]));
  view pg_catalog.regclass;
BEGIN
  IF last OPERATOR(pg_catalog.>) 2 THEN
    RAISE syntax_error USING MESSAGE = pg_catalog.format('improper view name (too many dotted names): %s', name);
  END IF;
  EXECUTE pg_catalog.format('CREATE %s VIEW %s AS %s', CASE WHEN summa._require('replace', replace) THEN 'OR REPLACE' END, given,
                            summa._invoke('check', summa._request(query)) OPERATOR(pg_catalog.#>>) '{}');
  view := summa._written_view(parts[last]::pg_catalog.name, coalesce(schema, pg_catalog.current_schema()));
  BEGIN
    PERFORM summa._cache_view(view, view);
  EXCEPTION WHEN insufficient_privilege THEN
    RAISE NOTICE 'view % is not cached', view USING DETAIL = SQLERRM;
  END;
EXCEPTION WHEN internal_error OR system_error OR insufficient_resources OR transaction_rollback OR lock_not_available THEN
  RAISE;
WHEN OTHERS THEN
  DECLARE
    error_message CONSTANT pg_catalog.text := SQLERRM;
    error_detail pg_catalog.text;
    error_hint pg_catalog.text;
    error_context pg_catalog.text;
    error_probe pg_catalog.refcursor;
  BEGIN
    GET STACKED DIAGNOSTICS error_detail = PG_EXCEPTION_DETAIL, error_hint = PG_EXCEPTION_HINT;
    BEGIN
      IF SQLSTATE OPERATOR(pg_catalog.~) '^(42|22|0A|3F)' THEN
        OPEN error_probe FOR EXECUTE query;
        CLOSE error_probe;
      END IF;
    EXCEPTION WHEN OTHERS THEN
      GET STACKED DIAGNOSTICS error_context = PG_EXCEPTION_CONTEXT;
      IF SQLERRM OPERATOR(pg_catalog.=) error_message AND pg_catalog.strpos(error_context, query) OPERATOR(pg_catalog.=) 0 THEN
        RAISE;
      END IF;
    END;
    IF error_detail OPERATOR(pg_catalog.=) '' AND error_hint OPERATOR(pg_catalog.=) '' THEN
      RAISE USING ERRCODE = SQLSTATE, MESSAGE = error_message;
    ELSIF error_hint OPERATOR(pg_catalog.=) '' THEN
      RAISE USING ERRCODE = SQLSTATE, MESSAGE = error_message, DETAIL = error_detail;
    ELSIF error_detail OPERATOR(pg_catalog.=) '' THEN
      RAISE USING ERRCODE = SQLSTATE, MESSAGE = error_message, HINT = error_hint;
    END IF;
    RAISE USING ERRCODE = SQLSTATE, MESSAGE = error_message, DETAIL = error_detail, HINT = error_hint;
  END;
END
$$;
COMMENT ON FUNCTION summa.create_view(text, text, boolean) IS 'Creates or replaces a view that is always current and answers through the cache';

-- A view over a temporary table is temporary itself, whatever the current schema.
CREATE FUNCTION summa._written_view(name name, schema text) RETURNS regclass
LANGUAGE sql VOLATILE CALLED ON NULL INPUT PARALLEL RESTRICTED
RETURN (SELECT c.oid FROM pg_class c JOIN pg_rewrite r ON r.ev_class = c.oid AND r.ev_type = '1'
        WHERE c.relname = name AND c.relnamespace IN (to_regnamespace(quote_ident(schema)), pg_my_temp_schema())
        ORDER BY age(r.xmin), r.cmin::text::bigint DESC LIMIT 1);
COMMENT ON FUNCTION summa._written_view(name, text) IS 'Internal: the view of some name that has just been created or replaced';

CREATE FUNCTION summa.create_view(name text, query text) RETURNS void
LANGUAGE plpgsql VOLATILE CALLED ON NULL INPUT PARALLEL UNSAFE
AS $$
BEGIN
  PERFORM summa.create_view(name, query, false);
EXCEPTION WHEN internal_error OR system_error OR insufficient_resources OR transaction_rollback OR lock_not_available THEN
  RAISE;
WHEN OTHERS THEN
  DECLARE
    error_message CONSTANT pg_catalog.text := SQLERRM;
    error_detail pg_catalog.text;
    error_hint pg_catalog.text;
    error_context pg_catalog.text;
    error_probe pg_catalog.refcursor;
  BEGIN
    GET STACKED DIAGNOSTICS error_detail = PG_EXCEPTION_DETAIL, error_hint = PG_EXCEPTION_HINT;
    BEGIN
      IF SQLSTATE OPERATOR(pg_catalog.~) '^(42|22|0A|3F)' THEN
        OPEN error_probe FOR EXECUTE query;
        CLOSE error_probe;
      END IF;
    EXCEPTION WHEN OTHERS THEN
      GET STACKED DIAGNOSTICS error_context = PG_EXCEPTION_CONTEXT;
      IF SQLERRM OPERATOR(pg_catalog.=) error_message AND pg_catalog.strpos(error_context, query) OPERATOR(pg_catalog.=) 0 THEN
        RAISE;
      END IF;
    END;
    IF error_detail OPERATOR(pg_catalog.=) '' AND error_hint OPERATOR(pg_catalog.=) '' THEN
      RAISE USING ERRCODE = SQLSTATE, MESSAGE = error_message;
    ELSIF error_hint OPERATOR(pg_catalog.=) '' THEN
      RAISE USING ERRCODE = SQLSTATE, MESSAGE = error_message, DETAIL = error_detail;
    ELSIF error_detail OPERATOR(pg_catalog.=) '' THEN
      RAISE USING ERRCODE = SQLSTATE, MESSAGE = error_message, HINT = error_hint;
    END IF;
    RAISE USING ERRCODE = SQLSTATE, MESSAGE = error_message, DETAIL = error_detail, HINT = error_hint;
  END;
END
$$;
COMMENT ON FUNCTION summa.create_view(text, text) IS 'Creates a view that is always current and answers through the cache';
-- Monitors and synopses are rows in the extension's tables, which PostgreSQL knows nothing of. So each has an anchor: a
-- foreign server that connects to nothing. Its owner is their owner, and so REASSIGN OWNED, DROP OWNED, DROP ROLE and
-- pg_dump treat them as they do any object. Unlike a function or a table, a server needs no schema to be created in.

CREATE FOREIGN DATA WRAPPER summa;
COMMENT ON FOREIGN DATA WRAPPER summa IS 'Its servers connect to nothing: each stands for a monitor or a synopsis, and has its owner';

-- Without the OFFSET, a role that may write to all tables could write to the catalog through this view.
CREATE VIEW summa._anchors AS
SELECT srvname AS anchor, srvowner::regrole AS owner, pg_has_role(srvowner, 'USAGE') AS held
FROM pg_foreign_server WHERE srvfdw = (SELECT oid FROM pg_foreign_data_wrapper WHERE fdwname = 'summa') OFFSET 0;
COMMENT ON VIEW summa._anchors IS 'Internal: the anchors, and whether the caller has the rights of their owners';

CREATE FUNCTION summa._anchor_name(kind text, name text, mark text) RETURNS name
LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE
RETURN 'summa_' || kind || '_' || left(regexp_replace(name, '[^ -~]', '_', 'g'), 28) || '_' || left(encode(sha256(textsend(mark)), 'hex'), 12);
COMMENT ON FUNCTION summa._anchor_name(text, text, text) IS 'Internal: the name of an anchor';

-- No index can keep a role's names unique, since owners change unseen. The lock lets the caller look for a duplicate.
CREATE FUNCTION summa._create_anchor(kind text, name text) RETURNS name
LANGUAGE plpgsql VOLATILE STRICT PARALLEL UNSAFE SET search_path = pg_catalog, pg_temp
AS $$
DECLARE
  anchor CONSTANT name := summa._anchor_name(kind, name, gen_random_uuid()::text);
BEGIN
  PERFORM pg_advisory_xact_lock('pg_foreign_server'::regclass::integer, hashtext(concat_ws(' ', kind, summa._me(), name)));
  EXECUTE format('CREATE SERVER %I FOREIGN DATA WRAPPER summa', anchor);
  RETURN anchor;
END
$$;
COMMENT ON FUNCTION summa._create_anchor(text, text) IS 'Internal: creates the anchor of a new monitor or synopsis';

CREATE FUNCTION summa._drop_anchor(anchor name) RETURNS void
LANGUAGE plpgsql VOLATILE STRICT PARALLEL UNSAFE SET search_path = pg_catalog, pg_temp
AS $$
BEGIN
  EXECUTE format('DROP SERVER %I', anchor);
END
$$;
COMMENT ON FUNCTION summa._drop_anchor(name) IS 'Internal: drops an anchor';

CREATE FUNCTION summa._refuse_absent(kind text, name text, owners regrole[]) RETURNS void
LANGUAGE plpgsql STABLE STRICT PARALLEL SAFE SET search_path = pg_catalog, pg_temp
AS $$
BEGIN
  RAISE undefined_object USING MESSAGE = format('%s "%s" does not exist', kind, name),
    HINT = coalesce('Each role has names of its own. For that of another, first run SET ROLE ' || owners[1] || '.',
                    format('A %s belongs to the role that created it.', kind));
END
$$;
COMMENT ON FUNCTION summa._refuse_absent(text, text, regrole[]) IS 'Internal: says that the current role has no such monitor or synopsis';
-- Monitors. A monitor's progress is locked and moved in the transaction that records its windows, so each is recorded
-- exactly once. Progress is a time on the column's own clock, which is UTC for a column with a time zone.

CREATE TABLE summa._all_monitors (
  anchor name PRIMARY KEY,
  name text NOT NULL,
  query text NOT NULL,
  time_column text NOT NULL,
  window_size interval NOT NULL,
  grace interval NOT NULL,
  settings jsonb NOT NULL,
  clock text NOT NULL,
  done timestamp NOT NULL,
  last_error text,
  parked boolean NOT NULL DEFAULT false -- it came to a role that never asked for it, and so is not run
);
COMMENT ON TABLE summa._all_monitors IS 'Internal: the monitors of all roles';

CREATE TABLE summa._all_results (
  anchor name NOT NULL,
  monitor text NOT NULL,
  window_start timestamptz NOT NULL,
  window_end timestamptz NOT NULL,
  result jsonb NOT NULL
);
CREATE INDEX ON summa._all_results (anchor, window_start);
COMMENT ON TABLE summa._all_results IS 'Internal: the results of all monitors';

CREATE VIEW summa._monitors WITH (security_barrier) AS
SELECT m.*, (SELECT owner FROM summa._anchors a WHERE a.anchor = m.anchor)
FROM summa._all_monitors m WHERE m.anchor = ANY (ARRAY(SELECT anchor FROM summa._anchors WHERE held)) WITH CHECK OPTION;
COMMENT ON VIEW summa._monitors IS 'Internal: the monitors of the roles whose rights the caller has';

CREATE VIEW summa._results WITH (security_barrier) AS
SELECT r.*, (SELECT owner FROM summa._anchors a WHERE a.anchor = r.anchor)
FROM summa._all_results r WHERE r.anchor = ANY (ARRAY(SELECT anchor FROM summa._anchors WHERE held)) WITH CHECK OPTION;
COMMENT ON VIEW summa._results IS 'Internal: the results of those monitors';

CREATE VIEW summa.monitor_results AS SELECT monitor, window_start, window_end, result, owner FROM summa._results;
COMMENT ON VIEW summa.monitor_results IS 'Each row of each monitor''s result in each window. Delete those that you no longer need';

CREATE FUNCTION summa._add_result() RETURNS trigger
LANGUAGE plpgsql VOLATILE PARALLEL UNSAFE SET search_path = pg_catalog, pg_temp
AS $$
BEGIN
  NEW.owner := coalesce(NEW.owner, summa._me());
  INSERT INTO summa._results
  SELECT anchor, name, NEW.window_start, NEW.window_end, NEW.result FROM summa._monitors WHERE (owner, name) = (NEW.owner, NEW.monitor) LIMIT 1;
  IF NOT FOUND THEN
    PERFORM summa._refuse_absent('monitor', concat(NEW.monitor), '{}');
  END IF;
  RETURN NEW;
END
$$;
COMMENT ON FUNCTION summa._add_result() IS 'Internal: gives a row that a user inserts to the monitor that it names';

CREATE TRIGGER add_result INSTEAD OF INSERT ON summa.monitor_results FOR EACH ROW EXECUTE FUNCTION summa._add_result();

CREATE VIEW summa.monitors AS
SELECT name, query, time_column, window_size, grace, done AT TIME ZONE clock AS done_until, last_error, owner FROM summa._monitors;
COMMENT ON VIEW summa.monitors IS 'The monitors, with their progress';

-- Under a new owner, "$user" would mean another schema.
CREATE FUNCTION summa._pin_path(settings jsonb, owner name) RETURNS jsonb
LANGUAGE sql STABLE STRICT PARALLEL SAFE
RETURN CASE WHEN to_regnamespace(quote_ident(owner)) IS NULL THEN settings
            ELSE settings || jsonb_build_object('search_path', replace(settings ->> 'search_path', '"$user"', quote_ident(owner))) END;
COMMENT ON FUNCTION summa._pin_path(jsonb, name) IS 'Internal: a monitor''s settings, with its owner''s schema by name';

CREATE FUNCTION summa._window_start(size interval, instant timestamp) RETURNS timestamp
LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE
RETURN date_bin(size, instant, '2000-01-03');
COMMENT ON FUNCTION summa._window_start(interval, timestamp) IS 'Internal: the start of the window that holds an instant';

CREATE FUNCTION summa._windows(monitor summa._monitors, until timestamp) RETURNS jsonb
LANGUAGE sql STABLE CALLED ON NULL INPUT PARALLEL SAFE
RETURN jsonb_build_object(
  'column', (monitor).time_column, 'seconds', extract(epoch FROM (monitor).window_size)::text, 'from', (monitor).done, 'until', until);
COMMENT ON FUNCTION summa._windows(summa._monitors, timestamp) IS 'Internal: a monitor''s open work, as the planner takes it';

CREATE FUNCTION summa._add_monitor(monitor summa._monitors, zoned boolean, start_at timestamptz) RETURNS void
LANGUAGE plpgsql VOLATILE CALLED ON NULL INPUT PARALLEL UNSAFE SET search_path = pg_catalog, pg_temp
AS $$
BEGIN
  IF monitor.window_size <= '0' OR date_trunc('month', monitor.window_size) <> '0' THEN
    RAISE invalid_parameter_value USING MESSAGE = format('window size "%s" is not a fixed, positive length', monitor.window_size),
      HINT = 'Give weeks, days or less; months differ in length.';
  ELSIF monitor.grace < '0' THEN
    RAISE invalid_parameter_value USING MESSAGE = format('grace "%s" is negative', monitor.grace);
  END IF;
  monitor.clock := CASE WHEN zoned THEN 'UTC' ELSE current_setting('TimeZone') END;
  monitor.done := summa._window_start(monitor.window_size, start_at AT TIME ZONE monitor.clock);
  monitor.anchor := summa._create_anchor('monitor', monitor.name);
  IF EXISTS (SELECT FROM summa._monitors WHERE (owner, name) = (monitor.owner, monitor.name)) THEN
    RAISE duplicate_object USING MESSAGE = format('monitor "%s" already exists', monitor.name);
  END IF;
  INSERT INTO summa._monitors
  VALUES (monitor.anchor, monitor.name, monitor.query, monitor.time_column, monitor.window_size, monitor.grace,
          summa._pin_path(monitor.settings, current_user), monitor.clock, monitor.done);
  PERFORM summa._require_durable();
END
$$;
COMMENT ON FUNCTION summa._add_monitor(summa._monitors, boolean, timestamptz) IS 'Internal: checks a monitor''s windows, and stores it';

CREATE FUNCTION summa._current_settings(names text[]) RETURNS jsonb
LANGUAGE sql STABLE STRICT PARALLEL RESTRICTED
RETURN (SELECT jsonb_object_agg(name, current_setting(name)) FROM unnest(names) name);
COMMENT ON FUNCTION summa._current_settings(text[]) IS 'Internal: some settings, by name';

CREATE FUNCTION summa._apply_settings(settings jsonb) RETURNS bigint
LANGUAGE sql VOLATILE STRICT PARALLEL UNSAFE
RETURN (SELECT count(set_config(key, value, true)) FROM jsonb_each_text(settings));
COMMENT ON FUNCTION summa._apply_settings(jsonb) IS 'Internal: changes some settings until the transaction ends';

CREATE FUNCTION summa.create_monitor(
  name text, query text, time_column text, window_size interval, grace interval DEFAULT '0', start_at timestamptz DEFAULT '-infinity')
RETURNS void
LANGUAGE plpgsql VOLATILE CALLED ON NULL INPUT PARALLEL UNSAFE
AS $$
DECLARE
  monitor CONSTANT summa._monitors := ROW(
    NULL, summa._require('name', name), query, summa._require('time_column', time_column),
    summa._require('window_size', window_size), summa._require('grace', grace),
    summa._current_settings('{search_path,TimeZone,DateStyle,IntervalStyle,standard_conforming_strings}'), NULL, '-infinity',
    NULL, false, summa._me());
BEGIN
  PERFORM summa._add_monitor(
    monitor,
    summa._invoke('check_monitor', pg_catalog.jsonb_concat(summa._request(query), summa._windows(monitor, 'infinity')))::boolean,
    summa._require('start_at', start_at));
EXCEPTION WHEN internal_error OR system_error OR insufficient_resources OR transaction_rollback OR lock_not_available THEN
  RAISE;
WHEN OTHERS THEN
  DECLARE
    error_message CONSTANT pg_catalog.text := SQLERRM;
    error_detail pg_catalog.text;
    error_hint pg_catalog.text;
    error_context pg_catalog.text;
    error_probe pg_catalog.refcursor;
  BEGIN
    GET STACKED DIAGNOSTICS error_detail = PG_EXCEPTION_DETAIL, error_hint = PG_EXCEPTION_HINT;
    BEGIN
      IF SQLSTATE OPERATOR(pg_catalog.~) '^(42|22|0A|3F)' THEN
        OPEN error_probe FOR EXECUTE query;
        CLOSE error_probe;
      END IF;
    EXCEPTION WHEN OTHERS THEN
      GET STACKED DIAGNOSTICS error_context = PG_EXCEPTION_CONTEXT;
      IF SQLERRM OPERATOR(pg_catalog.=) error_message AND pg_catalog.strpos(error_context, query) OPERATOR(pg_catalog.=) 0 THEN
        RAISE;
      END IF;
    END;
    IF error_detail OPERATOR(pg_catalog.=) '' AND error_hint OPERATOR(pg_catalog.=) '' THEN
      RAISE USING ERRCODE = SQLSTATE, MESSAGE = error_message;
    ELSIF error_hint OPERATOR(pg_catalog.=) '' THEN
      RAISE USING ERRCODE = SQLSTATE, MESSAGE = error_message, DETAIL = error_detail;
    ELSIF error_detail OPERATOR(pg_catalog.=) '' THEN
      RAISE USING ERRCODE = SQLSTATE, MESSAGE = error_message, HINT = error_hint;
    END IF;
    RAISE USING ERRCODE = SQLSTATE, MESSAGE = error_message, DETAIL = error_detail, HINT = error_hint;
  END;
END
$$;
COMMENT ON FUNCTION summa.create_monitor(text, text, text, interval, interval, timestamptz) IS
  'Registers a query to be evaluated over tumbling windows by run_monitors';

CREATE FUNCTION summa.drop_monitor(name text) RETURNS void
LANGUAGE plpgsql VOLATILE CALLED ON NULL INPUT PARALLEL UNSAFE SET search_path = pg_catalog, pg_temp
AS $$
DECLARE
  wanted CONSTANT text := summa._require('name', name);
  gone name;
BEGIN
  FOR gone IN DELETE FROM summa._monitors m WHERE m.owner = summa._me() AND m.name = wanted RETURNING anchor LOOP
    DELETE FROM summa._results WHERE anchor = gone;
    PERFORM summa._drop_anchor(gone);
  END LOOP;
  IF NOT FOUND THEN
    PERFORM summa._refuse_absent('monitor', wanted, ARRAY(SELECT owner FROM summa._monitors m WHERE m.name = wanted));
  END IF;
EXCEPTION WHEN internal_error OR system_error OR insufficient_resources OR transaction_rollback OR lock_not_available THEN
  RAISE;
WHEN OTHERS THEN
  DECLARE
    error_message CONSTANT pg_catalog.text := SQLERRM;
    error_detail pg_catalog.text;
    error_hint pg_catalog.text;
  BEGIN
    GET STACKED DIAGNOSTICS error_detail = PG_EXCEPTION_DETAIL, error_hint = PG_EXCEPTION_HINT;
    IF error_detail OPERATOR(pg_catalog.=) '' AND error_hint OPERATOR(pg_catalog.=) '' THEN
      RAISE USING ERRCODE = SQLSTATE, MESSAGE = error_message;
    ELSIF error_hint OPERATOR(pg_catalog.=) '' THEN
      RAISE USING ERRCODE = SQLSTATE, MESSAGE = error_message, DETAIL = error_detail;
    ELSIF error_detail OPERATOR(pg_catalog.=) '' THEN
      RAISE USING ERRCODE = SQLSTATE, MESSAGE = error_message, HINT = error_hint;
    END IF;
    RAISE USING ERRCODE = SQLSTATE, MESSAGE = error_message, DETAIL = error_detail, HINT = error_hint;
  END;
END
$$;
COMMENT ON FUNCTION summa.drop_monitor(text) IS 'Drops one of the current role''s monitors, with its results';

-- The monitors' search path holds while they are bound and run, so every name here is qualified.
CREATE FUNCTION summa._evaluate(monitors summa._monitors[], until timestamp, together boolean) RETURNS bigint
LANGUAGE plpgsql VOLATILE STRICT PARALLEL UNSAFE SET jit = off SET extra_float_digits = 1
AS $$
DECLARE
  first CONSTANT summa._monitors := monitors[1];
  saved CONSTANT pg_catalog.jsonb := summa._current_settings(ARRAY(SELECT pg_catalog.jsonb_object_keys(first.settings)));
  job pg_catalog.jsonb;
  slots summa._slot[];
  own record;
  windows bigint := 0;
BEGIN
  PERFORM summa._apply_settings(first.settings);
  FOR job IN
    SELECT pg_catalog.jsonb_array_elements(summa._invoke('monitors', pg_catalog.jsonb_concat(
      pg_catalog.jsonb_concat(summa._request(''), summa._windows(first, until)),
      pg_catalog.jsonb_build_object('together', together, 'queries', ARRAY(SELECT query FROM pg_catalog.unnest(monitors))))))
  LOOP
    EXECUTE pg_catalog.jsonb_extract_path_text(job, 'statement') INTO slots;
    FOR own IN SELECT s.slot, pg_catalog.array_agg(s) AS windows FROM pg_catalog.unnest(slots) s GROUP BY 1 LOOP
      EXECUTE pg_catalog.format(
        'INSERT INTO summa._results SELECT $2.anchor, $2.name, pg_catalog.timezone($2.clock, summa_batch.start),'
        ' pg_catalog.timezone($2.clock, summa_batch.start OPERATOR(pg_catalog.+) $2.window_size), pg_catalog.to_jsonb(q.*)'
        ' FROM pg_catalog.unnest($1) summa_batch, LATERAL (%s) q',
        pg_catalog.jsonb_extract_path_text(job, 'readers', own.slot::pg_catalog.text))
      USING own.windows, monitors[own.slot OPERATOR(pg_catalog.+) 1];
    END LOOP;
    windows := windows OPERATOR(pg_catalog.+) coalesce(pg_catalog.cardinality(slots), 0);
  END LOOP;
  PERFORM summa._apply_settings(saved);
  RETURN windows;
END
$$;
COMMENT ON FUNCTION summa._evaluate(summa._monitors[], timestamp, boolean) IS 'Internal: records the windows of monitors that are equally far';

-- Monitors that fail together are tried one by one, so that a bad one holds up no other.
CREATE FUNCTION summa._advance(monitors summa._monitors[], until timestamp, together boolean) RETURNS bigint
LANGUAGE plpgsql VOLATILE STRICT PARALLEL UNSAFE SET search_path = pg_catalog, pg_temp
AS $$
DECLARE
  windows bigint;
BEGIN
  windows := summa._evaluate(monitors, until, together);
  UPDATE summa._monitors SET done = until, last_error = NULL WHERE anchor IN (SELECT anchor FROM unnest(monitors));
  RETURN windows;
EXCEPTION WHEN OTHERS THEN
  IF together THEN
    RETURN (SELECT sum(summa._advance(ARRAY[m], until, false)) FROM unnest(monitors) m);
  END IF;
  UPDATE summa._monitors SET last_error = SQLERRM WHERE anchor = monitors[1].anchor;
  RAISE WARNING USING ERRCODE = SQLSTATE, MESSAGE = format('monitor "%s" failed: %s', monitors[1].name, SQLERRM),
    HINT = 'Its windows stay open until the next run.';
  RETURN 0;
END
$$;
COMMENT ON FUNCTION summa._advance(summa._monitors[], timestamp, boolean) IS 'Internal: brings monitors up to a time, or notes their errors';

CREATE FUNCTION summa._run_own_monitors(instant timestamptz) RETURNS bigint
LANGUAGE plpgsql VOLATILE STRICT PARALLEL UNSAFE SET search_path = pg_catalog, pg_temp
AS $$
DECLARE
  locked CONSTANT summa._monitors[] :=
    ARRAY(SELECT m FROM summa._monitors m WHERE owner = summa._me() AND NOT parked ORDER BY name FOR UPDATE SKIP LOCKED);
  due record;
  windows bigint := 0;
BEGIN
  FOR due IN
    SELECT array_agg(m) AS monitors, until
    FROM unnest(locked) m, summa._window_start(m.window_size, (instant - m.grace) AT TIME ZONE m.clock) until
    WHERE until > m.done GROUP BY m.time_column, m.window_size, m.settings, m.clock, m.done, until
  LOOP
    windows := windows + summa._advance(due.monitors, due.until, true);
  END LOOP;
  RETURN windows;
END
$$;
COMMENT ON FUNCTION summa._run_own_monitors(timestamptz) IS 'Internal: runs the current role''s monitors';

-- SET ROLE could be undone by the owner's code, which a SECURITY DEFINER function prevents. Being temporary and never
-- committed, this one cannot be altered by its owner either.
CREATE FUNCTION summa._run_monitors_of(role regrole, instant timestamptz) RETURNS bigint
LANGUAGE plpgsql VOLATILE STRICT PARALLEL UNSAFE SET search_path = pg_catalog, pg_temp
AS $$
DECLARE
  windows bigint;
BEGIN
  CREATE FUNCTION pg_temp.summa_run(timestamptz) RETURNS bigint LANGUAGE sql SECURITY DEFINER AS 'SELECT summa._run_own_monitors($1)';
  EXECUTE format('ALTER FUNCTION pg_temp.summa_run(timestamptz) OWNER TO %s', role);
  EXECUTE 'SELECT pg_temp.summa_run($1)' INTO windows USING instant;
  SET LOCAL search_path = pg_catalog, pg_temp;
  DROP FUNCTION pg_temp.summa_run(timestamptz);
  RETURN windows;
EXCEPTION WHEN insufficient_privilege THEN
  UPDATE summa._monitors SET last_error = SQLERRM
  WHERE anchor = ANY (ARRAY(SELECT anchor FROM summa._monitors WHERE owner = role AND NOT parked FOR UPDATE SKIP LOCKED));
  RAISE WARNING USING ERRCODE = SQLSTATE, MESSAGE = format('the monitors of %s failed: %s', role, SQLERRM),
    HINT = 'Their owner needs USAGE on schema summa. Unless a superuser runs them, both roles need TEMPORARY on the database.';
  RETURN 0;
END
$$;
COMMENT ON FUNCTION summa._run_monitors_of(regrole, timestamptz) IS 'Internal: runs another role''s monitors with its rights';

CREATE FUNCTION summa.run_monitors(until timestamptz DEFAULT NULL) RETURNS bigint
LANGUAGE plpgsql VOLATILE CALLED ON NULL INPUT PARALLEL UNSAFE SET search_path = pg_catalog, pg_temp
AS $$
DECLARE
  instant CONSTANT timestamptz := least(until, transaction_timestamp());
  windows bigint := summa._run_own_monitors(instant);
  role regrole;
BEGIN
  FOR role IN
    SELECT DISTINCT m.owner FROM summa._monitors m JOIN pg_roles r ON r.oid = m.owner
    WHERE m.owner <> summa._me()
      AND pg_has_role(r.oid, CASE WHEN current_setting('server_version_num')::integer < 160000 THEN 'USAGE' ELSE 'SET' END)
  LOOP
    windows := windows + summa._run_monitors_of(role, instant);
  END LOOP;
  RETURN windows;
END
$$;
COMMENT ON FUNCTION summa.run_monitors(timestamptz) IS
  'Records every closed window not yet done, each monitor with its owner''s rights, and gives their number';
-- Views over the tables of Citus. It would plan the query in a cached view and run its subqueries, wanted or not. So a query
-- that it can answer stays a plain view, and any other stands in a WITH query that nothing reads. There PostgreSQL still
-- tracks its dependencies, follows renames and dumps it.

CREATE FUNCTION summa._citus_view_rows(token text, source regclass) RETURNS SETOF record
LANGUAGE plpgsql STABLE STRICT PARALLEL UNSAFE SET standard_conforming_strings = on
AS $$
DECLARE
  view CONSTANT pg_catalog.regclass := summa._find_view(token, source);
BEGIN
  IF view IS NULL THEN
    RAISE object_not_in_prerequisite_state USING MESSAGE = pg_catalog.format('the query of a view over %s cannot be found', source),
      DETAIL = 'The view''s definition has been copied, or has changed since this transaction began.',
      HINT = 'Create each view with summa.create_view.';
  END IF;
  RETURN QUERY EXECUTE pg_catalog.format('SELECT * FROM summa.query($1) AS q(%s)', summa._column_definitions(view))
  USING pg_catalog.concat(summa._printed_mark(), summa._view_query(view));
END
$$;
COMMENT ON FUNCTION summa._citus_view_rows(text, regclass) IS 'Internal: the rows of a view whose query Citus cannot answer as it is written';

CREATE FUNCTION summa._column_definitions(view regclass) RETURNS text
LANGUAGE plpgsql STABLE STRICT PARALLEL SAFE SET search_path = pg_catalog, pg_temp
AS $$
BEGIN
  RETURN (SELECT string_agg(format('c%s %s', attnum, format_type(atttypid, -1)), ', ' ORDER BY attnum)
          FROM pg_attribute WHERE attrelid = view AND attnum > 0);
END
$$;
COMMENT ON FUNCTION summa._column_definitions(regclass) IS 'Internal: a view''s columns as c1, c2 and so on, with their types';

CREATE FUNCTION summa._citus_answers(view regclass) RETURNS boolean
LANGUAGE plpgsql VOLATILE STRICT PARALLEL UNSAFE SET search_path = pg_catalog, pg_temp
AS $$
BEGIN
  RETURN NOT EXISTS (
      SELECT FROM pg_proc WHERE oid = ANY (summa._users_calls(view)) AND prokind = 'a'
        AND (pronamespace = 'summa'::regnamespace OR oid IN (SELECT oid FROM summa._declared)))
    AND summa._citus_refusal(jsonb_build_object('query', format('SELECT * FROM %s', view))) IS NULL;
END
$$;
COMMENT ON FUNCTION summa._citus_answers(regclass) IS 'Internal: whether Citus can answer a plain view with workers that lack summa';

-- The catalog table keeps Citus from sending the function to a worker, as it would in a join with a reference table.
CREATE FUNCTION summa._citus_view() RETURNS text
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN 'WITH summa_cached AS MATERIALIZED (SELECT %7$s FROM summa._citus_view_rows(%1$L, %2$L) %1$I(%3$s), (SELECT FROM pg_am LIMIT 1) here), '
  'summa_unread AS (SELECT %7$s FROM summa_cached UNION ALL SELECT * FROM (%6$s) summa_query(%7$s)) '
  'SELECT %4$s FROM (SELECT %5$s FROM summa_cached) summa_view(%7$s)';
COMMENT ON FUNCTION summa._citus_view() IS 'Internal: the pattern of the definition of such a view';
-- Synopses: their definitions, samples and cubes. As in the cache, a role reaches only its own, and values are kept as
-- text so that they keep no type or column from being changed.

CREATE TABLE summa._all_synopses (
  anchor name PRIMARY KEY,
  name text NOT NULL,
  source oid NOT NULL, -- a subscriber could not read a regclass that names a table which it lacks
  measures text[] NOT NULL,
  dimensions text[] NOT NULL,
  group_by text[] NOT NULL,
  sampling text NOT NULL,
  sample_rate float8 NOT NULL,
  cells integer NOT NULL,
  seed bigint NOT NULL,
  -- The rest is built, and not dumped.
  id bigint NOT NULL UNIQUE DEFAULT summa._next_id(), -- no role may set it, since it leads to the sample
  revision bigint,   -- changes with the sample and the cube
  built_at timestamptz,
  dependencies summa._dependencies,
  progress jsonb,    -- which changes it includes
  layout jsonb,      -- what the planner reads
  placement jsonb,   -- the SQL that gives a row its slabs and its chance of being sampled
  bounds text[],     -- for each dimension, the least and then the greatest value of each slab, as the text of arrays
  rows bigint,
  sample_rows bigint,
  watched smallint[], -- as in an entry
  seen int8multirange
);
COMMENT ON TABLE summa._all_synopses IS 'Internal: the synopses of all roles';

CREATE VIEW summa._synopses WITH (security_barrier) AS
SELECT s.*, (SELECT owner FROM summa._anchors a WHERE a.anchor = s.anchor)
FROM summa._all_synopses s WHERE s.anchor = ANY (ARRAY(SELECT anchor FROM summa._anchors WHERE held)) WITH CHECK OPTION;
COMMENT ON VIEW summa._synopses IS 'Internal: the synopses of the roles whose rights the caller has';

-- The subsample is drawn apart from the sample, so that no choice made on it can bias an estimate.
CREATE TABLE summa._all_samples (
  synopsis bigint NOT NULL,
  first_slab integer NOT NULL,
  second_slab integer NOT NULL,
  sampled boolean NOT NULL,
  subsampled boolean NOT NULL,
  chance float8 NOT NULL,
  slabs integer[] NOT NULL,
  fields text[] NOT NULL
);
CREATE INDEX ON summa._all_samples (synopsis, first_slab, second_slab);
COMMENT ON TABLE summa._all_samples IS 'Internal: the sampled rows of all synopses';

-- Being numerics, prefix sums subtract exactly. A prefix without rows is left out.
CREATE TABLE summa._all_cells (
  synopsis bigint NOT NULL,
  cell integer NOT NULL,
  keys text[] NOT NULL,
  sums numeric[] NOT NULL
);
CREATE INDEX ON summa._all_cells (synopsis, cell);
COMMENT ON TABLE summa._all_cells IS 'Internal: the prefix cubes of all synopses';

DO $$
DECLARE
  name text;
BEGIN
  FOREACH name IN ARRAY '{samples,cells}'::text[] LOOP
    EXECUTE format($sql$
      CREATE VIEW summa._%1$s WITH (security_barrier) AS
      SELECT * FROM summa._all_%1$s WHERE (synopsis = ANY (ARRAY(SELECT id FROM summa._synopses))) IS TRUE WITH CHECK OPTION;
      COMMENT ON VIEW summa._%1$s IS 'Internal: the %1$s of those synopses';
    $sql$, name);
  END LOOP;
END
$$;

CREATE FUNCTION summa._inserted_rows(synopsis summa._synopses, OUT progress jsonb, OUT changes text[])
LANGUAGE plpgsql STABLE CALLED ON NULL INPUT PARALLEL RESTRICTED SET search_path = pg_catalog, pg_temp
AS $$
BEGIN
  IF synopsis.progress IS NOT NULL THEN
    progress := summa._progress(synopsis.source, synopsis.dependencies);
    SELECT cells INTO changes FROM summa._changes(summa._strings(synopsis.layout #> '{watch,columns}')::smallint[], synopsis.progress, progress)
    WHERE NOT removals AND progress -> 'partitions' = synopsis.progress -> 'partitions';
  END IF;
END
$$;
COMMENT ON FUNCTION summa._inserted_rows(summa._synopses) IS
  'Internal: the rows inserted since a synopsis was stored, or NULL if anything else has happened';

CREATE VIEW summa.synopses AS
SELECT name, source::regclass, measures, dimensions, group_by, sampling, sample_rate, cells, seed,
       (summa._inserted_rows(s)).changes IS NULL AS stale, rows, sample_rows,
       ARRAY(SELECT slabs::integer - 1 FROM unnest(summa._strings(layout -> 'sizes')) slabs) AS shape,
       ARRAY(SELECT '{' || substr(bounds[2 * i], 7) FROM generate_series(1, cardinality(dimensions)) i) AS cut_points, built_at
FROM summa._synopses s WHERE owner = summa._me();
COMMENT ON VIEW summa.synopses IS 'The current role''s synopses, and whether each is stale';

CREATE FUNCTION summa._lock_synopsis(wanted text) RETURNS summa._synopses
LANGUAGE plpgsql VOLATILE CALLED ON NULL INPUT PARALLEL UNSAFE SET search_path = pg_catalog, pg_temp
AS $$
DECLARE
  synopsis summa._synopses;
BEGIN
  SELECT * INTO synopsis FROM summa._synopses WHERE owner = summa._me() AND name = summa._require('name', wanted) ORDER BY id FOR UPDATE;
  IF NOT FOUND THEN
    PERFORM summa._refuse_absent('synopsis', wanted, ARRAY(SELECT owner FROM summa._synopses WHERE name = wanted));
  END IF;
  RETURN synopsis;
END
$$;
COMMENT ON FUNCTION summa._lock_synopsis(text) IS 'Internal: one of the current role''s synopses, which nobody else may then change';

CREATE FUNCTION summa._require_source(source regclass) RETURNS void
LANGUAGE plpgsql STABLE STRICT PARALLEL RESTRICTED SET search_path = pg_catalog, pg_temp
AS $$
BEGIN
  IF NOT summa._is_plainly_permitted(ARRAY[source]) THEN
    RAISE insufficient_privilege USING MESSAGE = format('permission denied for table %s', source),
      DETAIL = 'A sample copies whole rows, so it needs SELECT on the whole table.';
  END IF;
END
$$;
COMMENT ON FUNCTION summa._require_source(regclass) IS 'Internal: refuses a table that the caller may not sample';

-- A writer copies its rows only for a watch that it can see. So unless one is committed, writers wait for the build.
CREATE FUNCTION summa._prepare_synopsis(wanted text) RETURNS jsonb
LANGUAGE plpgsql VOLATILE CALLED ON NULL INPUT PARALLEL UNSAFE SET search_path = pg_catalog, pg_temp
AS $$
DECLARE
  synopsis CONSTANT summa._synopses := summa._lock_synopsis(wanted);
  source CONSTANT regclass := synopsis.source;
  copied smallint[];
  obstacle text;
BEGIN
  IF (SELECT relkind FROM pg_class WHERE oid = source) NOT IN ('r', 'p') THEN
    RAISE wrong_object_type USING MESSAGE = format('"%s" is not a table', source);
  END IF;
  PERFORM summa._require_source(source);
  EXECUTE format('LOCK TABLE %s IN ACCESS SHARE MODE', source);
  PERFORM summa.track(oid) FROM pg_class WHERE oid = source AND pg_has_role(relowner, 'USAGE');
  obstacle := summa._inspect_relation(source) #>> '{obstacles,0}';
  IF obstacle IS NOT NULL THEN
    RAISE object_not_in_prerequisite_state USING MESSAGE = format('table %s cannot have a synopsis', source), DETAIL = obstacle || '.';
  END IF;
  PERFORM summa._open_epoch();
  copied := ARRAY(SELECT attnum FROM summa._capturable WHERE attrelid = source ORDER BY 1);
  IF has_table_privilege(source, 'UPDATE, DELETE, TRUNCATE')
    AND NOT EXISTS (SELECT FROM summa._watches WHERE relation = source AND columns = copied AND columns = synopsis.watched)
  THEN
    EXECUTE format('LOCK TABLE %s IN SHARE MODE', source);
  END IF;
  UPDATE summa._synopses SET watched = copied WHERE anchor = synopsis.anchor;
  PERFORM summa._watch(source, copied);
  RETURN summa._describe_synopsis(synopsis) || jsonb_build_object('layout', jsonb_build_object(
    'watch', jsonb_build_object('relation', source::oid, 'columns', copied),
    'partitioned', (SELECT relhassubclass FROM pg_class WHERE oid = source),
    'fields', ARRAY(
      SELECT jsonb_build_object(
        'name', quote_ident(attname), 'given', attname, 'type', format_type(base.type, base.modifier),
        'collation', nullif(nullif(attcollation, 0), 100)::regcollation::text, 'watched', attnum = ANY (copied), 'fixed', attlen > 0,
        'padded', attlen > 0 AND attlen % CASE attalign WHEN 'd' THEN 8 WHEN 'i' THEN 4 WHEN 's' THEN 2 ELSE 1 END > 0,
        'extremes', base.type IN (
          SELECT proargtypes[0] FROM pg_proc WHERE proname = 'min' AND oid < 16384 UNION SELECT 'varchar'::regtype))
      FROM pg_attribute, LATERAL (
        WITH RECURSIVE chain(type, modifier) AS (
          SELECT atttypid, atttypmod UNION ALL SELECT typbasetype, typtypmod FROM chain JOIN pg_type ON oid = type)
        SELECT chain.* FROM chain JOIN pg_type ON oid = type WHERE typtype <> 'd' AND NOT summa._names_objects(oid)) base
      WHERE attrelid = source AND attnum > 0 ORDER BY attnum)));
END
$$;
COMMENT ON FUNCTION summa._prepare_synopsis(text) IS 'Internal: tracks and watches a synopsis''s table, and describes both';

CREATE FUNCTION summa._describe_synopsis(synopsis summa._synopses) RETURNS jsonb
LANGUAGE plpgsql STABLE CALLED ON NULL INPUT PARALLEL RESTRICTED SET search_path = pg_catalog, pg_temp
AS $$
DECLARE
  single CONSTANT boolean[] :=
    ARRAY(SELECT synopsis.bounds[2 * i - 1] = synopsis.bounds[2 * i] FROM generate_series(1, cardinality(synopsis.dimensions)) i);
BEGIN
  synopsis.dependencies := NULL;
  synopsis.placement := NULL;
  synopsis.bounds := NULL;
  RETURN to_jsonb(synopsis) || jsonb_build_object('single', single, 'source', synopsis.source::regclass);
END
$$;
COMMENT ON FUNCTION summa._describe_synopsis(summa._synopses) IS 'Internal: a synopsis without its large parts';

CREATE FUNCTION summa._report(step text) RETURNS void
LANGUAGE plpgsql STABLE STRICT PARALLEL UNSAFE
AS 'BEGIN RAISE NOTICE USING MESSAGE = step; END';
COMMENT ON FUNCTION summa._report(text) IS 'Internal: tells the user how far a build is';

-- A statement that writes has no parallel plan, but a function that it calls may, under the same snapshot.
CREATE FUNCTION summa._rows(query text, changes text[], step text) RETURNS SETOF record
LANGUAGE plpgsql STABLE CALLED ON NULL INPUT PARALLEL UNSAFE
AS $$
BEGIN
  PERFORM summa._report(step);
  RETURN QUERY EXECUTE query USING changes;
END
$$;
COMMENT ON FUNCTION summa._rows(text, text[], text) IS 'Internal: the rows of one step of a build';

CREATE FUNCTION summa._survey(request jsonb) RETURNS jsonb
LANGUAGE plpgsql STABLE STRICT PARALLEL UNSAFE SET jit = off
SET search_path = pg_catalog, pg_temp SET DateStyle = ISO SET TimeZone = UTC SET IntervalStyle = iso_8601 SET extra_float_digits = 3 SET bytea_output = hex
AS $$
DECLARE
  answer jsonb;
BEGIN
  PERFORM summa._report(request ->> 'step');
  EXECUTE request ->> 'query' INTO answer;
  RETURN answer;
END
$$;
COMMENT ON FUNCTION summa._survey(jsonb) IS 'Internal: what a first look at a table shows';

-- One statement scans the rows and reads the table's version, so that both are of one snapshot.
CREATE FUNCTION summa._load(synopsis summa._synopses, statement text, changes text[]) RETURNS summa._synopses
LANGUAGE plpgsql VOLATILE CALLED ON NULL INPUT PARALLEL UNSAFE SET jit = off SET work_mem = '64MB'
SET search_path = pg_catalog, pg_temp SET DateStyle = ISO SET TimeZone = UTC SET IntervalStyle = iso_8601 SET extra_float_digits = 3 SET bytea_output = hex
AS $$
DECLARE
  loaded record;
  finite boolean;
BEGIN
  BEGIN
    EXECUTE statement INTO loaded USING changes, synopsis;
    finite := loaded.finite;
  EXCEPTION WHEN numeric_value_out_of_range THEN
    finite := false;
  END;
  IF NOT finite THEN
    RAISE numeric_value_out_of_range USING MESSAGE = format('a measure of synopsis "%s" is out of range', synopsis.name),
      DETAIL = 'It is NaN or infinite, or it or its square overflows or underflows.', HINT = 'Scale the measure, or make such values NULL.';
  ELSIF NOT loaded.fits THEN
    RAISE program_limit_exceeded USING MESSAGE = format('synopsis "%s" has too many groups', synopsis.name);
  END IF;
  synopsis.revision := summa._next_id();
  synopsis.progress := coalesce(synopsis.progress, loaded.progress);
  synopsis.bounds := loaded.bounds;
  synopsis.rows := synopsis.rows + loaded.rows;
  synopsis.sample_rows := synopsis.sample_rows + loaded.sampled;
  UPDATE summa._synopses
  SET (revision, built_at, dependencies, progress, layout, placement, bounds, rows, sample_rows, seen) = (
    synopsis.revision, synopsis.built_at, synopsis.dependencies, synopsis.progress, synopsis.layout, synopsis.placement,
    synopsis.bounds, synopsis.rows, synopsis.sample_rows, (synopsis.progress ->> 'deltas')::int8multirange)
  WHERE anchor = synopsis.anchor;
  PERFORM summa._release(synopsis.source);
  RETURN synopsis;
END
$$;
COMMENT ON FUNCTION summa._load(summa._synopses, text, text[]) IS 'Internal: adds rows to a synopsis''s sample and cube';

CREATE FUNCTION summa._empty_synopsis(wanted text) RETURNS summa._synopses
LANGUAGE plpgsql VOLATILE CALLED ON NULL INPUT PARALLEL UNSAFE SET search_path = pg_catalog, pg_temp
AS $$
DECLARE
  old CONSTANT summa._synopses := summa._lock_synopsis(wanted);
BEGIN
  DELETE FROM summa._samples WHERE synopsis = old.id;
  DELETE FROM summa._cells WHERE synopsis = old.id;
  RETURN old;
END
$$;
COMMENT ON FUNCTION summa._empty_synopsis(text) IS 'Internal: removes a synopsis''s sample and cube';

CREATE FUNCTION summa._build_synopsis(request jsonb) RETURNS jsonb
LANGUAGE plpgsql VOLATILE STRICT PARALLEL UNSAFE SET search_path = pg_catalog, pg_temp
AS $$
DECLARE
  synopsis CONSTANT summa._synopses := jsonb_populate_record(summa._empty_synopsis(request ->> 'name'), request || jsonb_build_object(
    'built_at', clock_timestamp(), 'progress', NULL, 'bounds', NULL, 'rows', 0, 'sample_rows', 0));
BEGIN
  UPDATE summa._synopses SET cells = synopsis.cells WHERE anchor = synopsis.anchor;
  PERFORM summa._load(synopsis, request ->> 'statement', NULL);
  RETURN NULL;
END
$$;
COMMENT ON FUNCTION summa._build_synopsis(jsonb) IS 'Internal: fills a synopsis anew';

CREATE FUNCTION summa._build(names text[], cells integer) RETURNS void
LANGUAGE plpgsql VOLATILE CALLED ON NULL INPUT PARALLEL UNSAFE SET search_path = pg_catalog, pg_temp
AS $$
BEGIN
  IF cells NOT BETWEEN 0 AND 1000000 THEN
    RAISE invalid_parameter_value USING MESSAGE = format('"cells" must be from 0 to 1000000, not %s', cells);
  END IF;
  PERFORM summa._invoke('synopses', summa._request('') || jsonb_build_object(
    'cells', cells, 'synopses', ARRAY(SELECT summa._prepare_synopsis(name) FROM (SELECT DISTINCT unnest(names) ORDER BY 1) n(name))));
END
$$;
COMMENT ON FUNCTION summa._build(text[], integer) IS 'Internal: builds some synopses from one budget of cells';

CREATE FUNCTION summa.create_synopsis(
  name text, source regclass, measures text[], dimensions text[], sample_rate float8 DEFAULT 0.01, cells integer DEFAULT 50000,
  seed bigint DEFAULT NULL, group_by text[] DEFAULT '{}', sampling text DEFAULT 'uniform')
RETURNS void
LANGUAGE plpgsql VOLATILE CALLED ON NULL INPUT PARALLEL UNSAFE SET search_path = pg_catalog, pg_temp
AS $$
DECLARE
  method CONSTANT text := translate(lower(trim(summa._require('sampling', sampling))), '_ ', '--');
  anchor name;
BEGIN
  IF NOT (summa._require('sample_rate', sample_rate) > 0 AND sample_rate <= 1) THEN
    RAISE invalid_parameter_value USING MESSAGE = format('"sample_rate" must be above 0 and at most 1, not %s', sample_rate),
      HINT = 'One row in a hundred is 0.01.';
  ELSIF method NOT IN ('uniform', 'stratified', 'measure-biased') THEN
    RAISE invalid_parameter_value USING MESSAGE = format('unknown sampling method "%s"', sampling),
      HINT = 'Available methods: uniform, stratified, measure-biased.';
  END IF;
  anchor := summa._create_anchor('synopsis', summa._require('name', name));
  IF EXISTS (SELECT FROM summa._synopses s WHERE (s.owner, s.name) = (summa._me(), create_synopsis.name)) THEN
    RAISE duplicate_object USING MESSAGE = format('synopsis "%s" already exists', name);
  END IF;
  INSERT INTO summa._synopses (anchor, name, source, measures, dimensions, group_by, sampling, sample_rate, cells, seed)
  VALUES (anchor, name, summa._require('source', source), summa._require_items('measures', measures),
          summa._require_items('dimensions', dimensions), summa._require_items('group_by', coalesce(group_by, '{}')), method,
          sample_rate, summa._require('cells', cells), coalesce(seed, hashtext(clock_timestamp()::text)));
  PERFORM summa._require_durable();
  PERFORM summa._build(ARRAY[name], cells);
EXCEPTION WHEN internal_error OR system_error OR insufficient_resources OR transaction_rollback OR lock_not_available THEN
  RAISE;
WHEN OTHERS THEN
  DECLARE
    error_message CONSTANT pg_catalog.text := SQLERRM;
    error_detail pg_catalog.text;
    error_hint pg_catalog.text;
  BEGIN
    GET STACKED DIAGNOSTICS error_detail = PG_EXCEPTION_DETAIL, error_hint = PG_EXCEPTION_HINT;
    IF error_detail OPERATOR(pg_catalog.=) '' AND error_hint OPERATOR(pg_catalog.=) '' THEN
      RAISE USING ERRCODE = SQLSTATE, MESSAGE = error_message;
    ELSIF error_hint OPERATOR(pg_catalog.=) '' THEN
      RAISE USING ERRCODE = SQLSTATE, MESSAGE = error_message, DETAIL = error_detail;
    ELSIF error_detail OPERATOR(pg_catalog.=) '' THEN
      RAISE USING ERRCODE = SQLSTATE, MESSAGE = error_message, HINT = error_hint;
    END IF;
    RAISE USING ERRCODE = SQLSTATE, MESSAGE = error_message, DETAIL = error_detail, HINT = error_hint;
  END;
END
$$;
COMMENT ON FUNCTION summa.create_synopsis(text, regclass, text[], text[], float8, integer, bigint, text[], text) IS
  'Builds a sample and a prefix cube of a table, for approx';

CREATE FUNCTION summa.refresh_synopsis(name text) RETURNS void
LANGUAGE plpgsql VOLATILE CALLED ON NULL INPUT PARALLEL UNSAFE
AS $$
BEGIN
  PERFORM summa._build(ARRAY[name], (summa._lock_synopsis(name)).cells);
EXCEPTION WHEN internal_error OR system_error OR insufficient_resources OR transaction_rollback OR lock_not_available THEN
  RAISE;
WHEN OTHERS THEN
  DECLARE
    error_message CONSTANT pg_catalog.text := SQLERRM;
    error_detail pg_catalog.text;
    error_hint pg_catalog.text;
  BEGIN
    GET STACKED DIAGNOSTICS error_detail = PG_EXCEPTION_DETAIL, error_hint = PG_EXCEPTION_HINT;
    IF error_detail OPERATOR(pg_catalog.=) '' AND error_hint OPERATOR(pg_catalog.=) '' THEN
      RAISE USING ERRCODE = SQLSTATE, MESSAGE = error_message;
    ELSIF error_hint OPERATOR(pg_catalog.=) '' THEN
      RAISE USING ERRCODE = SQLSTATE, MESSAGE = error_message, DETAIL = error_detail;
    ELSIF error_detail OPERATOR(pg_catalog.=) '' THEN
      RAISE USING ERRCODE = SQLSTATE, MESSAGE = error_message, HINT = error_hint;
    END IF;
    RAISE USING ERRCODE = SQLSTATE, MESSAGE = error_message, DETAIL = error_detail, HINT = error_hint;
  END;
END
$$;
COMMENT ON FUNCTION summa.refresh_synopsis(text) IS 'Builds a synopsis anew from its table';

CREATE FUNCTION summa.divide_cells(names text[], cells integer) RETURNS void
LANGUAGE plpgsql VOLATILE CALLED ON NULL INPUT PARALLEL UNSAFE
AS $$
BEGIN
  PERFORM summa._build(summa._require_items('names', names), summa._require('cells', cells));
EXCEPTION WHEN internal_error OR system_error OR insufficient_resources OR transaction_rollback OR lock_not_available THEN
  RAISE;
WHEN OTHERS THEN
  DECLARE
    error_message CONSTANT pg_catalog.text := SQLERRM;
    error_detail pg_catalog.text;
    error_hint pg_catalog.text;
  BEGIN
    GET STACKED DIAGNOSTICS error_detail = PG_EXCEPTION_DETAIL, error_hint = PG_EXCEPTION_HINT;
    IF error_detail OPERATOR(pg_catalog.=) '' AND error_hint OPERATOR(pg_catalog.=) '' THEN
      RAISE USING ERRCODE = SQLSTATE, MESSAGE = error_message;
    ELSIF error_hint OPERATOR(pg_catalog.=) '' THEN
      RAISE USING ERRCODE = SQLSTATE, MESSAGE = error_message, DETAIL = error_detail;
    ELSIF error_detail OPERATOR(pg_catalog.=) '' THEN
      RAISE USING ERRCODE = SQLSTATE, MESSAGE = error_message, HINT = error_hint;
    END IF;
    RAISE USING ERRCODE = SQLSTATE, MESSAGE = error_message, DETAIL = error_detail, HINT = error_hint;
  END;
END
$$;
COMMENT ON FUNCTION summa.divide_cells(text[], integer) IS 'Builds some synopses anew from one budget of cells, so that their errors are alike';

CREATE FUNCTION summa.drop_synopsis(name text) RETURNS void
LANGUAGE plpgsql VOLATILE CALLED ON NULL INPUT PARALLEL UNSAFE SET search_path = pg_catalog, pg_temp
AS $$
DECLARE
  old summa._synopses;
BEGIN
  old := summa._empty_synopsis(name);
  DELETE FROM summa._synopses WHERE anchor = old.anchor;
  PERFORM summa._drop_anchor(old.anchor), summa._release(old.source);
EXCEPTION WHEN internal_error OR system_error OR insufficient_resources OR transaction_rollback OR lock_not_available THEN
  RAISE;
WHEN OTHERS THEN
  DECLARE
    error_message CONSTANT pg_catalog.text := SQLERRM;
    error_detail pg_catalog.text;
    error_hint pg_catalog.text;
  BEGIN
    GET STACKED DIAGNOSTICS error_detail = PG_EXCEPTION_DETAIL, error_hint = PG_EXCEPTION_HINT;
    IF error_detail OPERATOR(pg_catalog.=) '' AND error_hint OPERATOR(pg_catalog.=) '' THEN
      RAISE USING ERRCODE = SQLSTATE, MESSAGE = error_message;
    ELSIF error_hint OPERATOR(pg_catalog.=) '' THEN
      RAISE USING ERRCODE = SQLSTATE, MESSAGE = error_message, DETAIL = error_detail;
    ELSIF error_detail OPERATOR(pg_catalog.=) '' THEN
      RAISE USING ERRCODE = SQLSTATE, MESSAGE = error_message, HINT = error_hint;
    END IF;
    RAISE USING ERRCODE = SQLSTATE, MESSAGE = error_message, DETAIL = error_detail, HINT = error_hint;
  END;
END
$$;
COMMENT ON FUNCTION summa.drop_synopsis(text) IS 'Drops one of the current role''s synopses';
-- Approximate answers. Inserted rows count exactly until they are folded into the sample and the cube.

CREATE FUNCTION summa._find_synopses(request jsonb) RETURNS jsonb
LANGUAGE plpgsql STABLE STRICT PARALLEL RESTRICTED SET search_path = pg_catalog, pg_temp
AS $$
BEGIN
  IF NOT summa._is_readable() THEN
    RAISE feature_not_supported USING MESSAGE = 'this standby cannot read synopses',
      DETAIL = 'A publication of all tables keeps their samples unlogged.';
  END IF;
  RETURN to_jsonb(ARRAY(
    SELECT summa._describe_synopsis(s) || jsonb_build_object(
      'fresh', i.changes IS NOT NULL, 'folded', (s.layout ? 'folded') IS TRUE, 'inserted', (length(i.changes[1]) - 1) / 2,
      'statements', (i.progress -> 'version')::numeric - (s.progress -> 'version')::numeric)
    FROM summa._synopses s, summa._inserted_rows(s) i
    WHERE owner = summa._me() AND source = to_regclass(request ->> 'name') ORDER BY name));
END
$$;
COMMENT ON FUNCTION summa._find_synopses(jsonb) IS 'Internal: the current role''s synopses of a table';

CREATE FUNCTION summa._claim_synopsis(request jsonb) RETURNS jsonb
LANGUAGE plpgsql VOLATILE STRICT PARALLEL UNSAFE SET search_path = pg_catalog, pg_temp
AS $$
BEGIN
  IF summa._may_write() THEN
    RETURN (SELECT placement FROM summa._synopses WHERE owner = summa._me() AND id = (request -> 'id')::bigint FOR UPDATE SKIP LOCKED);
  END IF;
  RETURN NULL;
EXCEPTION WHEN serialization_failure THEN
  RETURN NULL;
END
$$;
COMMENT ON FUNCTION summa._claim_synopsis(jsonb) IS 'Internal: locks a synopsis if that takes no wait, and says how it places rows';

CREATE FUNCTION summa._fold_inserts(request jsonb) RETURNS jsonb
LANGUAGE plpgsql VOLATILE STRICT PARALLEL UNSAFE SET search_path = pg_catalog, pg_temp
AS $$
DECLARE
  synopsis summa._synopses := summa._lock_synopsis(request ->> 'name');
  inserted record;
BEGIN
  PERFORM summa._watch(synopsis.source, summa._strings(synopsis.layout #> '{watch,columns}')::smallint[]);
  inserted := summa._inserted_rows(synopsis);
  IF inserted.changes IS NOT NULL THEN
    synopsis.progress := inserted.progress;
    synopsis.layout := synopsis.layout || '{"folded": true}';
    PERFORM summa._load(synopsis, request ->> 'statement', inserted.changes);
  END IF;
  RETURN NULL;
EXCEPTION WHEN data_exception OR program_limit_exceeded THEN
  -- The rows go on counting exactly.
  RETURN NULL;
END
$$;
COMMENT ON FUNCTION summa._fold_inserts(jsonb) IS 'Internal: adds the inserted rows to a synopsis';

CREATE FUNCTION summa._pending_rows(sealed jsonb) RETURNS text[]
LANGUAGE plpgsql STABLE STRICT PARALLEL RESTRICTED SET search_path = pg_catalog, pg_temp
AS $$
DECLARE
  synopsis summa._synopses;
BEGIN
  SELECT * INTO synopsis FROM summa._synopses WHERE owner = summa._me() AND revision = (sealed -> 'revision')::bigint;
  PERFORM summa._require_source(synopsis.source);
  RETURN (summa._inserted_rows(synopsis)).changes;
END
$$;
COMMENT ON FUNCTION summa._pending_rows(jsonb) IS 'Internal: the inserted rows, or NULL unless a plan''s synopsis is as it was';

CREATE FUNCTION summa._approx_request(query text, confidence float8) RETURNS jsonb
LANGUAGE plpgsql STABLE CALLED ON NULL INPUT PARALLEL SAFE SET search_path = pg_catalog, pg_temp SET extra_float_digits = 1
AS $$
BEGIN
  IF NOT (summa._require('confidence', confidence) > 0 AND confidence < 1) THEN
    RAISE invalid_parameter_value USING MESSAGE = format('"confidence" must be between 0 and 1, not %s', confidence),
      HINT = 'For 95%, pass 0.95.';
  END IF;
  RETURN summa._request(query) || jsonb_build_object('confidence', confidence);
END
$$;
COMMENT ON FUNCTION summa._approx_request(text, float8) IS 'Internal: a query and a confidence, as the planner takes them';

CREATE FUNCTION summa._estimated(query text, confidence float8, sealed jsonb) RETURNS SETOF record
LANGUAGE plpgsql STABLE CALLED ON NULL INPUT PARALLEL UNSAFE SET jit = off SET max_parallel_workers_per_gather = 0
AS $$
DECLARE
  changes pg_catalog.text[];
BEGIN
  IF sealed IS NOT NULL THEN
    IF summa._seal_holds(pg_catalog.jsonb_populate_record(NULL::summa._plans, sealed)) THEN
      changes := summa._pending_rows(sealed);
    END IF;
  END IF;
  IF changes IS NULL THEN
    sealed := summa._invoke('estimate', summa._approx_request(query, confidence));
    changes := summa._pending_rows(sealed);
  END IF;
  IF changes IS NULL THEN
    RAISE serialization_failure USING MESSAGE = 'synopsis changed while it was being read', HINT = 'Run the statement again.';
  END IF;
  RETURN QUERY EXECUTE pg_catalog.jsonb_extract_path_text(sealed, 'statement') USING changes;
END
$$;
COMMENT ON FUNCTION summa._estimated(text, float8, jsonb) IS 'Internal: answers from a synopsis, by a plan that holds or by a new one';

CREATE FUNCTION summa.approx(query text, confidence float8 DEFAULT 0.95) RETURNS text
LANGUAGE plpgsql VOLATILE CALLED ON NULL INPUT PARALLEL UNSAFE
AS $$
DECLARE
  planned pg_catalog.jsonb;
  hint pg_catalog.text;
BEGIN
  planned := summa._invoke('approx', summa._approx_request(query, confidence));
  hint := pg_catalog.jsonb_extract_path_text(planned, 'hint');
  IF hint IS NOT NULL THEN
    RAISE NOTICE 'groups that the sample missed are left out' USING HINT = hint;
  END IF;
  RETURN pg_catalog.jsonb_extract_path_text(planned, 'text');
EXCEPTION WHEN internal_error OR system_error OR insufficient_resources OR transaction_rollback OR lock_not_available THEN
  RAISE;
WHEN OTHERS THEN
  DECLARE
    error_message CONSTANT pg_catalog.text := SQLERRM;
    error_detail pg_catalog.text;
    error_hint pg_catalog.text;
    error_context pg_catalog.text;
    error_probe pg_catalog.refcursor;
  BEGIN
    GET STACKED DIAGNOSTICS error_detail = PG_EXCEPTION_DETAIL, error_hint = PG_EXCEPTION_HINT;
    BEGIN
      IF SQLSTATE OPERATOR(pg_catalog.~) '^(42|22|0A|3F)' THEN
        OPEN error_probe FOR EXECUTE query;
        CLOSE error_probe;
      END IF;
    EXCEPTION WHEN OTHERS THEN
      GET STACKED DIAGNOSTICS error_context = PG_EXCEPTION_CONTEXT;
      IF SQLERRM OPERATOR(pg_catalog.=) error_message AND pg_catalog.strpos(error_context, query) OPERATOR(pg_catalog.=) 0 THEN
        RAISE;
      END IF;
    END;
    IF error_detail OPERATOR(pg_catalog.=) '' AND error_hint OPERATOR(pg_catalog.=) '' THEN
      RAISE USING ERRCODE = SQLSTATE, MESSAGE = error_message;
    ELSIF error_hint OPERATOR(pg_catalog.=) '' THEN
      RAISE USING ERRCODE = SQLSTATE, MESSAGE = error_message, DETAIL = error_detail;
    ELSIF error_detail OPERATOR(pg_catalog.=) '' THEN
      RAISE USING ERRCODE = SQLSTATE, MESSAGE = error_message, HINT = error_hint;
    END IF;
    RAISE USING ERRCODE = SQLSTATE, MESSAGE = error_message, DETAIL = error_detail, HINT = error_hint;
  END;
END
$$;
COMMENT ON FUNCTION summa.approx(text, float8) IS 'SQL that estimates each aggregate of a query from a synopsis, with an interval';
-- Confidence intervals for any function of estimated sums. The caller evaluates its function at some probes around the
-- estimate, so a finalizer needs no derivative and may be any SQL.

-- Cholesky's factor. A little noise is added for rounding, so that lost digits widen an interval and never narrow it.
CREATE FUNCTION summa._directions(states float8[], kinds text, covariances float8[]) RETURNS float8[]
LANGUAGE plpgsql IMMUTABLE STRICT PARALLEL SAFE SET search_path = pg_catalog, pg_temp
AS $$
DECLARE
  size CONSTANT integer := cardinality(states);
  factor float8[] := array_fill(0, ARRAY[size, size]);
  rest float8;
BEGIN
  FOR i IN 1 .. size LOOP
    FOR j IN 1 .. i LOOP
      rest := covariances[i * (i - 1) / 2 + j];
      IF i = j THEN
        rest := rest * (1 + 1e-14) + CASE WHEN substr(kinds, i, 1) IN ('+', 'x') AND abs(states[i]) > 1e-100 THEN (1e-14 * states[i]) ^ 2 ELSE 0 END;
      END IF;
      FOR k IN 1 .. j - 1 LOOP
        rest := rest - factor[i][k] * factor[j][k];
      END LOOP;
      factor[i][j] := CASE WHEN i = j THEN sqrt(greatest(rest, 0)) WHEN factor[j][j] > 0 THEN rest / factor[j][j] ELSE 0 END;
    END LOOP;
  END LOOP;
  RETURN factor;
END
$$;
COMMENT ON FUNCTION summa._directions(float8[], text, float8[]) IS 'Internal: independent directions in which some estimates err';

-- kinds has a letter for each state: n counts rows, z counts special values, p is a count whose parity matters, + is a sum
-- that is never negative and x any other. The first probe is the estimate. Without draws, a pair follows for each direction,
-- z standard errors either way. With them, each is a draw of the multiplier bootstrap: Gaussian weights on the sampled rows
-- move the sums by exactly this distribution. A probe is NULL where too few rows are known for a finalizer to make sense.
CREATE FUNCTION summa._probes(states numeric[], kinds text, covariances float8[], z float8, draws integer)
RETURNS TABLE (probe integer, s numeric[])
LANGUAGE plpgsql IMMUTABLE STRICT PARALLEL SAFE ROWS 7 SET search_path = pg_catalog, pg_temp
AS $$
DECLARE
  size CONSTANT integer := cardinality(states);
  factor CONSTANT float8[] := summa._directions(states::float8[], kinds, array_replace(covariances, NULL, 'NaN'));
  steps float8[];
  shift float8;
  kind text;
BEGIN
  FOR number IN 0 .. coalesce(nullif(draws, 0), 2 * size) LOOP
    steps := array_fill(0, ARRAY[size]);
    IF number > 0 AND draws = 0 THEN
      steps[(number + 1) / 2] := z * (1 - 2 * (number % 2));
    ELSIF number > 0 THEN
      FOR j IN 1 .. size LOOP
        steps[j] := (1 - 2 * (number % 2)) * cos(hashint4((number + 1) / 2 * 1000 + j))
          * sqrt(-2 * ln((hashint4(-((number + 1) / 2 * 1000 + j)) + 2147483648.5::float8) / 4294967296));
      END LOOP;
    END IF;
    probe := number;
    s := states;
    FOR i IN 1 .. size LOOP
      kind := substr(kinds, i, 1);
      shift := 0;
      FOR j IN 1 .. CASE WHEN number = 0 OR kind IN ('z', 'p') THEN 0 ELSE i END LOOP
        shift := shift + factor[i][j] * steps[j];
      END LOOP;
      s[i] := CASE kind WHEN 'x' THEN s[i] + shift::numeric ELSE greatest(s[i] + shift::numeric, 0) END;
      IF shift = 'NaN' OR covariances[i * (i + 1) / 2] IS DISTINCT FROM 0 AND (kind = 'n' AND s[i] < 2 OR kind = 'p' AND s[i] > 0) THEN
        s := NULL;
        EXIT;
      END IF;
    END LOOP;
    RETURN NEXT;
  END LOOP;
END
$$;
COMMENT ON FUNCTION summa._probes(numeric[], text, float8[], float8, integer) IS 'Internal: the states at which to evaluate a function';

CREATE FUNCTION summa._tidy_interval(exact boolean, bounds float8[]) RETURNS float8[]
LANGUAGE sql IMMUTABLE CALLED ON NULL INPUT PARALLEL SAFE
RETURN CASE WHEN exact AND bounds[3] - bounds[2] <= 1e-9 * abs(bounds[1]) THEN array_fill(bounds[1], '{3}') ELSE bounds END;
COMMENT ON FUNCTION summa._tidy_interval(boolean, float8[]) IS 'Internal: an estimate and its bounds, without the noise of rounding';

-- Central differences stand for the gradient. There is no answer where they show a bend, a jump or a gap in the domain.
CREATE FUNCTION summa._delta_interval(results float8[]) RETURNS float8[]
LANGUAGE plpgsql IMMUTABLE STRICT PARALLEL SAFE SET search_path = pg_catalog, pg_temp
AS $$
DECLARE
  squares float8 := 0;
  bend float8 := 0;
BEGIN
  FOR i IN 1 .. cardinality(results) / 2 LOOP
    squares := squares + ((results[2 * i] - results[2 * i + 1]) / 2) ^ 2;
    bend := bend + abs(results[2 * i] + results[2 * i + 1] - 2 * results[1]);
  END LOOP;
  RETURN CASE WHEN squares < 'Infinity' AND bend <= 0.4 * sqrt(squares) + 1e-12 * abs(results[1])
    THEN ARRAY[results[1], results[1] - sqrt(squares), results[1] + sqrt(squares)] END;
END
$$;
COMMENT ON FUNCTION summa._delta_interval(float8[]) IS 'Internal: the interval of the delta method, if the function is smooth';

-- NaN stands for a draw with too few rows, and NULL for one outside the domain. If those are more than a tail,
-- nothing bounds the answer.
CREATE FUNCTION summa._bootstrap_interval(results float8[], confidence float8) RETURNS float8[]
LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE
RETURN (
  SELECT CASE WHEN count(r) = 0 THEN NULL
    WHEN coalesce(results[1], 'NaN') = 'NaN' OR count(*) FILTER (WHERE coalesce(r, 'NaN') = 'NaN') > count(*) * (1 - confidence) / 2
    THEN ARRAY[nullif(results[1], 'NaN'), '-Infinity', 'Infinity']
    ELSE ARRAY[results[1],
      least(results[1], percentile_disc((1 - confidence) / 2) WITHIN GROUP (ORDER BY nullif(r, 'NaN'))),
      greatest(results[1], percentile_disc((1 + confidence) / 2) WITHIN GROUP (ORDER BY nullif(r, 'NaN')))] END
  FROM unnest(results) r);
COMMENT ON FUNCTION summa._bootstrap_interval(float8[], float8) IS 'Internal: the interval between the percentiles of some draws';

-- The bounds are what the cube proves, or NULL.
CREATE FUNCTION summa._linear_interval(estimate float8, half float8, lowest float8, highest float8) RETURNS float8[]
LANGUAGE plpgsql IMMUTABLE CALLED ON NULL INPUT PARALLEL SAFE
AS $$
DECLARE
  centre CONSTANT pg_catalog.float8 := least(greatest(estimate, lowest), highest);
  reach CONSTANT pg_catalog.float8 := coalesce(half, 'Infinity');
BEGIN
  RETURN CASE WHEN reach OPERATOR(pg_catalog.=) 0 THEN ARRAY[estimate, estimate, estimate] ELSE ARRAY[
    centre, greatest(centre OPERATOR(pg_catalog.-) reach, lowest), least(centre OPERATOR(pg_catalog.+) reach, highest)] END;
END
$$;
COMMENT ON FUNCTION summa._linear_interval(float8, float8, float8, float8) IS 'Internal: the interval of a sum or a count';
-- Removing what nobody needs or may have any more. Any role may call the SECURITY DEFINER functions here, so they decide
-- for themselves what that is. They run inside users' writes and DDL, so they neither wait nor fail: what they must leave,
-- a later call removes.

-- A synopsis cannot follow a removal, but one that is being rebuilt will need what comes after.
CREATE VIEW summa._followers AS
SELECT owner, followed AS relation, watched, seen, time_column IS NOT NULL AS has_buckets FROM summa._all_entries
UNION ALL
SELECT owner, j.relation, j.watched, j.seen, false FROM summa._all_entries, unnest(joined) j WHERE joined IS NOT NULL
UNION ALL
SELECT owner, source, watched, coalesce(seen, '{}'), false FROM summa._all_synopses s JOIN summa._anchors USING (anchor)
WHERE s.xmax <> 0 OR NOT EXISTS (SELECT FROM summa._all_deltas WHERE relation = source AND removes AND NOT ids && seen);
COMMENT ON VIEW summa._followers IS 'Internal: the entries and synopses that deltas can bring up to date';

CREATE FUNCTION summa._release(target oid) RETURNS void
LANGUAGE plpgsql VOLATILE STRICT PARALLEL UNSAFE SECURITY DEFINER SET search_path = pg_catalog, pg_temp SET lock_timeout = '20ms'
SET plan_cache_mode = force_generic_plan SET enable_seqscan = off SET enable_bitmapscan = off SET jit = off
AS $$
BEGIN
  IF NOT summa._may_write() THEN
    RETURN;
  ELSIF EXISTS (SELECT FROM summa._all_watches WHERE relation = target) OR EXISTS (SELECT FROM summa._all_deltas WHERE relation = target) THEN
    WITH follower AS MATERIALIZED (SELECT DISTINCT owner, watched, seen, has_buckets FROM summa._followers WHERE relation = target),
    wanted AS MATERIALIZED (
      SELECT owner, columns, max(id) AS id FROM summa._all_watches
      WHERE relation = target AND (owner, columns) IN (SELECT owner, watched FROM follower) AND summa._is_maintained(target)
      GROUP BY 1, 2 HAVING summa._may_read(owner, target, columns)),
    unwatched AS (
      DELETE FROM summa._all_watches WHERE ctid = ANY (ARRAY(
        SELECT ctid FROM summa._all_watches WHERE relation = target AND (owner, columns, id) NOT IN (TABLE wanted) FOR UPDATE SKIP LOCKED)))
    DELETE FROM summa._all_deltas WHERE ctid = ANY (ARRAY(
      SELECT ctid FROM summa._all_deltas d
      WHERE relation = target AND NOT EXISTS (
        SELECT FROM follower f JOIN wanted w ON (w.owner, w.columns) = (f.owner, f.watched)
        WHERE f.owner = ANY (d.readers) AND CASE WHEN d.footprint IS NULL THEN f.watched <@ d.columns ELSE f.has_buckets END
          AND NOT d.ids && f.seen)
      FOR UPDATE SKIP LOCKED));
  END IF;
EXCEPTION WHEN serialization_failure OR lock_not_available THEN
  NULL;
END
$$;
COMMENT ON FUNCTION summa._release(oid) IS 'Internal: removes the watches and deltas of a table that nothing follows';

CREATE FUNCTION summa._remove_rows(entries tid[]) RETURNS void
LANGUAGE plpgsql VOLATILE STRICT PARALLEL UNSAFE SET search_path = pg_catalog, pg_temp
AS $$
DECLARE
  relations oid[];
BEGIN
  WITH gone AS (
    DELETE FROM summa._all_entries WHERE ctid = ANY (ARRAY(SELECT ctid FROM summa._all_entries WHERE ctid = ANY (entries) FOR UPDATE SKIP LOCKED))
    RETURNING owner, id, followed, joined),
  emptied AS (DELETE FROM summa._all_columns WHERE (owner, entry) IN (SELECT owner, id FROM gone))
  SELECT array_agg(DISTINCT coalesce(followed, j.relation)) INTO relations FROM gone LEFT JOIN unnest(joined) j ON true;
  PERFORM summa._release(unnest(relations));
END
$$;
COMMENT ON FUNCTION summa._remove_rows(tid[]) IS 'Internal: removes entries of any role; only the extension''s owner can run it';

-- A parent's entry keeps the groups of its other partitions. Under a trigger's enable_seqscan = off, the scan of the entries
-- looks dear enough to compile.
CREATE FUNCTION summa._erase(relations oid[]) RETURNS void
LANGUAGE plpgsql VOLATILE STRICT PARALLEL UNSAFE SET search_path = pg_catalog, pg_temp SET jit = off SET lock_timeout = '20ms'
AS $$
BEGIN
  IF summa._may_write() THEN
    PERFORM summa._drop_deltas(ARRAY(SELECT summa._family(unnest(relations))), relations);
    PERFORM summa._remove_rows(ARRAY(
      SELECT ctid FROM summa._all_entries WHERE tables && relations AND coalesce(followed = ANY (relations), true)));
    -- A summary's sampled values are an array with its bounds written out.
    DELETE FROM summa._all_plans WHERE ctid = ANY (ARRAY(
      SELECT ctid FROM summa._all_plans WHERE (dependencies).relations && relations AND strpos(statement, '''[1:') > 0 FOR UPDATE SKIP LOCKED));
  END IF;
EXCEPTION WHEN serialization_failure OR lock_not_available THEN
  NULL;
END
$$;
COMMENT ON FUNCTION summa._erase(oid[]) IS 'Internal: removes what is kept of some tables'' rows; only the extension''s owner can run it';

CREATE FUNCTION summa._forget(relations oid[]) RETURNS void
LANGUAGE plpgsql VOLATILE STRICT PARALLEL UNSAFE SECURITY DEFINER SET search_path = pg_catalog, pg_temp SET lock_timeout = '20ms'
AS $$
DECLARE
  untracked oid[];
BEGIN
  IF NOT summa._may_write() THEN
    RETURN;
  END IF;
  untracked := ARRAY(SELECT target FROM unnest(relations) target WHERE summa._is_maintained(target) IS NULL);
  PERFORM summa._erase(untracked);
  -- A version must never fall while its table exists.
  DELETE FROM summa._change WHERE ctid = ANY (ARRAY(
    SELECT ctid FROM summa._change WHERE relation = ANY (untracked) AND pg_table_is_visible(relation) IS NULL FOR UPDATE SKIP LOCKED));
  PERFORM summa._compact(target) FROM unnest(untracked) target WHERE EXISTS (SELECT FROM summa._change WHERE relation = target);
EXCEPTION WHEN serialization_failure OR lock_not_available THEN
  NULL;
END
$$;
COMMENT ON FUNCTION summa._forget(oid[]) IS 'Internal: removes the entries and log rows of tables that are gone or no longer tracked';

CREATE FUNCTION summa._purge(owners oid[]) RETURNS void
LANGUAGE plpgsql VOLATILE STRICT PARALLEL UNSAFE SET search_path = pg_catalog, pg_temp
AS $$
DECLARE
  name text;
BEGIN
  PERFORM summa._remove_rows(ARRAY(SELECT ctid FROM summa._all_entries WHERE owner = ANY (owners)));
  FOREACH name IN ARRAY '{plans,matrices,admissions,uses}'::text[] LOOP
    EXECUTE format('DELETE FROM summa._all_%1$s WHERE ctid = ANY (ARRAY(SELECT ctid FROM summa._all_%1$s WHERE owner = ANY ($1) FOR UPDATE SKIP LOCKED))',
                   name) USING owners;
  END LOOP;
  PERFORM summa._release(relation) FROM (SELECT relation FROM summa._all_watches UNION SELECT relation FROM summa._all_deltas) watched;
END
$$;
COMMENT ON FUNCTION summa._purge(oid[]) IS 'Internal: empties the caches of some roles; only a superuser can run it';

-- It steps from one owner to the next in the indexes, and so costs nothing for each entry.
CREATE VIEW summa._cache_owners AS
WITH RECURSIVE owners(owner) AS (
  SELECT 0::oid
  UNION ALL
  SELECT least((SELECT min(e.owner) FROM summa._all_entries e WHERE e.owner > o.owner),
               (SELECT min(p.owner) FROM summa._all_plans p WHERE p.owner > o.owner))
  FROM owners o WHERE o.owner IS NOT NULL)
SELECT owner FROM owners WHERE owner <> 0;
COMMENT ON VIEW summa._cache_owners IS 'Internal: the roles that have a cache';

-- DROP ROLE fires no event trigger.
CREATE FUNCTION summa._sweep() RETURNS void
LANGUAGE plpgsql VOLATILE PARALLEL UNSAFE SECURITY DEFINER SET search_path = pg_catalog, pg_temp SET lock_timeout = '20ms'
SET plan_cache_mode = force_generic_plan SET enable_seqscan = off SET enable_bitmapscan = off SET jit = off
AS $$
BEGIN
  IF summa._may_write() THEN
    PERFORM summa._purge(array_agg(owner)) FROM summa._cache_owners WHERE NOT EXISTS (SELECT FROM pg_roles WHERE oid = owner);
  END IF;
EXCEPTION WHEN serialization_failure OR lock_not_available THEN
  NULL;
END
$$;
COMMENT ON FUNCTION summa._sweep() IS 'Internal: removes the caches of roles that have been dropped';

CREATE FUNCTION summa._remove_anchored(anchors name[]) RETURNS void
LANGUAGE plpgsql VOLATILE STRICT PARALLEL UNSAFE SET search_path = pg_catalog, pg_temp
AS $$
DECLARE
  gone record;
BEGIN
  DELETE FROM summa._all_monitors WHERE anchor = ANY (anchors);
  DELETE FROM summa._all_results WHERE anchor = ANY (anchors);
  FOR gone IN DELETE FROM summa._all_synopses WHERE anchor = ANY (anchors) RETURNING id, source LOOP
    DELETE FROM summa._all_samples WHERE synopsis = gone.id;
    DELETE FROM summa._all_cells WHERE synopsis = gone.id;
    PERFORM summa._release(gone.source);
  END LOOP;
END
$$;
COMMENT ON FUNCTION summa._remove_anchored(name[]) IS 'Internal: removes monitors and synopses; only the extension''s owner can run it';

CREATE FUNCTION summa._require_superuser(action text) RETURNS void
LANGUAGE plpgsql STABLE STRICT PARALLEL SAFE SET search_path = pg_catalog, pg_temp
AS $$
BEGIN
  IF NOT (SELECT rolsuper FROM pg_roles WHERE oid = summa._me()) THEN
    RAISE insufficient_privilege USING MESSAGE = 'must be superuser to ' || action;
  END IF;
END
$$;
COMMENT ON FUNCTION summa._require_superuser(text) IS 'Internal: refuses an ordinary role';

CREATE FUNCTION summa.clear_cache() RETURNS void
LANGUAGE plpgsql VOLATILE PARALLEL UNSAFE SET search_path = pg_catalog, pg_temp
AS $$
BEGIN
  PERFORM summa._remove(ARRAY(SELECT id FROM summa._entries));
  DELETE FROM summa._plans WHERE id = ANY (ARRAY(SELECT id FROM summa._plans FOR UPDATE SKIP LOCKED));
  DELETE FROM summa._matrices WHERE id = ANY (ARRAY(SELECT id FROM summa._matrices FOR UPDATE SKIP LOCKED));
  DELETE FROM summa._admissions WHERE id = ANY (ARRAY(SELECT id FROM summa._admissions FOR UPDATE SKIP LOCKED));
  PERFORM summa._release(relation) FROM (SELECT DISTINCT relation FROM summa._watches) watched;
  PERFORM summa._sweep(), summa._fold_uses();
EXCEPTION WHEN internal_error OR system_error OR insufficient_resources OR transaction_rollback OR lock_not_available THEN
  RAISE;
WHEN OTHERS THEN
  DECLARE
    error_message CONSTANT pg_catalog.text := SQLERRM;
    error_detail pg_catalog.text;
    error_hint pg_catalog.text;
  BEGIN
    GET STACKED DIAGNOSTICS error_detail = PG_EXCEPTION_DETAIL, error_hint = PG_EXCEPTION_HINT;
    IF error_detail OPERATOR(pg_catalog.=) '' AND error_hint OPERATOR(pg_catalog.=) '' THEN
      RAISE USING ERRCODE = SQLSTATE, MESSAGE = error_message;
    ELSIF error_hint OPERATOR(pg_catalog.=) '' THEN
      RAISE USING ERRCODE = SQLSTATE, MESSAGE = error_message, DETAIL = error_detail;
    ELSIF error_detail OPERATOR(pg_catalog.=) '' THEN
      RAISE USING ERRCODE = SQLSTATE, MESSAGE = error_message, HINT = error_hint;
    END IF;
    RAISE USING ERRCODE = SQLSTATE, MESSAGE = error_message, DETAIL = error_detail, HINT = error_hint;
  END;
END
$$;
COMMENT ON FUNCTION summa.clear_cache() IS 'Empties the current role''s cache';

CREATE FUNCTION summa.clear_cache(owner regrole) RETURNS void
LANGUAGE plpgsql VOLATILE CALLED ON NULL INPUT PARALLEL UNSAFE SET search_path = pg_catalog, pg_temp
AS $$
BEGIN
  IF summa._require('owner', owner) = summa._me() THEN
    PERFORM summa.clear_cache();
  ELSE
    PERFORM summa._require_superuser('clear the cache of another role');
    PERFORM summa._purge(ARRAY[owner]);
  END IF;
EXCEPTION WHEN internal_error OR system_error OR insufficient_resources OR transaction_rollback OR lock_not_available THEN
  RAISE;
WHEN OTHERS THEN
  DECLARE
    error_message CONSTANT pg_catalog.text := SQLERRM;
    error_detail pg_catalog.text;
    error_hint pg_catalog.text;
  BEGIN
    GET STACKED DIAGNOSTICS error_detail = PG_EXCEPTION_DETAIL, error_hint = PG_EXCEPTION_HINT;
    IF error_detail OPERATOR(pg_catalog.=) '' AND error_hint OPERATOR(pg_catalog.=) '' THEN
      RAISE USING ERRCODE = SQLSTATE, MESSAGE = error_message;
    ELSIF error_hint OPERATOR(pg_catalog.=) '' THEN
      RAISE USING ERRCODE = SQLSTATE, MESSAGE = error_message, DETAIL = error_detail;
    ELSIF error_detail OPERATOR(pg_catalog.=) '' THEN
      RAISE USING ERRCODE = SQLSTATE, MESSAGE = error_message, HINT = error_hint;
    END IF;
    RAISE USING ERRCODE = SQLSTATE, MESSAGE = error_message, DETAIL = error_detail, HINT = error_hint;
  END;
END
$$;
COMMENT ON FUNCTION summa.clear_cache(regrole) IS 'Empties a role''s cache; only a superuser may name another role';

CREATE FUNCTION summa.clear_all_caches() RETURNS void
LANGUAGE plpgsql VOLATILE PARALLEL UNSAFE SET search_path = pg_catalog, pg_temp
AS $$
BEGIN
  PERFORM summa._require_superuser('clear the caches of all roles');
  PERFORM summa._purge(ARRAY(TABLE summa._cache_owners UNION SELECT oid FROM pg_roles));
EXCEPTION WHEN internal_error OR system_error OR insufficient_resources OR transaction_rollback OR lock_not_available THEN
  RAISE;
WHEN OTHERS THEN
  DECLARE
    error_message CONSTANT pg_catalog.text := SQLERRM;
    error_detail pg_catalog.text;
    error_hint pg_catalog.text;
  BEGIN
    GET STACKED DIAGNOSTICS error_detail = PG_EXCEPTION_DETAIL, error_hint = PG_EXCEPTION_HINT;
    IF error_detail OPERATOR(pg_catalog.=) '' AND error_hint OPERATOR(pg_catalog.=) '' THEN
      RAISE USING ERRCODE = SQLSTATE, MESSAGE = error_message;
    ELSIF error_hint OPERATOR(pg_catalog.=) '' THEN
      RAISE USING ERRCODE = SQLSTATE, MESSAGE = error_message, DETAIL = error_detail;
    ELSIF error_detail OPERATOR(pg_catalog.=) '' THEN
      RAISE USING ERRCODE = SQLSTATE, MESSAGE = error_message, HINT = error_hint;
    END IF;
    RAISE USING ERRCODE = SQLSTATE, MESSAGE = error_message, DETAIL = error_detail, HINT = error_hint;
  END;
END
$$;
COMMENT ON FUNCTION summa.clear_all_caches() IS 'Empties the cache of every role; only a superuser may';
-- What pg_dump keeps beside users' own objects. It must be able to read an extension's table in full, which no ordinary
-- role may do with the real ones. So it is given an empty table, whose filter adds the rows that the dumping role may
-- see, and whose trigger puts them back. Their anchors are dumped as any object is.

CREATE TABLE summa._dump (target text NOT NULL, item jsonb NOT NULL, CONSTRAINT restore_trigger_must_be_enabled CHECK (false));
COMMENT ON TABLE summa._dump IS 'Internal: always empty; monitors and synopses pass through it in a dump';

-- pg_dump forbids itself to read views, so this applies their filter to the session's role.
CREATE FUNCTION summa._dumped() RETURNS SETOF summa._dump
LANGUAGE plpgsql STABLE PARALLEL RESTRICTED SECURITY DEFINER
SET search_path = pg_catalog, pg_temp SET DateStyle = ISO SET TimeZone = UTC SET IntervalStyle = iso_8601 SET extra_float_digits = 3 SET bytea_output = hex
AS $$
DECLARE
  owners jsonb;
  hidden text;
BEGIN
  SELECT jsonb_object_agg(srvname, srvowner::regrole) FILTER (WHERE readable), string_agg(DISTINCT srvowner::regrole::text, ', ') FILTER (WHERE NOT readable)
  INTO owners, hidden
  FROM pg_foreign_server s JOIN pg_foreign_data_wrapper w ON w.oid = s.srvfdw,
       LATERAL (SELECT pg_has_role(summa._session_role(), srvowner, 'USAGE') OR pg_has_role(summa._session_role(), 'pg_read_all_data', 'USAGE')) r(readable)
  WHERE w.fdwname = 'summa';
  -- pg_dump would not show a warning.
  IF hidden IS NOT NULL AND current_setting('summa.dump', true) IS DISTINCT FROM 'own' THEN
    RAISE insufficient_privilege USING MESSAGE = format('permission denied for the monitors and synopses of %s', hidden),
      HINT = 'Dump as a superuser or a member of pg_read_all_data, or leave them out with PGOPTIONS=''-c summa.dump=own''.';
  END IF;
  IF owners IS NOT NULL THEN
    RETURN QUERY
      SELECT kept.target, kept.item || jsonb_build_object('owner', owners -> anchor::text)
      FROM (SELECT anchor, '_monitors', to_jsonb(m) FROM summa._all_monitors m
            UNION ALL SELECT anchor, 'monitor_results', to_jsonb(r) FROM summa._all_results r
            UNION ALL SELECT anchor, '_synopses', to_jsonb(s)
            FROM (SELECT anchor, name, source::regclass, measures, dimensions, group_by, sampling, sample_rate, cells, seed FROM summa._all_synopses) s
           ) kept(anchor, target, item)
      WHERE owners ? anchor::text;
  END IF;
END
$$;
COMMENT ON FUNCTION summa._dumped() IS 'Internal: the rows that a dump keeps';

SELECT pg_catalog.pg_extension_config_dump('summa._dump', 'WHERE false UNION ALL SELECT * FROM summa._dumped()');

-- A dump of data alone has no anchors, and one of version 0.1.0 does not even name them.
CREATE FUNCTION summa._restore_anchor(kind text, name text, owner text, given name) RETURNS name
LANGUAGE plpgsql VOLATILE CALLED ON NULL INPUT PARALLEL UNSAFE SET search_path = pg_catalog, pg_temp
AS $$
DECLARE
  wanted CONSTANT name := coalesce(given, summa._anchor_name(kind, name, owner || ' ' || name));
  present CONSTANT regrole := (SELECT a.owner FROM summa._anchors a WHERE anchor = wanted);
BEGIN
  IF present IS NULL THEN
    EXECUTE format('CREATE SERVER %I FOREIGN DATA WRAPPER summa', wanted);
    BEGIN
      EXECUTE format('ALTER SERVER %I OWNER TO %I', wanted, pg_get_userbyid(owner::regrole));
    EXCEPTION WHEN undefined_object OR insufficient_privilege THEN
      RAISE WARNING '% "%" of role % now belongs to %', kind, name, owner, quote_ident(current_user) USING DETAIL = SQLERRM;
    END;
  ELSIF given IS NULL AND present <> summa._me() AND present::text <> owner THEN
    RAISE duplicate_object USING MESSAGE = format('server "%s" already exists', wanted);
  END IF;
  RETURN wanted;
END
$$;
COMMENT ON FUNCTION summa._restore_anchor(text, text, text, name) IS 'Internal: the anchor of a dumped row, created if need be';

-- A dump of data may be loaded where its monitors and synopses still are. Those stay as they are, and a setting tells the
-- rows of their results, which come later.
CREATE FUNCTION summa._restore() RETURNS trigger
LANGUAGE plpgsql VOLATILE PARALLEL UNSAFE
SET search_path = pg_catalog, pg_temp SET DateStyle = ISO SET TimeZone = UTC SET IntervalStyle = iso_8601 SET extra_float_digits = 3 SET bytea_output = hex
AS $$
DECLARE
  item jsonb := NEW.item - 'owner';
  owner CONSTANT text := NEW.item ->> 'owner';
  kind CONSTANT text := CASE NEW.target WHEN '_synopses' THEN 'synopsis' ELSE 'monitor' END;
  wanted CONSTANT text := coalesce(item ->> 'name', item ->> 'monitor');
  own name;
  skipped name[] := coalesce(nullif(current_setting('summa._skipped', true), ''), '{}');
BEGIN
  IF item ? 'source' AND to_regclass(item ->> 'source') IS NULL THEN
    RAISE WARNING 'table % does not exist, so synopsis "%" is not restored', item ->> 'source', item ->> 'name';
    RETURN NULL;
  END IF;
  own := summa._restore_anchor(kind, wanted, owner, item ->> 'anchor');
  IF NEW.target <> 'monitor_results' THEN
    skipped := array_remove(skipped, own);
    IF own IN (SELECT anchor FROM summa._monitors UNION ALL SELECT anchor FROM summa._synopses) THEN
      RAISE WARNING '% "%" exists already, and stays as it is', kind, wanted;
      skipped := skipped || own;
    END IF;
    PERFORM set_config('summa._skipped', skipped::text, false);
  END IF;
  IF own = ANY (skipped) THEN
    RETURN NULL;
  END IF;
  item := item || jsonb_build_object('anchor', own, 'source', to_regclass(item ->> 'source')::oid);
  CASE NEW.target
    WHEN 'monitor_results' THEN
      INSERT INTO summa._results SELECT anchor, monitor, window_start, window_end, result FROM jsonb_populate_record(NULL::summa._results, item);
    WHEN '_monitors' THEN
      INSERT INTO summa._monitors
      SELECT anchor, name, query, time_column, window_size, grace, summa._pin_path(settings, btrim(NEW.item ->> 'owner', '"')), clock, done,
             last_error, parked IS TRUE
      FROM jsonb_populate_record(NULL::summa._monitors, item);
      PERFORM summa._require_durable();
    WHEN '_synopses' THEN
      INSERT INTO summa._synopses (anchor, name, source, measures, dimensions, group_by, sampling, sample_rate, cells, seed)
      SELECT anchor, name, source, measures, dimensions, group_by, sampling, sample_rate, cells, seed
      FROM jsonb_populate_record(NULL::summa._synopses, item);
      PERFORM summa._require_durable();
  END CASE;
  RETURN NULL;
END
$$;
COMMENT ON FUNCTION summa._restore() IS 'Internal: puts a dumped row back, with the rights of the restoring role';

CREATE TRIGGER restore BEFORE INSERT ON summa._dump FOR EACH ROW EXECUTE FUNCTION summa._restore();
ALTER TABLE summa._dump ENABLE ALWAYS TRIGGER restore;
-- A publication FOR ALL TABLES takes every permanent table, and stops a subscriber that lacks one. A standby can read
-- only permanent tables. So the extension's tables are permanent until there is such a publication, and unlogged while
-- there is. Monitors and synopses must outlive a crash, so their tables stay permanent if there are any.

CREATE VIEW summa._tables(relation, part) AS
SELECT to_regclass('summa.' || name)::oid, part FROM (VALUES
  ('_change', 'cache'), ('_epoch', 'cache'), ('_all_watches', 'cache'), ('_all_deltas', 'cache'), ('_all_plans', 'cache'),
  ('_all_entries', 'cache'), ('_all_columns', 'cache'), ('_all_matrices', 'cache'), ('_all_admissions', 'cache'),
  ('_all_samples', 'cache'), ('_all_cells', 'cache'),
  ('_all_monitors', 'kept'), ('_all_results', 'kept'), ('_all_synopses', 'kept'),
  ('_dump', 'dump')) listed(name, part);
COMMENT ON VIEW summa._tables IS 'Internal: the tables that may be permanent; those of one part change together';

CREATE VIEW summa._unsettled AS
SELECT c.oid::regclass AS relation, t.part, c.relpersistence = 'p' AS permanent
FROM summa._tables t JOIN pg_class c ON c.oid = t.relation
WHERE (c.relpersistence = 'p') <> (NOT EXISTS (SELECT FROM pg_publication WHERE puballtables)
                                   OR t.part <> 'cache' AND EXISTS (SELECT FROM summa._anchors));
COMMENT ON VIEW summa._unsettled IS 'Internal: the tables that are permanent and should be unlogged, or the reverse';

-- It gives up all locks before a transaction that waits for one would look for a deadlock.
CREATE FUNCTION summa._lock_briefly(relations regclass[], attempts integer) RETURNS boolean
LANGUAGE plpgsql VOLATILE STRICT PARALLEL UNSAFE SET search_path = pg_catalog, pg_temp SET lock_timeout = '50ms'
AS $$
BEGIN
  FOR attempt IN 1 .. attempts LOOP
    BEGIN
      EXECUTE 'LOCK TABLE ' || array_to_string(relations, ', ');
      RETURN true;
    EXCEPTION WHEN lock_not_available THEN
      PERFORM pg_sleep(0.02);
    END;
  END LOOP;
  RETURN false;
END
$$;
COMMENT ON FUNCTION summa._lock_briefly(regclass[], integer) IS 'Internal: locks all of some tables, or none';

-- A snapshot from before the lock may not show the latest anchor.
CREATE FUNCTION summa._settle(parts text[], attempts integer) RETURNS void
LANGUAGE plpgsql VOLATILE STRICT PARALLEL UNSAFE SECURITY DEFINER SET search_path = pg_catalog, pg_temp
AS $$
DECLARE
  wanted text;
  statement text;
BEGIN
  FOREACH wanted IN ARRAY parts LOOP
    BEGIN
      CONTINUE WHEN (SELECT summa._lock_briefly(array_agg(relation), attempts) FROM summa._unsettled WHERE part = wanted) IS NOT TRUE;
      FOREACH statement IN ARRAY ARRAY(
        SELECT format('ALTER TABLE %s SET %s', relation, CASE WHEN permanent THEN 'UNLOGGED' ELSE 'LOGGED' END)
        FROM summa._unsettled
        WHERE part = wanted AND (part <> 'kept' OR NOT permanent OR current_setting('transaction_isolation') LIKE 'read %'
                                 OR pg_relation_size(relation) = 0))
      LOOP
        EXECUTE statement;
      END LOOP;
    EXCEPTION WHEN OTHERS THEN
      RAISE LOG 'summa could not change the persistence of its tables' USING DETAIL = SQLERRM;
    END;
  END LOOP;
END
$$;
COMMENT ON FUNCTION summa._settle(text[], integer) IS 'Internal: makes tables permanent or unlogged, where that takes no long wait';

CREATE FUNCTION summa._warn_of_publication() RETURNS void
LANGUAGE plpgsql STABLE PARALLEL UNSAFE SET search_path = pg_catalog, pg_temp
AS $$
BEGIN
  IF EXISTS (SELECT FROM pg_publication WHERE puballtables) THEN
    RAISE WARNING 'a publication of all tables includes those that hold monitors and synopses'
      USING DETAIL = 'A subscriber without the extension summa stops at their first change.',
            HINT = 'Create the extension on each subscriber, where it ignores these rows, or publish tables by name or by schema.';
  END IF;
END
$$;
COMMENT ON FUNCTION summa._warn_of_publication() IS 'Internal: says what subscribers need while there are monitors or synopses';

CREATE FUNCTION summa._require_durable() RETURNS void
LANGUAGE plpgsql VOLATILE PARALLEL UNSAFE SET search_path = pg_catalog, pg_temp
AS $$
BEGIN
  PERFORM summa._settle('{kept}', 20);
  IF EXISTS (SELECT FROM summa._unsettled WHERE part = 'kept') THEN
    RAISE lock_not_available USING MESSAGE = 'could not make the tables of monitors and synopses permanent',
      DETAIL = 'Another transaction is using them.', HINT = 'Try again.';
  END IF;
  PERFORM summa._warn_of_publication();
END
$$;
COMMENT ON FUNCTION summa._require_durable() IS 'Internal: fails unless a new monitor or synopsis would outlive a crash';

-- What another server wrote here means nothing on this one: its OIDs name other tables and other roles.
CREATE FUNCTION summa._ignore_replicated() RETURNS trigger
LANGUAGE plpgsql VOLATILE PARALLEL UNSAFE SET search_path = pg_catalog, pg_temp
AS $$
BEGIN
  RETURN CASE WHEN current_setting('session_replication_role') <> 'replica' THEN coalesce(NEW, OLD) END;
END
$$;
COMMENT ON FUNCTION summa._ignore_replicated() IS 'Internal: drops a change that logical replication brings';

-- A table that is published all the same must have a replica identity, or no row could be deleted from it.
DO $$
DECLARE
  target regclass;
BEGIN
  FOR target IN SELECT relation FROM summa._tables WHERE part <> 'dump' LOOP
    EXECUTE format($sql$
      CREATE TRIGGER ignore_replicated BEFORE INSERT OR UPDATE OR DELETE ON %1$s FOR EACH ROW
        WHEN (pg_trigger_depth() = 0 AND current_query() IS NULL) EXECUTE FUNCTION summa._ignore_replicated();
      ALTER TABLE %1$s ENABLE REPLICA TRIGGER ignore_replicated
    $sql$, target);
    IF NOT EXISTS (SELECT FROM pg_index WHERE indrelid = target AND indisprimary) THEN
      EXECUTE format('ALTER TABLE %s REPLICA IDENTITY FULL', target);
    END IF;
  END LOOP;
END
$$;

-- The first row is written only now, so that no publication takes it.
SELECT summa._settle('{cache,kept,dump}', 1);
INSERT INTO summa._epoch DEFAULT VALUES;
-- Views of version 0.1.0, which the update or a dump brings. Each is a pair: the user's view, and a hidden one named
-- _summa_view_N_name that holds the query. Until a pair is converted, these two functions make it read the hidden view.

CREATE FUNCTION summa._read_view(plain regclass) RETURNS SETOF record
LANGUAGE plpgsql STABLE STRICT PARALLEL SAFE
AS 'BEGIN RETURN; END';
COMMENT ON FUNCTION summa._read_view(regclass) IS 'Internal: gives no rows; views of version 0.1.0 name it';

CREATE FUNCTION summa._reads_directly(plain regclass) RETURNS boolean
LANGUAGE sql IMMUTABLE CALLED ON NULL INPUT PARALLEL SAFE
RETURN false;
COMMENT ON FUNCTION summa._reads_directly(regclass) IS 'Internal: is false; views of version 0.1.0 name it';

CREATE VIEW summa._hidden_views AS
SELECT c.oid AS hidden,
       ARRAY(SELECT DISTINCT r.ev_class FROM pg_depend d JOIN pg_rewrite r ON r.oid = d.objid
             WHERE (d.refclassid, d.refobjid, d.classid) = ('pg_class'::regclass, c.oid, 'pg_rewrite'::regclass) AND r.ev_class <> c.oid) AS users
FROM pg_class c WHERE c.relname ~ '^_summa_view_[0-9]+_' AND c.relkind = 'v' OFFSET 0;
COMMENT ON VIEW summa._hidden_views IS 'Internal: the hidden views of version 0.1.0, with the views that read them';

CREATE FUNCTION summa._calls(view oid, function regproc) RETURNS boolean
LANGUAGE sql STABLE STRICT PARALLEL SAFE
RETURN EXISTS (SELECT FROM pg_rewrite r JOIN pg_depend d ON (d.classid, d.objid) = ('pg_rewrite'::regclass, r.oid)
               WHERE r.ev_class = view AND (d.refclassid, d.refobjid) = ('pg_proc'::regclass, function));
COMMENT ON FUNCTION summa._calls(oid, regproc) IS 'Internal: whether a view calls a function';

CREATE VIEW summa._old_views AS
SELECT view, hidden FROM summa._hidden_views, unnest(users) view WHERE summa._calls(view, 'summa._read_view');
COMMENT ON VIEW summa._old_views IS 'Internal: the pairs that are not yet converted';

-- A dump may still have a GRANT for the hidden view, so that is emptied and dropped later. A dump may also create it
-- without its query at first, as a list of NULLs.
CREATE FUNCTION summa._convert_view(view regclass, hidden regclass) RETURNS void
LANGUAGE plpgsql VOLATILE STRICT PARALLEL UNSAFE SET search_path = pg_catalog, pg_temp
AS $$
BEGIN
  IF summa._is_restoring() AND summa._view_text(hidden) ~ E'^\\s*SELECT NULL::' AND strpos(summa._view_text(hidden), 'FROM') = 0 THEN
    RETURN;
  END IF;
  PERFORM summa._cache_view(view, hidden);
  PERFORM summa._replace_query(hidden, format('SELECT %s WHERE summa._reads_directly(NULL)', string_agg(format(
    'NULL::%s%s AS %I', format_type(atttypid, atttypmod), ' COLLATE ' || nullif(attcollation, 0)::regcollation, attname), ', ' ORDER BY attnum)))
  FROM pg_attribute WHERE attrelid = hidden AND attnum > 0
  HAVING (SELECT users FROM summa._hidden_views h WHERE h.hidden = _convert_view.hidden) = '{}';
END
$$;
COMMENT ON FUNCTION summa._convert_view(regclass, regclass) IS 'Internal: moves the query of a hidden view into the user''s own';

CREATE FUNCTION summa._drop_emptied_views() RETURNS void
LANGUAGE plpgsql VOLATILE PARALLEL UNSAFE SET search_path = pg_catalog, pg_temp SET lock_timeout = '20ms'
AS $$
DECLARE
  emptied CONSTANT text :=
    (SELECT string_agg(hidden::regclass::text, ', ') FROM summa._hidden_views WHERE users = '{}' AND summa._calls(hidden, 'summa._reads_directly'));
BEGIN
  IF emptied IS NOT NULL THEN
    EXECUTE 'DROP VIEW ' || emptied;
  END IF;
EXCEPTION WHEN lock_not_available OR dependent_objects_still_exist THEN
  NULL;
END
$$;
COMMENT ON FUNCTION summa._drop_emptied_views() IS 'Internal: drops the hidden views of pairs that have been converted';
-- What follows DDL. No answer depends on these triggers. They run as the extension's owner, since the role whose DDL it is
-- may have no right to anything here, and they give up where they would wait or fail. summa.repair does what they left.

CREATE FUNCTION summa._is_restoring() RETURNS boolean
LANGUAGE sql STABLE PARALLEL SAFE
RETURN CASE WHEN current_setting('check_function_bodies') = 'off'
            THEN current_setting('row_security') = 'off' OR (SELECT source = 'session' FROM pg_settings WHERE name = 'xmloption')
            ELSE false END;
COMMENT ON FUNCTION summa._is_restoring() IS 'Internal: whether the session has the settings of a script from pg_dump';

-- A script from pg_dump drops each anchor itself.
CREATE FUNCTION summa._drop_synopses_of(tables oid[]) RETURNS void
LANGUAGE plpgsql VOLATILE STRICT PARALLEL UNSAFE SET search_path = pg_catalog, pg_temp
AS $$
DECLARE
  anchors CONSTANT name[] := ARRAY(SELECT anchor FROM summa._all_synopses WHERE source = ANY (tables) FOR UPDATE SKIP LOCKED);
BEGIN
  IF anchors <> '{}' THEN
    PERFORM summa._remove_anchored(anchors);
    PERFORM summa._drop_anchor(anchor) FROM summa._anchors WHERE anchor = ANY (anchors) AND NOT summa._is_restoring();
  END IF;
END
$$;
COMMENT ON FUNCTION summa._drop_synopses_of(oid[]) IS 'Internal: drops the synopses of dropped tables';

CREATE FUNCTION summa._clean_up(tables oid[], aggregates text[]) RETURNS void
LANGUAGE plpgsql VOLATILE CALLED ON NULL INPUT PARALLEL UNSAFE SET search_path = pg_catalog, pg_temp SET lock_timeout = '20ms'
AS $$
BEGIN
  PERFORM summa._forget(tables), summa._drop_synopses_of(tables);
  -- A script from pg_dump drops each part itself.
  IF NOT summa._is_restoring() THEN
    PERFORM summa._drop_leftovers(unnest(aggregates), summa._session_role());
    PERFORM summa._drop_emptied_views();
  END IF;
EXCEPTION WHEN OTHERS THEN
  RAISE LOG 'summa could not clean up after a drop' USING DETAIL = SQLERRM;
END
$$;
COMMENT ON FUNCTION summa._clean_up(oid[], text[]) IS 'Internal: removes what served some tables, and the aggregates of some schemas';

-- Dropping an anchor waits for a monitor that is running, as dropping a table waits for its readers.
CREATE FUNCTION summa._after_drop() RETURNS event_trigger
LANGUAGE plpgsql VOLATILE PARALLEL UNSAFE SECURITY DEFINER SET search_path = pg_catalog, pg_temp
AS $$
BEGIN
  PERFORM summa._clean_up(array_agg(objid) FILTER (WHERE object_type = 'table'),
                          array_agg(DISTINCT schema_name) FILTER (WHERE object_type = 'aggregate')),
          summa._remove_anchored(array_agg(object_name) FILTER (WHERE object_type = 'server' AND starts_with(object_name, 'summa_')))
  FROM pg_event_trigger_dropped_objects();
END
$$;
COMMENT ON FUNCTION summa._after_drop() IS 'Internal: removes what served a dropped table, aggregate or anchor';

-- A script from pg_dump attaches partitions first, and creates their triggers itself.
CREATE FUNCTION summa._track_children(altered oid[]) RETURNS void
LANGUAGE plpgsql VOLATILE STRICT PARALLEL UNSAFE SET search_path = pg_catalog, pg_temp SET lock_timeout = '20ms'
AS $$
BEGIN
  PERFORM summa.track(c.oid, summa._is_maintained(i.inhparent))
  FROM pg_inherits i JOIN pg_class c ON c.oid = i.inhrelid
  WHERE (i.inhrelid = ANY (altered) OR i.inhparent = ANY (altered)) AND age(i.xmin) <= 0 AND NOT i.inhdetachpending
    AND c.relkind IN ('r', 'p') AND summa._is_maintained(c.oid) IS NULL AND summa._is_maintained(i.inhparent) IS NOT NULL
    AND NOT summa._is_restoring();
EXCEPTION WHEN OTHERS THEN
  RAISE WARNING 'summa could not track a new partition or child, so its parent is not cached'
    USING DETAIL = SQLERRM, HINT = 'Run summa.track on the parent.';
END
$$;
COMMENT ON FUNCTION summa._track_children(oid[]) IS 'Internal: tracks a new partition or child of a tracked table';

-- ENABLE TRIGGER ALL puts every trigger in the default mode, in which replication would bypass it. Only a command that has
-- just changed a trigger is followed, since it holds the lock that this takes. The parents of a foreign table must give up
-- their transition tables, or no write would reach it. So that may take a wait, and the command fails if it does.
CREATE FUNCTION summa._after_alter() RETURNS event_trigger
LANGUAGE plpgsql VOLATILE PARALLEL UNSAFE SECURITY DEFINER SET search_path = pg_catalog, pg_temp
AS $$
DECLARE
  altered oid[];
  family oid[];
  foreign_parents oid[];
BEGIN
  IF current_setting('summa._own_ddl', true) = 'on' THEN
    RETURN;
  END IF;
  altered := ARRAY(SELECT objid FROM pg_event_trigger_ddl_commands() WHERE classid = 'pg_class'::regclass);
  family := ARRAY(SELECT summa._family(unnest(altered)));
  IF EXISTS (SELECT FROM pg_trigger WHERE tgrelid = ANY (family)) THEN
    foreign_parents := ARRAY(SELECT summa._family(oid) FROM pg_class WHERE oid = ANY (family) AND relkind = 'f');
    PERFORM summa._set_triggers(tgrelid, summa._is_maintained(tgrelid), false) FROM (
      SELECT DISTINCT tgrelid FROM pg_trigger t JOIN summa._triggers w ON (w.function, w.type) = (t.tgfoid, t.tgtype)
      WHERE tgrelid = ANY (family) AND (tgenabled NOT IN ('D', w.enabled) AND age(t.xmin) <= 0
                                        OR tgrelid = ANY (foreign_parents) AND coalesce(tgoldtable, tgnewtable) IS NOT NULL)) wrong;
    PERFORM summa._set_own_modes(altered), summa._track_children(altered);
  END IF;
  IF TG_TAG LIKE 'ALTER %' AND NOT summa._is_restoring() THEN
    PERFORM summa._drop_emptied_views();
  END IF;
EXCEPTION WHEN OTHERS THEN
  IF foreign_parents <> '{}' THEN
    RAISE;
  END IF;
  RAISE WARNING 'summa could not follow %', TG_TAG USING DETAIL = SQLERRM, HINT = 'Run summa.doctor().';
END
$$;
COMMENT ON FUNCTION summa._after_alter() IS 'Internal: keeps the triggers of tracked tables and of their families right';

-- pg_restore --disable-triggers would let the dumped monitors stay in summa._dump.
CREATE FUNCTION summa._set_own_modes(relations oid[]) RETURNS void
LANGUAGE plpgsql VOLATILE STRICT PARALLEL UNSAFE SET search_path = pg_catalog, pg_temp
AS $$
BEGIN
  PERFORM summa._set_mode(tgrelid, tgname, mode)
  FROM pg_trigger JOIN (VALUES ('summa._restore'::regproc, 'A'::"char"), ('summa._ignore_replicated', 'R')) own(function, mode) ON tgfoid = function
  WHERE tgrelid = ANY (relations) AND tgenabled <> mode;
END
$$;
COMMENT ON FUNCTION summa._set_own_modes(oid[]) IS 'Internal: enables the triggers on the extension''s own tables again';

-- DROP OWNED does not say whose privileges it took.
CREATE FUNCTION summa._remove_unreadable() RETURNS void
LANGUAGE plpgsql VOLATILE PARALLEL UNSAFE SET search_path = pg_catalog, pg_temp SET lock_timeout = '20ms'
AS $$
BEGIN
  PERFORM summa._remove_rows(ARRAY(
    SELECT ctid FROM summa._all_entries
    WHERE NOT EXISTS (SELECT FROM unnest(tables) source WHERE has_any_column_privilege(owner, source, 'SELECT'))));
EXCEPTION WHEN serialization_failure OR lock_not_available THEN
  NULL;
END
$$;
COMMENT ON FUNCTION summa._remove_unreadable() IS 'Internal: removes the entries whose owners can no longer read their tables';

-- A new anchor must not come into what an earlier one of its name has left.
CREATE FUNCTION summa._after_ownership() RETURNS event_trigger
LANGUAGE plpgsql VOLATILE PARALLEL UNSAFE SECURITY DEFINER SET search_path = pg_catalog, pg_temp
AS $$
DECLARE
  anchors CONSTANT name[] := ARRAY(
    SELECT anchor FROM pg_event_trigger_ddl_commands() c JOIN pg_foreign_server s ON s.oid = c.objid JOIN summa._anchors ON anchor = s.srvname
    WHERE c.classid = 'pg_foreign_server'::regclass);
  anchored name[];
BEGIN
  IF TG_TAG = 'CREATE SERVER' AND anchors <> '{}' THEN
    PERFORM summa._remove_anchored(anchors), summa._settle('{kept,dump}', 3);
  ELSIF TG_TAG = 'ALTER SERVER' AND anchors <> '{}' THEN
    -- The name is all that ties an anchor to its rows.
    anchored := ARRAY(SELECT anchor FROM summa._all_monitors UNION ALL SELECT anchor FROM summa._all_synopses);
    IF NOT anchors <@ anchored AND NOT anchored <@ ARRAY(SELECT anchor FROM summa._anchors) THEN
      RAISE feature_not_supported USING MESSAGE = 'cannot rename the server that stands for a monitor or a synopsis';
    END IF;
  ELSIF TG_TAG = 'DROP OWNED' AND summa._may_write() THEN
    PERFORM summa._remove_unreadable(), summa._sweep();
  END IF;
END
$$;
COMMENT ON FUNCTION summa._after_ownership() IS 'Internal: follows a new or renamed anchor, and DROP OWNED';

CREATE FUNCTION summa._after_publication() RETURNS event_trigger
LANGUAGE plpgsql VOLATILE PARALLEL UNSAFE SECURITY DEFINER SET search_path = pg_catalog, pg_temp
AS $$
BEGIN
  PERFORM summa._settle('{cache,kept,dump}', 3);
  IF EXISTS (SELECT FROM summa._unsettled WHERE permanent) THEN
    RAISE WARNING 'a publication of all tables includes those of summa, which were in use'
      USING HINT = 'Run SELECT summa.repair() before you subscribe.';
  ELSIF TG_TAG = 'CREATE PUBLICATION' AND EXISTS (SELECT FROM summa._anchors) THEN
    PERFORM summa._warn_of_publication();
  END IF;
END
$$;
COMMENT ON FUNCTION summa._after_publication() IS 'Internal: keeps the extension''s tables out of a publication of all tables';

-- This one reads a user's SQL again, so it runs as that user.
CREATE FUNCTION summa._after_view() RETURNS event_trigger
LANGUAGE plpgsql VOLATILE PARALLEL UNSAFE SET search_path = pg_catalog, pg_temp
AS $$
BEGIN
  IF EXISTS (SELECT FROM pg_class WHERE relname ~ '^_summa_view_') THEN
    PERFORM summa._convert_view(view, hidden) FROM summa._old_views
    WHERE ARRAY[view, hidden] && ARRAY(SELECT objid FROM pg_event_trigger_ddl_commands());
  END IF;
EXCEPTION WHEN OTHERS THEN
  NULL;
END
$$;
COMMENT ON FUNCTION summa._after_view() IS 'Internal: converts a view of version 0.1.0 that a dump has brought';

DO $$
DECLARE
  trigger record;
BEGIN
  FOR trigger IN VALUES
    ('drop', 'sql_drop', 'Removes what served a dropped table, aggregate, monitor or synopsis'),
    ('alter', $tags$ddl_command_end WHEN TAG IN
      ('CREATE TABLE', 'ALTER TABLE', 'CREATE FOREIGN TABLE', 'ALTER FOREIGN TABLE', 'CREATE SCHEMA', 'ALTER VIEW')$tags$,
     'Tracks new partitions, and keeps the triggers of tracked tables right'),
    ('ownership', $tags$ddl_command_end WHEN TAG IN ('CREATE SERVER', 'ALTER SERVER', 'DROP OWNED')$tags$,
     'Keeps monitors and synopses with their owners, and removes what a role has left'),
    ('publication', $tags$ddl_command_end WHEN TAG IN ('CREATE PUBLICATION', 'DROP PUBLICATION')$tags$,
     'Keeps the tables of summa out of a publication of all tables'),
    ('view', $tags$ddl_command_end WHEN TAG IN ('CREATE VIEW')$tags$, 'Converts the views of version 0.1.0 in a dump')
  LOOP
    EXECUTE format($sql$
      CREATE EVENT TRIGGER summa_after_%1$s ON %2$s EXECUTE FUNCTION summa._after_%1$s();
      ALTER EVENT TRIGGER summa_after_%1$s ENABLE ALWAYS;
      COMMENT ON EVENT TRIGGER summa_after_%1$s IS %3$L
    $sql$, trigger.column1, trigger.column2, trigger.column3);
  END LOOP;
END
$$;
-- What the event triggers do as it arises, for the times when they could not.

CREATE FUNCTION summa.repair() RETURNS void
LANGUAGE plpgsql VOLATILE PARALLEL UNSAFE SET search_path = pg_catalog, pg_temp
AS $$
BEGIN
  PERFORM summa._require_superuser('repair summa');
  PERFORM summa._set_triggers(tgrelid, summa._is_maintained(tgrelid), false)
  FROM (SELECT DISTINCT tgrelid FROM pg_trigger WHERE tgfoid = 'summa._log_change'::regproc) tracked;
  PERFORM summa._set_own_modes(ARRAY(SELECT relation FROM summa._tables));
  PERFORM summa._convert_view(view, hidden) FROM summa._old_views;
  PERFORM summa._drop_emptied_views();
  PERFORM summa._renew_aggregates();

  PERFORM summa._forget(ARRAY(
    SELECT relation FROM (SELECT relation FROM summa._change UNION SELECT unnest(tables) FROM summa._all_entries) known));
  PERFORM summa._drop_synopses_of(ARRAY(SELECT source FROM summa._all_synopses WHERE pg_table_is_visible(source) IS NULL));
  PERFORM summa._sweep(), summa._open_epoch();

  PERFORM summa._settle('{cache,kept,dump}', 100);
  IF EXISTS (SELECT FROM summa._unsettled) THEN
    RAISE lock_not_available USING MESSAGE = 'could not change the persistence of summa''s tables',
      DETAIL = 'An open transaction has written a tracked table or read the cache.', HINT = 'Try again when it has ended.';
  END IF;
EXCEPTION WHEN internal_error OR system_error OR insufficient_resources OR transaction_rollback OR lock_not_available THEN
  RAISE;
WHEN OTHERS THEN
  DECLARE
    error_message CONSTANT pg_catalog.text := SQLERRM;
    error_detail pg_catalog.text;
    error_hint pg_catalog.text;
  BEGIN
    GET STACKED DIAGNOSTICS error_detail = PG_EXCEPTION_DETAIL, error_hint = PG_EXCEPTION_HINT;
    IF error_detail OPERATOR(pg_catalog.=) '' AND error_hint OPERATOR(pg_catalog.=) '' THEN
      RAISE USING ERRCODE = SQLSTATE, MESSAGE = error_message;
    ELSIF error_hint OPERATOR(pg_catalog.=) '' THEN
      RAISE USING ERRCODE = SQLSTATE, MESSAGE = error_message, DETAIL = error_detail;
    ELSIF error_detail OPERATOR(pg_catalog.=) '' THEN
      RAISE USING ERRCODE = SQLSTATE, MESSAGE = error_message, HINT = error_hint;
    END IF;
    RAISE USING ERRCODE = SQLSTATE, MESSAGE = error_message, DETAIL = error_detail, HINT = error_hint;
  END;
END
$$;
COMMENT ON FUNCTION summa.repair() IS 'Puts right what doctor names it for; only a superuser may';
-- Citus repeats DDL on its workers, after creating there all that the new object depends on. What these functions create
-- depends on summa, or is rolled back at once, so it stays on this server. And a plan that is only weighed must ask no worker.
DO $$
DECLARE
  function record;
BEGIN
  FOR function IN
    SELECT p.oid::regprocedure AS name, setting
    FROM pg_proc p JOIN (VALUES
      ('citus.enable_ddl_propagation', '{_lend_view,create_view,_create_anchor,_restore_anchor,_run_monitors_of}'::name[]),
      ('citus.explain_distributed_queries', '{_estimate,_citus_refusal,_bind_by_plan}')) own(setting, names) ON proname = ANY (names)
    WHERE pronamespace = 'summa'::regnamespace
  LOOP
    EXECUTE format('ALTER FUNCTION %s SET %s = off', function.name, function.setting);
  END LOOP;
END
$$;
-- The version, and a check of the set-up that works even where Java does not.

CREATE FUNCTION summa.version() RETURNS text
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN '0.2.0';
COMMENT ON FUNCTION summa.version() IS 'The version of the extension';

CREATE FUNCTION summa._diagnosis(host text, error text, OUT subject text, OUT remedy text)
LANGUAGE plpgsql STABLE STRICT PARALLEL SAFE SECURITY DEFINER SET search_path = pg_catalog, pg_temp
AS $$
DECLARE
  home CONSTANT text := (SELECT setting || '/summa' FROM pg_config WHERE name = 'SHAREDIR');
BEGIN
  IF pg_stat_file(home || '/summa.jar', true) IS NULL THEN
    subject := 'jar';
    remedy := 'The jar is missing. Run install/install, and reconnect.';
  ELSIF error ~ 'ClassNotFoundException' THEN
    subject := 'jar';
    remedy := 'The jar is not on the class path in pljava.vmoptions. Run install/install --apply, and reconnect.';
  ELSIF error ~ 'AccessControlException|access denied|SecurityException' THEN
    subject := 'policy';
    remedy := 'summa needs the grants of PL/Java''s own pljava.policy and no others. Name that file in pljava.policy_urls, and reconnect.';
  ELSIF error ~ 'schema sqlj' THEN
    subject := 'policy';
    remedy := 'GRANT USAGE ON SCHEMA sqlj TO PUBLIC';
  ELSE
    subject := 'jvm';
    remedy := CASE host
      WHEN 'pljava' THEN 'Set pljava.libjvm_location to the libjvm of a Java from 17 to 23, check pljava.vmoptions, and reconnect.'
      ELSE 'Run install/install with JAVA_HOME at a Java of 17 or later that the server''s user can run, and check ' || home || '/jvm.options.' END;
  END IF;
END
$$;
COMMENT ON FUNCTION summa._diagnosis(text, text) IS 'Internal: why Java may have failed to answer, and what to do';

CREATE FUNCTION summa._check_replication() RETURNS TABLE (subject text, ok boolean, detail text, remedy text)
LANGUAGE plpgsql STABLE PARALLEL RESTRICTED SET search_path = pg_catalog, pg_temp
AS $$
DECLARE
  everything CONSTANT boolean := EXISTS (SELECT FROM pg_publication WHERE puballtables);
BEGIN
  IF EXISTS (SELECT FROM summa._unsettled) THEN
    RETURN QUERY VALUES ('publication', false,
      CASE WHEN everything AND EXISTS (SELECT FROM summa._unsettled WHERE permanent)
           THEN 'a publication of all tables includes those of summa, which stops a subscriber that lacks them'
           ELSE 'tables of summa are unlogged without need, so a standby cannot read them' END, 'SELECT summa.repair()');
  ELSIF everything THEN
    RETURN QUERY VALUES ('publication', true,
      'a publication of all tables keeps the cache unlogged: a standby cannot use it, and a crash empties it', NULL);
  END IF;
  IF everything AND EXISTS (SELECT FROM summa._anchors) THEN
    RETURN QUERY VALUES ('publication', false,
      'a publication of all tables includes those of monitors and synopses, which stops a subscriber without summa',
      'Create the extension on each subscriber, or publish tables by name or by schema, or drop them and run summa.repair().');
  END IF;
  IF everything AND to_regnamespace('sqlj') IS NOT NULL THEN
    RETURN QUERY VALUES ('publication', false,
      'a publication of all tables includes those of PL/Java in schema sqlj, which a subscriber must have',
      'Create the extension pljava on each subscriber, or publish tables by name or by schema.');
  END IF;
  IF summa._is_readable() AND summa._version('{}') IS NULL AND EXISTS (SELECT FROM pg_prepared_xacts WHERE database = current_database()) THEN
    RETURN QUERY VALUES ('change log', false, 'a crash has emptied it, and nothing is cached while a transaction is prepared',
      'Commit or roll back those in pg_prepared_xacts.');
  END IF;
END
$$;
COMMENT ON FUNCTION summa._check_replication() IS 'Internal: what doctor says of publications';

CREATE FUNCTION summa._check_objects() RETURNS TABLE (subject text, ok boolean, detail text, remedy text)
LANGUAGE plpgsql STABLE PARALLEL RESTRICTED SET search_path = pg_catalog, pg_temp
AS $$
DECLARE
  spool_limit CONSTANT bigint := pg_size_bytes(current_setting('temp_file_limit'));
BEGIN
  RETURN QUERY
    SELECT 'tracking', false, format('a trigger of %s is missing or disabled', tracked), format('SELECT summa.track(%L)', tracked)
    FROM (SELECT DISTINCT tgrelid::regclass FROM pg_trigger WHERE tgfoid = 'summa._log_change'::regproc) t(tracked)
    WHERE EXISTS (SELECT FROM summa._missing_triggers(tracked));
  RETURN QUERY
    SELECT 'tracking', false, format('an UPDATE of all of %s would spool more than temp_file_limit', tgrelid::regclass),
           format('SELECT summa.track(%L, maintain => false)', tgrelid::regclass)
    FROM pg_trigger WHERE tgfoid = 'summa._log_change'::regproc AND tgoldtable IS NOT NULL AND tgnewtable IS NOT NULL AND spool_limit >= 0
      AND (SELECT 2 * sum(pg_relation_size(member)) FROM summa._descendants(tgrelid) member) > spool_limit;
  RETURN QUERY
    SELECT 'view', false, format('%s is a view of version 0.1.0, and is not cached', view::regclass), 'SELECT summa.repair()'
    FROM summa._old_views;
  IF EXISTS (SELECT FROM summa._anchors WHERE held) THEN
    RETURN QUERY
      SELECT 'restore', false, format('the monitor or synopsis behind server %I has no definition', anchor),
             format('Restore the data of a dump by a role that may read it, or run DROP SERVER %I.', anchor)
      FROM summa._anchors WHERE held AND anchor NOT IN (SELECT anchor FROM summa._monitors UNION ALL SELECT anchor FROM summa._synopses);
    RETURN QUERY
      SELECT 'monitor', false, format('"%s" is not run: %s', name, last_error), 'Keep what you need of its results, drop it and create it again.'
      FROM summa._monitors WHERE parked;
  END IF;
END
$$;
COMMENT ON FUNCTION summa._check_objects() IS 'Internal: what doctor says of tracked tables, views, monitors and synopses';

CREATE FUNCTION summa._check_library() RETURNS TABLE (subject text, ok boolean, detail text, remedy text)
LANGUAGE plpgsql STABLE PARALLEL RESTRICTED SET search_path = pg_catalog, pg_temp
AS $$
DECLARE
  -- Without the library, anyone can SET a placeholder of this name. pg_settings lists no placeholders.
  library CONSTANT text := (SELECT setting FROM pg_settings WHERE name = 'summa.library_version');
  extension CONSTANT text := (SELECT extversion FROM pg_extension WHERE extname = 'summa');
  lost CONSTANT text := 'plain SQL is not sped up, and tracked writes and plain calls of declared aggregates are slower';
BEGIN
  IF library IS NULL AND current_setting('server_version_num')::integer < 150000 THEN
    RETURN QUERY VALUES ('native', true, 'not loaded, so ' || lost, 'The optional library needs PostgreSQL 15 or later.');
  ELSIF library IS NULL THEN
    RETURN QUERY VALUES ('native', true, 'not loaded, so ' || lost,
      'To load the optional library, run install/install --apply, and restart the server.');
  ELSIF library <> extension THEN
    RETURN QUERY VALUES ('native', false, format('version %s, switched off for extension version %s', library, extension),
      'Run install/install, restart the server, and run ALTER EXTENSION summa UPDATE.');
  ELSIF current_setting('max_worker_processes') = '0' THEN
    RETURN QUERY VALUES ('native', false, format('version %s, but max_worker_processes is 0, so no worker fills the cache', library),
      'Raise max_worker_processes, and restart the server.');
  ELSIF current_setting('summa.max_workers') = '0' THEN
    RETURN QUERY VALUES ('native', false, format('version %s, but summa.max_workers is 0, so no worker fills the cache', library),
      'Raise summa.max_workers, and reload the configuration.');
  ELSIF current_setting('summa.auto') = 'off' THEN
    RETURN QUERY VALUES ('native', true, format('version %s; summa.auto is off, so this session''s plain SQL is not sped up', library),
      'SET summa.auto = on');
  ELSE
    RETURN QUERY VALUES ('native', true, format('version %s', library), NULL);
  END IF;
END
$$;
COMMENT ON FUNCTION summa._check_library() IS 'Internal: what doctor says of the native library';

CREATE FUNCTION summa.doctor() RETURNS TABLE (subject text, ok boolean, detail text, remedy text)
LANGUAGE plpgsql VOLATILE PARALLEL UNSAFE SET search_path = pg_catalog, pg_temp
AS $$
DECLARE
  host CONSTANT text := (SELECT CASE lanname WHEN 'java' THEN 'pljava' ELSE 'process' END
                         FROM pg_proc p JOIN pg_language l ON l.oid = p.prolang WHERE p.oid = 'summa._host'::regproc);
  jar text;
BEGIN
  RETURN QUERY VALUES ('host', true, host, NULL);
  BEGIN
    jar := coalesce(summa._invoke('version', '{}') #>> '{}', 'unknown');
    RETURN QUERY VALUES ('jar', jar = summa.version(), format('version %s, for extension version %s', jar, summa.version()),
      CASE WHEN jar <> summa.version() THEN 'Run install/install, then ALTER EXTENSION summa UPDATE, and reconnect.' END);
  EXCEPTION WHEN OTHERS THEN
    RETURN QUERY SELECT d.subject, false, SQLERRM, d.remedy FROM summa._diagnosis(host, SQLERRM) d;
  END;
  RETURN QUERY SELECT * FROM summa._check_library();
  BEGIN
    RETURN QUERY VALUES ('cache size', true, pg_size_pretty(summa._cache_size()), NULL);
  EXCEPTION WHEN invalid_parameter_value THEN
    RETURN QUERY VALUES ('cache size', false, SQLERRM, 'Give it a size such as 256MB.');
  END;
  RETURN QUERY SELECT * FROM summa._check_replication() UNION ALL SELECT * FROM summa._check_objects();
END
$$;
COMMENT ON FUNCTION summa.doctor() IS 'The host in use, the native library, and each fault of the set-up with its remedy';
-- The native library must leave alone the queries that summa itself builds, such as a fill or a query as it is written. So
-- each function that runs a text says that it is summa's. Triggers read no tracked table, and are spared the setting.
DO $$
DECLARE
  function regprocedure;
BEGIN
  FOR function IN
    SELECT oid FROM pg_proc p
    WHERE pronamespace = 'summa'::regnamespace AND prosrc ~ E'\\mEXECUTE\\M[^'']' AND prorettype <> 'trigger'::regtype
      AND EXISTS (SELECT FROM pg_depend WHERE (classid, objid, deptype) = ('pg_proc'::regclass, p.oid, 'e'))
  LOOP
    EXECUTE format('ALTER FUNCTION %s SET summa._inside = on', function);
  END LOOP;
END
$$;
-- The views for monitoring. The counters of calls and the progress of fills are in the native library's shared memory, so
-- that no reader has to write. The library stands in for summa._activity, summa._reset_activity and summa._fills.

-- DISTINCT keeps pg_write_all_data from writing through it.
CREATE VIEW summa._planned_queries WITH (security_barrier) AS
SELECT DISTINCT ON (1, 2) owner,
       CASE WHEN types = '{}' THEN written ELSE replace(regexp_replace(written, '%([0-9]+)[$]L', E'$\\1', 'g'), '%%', '%') END AS query, reason
FROM summa._all_plans WHERE owner = (SELECT summa._me()) OR (SELECT pg_has_role('pg_read_all_stats', 'USAGE'))
ORDER BY 1, 2, id DESC;
COMMENT ON VIEW summa._planned_queries IS 'Internal: the queries that have a stored plan, of the roles that the current one may watch';

-- Times are in microseconds. An answer is a call that summa's plan served, which is a hit unless it had to plan or fill first.
CREATE FUNCTION summa._activity()
RETURNS TABLE (owner oid, query text, miss text, calls bigint, hits bigint, hit_time bigint, answers bigint, spent bigint,
               plain_runs bigint, plain_time bigint, first_call timestamptz, last_call timestamptz, last_miss timestamptz)
LANGUAGE plpgsql VOLATILE PARALLEL RESTRICTED SET search_path = pg_catalog, pg_temp
AS $$
BEGIN
  IF summa._cache_obstacle() IS NULL THEN
    FOR owner, query, miss IN TABLE summa._planned_queries LOOP
      RETURN NEXT;
    END LOOP;
  END IF;
END
$$;
COMMENT ON FUNCTION summa._activity() IS 'Internal: the counters of each query shape; without the native library, only the planned queries';

CREATE VIEW summa.activity AS
SELECT owner::regrole, query, calls, hits,
       (answers * (plain_time::float8 / nullif(plain_runs, 0)) - spent) * interval '1 microsecond' AS time_saved,
       miss AS miss_reason,
       hit_time / nullif(hits, 0) * interval '1 microsecond' AS mean_hit_time,
       plain_time / nullif(plain_runs, 0) * interval '1 microsecond' AS mean_plain_time,
       plain_runs, first_call, last_call, last_miss
FROM summa._activity();
COMMENT ON VIEW summa.activity IS 'For each query shape: its calls, its hits, the time saved, and the reason for its latest miss';

CREATE FUNCTION summa._reset_activity() RETURNS void
LANGUAGE plpgsql VOLATILE PARALLEL RESTRICTED
AS 'BEGIN END';
COMMENT ON FUNCTION summa._reset_activity() IS 'Internal: forgets the counters, of which there are none without the native library';

CREATE FUNCTION summa.reset_activity() RETURNS void
LANGUAGE sql VOLATILE PARALLEL RESTRICTED
RETURN summa._reset_activity();
COMMENT ON FUNCTION summa.reset_activity() IS 'Forgets the current role''s counters in summa.activity; for a superuser, those of every role';

CREATE FUNCTION summa._fills()
RETURNS TABLE (pid integer, owner oid, relation oid, query text, command text, phase text, started timestamptz,
               blocks_total bigint, blocks_done bigint, rows_done bigint)
LANGUAGE plpgsql VOLATILE PARALLEL RESTRICTED
AS 'BEGIN END';
COMMENT ON FUNCTION summa._fills() IS 'Internal: the fills in progress, of which only the native library knows';

CREATE VIEW summa.fill_progress AS
SELECT pid, owner::regrole, coalesce(pg_partition_root(relation), relation::regclass) AS source, query, command, phase, started,
       blocks_total, blocks_done, rows_done
FROM summa._fills();
COMMENT ON VIEW summa.fill_progress IS 'The scans that are storing entries of the cache just now, and how far they are';

-- A role may have written anything into its own entries, which must neither fail this view nor show it another's deltas.
-- The entry of a join counts only the statements that named its table or a parent, as summa._position does.
CREATE VIEW summa._backlogs WITH (security_barrier) AS
WITH watched AS MATERIALIZED (
  SELECT owner, tables, version, followed, seen, joined FROM summa._all_entries
  WHERE progress IS NOT NULL AND (owner = (SELECT summa._me()) OR (SELECT pg_has_role('pg_read_all_stats', 'USAGE')))),
follower AS (
  SELECT owner, followed AS relation, seen, summa._version(tables) - version AS statements FROM watched WHERE followed IS NOT NULL
  UNION ALL
  SELECT owner, j.relation, j.seen,
         summa._version(ARRAY(SELECT j.relation UNION (SELECT summa._family(j.relation) EXCEPT SELECT summa._descendants(j.relation))))
           - (j.progress -> 'version')::numeric
  FROM watched, unnest(joined) j WHERE jsonb_typeof(j.progress -> 'version') = 'number'),
furthest AS (
  SELECT DISTINCT ON (relation) *, count(*) OVER own AS entries, count(*) FILTER (WHERE statements > 0) OVER own AS entries_behind
  FROM follower WINDOW own AS (PARTITION BY relation) ORDER BY relation, statements DESC NULLS LAST)
SELECT relation, entries, entries_behind, statements, kept.bytes,
       CASE WHEN kept.weight = statements THEN kept.rows END AS rows,
       CASE WHEN kept.weight = statements THEN to_timestamp(kept.tick / 2048 / 1e6) END AS oldest
FROM furthest f, LATERAL (
  SELECT coalesce(sum(weight), 0) AS weight, coalesce(sum(bytes), 0) AS bytes, min(lower(ids)) AS tick,
         CASE WHEN count(footprint) = 0 THEN coalesce(sum(octet_length(translate(cells[1], '{},-', ''))), 0) END AS rows
  FROM summa._all_deltas d WHERE d.relation = f.relation AND NOT d.ids && f.seen AND f.owner = ANY (d.readers)) kept;
COMMENT ON VIEW summa._backlogs IS 'Internal: for each table, what its entry that is furthest behind has yet to fold in';

CREATE FUNCTION summa._readable_backlogs() RETURNS SETOF summa._backlogs
LANGUAGE plpgsql STABLE PARALLEL RESTRICTED SET search_path = pg_catalog, pg_temp SET jit = off
AS $$
BEGIN
  IF summa._cache_obstacle() IS NULL THEN
    RETURN QUERY TABLE summa._backlogs;
  END IF;
END
$$;
COMMENT ON FUNCTION summa._readable_backlogs() IS 'Internal: the same, or nothing where the cache cannot be read';

-- It reads the catalog and summa's own tables, and opens no table of a user.
CREATE VIEW summa.pending_changes AS
SELECT c.oid::regclass AS source, summa._is_maintained(c.oid) AS maintained,
       coalesce(b.entries, idle.zero) AS entries, coalesce(b.entries_behind, idle.zero) AS entries_behind,
       coalesce(b.statements, idle.zero) AS statements, coalesce(b.rows, idle.zero) AS rows, coalesce(b.bytes, idle.zero) AS bytes,
       clock_timestamp() - b.oldest AS age, NOT EXISTS (SELECT FROM summa._descendants(c.oid) member, summa._missing_triggers(member)) AS logging
FROM pg_class c LEFT JOIN summa._readable_backlogs() b ON b.relation = c.oid,
LATERAL (SELECT CASE WHEN b.relation IS NULL AND summa._cache_obstacle() IS NULL THEN 0 END) idle(zero)
WHERE c.oid IN (SELECT tgrelid FROM pg_trigger WHERE tgfoid = 'summa._log_change'::regproc) AND (NOT c.relispartition OR b.relation IS NOT NULL);
COMMENT ON VIEW summa.pending_changes IS 'For each tracked table, the changes that the entries of the cache have yet to fold in';
CREATE FUNCTION "summa"."_summa_geometric_mean_1_step"(numeric[], float8) RETURNS numeric[]
LANGUAGE plpgsql IMMUTABLE STRICT PARALLEL SAFE
AS '-- summa step 1
-- value CASE WHEN $2 <> 0::float8 THEN ln(abs($2)) END
-- variant
-- count 1
-- sum 2 2
-- count_negative 3 1
-- count_zero 4 1
DECLARE
  v1 CONSTANT double precision := CASE WHEN $2 <> 0::float8 THEN ln(abs($2)) END;
  v2 CONSTANT numeric := trim_scale(CASE WHEN abs($2) < ''Infinity'' THEN to_char($2, ''9.99999999999999999999999999999999999999999999999999999999999EEEE'')::numeric ELSE $2::numeric END);
  v3 CONSTANT numeric := CASE WHEN v1 = ''NaN''::float8 THEN ln(nullif(abs(v2), 0) * 1.00000000000000000000) ELSE trim_scale(CASE WHEN abs(v1) < ''Infinity'' THEN to_char(v1, ''9.99999999999999999999999999999999999999999999999999999999999EEEE'')::numeric ELSE v1::numeric END) END;
BEGIN
  RETURN ARRAY[
    $1[1] + coalesce(1, 0),
    $1[2] + coalesce(v3, 0),
    $1[3] + coalesce(($2 < 0)::integer, 0),
    $1[4] + coalesce(($2 = 0)::integer, 0)];
END';
COMMENT ON FUNCTION "summa"."_summa_geometric_mean_1_step"(numeric[], float8) IS 'Internal: part of the aggregate geometric_mean';
CREATE FUNCTION "summa"."_summa_geometric_mean_1_combine"(numeric[], numeric[]) RETURNS numeric[]
LANGUAGE plpgsql IMMUTABLE STRICT PARALLEL SAFE
AS 'BEGIN
  IF $1[1] + $2[1] IS NULL THEN
    RAISE object_not_in_prerequisite_state USING MESSAGE = ''the state of a declared aggregate cannot be read'', HINT = ''Run the query again.'';
  END IF;
  RETURN ARRAY[
    $1[1] + coalesce($2[1], 0),
    $1[2] + coalesce($2[2], 0),
    $1[3] + coalesce($2[3], 0),
    $1[4] + coalesce($2[4], 0)];
END';
COMMENT ON FUNCTION "summa"."_summa_geometric_mean_1_combine"(numeric[], numeric[]) IS 'Internal: part of the aggregate geometric_mean';
CREATE FUNCTION "summa"."_summa_geometric_mean_1_final"(numeric[]) RETURNS float8
LANGUAGE plpgsql IMMUTABLE STRICT PARALLEL SAFE
AS '-- summa {"format":1,"name":"geometric_mean","arguments":[{"name":"x","constant":false}],"text":"prod(x)^(1/n)","formula":[["parameter",0],["aggregation","product"],["number","1"],["count"],["binary","divide"],["binary","power"]],"states":["count(*)","sum(ln(abs(x)))","count_negative(x)","count_zero(x)"],"finalizer":"exp(sum(ln(abs(x)))/n)*power(product_sign(count_negative(x), count_zero(x)), 1/n)"}
BEGIN
  IF $1[1] IS NULL THEN
    RAISE object_not_in_prerequisite_state USING MESSAGE = ''the state of a declared aggregate cannot be read'', HINT = ''Run the query again.'';
  ELSIF $1[1] = 0 THEN
    RETURN NULL;
  ELSIF true THEN
    RETURN (SELECT CASE WHEN abs(let_15616030.v) < 1e308::float8 THEN to_char(let_15616030.v, ''9.999999999999EEEE'')::float8 ELSE let_15616030.v END FROM (SELECT (SELECT CASE WHEN abs(result) > 1.7976931348623158e308 THEN sign(result)::float8 * ''Infinity''::float8 WHEN abs(result) < 3e-324 THEN 0::float8 ELSE result::float8 END FROM (SELECT CASE WHEN $1[1] <> 0 AND CASE WHEN CASE WHEN $1[4] > 0 THEN 0 ELSE 1 - 2 * ($1[3] % 2) END IS NULL THEN NULL WHEN (1::numeric * 1.00000000000000000000 / nullif($1[1], 0)) = 0 THEN 1 WHEN (1::numeric * 1.00000000000000000000 / nullif($1[1], 0)) = 1 THEN CASE WHEN $1[4] > 0 THEN 0 ELSE 1 - 2 * ($1[3] % 2) END WHEN (1::numeric * 1.00000000000000000000 / nullif($1[1], 0)) = 2 THEN (CASE WHEN $1[4] > 0 THEN 0 ELSE 1 - 2 * ($1[3] % 2) END * CASE WHEN $1[4] > 0 THEN 0 ELSE 1 - 2 * ($1[3] % 2) END) WHEN (1::numeric * 1.00000000000000000000 / nullif($1[1], 0)) = 3 THEN (CASE WHEN $1[4] > 0 THEN 0 ELSE 1 - 2 * ($1[3] % 2) END * CASE WHEN $1[4] > 0 THEN 0 ELSE 1 - 2 * ($1[3] % 2) END * CASE WHEN $1[4] > 0 THEN 0 ELSE 1 - 2 * ($1[3] % 2) END) WHEN (1::numeric * 1.00000000000000000000 / nullif($1[1], 0)) = 4 THEN (CASE WHEN $1[4] > 0 THEN 0 ELSE 1 - 2 * ($1[3] % 2) END * CASE WHEN $1[4] > 0 THEN 0 ELSE 1 - 2 * ($1[3] % 2) END * CASE WHEN $1[4] > 0 THEN 0 ELSE 1 - 2 * ($1[3] % 2) END * CASE WHEN $1[4] > 0 THEN 0 ELSE 1 - 2 * ($1[3] % 2) END) WHEN CASE WHEN $1[4] > 0 THEN 0 ELSE 1 - 2 * ($1[3] % 2) END = 0 THEN CASE WHEN (1::numeric * 1.00000000000000000000 / nullif($1[1], 0)) > 0 THEN 0 END ELSE CASE WHEN CASE WHEN $1[4] > 0 THEN 0 ELSE 1 - 2 * ($1[3] % 2) END >= 0 THEN 1 WHEN abs(((1::numeric * 1.00000000000000000000 / nullif($1[1], 0))::numeric * 315) - round(((1::numeric * 1.00000000000000000000 / nullif($1[1], 0))::numeric * 315))) < 1e-11 THEN 1 - 2 * abs(round(((1::numeric * 1.00000000000000000000 / nullif($1[1], 0))::numeric * 315)) % 2) WHEN abs((1 / nullif((1::numeric * 1.00000000000000000000 / nullif($1[1], 0))::numeric, 0)) - round((1 / nullif((1::numeric * 1.00000000000000000000 / nullif($1[1], 0))::numeric, 0)))) < 1e-13 * abs((1 / nullif((1::numeric * 1.00000000000000000000 / nullif($1[1], 0))::numeric, 0))) AND round((1 / nullif((1::numeric * 1.00000000000000000000 / nullif($1[1], 0))::numeric, 0))) % 2 <> 0 THEN -1 END * (SELECT CASE WHEN let_ab39ebf1.v > 5000 THEN let_ab39ebf1.v + ''Infinity''::numeric WHEN let_ab39ebf1.v < -2300 THEN 0 ELSE exp(round(let_ab39ebf1.v, 24)) END FROM (SELECT ((1::numeric * 1.00000000000000000000 / nullif($1[1], 0)) * ln(nullif(abs(CASE WHEN $1[4] > 0 THEN 0 ELSE 1 - 2 * ($1[3] % 2) END), 0) * 1.00000000000000000000)) AS v OFFSET 0) let_ab39ebf1) END IS NOT NULL THEN (CASE WHEN CASE WHEN $1[4] > 0 THEN 0 ELSE 1 - 2 * ($1[3] % 2) END IS NULL THEN NULL WHEN (1::numeric * 1.00000000000000000000 / nullif($1[1], 0)) = 0 THEN 1 WHEN (1::numeric * 1.00000000000000000000 / nullif($1[1], 0)) = 1 THEN CASE WHEN $1[4] > 0 THEN 0 ELSE 1 - 2 * ($1[3] % 2) END WHEN (1::numeric * 1.00000000000000000000 / nullif($1[1], 0)) = 2 THEN (CASE WHEN $1[4] > 0 THEN 0 ELSE 1 - 2 * ($1[3] % 2) END * CASE WHEN $1[4] > 0 THEN 0 ELSE 1 - 2 * ($1[3] % 2) END) WHEN (1::numeric * 1.00000000000000000000 / nullif($1[1], 0)) = 3 THEN (CASE WHEN $1[4] > 0 THEN 0 ELSE 1 - 2 * ($1[3] % 2) END * CASE WHEN $1[4] > 0 THEN 0 ELSE 1 - 2 * ($1[3] % 2) END * CASE WHEN $1[4] > 0 THEN 0 ELSE 1 - 2 * ($1[3] % 2) END) WHEN (1::numeric * 1.00000000000000000000 / nullif($1[1], 0)) = 4 THEN (CASE WHEN $1[4] > 0 THEN 0 ELSE 1 - 2 * ($1[3] % 2) END * CASE WHEN $1[4] > 0 THEN 0 ELSE 1 - 2 * ($1[3] % 2) END * CASE WHEN $1[4] > 0 THEN 0 ELSE 1 - 2 * ($1[3] % 2) END * CASE WHEN $1[4] > 0 THEN 0 ELSE 1 - 2 * ($1[3] % 2) END) WHEN CASE WHEN $1[4] > 0 THEN 0 ELSE 1 - 2 * ($1[3] % 2) END = 0 THEN CASE WHEN (1::numeric * 1.00000000000000000000 / nullif($1[1], 0)) > 0 THEN 0 END ELSE CASE WHEN CASE WHEN $1[4] > 0 THEN 0 ELSE 1 - 2 * ($1[3] % 2) END >= 0 THEN 1 WHEN abs(((1::numeric * 1.00000000000000000000 / nullif($1[1], 0))::numeric * 315) - round(((1::numeric * 1.00000000000000000000 / nullif($1[1], 0))::numeric * 315))) < 1e-11 THEN 1 - 2 * abs(round(((1::numeric * 1.00000000000000000000 / nullif($1[1], 0))::numeric * 315)) % 2) WHEN abs((1 / nullif((1::numeric * 1.00000000000000000000 / nullif($1[1], 0))::numeric, 0)) - round((1 / nullif((1::numeric * 1.00000000000000000000 / nullif($1[1], 0))::numeric, 0)))) < 1e-13 * abs((1 / nullif((1::numeric * 1.00000000000000000000 / nullif($1[1], 0))::numeric, 0))) AND round((1 / nullif((1::numeric * 1.00000000000000000000 / nullif($1[1], 0))::numeric, 0))) % 2 <> 0 THEN -1 END * (SELECT CASE WHEN let_ab39ebf1.v > 5000 THEN let_ab39ebf1.v + ''Infinity''::numeric WHEN let_ab39ebf1.v < -2300 THEN 0 ELSE exp(round(let_ab39ebf1.v, 24)) END FROM (SELECT ((1::numeric * 1.00000000000000000000 / nullif($1[1], 0)) * ln(nullif(abs(CASE WHEN $1[4] > 0 THEN 0 ELSE 1 - 2 * ($1[3] % 2) END), 0) * 1.00000000000000000000)) AS v OFFSET 0) let_ab39ebf1) END * CASE WHEN ($1[2] * 1.00000000000000000000 / nullif($1[1], 0)) > 5000 THEN ($1[2] * 1.00000000000000000000 / nullif($1[1], 0)) + ''Infinity''::numeric WHEN ($1[2] * 1.00000000000000000000 / nullif($1[1], 0)) < -2300 THEN 0 ELSE exp(round(($1[2] * 1.00000000000000000000 / nullif($1[1], 0)), 24)) END) END AS result OFFSET 0) exact) AS v OFFSET 0) let_15616030);
  END IF;
  RAISE invalid_parameter_value USING MESSAGE = ''the order of "geometric_mean" must be a whole number from 0 to 12'';
END';
COMMENT ON FUNCTION "summa"."_summa_geometric_mean_1_final"(numeric[]) IS 'Internal: part of the aggregate geometric_mean';
CREATE OR REPLACE AGGREGATE "summa"."geometric_mean"(float8) (
  STYPE = numeric[], INITCOND = '{0,0,0,0}', SFUNC = "summa"."_summa_geometric_mean_1_step", COMBINEFUNC = "summa"."_summa_geometric_mean_1_combine", FINALFUNC = "summa"."_summa_geometric_mean_1_final", PARALLEL = SAFE);
COMMENT ON AGGREGATE "summa"."geometric_mean"(float8) IS 'The nth root of the product of n values';
CREATE FUNCTION "summa"."_summa_harmonic_mean_1_step"(numeric[], float8) RETURNS numeric[]
LANGUAGE plpgsql IMMUTABLE STRICT PARALLEL SAFE
AS '-- summa step 1
-- value CASE WHEN $2 > 1.0E-240::float8 AND $2 < 1.0E240::float8 OR $2 = 0::float8 OR $2 < -1.0E-240::float8 AND $2 > -1.0E240::float8 THEN 1::float8 / CASE WHEN $2 <> 0::float8 THEN $2 END ELSE $2 + ''NaN''::float8 END
-- variant
-- count 1
-- sum 2 2
-- count_zero 3 1
DECLARE
  v1 CONSTANT double precision := CASE WHEN $2 > 1.0E-240::float8 AND $2 < 1.0E240::float8 OR $2 = 0::float8 OR $2 < -1.0E-240::float8 AND $2 > -1.0E240::float8 THEN 1::float8 / CASE WHEN $2 <> 0::float8 THEN $2 END ELSE $2 + ''NaN''::float8 END;
  v2 CONSTANT numeric := trim_scale(CASE WHEN abs($2) < ''Infinity'' THEN to_char($2, ''9.99999999999999999999999999999999999999999999999999999999999EEEE'')::numeric ELSE $2::numeric END);
  v3 CONSTANT numeric := CASE WHEN v1 = ''NaN''::float8 THEN (1::numeric * 1.00000000000000000000 / nullif(v2, 0)) ELSE trim_scale(CASE WHEN abs(v1) < ''Infinity'' THEN to_char(v1, ''9.99999999999999999999999999999999999999999999999999999999999EEEE'')::numeric ELSE v1::numeric END) END;
BEGIN
  RETURN ARRAY[
    $1[1] + coalesce(1, 0),
    $1[2] + coalesce(v3, 0),
    $1[3] + coalesce(($2 = 0)::integer, 0)];
END';
COMMENT ON FUNCTION "summa"."_summa_harmonic_mean_1_step"(numeric[], float8) IS 'Internal: part of the aggregate harmonic_mean';
CREATE FUNCTION "summa"."_summa_harmonic_mean_1_combine"(numeric[], numeric[]) RETURNS numeric[]
LANGUAGE plpgsql IMMUTABLE STRICT PARALLEL SAFE
AS 'BEGIN
  IF $1[1] + $2[1] IS NULL THEN
    RAISE object_not_in_prerequisite_state USING MESSAGE = ''the state of a declared aggregate cannot be read'', HINT = ''Run the query again.'';
  END IF;
  RETURN ARRAY[
    $1[1] + coalesce($2[1], 0),
    $1[2] + coalesce($2[2], 0),
    $1[3] + coalesce($2[3], 0)];
END';
COMMENT ON FUNCTION "summa"."_summa_harmonic_mean_1_combine"(numeric[], numeric[]) IS 'Internal: part of the aggregate harmonic_mean';
CREATE FUNCTION "summa"."_summa_harmonic_mean_1_final"(numeric[]) RETURNS float8
LANGUAGE plpgsql IMMUTABLE STRICT PARALLEL SAFE
AS '-- summa {"format":1,"name":"harmonic_mean","arguments":[{"name":"x","constant":false}],"text":"n / sum(1/x)","formula":[["count"],["number","1"],["parameter",0],["binary","divide"],["aggregation","sum"],["binary","divide"]],"states":["count(*)","sum(1/x)","count_zero(x)"],"finalizer":"n / sum(1/x)"}
BEGIN
  IF $1[1] IS NULL THEN
    RAISE object_not_in_prerequisite_state USING MESSAGE = ''the state of a declared aggregate cannot be read'', HINT = ''Run the query again.'';
  ELSIF $1[1] = 0 THEN
    RETURN NULL;
  ELSIF true THEN
    RETURN (SELECT CASE WHEN abs(result) > 1.7976931348623158e308 THEN sign(result)::float8 * ''Infinity''::float8 WHEN abs(result) < 3e-324 THEN 0::float8 ELSE result::float8 END FROM (SELECT CASE WHEN $1[3] = 0 AND $1[2] <> 0 THEN ($1[1] * 1.00000000000000000000 / nullif($1[2], 0)) END AS result OFFSET 0) exact);
  END IF;
  RAISE invalid_parameter_value USING MESSAGE = ''the order of "harmonic_mean" must be a whole number from 0 to 12'';
END';
COMMENT ON FUNCTION "summa"."_summa_harmonic_mean_1_final"(numeric[]) IS 'Internal: part of the aggregate harmonic_mean';
CREATE OR REPLACE AGGREGATE "summa"."harmonic_mean"(float8) (
  STYPE = numeric[], INITCOND = '{0,0,0}', SFUNC = "summa"."_summa_harmonic_mean_1_step", COMBINEFUNC = "summa"."_summa_harmonic_mean_1_combine", FINALFUNC = "summa"."_summa_harmonic_mean_1_final", PARALLEL = SAFE);
COMMENT ON AGGREGATE "summa"."harmonic_mean"(float8) IS 'The reciprocal of the mean of the reciprocals';
CREATE FUNCTION "summa"."_summa_quadratic_mean_1_step"(numeric[], float8) RETURNS numeric[]
LANGUAGE plpgsql IMMUTABLE STRICT PARALLEL SAFE
AS '-- summa step 1
-- variant
-- count 1
-- sum 2 1 1
DECLARE
  v1 CONSTANT numeric := trim_scale(CASE WHEN abs($2) < ''Infinity'' THEN to_char($2, ''9.99999999999999999999999999999999999999999999999999999999999EEEE'')::numeric ELSE $2::numeric END);
BEGIN
  RETURN ARRAY[
    $1[1] + coalesce(1, 0),
    $1[2] + coalesce((v1 * v1), 0)];
END';
COMMENT ON FUNCTION "summa"."_summa_quadratic_mean_1_step"(numeric[], float8) IS 'Internal: part of the aggregate quadratic_mean';
CREATE FUNCTION "summa"."_summa_quadratic_mean_1_combine"(numeric[], numeric[]) RETURNS numeric[]
LANGUAGE plpgsql IMMUTABLE STRICT PARALLEL SAFE
AS 'BEGIN
  IF $1[1] + $2[1] IS NULL THEN
    RAISE object_not_in_prerequisite_state USING MESSAGE = ''the state of a declared aggregate cannot be read'', HINT = ''Run the query again.'';
  END IF;
  RETURN ARRAY[
    $1[1] + coalesce($2[1], 0),
    $1[2] + coalesce($2[2], 0)];
END';
COMMENT ON FUNCTION "summa"."_summa_quadratic_mean_1_combine"(numeric[], numeric[]) IS 'Internal: part of the aggregate quadratic_mean';
CREATE FUNCTION "summa"."_summa_quadratic_mean_1_final"(numeric[]) RETURNS float8
LANGUAGE plpgsql IMMUTABLE STRICT PARALLEL SAFE
AS '-- summa {"format":1,"name":"quadratic_mean","arguments":[{"name":"x","constant":false}],"text":"sqrt(sum(x^2) / n)","formula":[["parameter",0],["number","2"],["binary","power"],["aggregation","sum"],["count"],["binary","divide"],["unary","sqrt"]],"states":["count(*)","sum(x^2)"],"finalizer":"sum(x^2)^(1/2) / (n^(1/2))"}
BEGIN
  IF $1[1] IS NULL THEN
    RAISE object_not_in_prerequisite_state USING MESSAGE = ''the state of a declared aggregate cannot be read'', HINT = ''Run the query again.'';
  ELSIF $1[1] = 0 THEN
    RETURN NULL;
  ELSIF true THEN
    RETURN (SELECT CASE WHEN abs(result) BETWEEN 1e-300 AND 1e300 THEN sqrt(abs(result)::float8) WHEN abs(result) > 3.2317006071311e616 THEN abs(sign(result))::float8 * ''Infinity''::float8 WHEN abs(result) < 9e-648 THEN 0::float8 ELSE sqrt(abs(result) * 1.00000000000000000000)::float8 END FROM (SELECT CASE WHEN $1[1] <> 0 THEN ($1[2] * 1.00000000000000000000 / nullif($1[1], 0)) END AS result OFFSET 0) exact);
  END IF;
  RAISE invalid_parameter_value USING MESSAGE = ''the order of "quadratic_mean" must be a whole number from 0 to 12'';
END';
COMMENT ON FUNCTION "summa"."_summa_quadratic_mean_1_final"(numeric[]) IS 'Internal: part of the aggregate quadratic_mean';
CREATE OR REPLACE AGGREGATE "summa"."quadratic_mean"(float8) (
  STYPE = numeric[], INITCOND = '{0,0}', SFUNC = "summa"."_summa_quadratic_mean_1_step", COMBINEFUNC = "summa"."_summa_quadratic_mean_1_combine", FINALFUNC = "summa"."_summa_quadratic_mean_1_final", PARALLEL = SAFE);
COMMENT ON AGGREGATE "summa"."quadratic_mean"(float8) IS 'The root mean square';
CREATE FUNCTION "summa"."_summa_cubic_mean_1_step"(numeric[], float8) RETURNS numeric[]
LANGUAGE plpgsql IMMUTABLE STRICT PARALLEL SAFE
AS '-- summa step 1
-- variant
-- count 1
-- sum 2 1 1 1
DECLARE
  v1 CONSTANT numeric := trim_scale(CASE WHEN abs($2) < ''Infinity'' THEN to_char($2, ''9.99999999999999999999999999999999999999999999999999999999999EEEE'')::numeric ELSE $2::numeric END);
BEGIN
  RETURN ARRAY[
    $1[1] + coalesce(1, 0),
    $1[2] + coalesce((v1 * v1 * v1), 0)];
END';
COMMENT ON FUNCTION "summa"."_summa_cubic_mean_1_step"(numeric[], float8) IS 'Internal: part of the aggregate cubic_mean';
CREATE FUNCTION "summa"."_summa_cubic_mean_1_combine"(numeric[], numeric[]) RETURNS numeric[]
LANGUAGE plpgsql IMMUTABLE STRICT PARALLEL SAFE
AS 'BEGIN
  IF $1[1] + $2[1] IS NULL THEN
    RAISE object_not_in_prerequisite_state USING MESSAGE = ''the state of a declared aggregate cannot be read'', HINT = ''Run the query again.'';
  END IF;
  RETURN ARRAY[
    $1[1] + coalesce($2[1], 0),
    $1[2] + coalesce($2[2], 0)];
END';
COMMENT ON FUNCTION "summa"."_summa_cubic_mean_1_combine"(numeric[], numeric[]) IS 'Internal: part of the aggregate cubic_mean';
CREATE FUNCTION "summa"."_summa_cubic_mean_1_final"(numeric[]) RETURNS float8
LANGUAGE plpgsql IMMUTABLE STRICT PARALLEL SAFE
AS '-- summa {"format":1,"name":"cubic_mean","arguments":[{"name":"x","constant":false}],"text":"(sum(x^3) / n)^(1/3)","formula":[["parameter",0],["number","3"],["binary","power"],["aggregation","sum"],["count"],["binary","divide"],["number","1"],["number","3"],["binary","divide"],["binary","power"]],"states":["count(*)","sum(x^3)"],"finalizer":"abs(sum(x^3))^(1/3)*sign(sum(x^3)) / (n^(1/3))"}
BEGIN
  IF $1[1] IS NULL THEN
    RAISE object_not_in_prerequisite_state USING MESSAGE = ''the state of a declared aggregate cannot be read'', HINT = ''Run the query again.'';
  ELSIF $1[1] = 0 THEN
    RETURN NULL;
  ELSIF true THEN
    RETURN (SELECT CASE WHEN abs(result) > 1.7976931348623158e308 THEN sign(result)::float8 * ''Infinity''::float8 WHEN abs(result) < 3e-324 THEN 0::float8 ELSE result::float8 END FROM (SELECT CASE WHEN $1[1] <> 0 THEN ((CASE WHEN abs($1[2]) = 0 THEN 0 ELSE CASE WHEN (0.3333333333333333333333333333333333333333::numeric * ln(nullif(abs(abs($1[2])), 0) * 1.00000000000000000000)) > 5000 THEN (0.3333333333333333333333333333333333333333::numeric * ln(nullif(abs(abs($1[2])), 0) * 1.00000000000000000000)) + ''Infinity''::numeric WHEN (0.3333333333333333333333333333333333333333::numeric * ln(nullif(abs(abs($1[2])), 0) * 1.00000000000000000000)) < -2300 THEN 0 ELSE exp(round((0.3333333333333333333333333333333333333333::numeric * ln(nullif(abs(abs($1[2])), 0) * 1.00000000000000000000)), 24)) END END * sign($1[2])) * 1.00000000000000000000 / nullif(CASE WHEN $1[1] = 0 THEN 0 ELSE CASE WHEN (0.3333333333333333333333333333333333333333::numeric * ln(nullif(abs($1[1]), 0) * 1.00000000000000000000)) > 5000 THEN (0.3333333333333333333333333333333333333333::numeric * ln(nullif(abs($1[1]), 0) * 1.00000000000000000000)) + ''Infinity''::numeric WHEN (0.3333333333333333333333333333333333333333::numeric * ln(nullif(abs($1[1]), 0) * 1.00000000000000000000)) < -2300 THEN 0 ELSE exp(round((0.3333333333333333333333333333333333333333::numeric * ln(nullif(abs($1[1]), 0) * 1.00000000000000000000)), 24)) END END, 0)) END AS result OFFSET 0) exact);
  END IF;
  RAISE invalid_parameter_value USING MESSAGE = ''the order of "cubic_mean" must be a whole number from 0 to 12'';
END';
COMMENT ON FUNCTION "summa"."_summa_cubic_mean_1_final"(numeric[]) IS 'Internal: part of the aggregate cubic_mean';
CREATE OR REPLACE AGGREGATE "summa"."cubic_mean"(float8) (
  STYPE = numeric[], INITCOND = '{0,0}', SFUNC = "summa"."_summa_cubic_mean_1_step", COMBINEFUNC = "summa"."_summa_cubic_mean_1_combine", FINALFUNC = "summa"."_summa_cubic_mean_1_final", PARALLEL = SAFE);
COMMENT ON AGGREGATE "summa"."cubic_mean"(float8) IS 'The cube root of the mean of the cubes';
CREATE FUNCTION "summa"."_summa_power_mean_1_step"(numeric[], float8, float8) RETURNS numeric[]
LANGUAGE plpgsql IMMUTABLE STRICT PARALLEL SAFE
AS '-- summa step 1
-- value CASE WHEN $2 <= 0::float8 OR abs($3) NOT BETWEEN 1e-9 AND 1e9 THEN $2 * 0::float8 + $3 + ''NaN''::float8 WHEN abs(ln($2)) * abs($3) < 550::float8 THEN power($2, $3) ELSE $2 * 0::float8 + $3 + ''NaN''::float8 END
-- variant
-- count 1
-- min 2 2
-- max 3 2
-- sum 4 3
-- count_undefined 5 3
DECLARE
  v1 CONSTANT numeric := trim_scale(CASE WHEN abs($3) < ''Infinity'' THEN to_char($3, ''9.99999999999999999999999999999999999999999999999999999999999EEEE'')::numeric ELSE $3::numeric END);
  v2 CONSTANT numeric := v1;
  v3 CONSTANT double precision := CASE WHEN $2 <= 0::float8 OR abs($3) NOT BETWEEN 1e-9 AND 1e9 THEN $2 * 0::float8 + $3 + ''NaN''::float8 WHEN abs(ln($2)) * abs($3) < 550::float8 THEN power($2, $3) ELSE $2 * 0::float8 + $3 + ''NaN''::float8 END;
  v4 CONSTANT numeric := trim_scale(CASE WHEN abs($2) < ''Infinity'' THEN to_char($2, ''9.99999999999999999999999999999999999999999999999999999999999EEEE'')::numeric ELSE $2::numeric END);
  v5 CONSTANT numeric := CASE WHEN v3 = ''NaN''::float8 THEN CASE WHEN v4 IS NULL THEN NULL WHEN v1 = 0 THEN 1 WHEN v1 = 1 THEN v4 WHEN v1 = 2 THEN (v4 * v4) WHEN v1 = 3 THEN (v4 * v4 * v4) WHEN v1 = 4 THEN (v4 * v4 * v4 * v4) WHEN v4 = 0 THEN CASE WHEN v1 > 0 THEN 0 END ELSE CASE WHEN v4 >= 0 THEN 1 WHEN abs((v1::numeric * 315) - round((v1::numeric * 315))) < 1e-11 THEN 1 - 2 * abs(round((v1::numeric * 315)) % 2) WHEN abs((1 / nullif(v1::numeric, 0)) - round((1 / nullif(v1::numeric, 0)))) < 1e-13 * abs((1 / nullif(v1::numeric, 0))) AND round((1 / nullif(v1::numeric, 0))) % 2 <> 0 THEN -1 END * CASE WHEN (v1 * ln(nullif(abs(v4), 0) * 1.00000000000000000000)) > 5000 THEN (v1 * ln(nullif(abs(v4), 0) * 1.00000000000000000000)) + ''Infinity''::numeric WHEN (v1 * ln(nullif(abs(v4), 0) * 1.00000000000000000000)) < -2300 THEN 0 ELSE exp(round((v1 * ln(nullif(abs(v4), 0) * 1.00000000000000000000)), 24)) END END ELSE trim_scale(CASE WHEN abs(v3) < ''Infinity'' THEN to_char(v3, ''9.99999999999999999999999999999999999999999999999999999999999EEEE'')::numeric ELSE v3::numeric END) END;
BEGIN
  RETURN ARRAY[
    $1[1] + coalesce(1, 0),
    least($1[2], v2),
    greatest($1[3], v2),
    $1[4] + coalesce(v5, 0),
    $1[5] + coalesce((CASE WHEN v4 IS NULL THEN NULL WHEN v1 = 0 THEN 1 WHEN v1 = 1 THEN v4 WHEN v1 = 2 THEN (v4 * v4) WHEN v1 = 3 THEN (v4 * v4 * v4) WHEN v1 = 4 THEN (v4 * v4 * v4 * v4) WHEN v4 = 0 THEN CASE WHEN v1 > 0 THEN 0 END ELSE CASE WHEN v4 >= 0 THEN 1 WHEN abs((v1::numeric * 315) - round((v1::numeric * 315))) < 1e-11 THEN 1 - 2 * abs(round((v1::numeric * 315)) % 2) WHEN abs((1 / nullif(v1::numeric, 0)) - round((1 / nullif(v1::numeric, 0)))) < 1e-13 * abs((1 / nullif(v1::numeric, 0))) AND round((1 / nullif(v1::numeric, 0))) % 2 <> 0 THEN -1 END * CASE WHEN (v1 * ln(nullif(abs(v4), 0) * 1.00000000000000000000)) > 5000 THEN (v1 * ln(nullif(abs(v4), 0) * 1.00000000000000000000)) + ''Infinity''::numeric WHEN (v1 * ln(nullif(abs(v4), 0) * 1.00000000000000000000)) < -2300 THEN 0 ELSE exp(round((v1 * ln(nullif(abs(v4), 0) * 1.00000000000000000000)), 24)) END END IS NULL)::integer, 0)];
END';
COMMENT ON FUNCTION "summa"."_summa_power_mean_1_step"(numeric[], float8, float8) IS 'Internal: part of the aggregate power_mean';
CREATE FUNCTION "summa"."_summa_power_mean_1_combine"(numeric[], numeric[]) RETURNS numeric[]
LANGUAGE plpgsql IMMUTABLE STRICT PARALLEL SAFE
AS 'BEGIN
  IF $1[1] + $2[1] IS NULL THEN
    RAISE object_not_in_prerequisite_state USING MESSAGE = ''the state of a declared aggregate cannot be read'', HINT = ''Run the query again.'';
  END IF;
  RETURN ARRAY[
    $1[1] + coalesce($2[1], 0),
    least($1[2], $2[2]),
    greatest($1[3], $2[3]),
    $1[4] + coalesce($2[4], 0),
    $1[5] + coalesce($2[5], 0)];
END';
COMMENT ON FUNCTION "summa"."_summa_power_mean_1_combine"(numeric[], numeric[]) IS 'Internal: part of the aggregate power_mean';
CREATE FUNCTION "summa"."_summa_power_mean_1_final"(numeric[]) RETURNS float8
LANGUAGE plpgsql IMMUTABLE STRICT PARALLEL SAFE
AS '-- summa {"format":1,"name":"power_mean","arguments":[{"name":"x","constant":false},{"name":"p","constant":true}],"text":"(sum(x^p) / n)^(1/p)","formula":[["parameter",0],["parameter",1],["binary","power"],["aggregation","sum"],["count"],["binary","divide"],["number","1"],["parameter",1],["binary","divide"],["binary","power"]],"states":["count(*)","min(p)","max(p)","sum(power(x, p))","count_undefined(power(x, p))"],"finalizer":"power(sum(power(x, p))/n, 1/max(p))"}
BEGIN
  IF $1[1] IS NULL THEN
    RAISE object_not_in_prerequisite_state USING MESSAGE = ''the state of a declared aggregate cannot be read'', HINT = ''Run the query again.'';
  ELSIF $1[1] = 0 THEN
    RETURN NULL;
  ELSIF $1[2] <> $1[3] THEN
    RAISE invalid_parameter_value USING MESSAGE = ''argument "p" of "power_mean" must be the same in every row'';
  ELSIF true THEN
    RETURN (SELECT CASE WHEN abs(result) > 1.7976931348623158e308 THEN sign(result)::float8 * ''Infinity''::float8 WHEN abs(result) < 3e-324 THEN 0::float8 ELSE result::float8 END FROM (SELECT CASE WHEN $1[5] = 0 AND $1[1] <> 0 AND $1[3] <> 0 AND CASE WHEN ($1[4] * 1.00000000000000000000 / nullif($1[1], 0)) IS NULL THEN NULL WHEN (1::numeric * 1.00000000000000000000 / nullif($1[3], 0)) = 0 THEN 1 WHEN (1::numeric * 1.00000000000000000000 / nullif($1[3], 0)) = 1 THEN ($1[4] * 1.00000000000000000000 / nullif($1[1], 0)) WHEN (1::numeric * 1.00000000000000000000 / nullif($1[3], 0)) = 2 THEN (($1[4] * 1.00000000000000000000 / nullif($1[1], 0)) * ($1[4] * 1.00000000000000000000 / nullif($1[1], 0))) WHEN (1::numeric * 1.00000000000000000000 / nullif($1[3], 0)) = 3 THEN (($1[4] * 1.00000000000000000000 / nullif($1[1], 0)) * ($1[4] * 1.00000000000000000000 / nullif($1[1], 0)) * ($1[4] * 1.00000000000000000000 / nullif($1[1], 0))) WHEN (1::numeric * 1.00000000000000000000 / nullif($1[3], 0)) = 4 THEN (($1[4] * 1.00000000000000000000 / nullif($1[1], 0)) * ($1[4] * 1.00000000000000000000 / nullif($1[1], 0)) * ($1[4] * 1.00000000000000000000 / nullif($1[1], 0)) * ($1[4] * 1.00000000000000000000 / nullif($1[1], 0))) WHEN ($1[4] * 1.00000000000000000000 / nullif($1[1], 0)) = 0 THEN CASE WHEN (1::numeric * 1.00000000000000000000 / nullif($1[3], 0)) > 0 THEN 0 END ELSE CASE WHEN ($1[4] * 1.00000000000000000000 / nullif($1[1], 0)) >= 0 THEN 1 WHEN abs(((1::numeric * 1.00000000000000000000 / nullif($1[3], 0))::numeric * 315) - round(((1::numeric * 1.00000000000000000000 / nullif($1[3], 0))::numeric * 315))) < 1e-11 THEN 1 - 2 * abs(round(((1::numeric * 1.00000000000000000000 / nullif($1[3], 0))::numeric * 315)) % 2) WHEN abs((1 / nullif((1::numeric * 1.00000000000000000000 / nullif($1[3], 0))::numeric, 0)) - round((1 / nullif((1::numeric * 1.00000000000000000000 / nullif($1[3], 0))::numeric, 0)))) < 1e-13 * abs((1 / nullif((1::numeric * 1.00000000000000000000 / nullif($1[3], 0))::numeric, 0))) AND round((1 / nullif((1::numeric * 1.00000000000000000000 / nullif($1[3], 0))::numeric, 0))) % 2 <> 0 THEN -1 END * (SELECT CASE WHEN let_b0a2219a.v > 5000 THEN let_b0a2219a.v + ''Infinity''::numeric WHEN let_b0a2219a.v < -2300 THEN 0 ELSE exp(round(let_b0a2219a.v, 24)) END FROM (SELECT ((1::numeric * 1.00000000000000000000 / nullif($1[3], 0)) * ln(nullif(abs(($1[4] * 1.00000000000000000000 / nullif($1[1], 0))), 0) * 1.00000000000000000000)) AS v OFFSET 0) let_b0a2219a) END IS NOT NULL THEN CASE WHEN ($1[4] * 1.00000000000000000000 / nullif($1[1], 0)) IS NULL THEN NULL WHEN (1::numeric * 1.00000000000000000000 / nullif($1[3], 0)) = 0 THEN 1 WHEN (1::numeric * 1.00000000000000000000 / nullif($1[3], 0)) = 1 THEN ($1[4] * 1.00000000000000000000 / nullif($1[1], 0)) WHEN (1::numeric * 1.00000000000000000000 / nullif($1[3], 0)) = 2 THEN (($1[4] * 1.00000000000000000000 / nullif($1[1], 0)) * ($1[4] * 1.00000000000000000000 / nullif($1[1], 0))) WHEN (1::numeric * 1.00000000000000000000 / nullif($1[3], 0)) = 3 THEN (($1[4] * 1.00000000000000000000 / nullif($1[1], 0)) * ($1[4] * 1.00000000000000000000 / nullif($1[1], 0)) * ($1[4] * 1.00000000000000000000 / nullif($1[1], 0))) WHEN (1::numeric * 1.00000000000000000000 / nullif($1[3], 0)) = 4 THEN (($1[4] * 1.00000000000000000000 / nullif($1[1], 0)) * ($1[4] * 1.00000000000000000000 / nullif($1[1], 0)) * ($1[4] * 1.00000000000000000000 / nullif($1[1], 0)) * ($1[4] * 1.00000000000000000000 / nullif($1[1], 0))) WHEN ($1[4] * 1.00000000000000000000 / nullif($1[1], 0)) = 0 THEN CASE WHEN (1::numeric * 1.00000000000000000000 / nullif($1[3], 0)) > 0 THEN 0 END ELSE CASE WHEN ($1[4] * 1.00000000000000000000 / nullif($1[1], 0)) >= 0 THEN 1 WHEN abs(((1::numeric * 1.00000000000000000000 / nullif($1[3], 0))::numeric * 315) - round(((1::numeric * 1.00000000000000000000 / nullif($1[3], 0))::numeric * 315))) < 1e-11 THEN 1 - 2 * abs(round(((1::numeric * 1.00000000000000000000 / nullif($1[3], 0))::numeric * 315)) % 2) WHEN abs((1 / nullif((1::numeric * 1.00000000000000000000 / nullif($1[3], 0))::numeric, 0)) - round((1 / nullif((1::numeric * 1.00000000000000000000 / nullif($1[3], 0))::numeric, 0)))) < 1e-13 * abs((1 / nullif((1::numeric * 1.00000000000000000000 / nullif($1[3], 0))::numeric, 0))) AND round((1 / nullif((1::numeric * 1.00000000000000000000 / nullif($1[3], 0))::numeric, 0))) % 2 <> 0 THEN -1 END * (SELECT CASE WHEN let_b0a2219a.v > 5000 THEN let_b0a2219a.v + ''Infinity''::numeric WHEN let_b0a2219a.v < -2300 THEN 0 ELSE exp(round(let_b0a2219a.v, 24)) END FROM (SELECT ((1::numeric * 1.00000000000000000000 / nullif($1[3], 0)) * ln(nullif(abs(($1[4] * 1.00000000000000000000 / nullif($1[1], 0))), 0) * 1.00000000000000000000)) AS v OFFSET 0) let_b0a2219a) END END AS result OFFSET 0) exact);
  END IF;
  RAISE invalid_parameter_value USING MESSAGE = ''the order of "power_mean" must be a whole number from 0 to 12'';
END';
COMMENT ON FUNCTION "summa"."_summa_power_mean_1_final"(numeric[]) IS 'Internal: part of the aggregate power_mean';
CREATE OR REPLACE AGGREGATE "summa"."power_mean"(float8, float8) (
  STYPE = numeric[], INITCOND = '{0,NULL,NULL,0,0}', SFUNC = "summa"."_summa_power_mean_1_step", COMBINEFUNC = "summa"."_summa_power_mean_1_combine", FINALFUNC = "summa"."_summa_power_mean_1_final", PARALLEL = SAFE);
COMMENT ON AGGREGATE "summa"."power_mean"(float8, float8) IS 'The pth root of the mean of the pth powers';
CREATE FUNCTION "summa"."_summa_weighted_mean_1_step"(numeric[], float8, float8) RETURNS numeric[]
LANGUAGE plpgsql IMMUTABLE STRICT PARALLEL SAFE
AS '-- summa step 1
-- variant
-- count 1
-- sum 2 1 2
-- sum 3 2
DECLARE
  v1 CONSTANT numeric := trim_scale(CASE WHEN abs($2) < ''Infinity'' THEN to_char($2, ''9.99999999999999999999999999999999999999999999999999999999999EEEE'')::numeric ELSE $2::numeric END);
  v2 CONSTANT numeric := trim_scale(CASE WHEN abs($3) < ''Infinity'' THEN to_char($3, ''9.99999999999999999999999999999999999999999999999999999999999EEEE'')::numeric ELSE $3::numeric END);
BEGIN
  RETURN ARRAY[
    $1[1] + coalesce(1, 0),
    $1[2] + coalesce((v1 * v2), 0),
    $1[3] + coalesce(v2, 0)];
END';
COMMENT ON FUNCTION "summa"."_summa_weighted_mean_1_step"(numeric[], float8, float8) IS 'Internal: part of the aggregate weighted_mean';
CREATE FUNCTION "summa"."_summa_weighted_mean_1_combine"(numeric[], numeric[]) RETURNS numeric[]
LANGUAGE plpgsql IMMUTABLE STRICT PARALLEL SAFE
AS 'BEGIN
  IF $1[1] + $2[1] IS NULL THEN
    RAISE object_not_in_prerequisite_state USING MESSAGE = ''the state of a declared aggregate cannot be read'', HINT = ''Run the query again.'';
  END IF;
  RETURN ARRAY[
    $1[1] + coalesce($2[1], 0),
    $1[2] + coalesce($2[2], 0),
    $1[3] + coalesce($2[3], 0)];
END';
COMMENT ON FUNCTION "summa"."_summa_weighted_mean_1_combine"(numeric[], numeric[]) IS 'Internal: part of the aggregate weighted_mean';
CREATE FUNCTION "summa"."_summa_weighted_mean_1_final"(numeric[]) RETURNS float8
LANGUAGE plpgsql IMMUTABLE STRICT PARALLEL SAFE
AS '-- summa {"format":1,"name":"weighted_mean","arguments":[{"name":"x","constant":false},{"name":"w","constant":false}],"text":"sum(x*w) / sum(w)","formula":[["parameter",0],["parameter",1],["binary","multiply"],["aggregation","sum"],["parameter",1],["aggregation","sum"],["binary","divide"]],"states":["count(*)","sum(w)","sum(w*x)"],"finalizer":"sum(w*x) / sum(w)"}
BEGIN
  IF $1[1] IS NULL THEN
    RAISE object_not_in_prerequisite_state USING MESSAGE = ''the state of a declared aggregate cannot be read'', HINT = ''Run the query again.'';
  ELSIF $1[1] = 0 THEN
    RETURN NULL;
  ELSIF true THEN
    RETURN (SELECT CASE WHEN abs(result) > 1.7976931348623158e308 THEN sign(result)::float8 * ''Infinity''::float8 WHEN abs(result) < 3e-324 THEN 0::float8 ELSE result::float8 END FROM (SELECT CASE WHEN $1[3] <> 0 THEN ($1[2] * 1.00000000000000000000 / nullif($1[3], 0)) END AS result OFFSET 0) exact);
  END IF;
  RAISE invalid_parameter_value USING MESSAGE = ''the order of "weighted_mean" must be a whole number from 0 to 12'';
END';
COMMENT ON FUNCTION "summa"."_summa_weighted_mean_1_final"(numeric[]) IS 'Internal: part of the aggregate weighted_mean';
CREATE OR REPLACE AGGREGATE "summa"."weighted_mean"(float8, float8) (
  STYPE = numeric[], INITCOND = '{0,0,0}', SFUNC = "summa"."_summa_weighted_mean_1_step", COMBINEFUNC = "summa"."_summa_weighted_mean_1_combine", FINALFUNC = "summa"."_summa_weighted_mean_1_final", PARALLEL = SAFE);
COMMENT ON AGGREGATE "summa"."weighted_mean"(float8, float8) IS 'The mean of x, weighted by w';
CREATE FUNCTION "summa"."_summa_product_1_step"(numeric[], float8) RETURNS numeric[]
LANGUAGE plpgsql IMMUTABLE STRICT PARALLEL SAFE
AS '-- summa step 1
-- value CASE WHEN $2 <> 0::float8 THEN ln(abs($2)) END
-- variant
-- count 1
-- sum 2 2
-- count_negative 3 1
-- count_zero 4 1
DECLARE
  v1 CONSTANT double precision := CASE WHEN $2 <> 0::float8 THEN ln(abs($2)) END;
  v2 CONSTANT numeric := trim_scale(CASE WHEN abs($2) < ''Infinity'' THEN to_char($2, ''9.99999999999999999999999999999999999999999999999999999999999EEEE'')::numeric ELSE $2::numeric END);
  v3 CONSTANT numeric := CASE WHEN v1 = ''NaN''::float8 THEN ln(nullif(abs(v2), 0) * 1.00000000000000000000) ELSE trim_scale(CASE WHEN abs(v1) < ''Infinity'' THEN to_char(v1, ''9.99999999999999999999999999999999999999999999999999999999999EEEE'')::numeric ELSE v1::numeric END) END;
BEGIN
  RETURN ARRAY[
    $1[1] + coalesce(1, 0),
    $1[2] + coalesce(v3, 0),
    $1[3] + coalesce(($2 < 0)::integer, 0),
    $1[4] + coalesce(($2 = 0)::integer, 0)];
END';
COMMENT ON FUNCTION "summa"."_summa_product_1_step"(numeric[], float8) IS 'Internal: part of the aggregate product';
CREATE FUNCTION "summa"."_summa_product_1_combine"(numeric[], numeric[]) RETURNS numeric[]
LANGUAGE plpgsql IMMUTABLE STRICT PARALLEL SAFE
AS 'BEGIN
  IF $1[1] + $2[1] IS NULL THEN
    RAISE object_not_in_prerequisite_state USING MESSAGE = ''the state of a declared aggregate cannot be read'', HINT = ''Run the query again.'';
  END IF;
  RETURN ARRAY[
    $1[1] + coalesce($2[1], 0),
    $1[2] + coalesce($2[2], 0),
    $1[3] + coalesce($2[3], 0),
    $1[4] + coalesce($2[4], 0)];
END';
COMMENT ON FUNCTION "summa"."_summa_product_1_combine"(numeric[], numeric[]) IS 'Internal: part of the aggregate product';
CREATE FUNCTION "summa"."_summa_product_1_final"(numeric[]) RETURNS float8
LANGUAGE plpgsql IMMUTABLE STRICT PARALLEL SAFE
AS '-- summa {"format":1,"name":"product","arguments":[{"name":"x","constant":false}],"text":"prod(x)","formula":[["parameter",0],["aggregation","product"]],"states":["count(*)","sum(ln(abs(x)))","count_negative(x)","count_zero(x)"],"finalizer":"exp(sum(ln(abs(x))))*product_sign(count_negative(x), count_zero(x))"}
BEGIN
  IF $1[1] IS NULL THEN
    RAISE object_not_in_prerequisite_state USING MESSAGE = ''the state of a declared aggregate cannot be read'', HINT = ''Run the query again.'';
  ELSIF $1[1] = 0 THEN
    RETURN NULL;
  ELSIF true THEN
    RETURN (SELECT CASE WHEN abs(let_a73b1501.v) < 1e308::float8 THEN to_char(let_a73b1501.v, ''9.999999999999EEEE'')::float8 ELSE let_a73b1501.v END FROM (SELECT (SELECT CASE WHEN abs(result) > 1.7976931348623158e308 THEN sign(result)::float8 * ''Infinity''::float8 WHEN abs(result) < 3e-324 THEN 0::float8 ELSE result::float8 END FROM (SELECT (CASE WHEN $1[4] > 0 THEN 0 ELSE 1 - 2 * ($1[3] % 2) END * CASE WHEN $1[2] > 5000 THEN $1[2] + ''Infinity''::numeric WHEN $1[2] < -2300 THEN 0 ELSE exp(round($1[2], 24)) END) AS result OFFSET 0) exact) AS v OFFSET 0) let_a73b1501);
  END IF;
  RAISE invalid_parameter_value USING MESSAGE = ''the order of "product" must be a whole number from 0 to 12'';
END';
COMMENT ON FUNCTION "summa"."_summa_product_1_final"(numeric[]) IS 'Internal: part of the aggregate product';
CREATE OR REPLACE AGGREGATE "summa"."product"(float8) (
  STYPE = numeric[], INITCOND = '{0,0,0,0}', SFUNC = "summa"."_summa_product_1_step", COMBINEFUNC = "summa"."_summa_product_1_combine", FINALFUNC = "summa"."_summa_product_1_final", PARALLEL = SAFE);
COMMENT ON AGGREGATE "summa"."product"(float8) IS 'The product of the values';
CREATE FUNCTION "summa"."_summa_logsumexp_1_step"(numeric[], float8) RETURNS numeric[]
LANGUAGE plpgsql IMMUTABLE STRICT PARALLEL SAFE
AS '-- summa step 1
-- variant
-- count 1
-- log_sum_exp 2 1
DECLARE
  v1 CONSTANT numeric := trim_scale(CASE WHEN abs($2) < ''Infinity'' THEN to_char($2, ''9.99999999999999999999999999999999999999999999999999999999999EEEE'')::numeric ELSE $2::numeric END);
  v2 CONSTANT numeric := v1;
BEGIN
  RETURN ARRAY[
    $1[1] + coalesce(1, 0),
    CASE WHEN abs($1[2] - v2) < 18 THEN greatest($1[2], v2) + CASE WHEN abs(ln(1 + exp(-round(abs($1[2] - v2), 20)::float8))) < ''Infinity'' THEN to_char(ln(1 + exp(-round(abs($1[2] - v2), 20)::float8)), ''9.9999999999999999EEEE'')::numeric ELSE ln(1 + exp(-round(abs($1[2] - v2), 20)::float8))::numeric END WHEN abs($1[2] - v2) < 700 THEN greatest($1[2], v2) + round(exp(-round(abs($1[2] - v2), 20)::float8)::numeric, 40) ELSE greatest($1[2], v2) END];
END';
COMMENT ON FUNCTION "summa"."_summa_logsumexp_1_step"(numeric[], float8) IS 'Internal: part of the aggregate logsumexp';
CREATE FUNCTION "summa"."_summa_logsumexp_1_combine"(numeric[], numeric[]) RETURNS numeric[]
LANGUAGE plpgsql IMMUTABLE STRICT PARALLEL SAFE
AS 'BEGIN
  IF $1[1] + $2[1] IS NULL THEN
    RAISE object_not_in_prerequisite_state USING MESSAGE = ''the state of a declared aggregate cannot be read'', HINT = ''Run the query again.'';
  END IF;
  RETURN ARRAY[
    $1[1] + coalesce($2[1], 0),
    CASE WHEN abs($1[2] - $2[2]) < 18 THEN greatest($1[2], $2[2]) + CASE WHEN abs(ln(1 + exp(-round(abs($1[2] - $2[2]), 20)::float8))) < ''Infinity'' THEN to_char(ln(1 + exp(-round(abs($1[2] - $2[2]), 20)::float8)), ''9.9999999999999999EEEE'')::numeric ELSE ln(1 + exp(-round(abs($1[2] - $2[2]), 20)::float8))::numeric END WHEN abs($1[2] - $2[2]) < 700 THEN greatest($1[2], $2[2]) + round(exp(-round(abs($1[2] - $2[2]), 20)::float8)::numeric, 40) ELSE greatest($1[2], $2[2]) END];
END';
COMMENT ON FUNCTION "summa"."_summa_logsumexp_1_combine"(numeric[], numeric[]) IS 'Internal: part of the aggregate logsumexp';
CREATE FUNCTION "summa"."_summa_logsumexp_1_final"(numeric[]) RETURNS float8
LANGUAGE plpgsql IMMUTABLE STRICT PARALLEL SAFE
AS '-- summa {"format":1,"name":"logsumexp","arguments":[{"name":"x","constant":false}],"text":"ln(sum(exp(x)))","formula":[["parameter",0],["unary","exp"],["aggregation","sum"],["unary","ln"]],"states":["count(*)","log_sum_exp(x)"],"finalizer":"log_sum_exp(x)"}
BEGIN
  IF $1[1] IS NULL THEN
    RAISE object_not_in_prerequisite_state USING MESSAGE = ''the state of a declared aggregate cannot be read'', HINT = ''Run the query again.'';
  ELSIF $1[1] = 0 THEN
    RETURN NULL;
  ELSIF true THEN
    RETURN CASE WHEN abs($1[2]) > 1.7976931348623158e308 THEN sign($1[2])::float8 * ''Infinity''::float8 WHEN abs($1[2]) < 3e-324 THEN 0::float8 ELSE $1[2]::float8 END;
  END IF;
  RAISE invalid_parameter_value USING MESSAGE = ''the order of "logsumexp" must be a whole number from 0 to 12'';
END';
COMMENT ON FUNCTION "summa"."_summa_logsumexp_1_final"(numeric[]) IS 'Internal: part of the aggregate logsumexp';
CREATE OR REPLACE AGGREGATE "summa"."logsumexp"(float8) (
  STYPE = numeric[], INITCOND = '{0,-Infinity}', SFUNC = "summa"."_summa_logsumexp_1_step", COMBINEFUNC = "summa"."_summa_logsumexp_1_combine", FINALFUNC = "summa"."_summa_logsumexp_1_final", PARALLEL = SAFE);
COMMENT ON AGGREGATE "summa"."logsumexp"(float8) IS 'The logarithm of the sum of the exponentials, without overflow';
CREATE FUNCTION "summa"."_summa_central_moment_1_step"(numeric[], float8, float8) RETURNS numeric[]
LANGUAGE plpgsql IMMUTABLE STRICT PARALLEL SAFE
AS '-- summa step 1
-- variant 2 0
-- count 1
-- min 2 2
-- max 3 2
-- variant 2 1
-- count 1
-- min 2 2
-- max 3 2
-- variant 2 2
-- count 1
-- min 2 2
-- max 3 2
-- sum 4 1
-- sum 5 1 1
-- variant 2 3
-- count 1
-- min 2 2
-- max 3 2
-- sum 4 1
-- sum 5 1 1
-- sum 6 1 1 1
-- variant 2 4
-- count 1
-- min 2 2
-- max 3 2
-- sum 4 1
-- sum 5 1 1
-- sum 6 1 1 1
-- sum 7 1 1 1 1
-- variant 2 5
-- count 1
-- min 2 2
-- max 3 2
-- sum 4 1
-- sum 5 1 1
-- sum 6 1 1 1
-- sum 7 1 1 1 1
-- sum 8 1 1 1 1 1
-- variant 2 6
-- count 1
-- min 2 2
-- max 3 2
-- sum 4 1
-- sum 5 1 1
-- sum 6 1 1 1
-- sum 7 1 1 1 1
-- sum 8 1 1 1 1 1
-- sum 9 1 1 1 1 1 1
-- variant 2 7
-- count 1
-- min 2 2
-- max 3 2
-- sum 4 1
-- sum 5 1 1
-- sum 6 1 1 1
-- sum 7 1 1 1 1
-- sum 8 1 1 1 1 1
-- sum 9 1 1 1 1 1 1
-- sum 10 1 1 1 1 1 1 1
-- variant 2 8
-- count 1
-- min 2 2
-- max 3 2
-- sum 4 1
-- sum 5 1 1
-- sum 6 1 1 1
-- sum 7 1 1 1 1
-- sum 8 1 1 1 1 1
-- sum 9 1 1 1 1 1 1
-- sum 10 1 1 1 1 1 1 1
-- sum 11 1 1 1 1 1 1 1 1
-- variant 2 9
-- count 1
-- min 2 2
-- max 3 2
-- sum 4 1
-- sum 5 1 1
-- sum 6 1 1 1
-- sum 7 1 1 1 1
-- sum 8 1 1 1 1 1
-- sum 9 1 1 1 1 1 1
-- sum 10 1 1 1 1 1 1 1
-- sum 11 1 1 1 1 1 1 1 1
-- sum 12 1 1 1 1 1 1 1 1 1
-- variant 2 10
-- count 1
-- min 2 2
-- max 3 2
-- sum 4 1
-- sum 5 1 1
-- sum 6 1 1 1
-- sum 7 1 1 1 1
-- sum 8 1 1 1 1 1
-- sum 9 1 1 1 1 1 1
-- sum 10 1 1 1 1 1 1 1
-- sum 11 1 1 1 1 1 1 1 1
-- sum 12 1 1 1 1 1 1 1 1 1
-- sum 13 1 1 1 1 1 1 1 1 1 1
-- variant 2 11
-- count 1
-- min 2 2
-- max 3 2
-- sum 4 1
-- sum 5 1 1
-- sum 6 1 1 1
-- sum 7 1 1 1 1
-- sum 8 1 1 1 1 1
-- sum 9 1 1 1 1 1 1
-- sum 10 1 1 1 1 1 1 1
-- sum 11 1 1 1 1 1 1 1 1
-- sum 12 1 1 1 1 1 1 1 1 1
-- sum 13 1 1 1 1 1 1 1 1 1 1
-- sum 14 1 1 1 1 1 1 1 1 1 1 1
-- variant 2 12
-- count 1
-- min 2 2
-- max 3 2
-- sum 4 1
-- sum 5 1 1
-- sum 6 1 1 1
-- sum 7 1 1 1 1
-- sum 8 1 1 1 1 1
-- sum 9 1 1 1 1 1 1
-- sum 10 1 1 1 1 1 1 1
-- sum 11 1 1 1 1 1 1 1 1
-- sum 12 1 1 1 1 1 1 1 1 1
-- sum 13 1 1 1 1 1 1 1 1 1 1
-- sum 14 1 1 1 1 1 1 1 1 1 1 1
-- sum 15 1 1 1 1 1 1 1 1 1 1 1 1
DECLARE
  v1 CONSTANT numeric := trim_scale(CASE WHEN abs($3) < ''Infinity'' THEN to_char($3, ''9.99999999999999999999999999999999999999999999999999999999999EEEE'')::numeric ELSE $3::numeric END);
  v2 CONSTANT numeric := v1;
  v3 CONSTANT numeric := trim_scale(CASE WHEN abs($2) < ''Infinity'' THEN to_char($2, ''9.99999999999999999999999999999999999999999999999999999999999EEEE'')::numeric ELSE $2::numeric END);
BEGIN
  RETURN ARRAY[
    $1[1] + coalesce(1, 0),
    least($1[2], v2),
    greatest($1[3], v2),
    CASE WHEN $3 = 2 OR $3 = 3 OR $3 = 4 OR $3 = 5 OR $3 = 6 OR $3 = 7 OR $3 = 8 OR $3 = 9 OR $3 = 10 OR $3 = 11 OR $3 = 12 THEN $1[4] + coalesce(v3, 0) ELSE 0 END,
    CASE WHEN $3 = 2 OR $3 = 3 OR $3 = 4 OR $3 = 5 OR $3 = 6 OR $3 = 7 OR $3 = 8 OR $3 = 9 OR $3 = 10 OR $3 = 11 OR $3 = 12 THEN $1[5] + coalesce((v3 * v3), 0) ELSE 0 END,
    CASE WHEN $3 = 3 OR $3 = 4 OR $3 = 5 OR $3 = 6 OR $3 = 7 OR $3 = 8 OR $3 = 9 OR $3 = 10 OR $3 = 11 OR $3 = 12 THEN $1[6] + coalesce((v3 * v3 * v3), 0) ELSE 0 END,
    CASE WHEN $3 = 4 OR $3 = 5 OR $3 = 6 OR $3 = 7 OR $3 = 8 OR $3 = 9 OR $3 = 10 OR $3 = 11 OR $3 = 12 THEN $1[7] + coalesce((v3 * v3 * v3 * v3), 0) ELSE 0 END,
    CASE WHEN $3 = 5 OR $3 = 6 OR $3 = 7 OR $3 = 8 OR $3 = 9 OR $3 = 10 OR $3 = 11 OR $3 = 12 THEN $1[8] + coalesce((v3 * v3 * v3 * v3 * v3), 0) ELSE 0 END,
    CASE WHEN $3 = 6 OR $3 = 7 OR $3 = 8 OR $3 = 9 OR $3 = 10 OR $3 = 11 OR $3 = 12 THEN $1[9] + coalesce((v3 * v3 * v3 * v3 * v3 * v3), 0) ELSE 0 END,
    CASE WHEN $3 = 7 OR $3 = 8 OR $3 = 9 OR $3 = 10 OR $3 = 11 OR $3 = 12 THEN $1[10] + coalesce((v3 * v3 * v3 * v3 * v3 * v3 * v3), 0) ELSE 0 END,
    CASE WHEN $3 = 8 OR $3 = 9 OR $3 = 10 OR $3 = 11 OR $3 = 12 THEN $1[11] + coalesce((v3 * v3 * v3 * v3 * v3 * v3 * v3 * v3), 0) ELSE 0 END,
    CASE WHEN $3 = 9 OR $3 = 10 OR $3 = 11 OR $3 = 12 THEN $1[12] + coalesce((v3 * v3 * v3 * v3 * v3 * v3 * v3 * v3 * v3), 0) ELSE 0 END,
    CASE WHEN $3 = 10 OR $3 = 11 OR $3 = 12 THEN $1[13] + coalesce((v3 * v3 * v3 * v3 * v3 * v3 * v3 * v3 * v3 * v3), 0) ELSE 0 END,
    CASE WHEN $3 = 11 OR $3 = 12 THEN $1[14] + coalesce((v3 * v3 * v3 * v3 * v3 * v3 * v3 * v3 * v3 * v3 * v3), 0) ELSE 0 END,
    CASE WHEN $3 = 12 THEN $1[15] + coalesce((v3 * v3 * v3 * v3 * v3 * v3 * v3 * v3 * v3 * v3 * v3 * v3), 0) ELSE 0 END];
END';
COMMENT ON FUNCTION "summa"."_summa_central_moment_1_step"(numeric[], float8, float8) IS 'Internal: part of the aggregate central_moment';
CREATE FUNCTION "summa"."_summa_central_moment_1_combine"(numeric[], numeric[]) RETURNS numeric[]
LANGUAGE plpgsql IMMUTABLE STRICT PARALLEL SAFE
AS 'BEGIN
  IF $1[1] + $2[1] IS NULL THEN
    RAISE object_not_in_prerequisite_state USING MESSAGE = ''the state of a declared aggregate cannot be read'', HINT = ''Run the query again.'';
  END IF;
  RETURN ARRAY[
    $1[1] + coalesce($2[1], 0),
    least($1[2], $2[2]),
    greatest($1[3], $2[3]),
    $1[4] + coalesce($2[4], 0),
    $1[5] + coalesce($2[5], 0),
    $1[6] + coalesce($2[6], 0),
    $1[7] + coalesce($2[7], 0),
    $1[8] + coalesce($2[8], 0),
    $1[9] + coalesce($2[9], 0),
    $1[10] + coalesce($2[10], 0),
    $1[11] + coalesce($2[11], 0),
    $1[12] + coalesce($2[12], 0),
    $1[13] + coalesce($2[13], 0),
    $1[14] + coalesce($2[14], 0),
    $1[15] + coalesce($2[15], 0)];
END';
COMMENT ON FUNCTION "summa"."_summa_central_moment_1_combine"(numeric[], numeric[]) IS 'Internal: part of the aggregate central_moment';
CREATE FUNCTION "summa"."_summa_central_moment_1_final"(numeric[]) RETURNS float8
LANGUAGE plpgsql IMMUTABLE STRICT PARALLEL SAFE
AS '-- summa {"format":1,"name":"central_moment","arguments":[{"name":"x","constant":false},{"name":"k","constant":true}],"text":"sum((x - avg(x))^k) / n","formula":[["parameter",0],["parameter",0],["aggregation","sum"],["count"],["binary","divide"],["binary","subtract"],["parameter",1],["binary","power"],["aggregation","sum"],["count"],["binary","divide"]],"states":["count(*)","min(k)","max(k)","sum(x)","sum(x^2)","sum(x^3)","sum(x^4)","sum(x^5)","sum(x^6)","sum(x^7)","sum(x^8)","sum(x^9)","sum(x^10)","sum(x^11)","sum(x^12)"],"finalizer":"k = 2: (n*sum(x^2) - sum(x)^2) / (n^2)"}
BEGIN
  IF $1[1] IS NULL THEN
    RAISE object_not_in_prerequisite_state USING MESSAGE = ''the state of a declared aggregate cannot be read'', HINT = ''Run the query again.'';
  ELSIF $1[1] = 0 THEN
    RETURN NULL;
  ELSIF $1[2] <> $1[3] THEN
    RAISE invalid_parameter_value USING MESSAGE = ''argument "k" of "central_moment" must be the same in every row'';
  ELSIF $1[3] = 0 THEN
    RETURN CASE WHEN abs(CASE WHEN $1[1] <> 0 THEN 1::numeric END) > 1.7976931348623158e308 THEN sign(CASE WHEN $1[1] <> 0 THEN 1::numeric END)::float8 * ''Infinity''::float8 WHEN abs(CASE WHEN $1[1] <> 0 THEN 1::numeric END) < 3e-324 THEN 0::float8 ELSE CASE WHEN $1[1] <> 0 THEN 1::numeric END::float8 END;
  ELSIF $1[3] = 1 THEN
    RETURN CASE WHEN abs(CASE WHEN $1[1] <> 0 THEN 0::numeric END) > 1.7976931348623158e308 THEN sign(CASE WHEN $1[1] <> 0 THEN 0::numeric END)::float8 * ''Infinity''::float8 WHEN abs(CASE WHEN $1[1] <> 0 THEN 0::numeric END) < 3e-324 THEN 0::float8 ELSE CASE WHEN $1[1] <> 0 THEN 0::numeric END::float8 END;
  ELSIF $1[3] = 2 THEN
    RETURN (SELECT CASE WHEN abs(result) > 1.7976931348623158e308 THEN sign(result)::float8 * ''Infinity''::float8 WHEN abs(result) < 3e-324 THEN 0::float8 ELSE result::float8 END FROM (SELECT CASE WHEN $1[1] <> 0 THEN ((($1[1] * $1[5]) + ((-1)::numeric * ($1[4] * $1[4]))) * 1.00000000000000000000 / nullif(($1[1] * $1[1]), 0)) END AS result OFFSET 0) exact);
  ELSIF $1[3] = 3 THEN
    RETURN (SELECT CASE WHEN abs(result) > 1.7976931348623158e308 THEN sign(result)::float8 * ''Infinity''::float8 WHEN abs(result) < 3e-324 THEN 0::float8 ELSE result::float8 END FROM (SELECT CASE WHEN $1[1] <> 0 THEN ((((-3)::numeric * $1[1] * $1[4] * $1[5]) + (($1[1] * $1[1]) * $1[6]) + (2::numeric * ($1[4] * $1[4] * $1[4]))) * 1.00000000000000000000 / nullif(($1[1] * $1[1] * $1[1]), 0)) END AS result OFFSET 0) exact);
  ELSIF $1[3] = 4 THEN
    RETURN (SELECT CASE WHEN abs(result) > 1.7976931348623158e308 THEN sign(result)::float8 * ''Infinity''::float8 WHEN abs(result) < 3e-324 THEN 0::float8 ELSE result::float8 END FROM (SELECT CASE WHEN $1[1] <> 0 THEN (((6::numeric * $1[1] * ($1[4] * $1[4]) * $1[5]) + ((-4)::numeric * ($1[1] * $1[1]) * $1[4] * $1[6]) + (($1[1] * $1[1] * $1[1]) * $1[7]) + ((-3)::numeric * ($1[4] * $1[4] * $1[4] * $1[4]))) * 1.00000000000000000000 / nullif(($1[1] * $1[1] * $1[1] * $1[1]), 0)) END AS result OFFSET 0) exact);
  ELSIF $1[3] = 5 THEN
    RETURN (SELECT CASE WHEN abs(result) > 1.7976931348623158e308 THEN sign(result)::float8 * ''Infinity''::float8 WHEN abs(result) < 3e-324 THEN 0::float8 ELSE result::float8 END FROM (SELECT CASE WHEN $1[1] <> 0 THEN ((((-10)::numeric * $1[1] * ($1[4] * $1[4] * $1[4]) * $1[5]) + (10::numeric * ($1[1] * $1[1]) * ($1[4] * $1[4]) * $1[6]) + ((-5)::numeric * ($1[1] * $1[1] * $1[1]) * $1[4] * $1[7]) + (($1[1] * $1[1] * $1[1] * $1[1]) * $1[8]) + (4::numeric * ($1[4] * $1[4] * $1[4] * $1[4] * $1[4]))) * 1.00000000000000000000 / nullif(($1[1] * $1[1] * $1[1] * $1[1] * $1[1]), 0)) END AS result OFFSET 0) exact);
  ELSIF $1[3] = 6 THEN
    RETURN (SELECT CASE WHEN abs(result) > 1.7976931348623158e308 THEN sign(result)::float8 * ''Infinity''::float8 WHEN abs(result) < 3e-324 THEN 0::float8 ELSE result::float8 END FROM (SELECT CASE WHEN $1[1] <> 0 THEN (((15::numeric * $1[1] * ($1[4] * $1[4] * $1[4] * $1[4]) * $1[5]) + ((-20)::numeric * ($1[1] * $1[1]) * ($1[4] * $1[4] * $1[4]) * $1[6]) + (15::numeric * ($1[1] * $1[1] * $1[1]) * ($1[4] * $1[4]) * $1[7]) + ((-6)::numeric * ($1[1] * $1[1] * $1[1] * $1[1]) * $1[4] * $1[8]) + (($1[1] * $1[1] * $1[1] * $1[1] * $1[1]) * $1[9]) + ((-5)::numeric * ($1[4] * $1[4] * $1[4] * $1[4] * $1[4] * $1[4]))) * 1.00000000000000000000 / nullif(($1[1] * $1[1] * $1[1] * $1[1] * $1[1] * $1[1]), 0)) END AS result OFFSET 0) exact);
  ELSIF $1[3] = 7 THEN
    RETURN (SELECT CASE WHEN abs(result) > 1.7976931348623158e308 THEN sign(result)::float8 * ''Infinity''::float8 WHEN abs(result) < 3e-324 THEN 0::float8 ELSE result::float8 END FROM (SELECT CASE WHEN $1[1] <> 0 THEN ((((-21)::numeric * $1[1] * ($1[4] * $1[4] * $1[4] * $1[4] * $1[4]) * $1[5]) + (35::numeric * ($1[1] * $1[1]) * ($1[4] * $1[4] * $1[4] * $1[4]) * $1[6]) + ((-35)::numeric * ($1[1] * $1[1] * $1[1]) * ($1[4] * $1[4] * $1[4]) * $1[7]) + (21::numeric * ($1[1] * $1[1] * $1[1] * $1[1]) * ($1[4] * $1[4]) * $1[8]) + ((-7)::numeric * ($1[1] * $1[1] * $1[1] * $1[1] * $1[1]) * $1[4] * $1[9]) + (($1[1] * $1[1] * $1[1] * $1[1] * $1[1] * $1[1]) * $1[10]) + (6::numeric * ($1[4] * $1[4] * $1[4] * $1[4] * $1[4] * $1[4] * $1[4]))) * 1.00000000000000000000 / nullif(($1[1] * $1[1] * $1[1] * $1[1] * $1[1] * $1[1] * $1[1]), 0)) END AS result OFFSET 0) exact);
  ELSIF $1[3] = 8 THEN
    RETURN (SELECT CASE WHEN abs(result) > 1.7976931348623158e308 THEN sign(result)::float8 * ''Infinity''::float8 WHEN abs(result) < 3e-324 THEN 0::float8 ELSE result::float8 END FROM (SELECT CASE WHEN $1[1] <> 0 THEN (((28::numeric * $1[1] * ($1[4] * $1[4] * $1[4] * $1[4] * $1[4] * $1[4]) * $1[5]) + ((-56)::numeric * ($1[1] * $1[1]) * ($1[4] * $1[4] * $1[4] * $1[4] * $1[4]) * $1[6]) + (70::numeric * ($1[1] * $1[1] * $1[1]) * ($1[4] * $1[4] * $1[4] * $1[4]) * $1[7]) + ((-56)::numeric * ($1[1] * $1[1] * $1[1] * $1[1]) * ($1[4] * $1[4] * $1[4]) * $1[8]) + (28::numeric * ($1[1] * $1[1] * $1[1] * $1[1] * $1[1]) * ($1[4] * $1[4]) * $1[9]) + ((-8)::numeric * ($1[1] * $1[1] * $1[1] * $1[1] * $1[1] * $1[1]) * $1[4] * $1[10]) + (($1[1] * $1[1] * $1[1] * $1[1] * $1[1] * $1[1] * $1[1]) * $1[11]) + ((-7)::numeric * ($1[4] * $1[4] * $1[4] * $1[4] * $1[4] * $1[4] * $1[4] * $1[4]))) * 1.00000000000000000000 / nullif(($1[1] * $1[1] * $1[1] * $1[1] * $1[1] * $1[1] * $1[1] * $1[1]), 0)) END AS result OFFSET 0) exact);
  ELSIF $1[3] = 9 THEN
    RETURN (SELECT CASE WHEN abs(result) > 1.7976931348623158e308 THEN sign(result)::float8 * ''Infinity''::float8 WHEN abs(result) < 3e-324 THEN 0::float8 ELSE result::float8 END FROM (SELECT CASE WHEN $1[1] <> 0 THEN ((((-36)::numeric * $1[1] * ($1[4] * $1[4] * $1[4] * $1[4] * $1[4] * $1[4] * $1[4]) * $1[5]) + (84::numeric * ($1[1] * $1[1]) * ($1[4] * $1[4] * $1[4] * $1[4] * $1[4] * $1[4]) * $1[6]) + ((-126)::numeric * ($1[1] * $1[1] * $1[1]) * ($1[4] * $1[4] * $1[4] * $1[4] * $1[4]) * $1[7]) + (126::numeric * ($1[1] * $1[1] * $1[1] * $1[1]) * ($1[4] * $1[4] * $1[4] * $1[4]) * $1[8]) + ((-84)::numeric * ($1[1] * $1[1] * $1[1] * $1[1] * $1[1]) * ($1[4] * $1[4] * $1[4]) * $1[9]) + (36::numeric * ($1[1] * $1[1] * $1[1] * $1[1] * $1[1] * $1[1]) * ($1[4] * $1[4]) * $1[10]) + ((-9)::numeric * ($1[1] * $1[1] * $1[1] * $1[1] * $1[1] * $1[1] * $1[1]) * $1[4] * $1[11]) + (($1[1] * $1[1] * $1[1] * $1[1] * $1[1] * $1[1] * $1[1] * $1[1]) * $1[12]) + (8::numeric * ($1[4] * $1[4] * $1[4] * $1[4] * $1[4] * $1[4] * $1[4] * $1[4] * $1[4]))) * 1.00000000000000000000 / nullif(($1[1] * $1[1] * $1[1] * $1[1] * $1[1] * $1[1] * $1[1] * $1[1] * $1[1]), 0)) END AS result OFFSET 0) exact);
  ELSIF $1[3] = 10 THEN
    RETURN (SELECT CASE WHEN abs(result) > 1.7976931348623158e308 THEN sign(result)::float8 * ''Infinity''::float8 WHEN abs(result) < 3e-324 THEN 0::float8 ELSE result::float8 END FROM (SELECT CASE WHEN $1[1] <> 0 THEN (((45::numeric * $1[1] * ($1[4] * $1[4] * $1[4] * $1[4] * $1[4] * $1[4] * $1[4] * $1[4]) * $1[5]) + ((-120)::numeric * ($1[1] * $1[1]) * ($1[4] * $1[4] * $1[4] * $1[4] * $1[4] * $1[4] * $1[4]) * $1[6]) + (210::numeric * ($1[1] * $1[1] * $1[1]) * ($1[4] * $1[4] * $1[4] * $1[4] * $1[4] * $1[4]) * $1[7]) + ((-252)::numeric * ($1[1] * $1[1] * $1[1] * $1[1]) * ($1[4] * $1[4] * $1[4] * $1[4] * $1[4]) * $1[8]) + (210::numeric * ($1[1] * $1[1] * $1[1] * $1[1] * $1[1]) * ($1[4] * $1[4] * $1[4] * $1[4]) * $1[9]) + ((-120)::numeric * ($1[1] * $1[1] * $1[1] * $1[1] * $1[1] * $1[1]) * ($1[4] * $1[4] * $1[4]) * $1[10]) + (45::numeric * ($1[1] * $1[1] * $1[1] * $1[1] * $1[1] * $1[1] * $1[1]) * ($1[4] * $1[4]) * $1[11]) + ((-10)::numeric * ($1[1] * $1[1] * $1[1] * $1[1] * $1[1] * $1[1] * $1[1] * $1[1]) * $1[4] * $1[12]) + (($1[1] * $1[1] * $1[1] * $1[1] * $1[1] * $1[1] * $1[1] * $1[1] * $1[1]) * $1[13]) + ((-9)::numeric * ($1[4] * $1[4] * $1[4] * $1[4] * $1[4] * $1[4] * $1[4] * $1[4] * $1[4] * $1[4]))) * 1.00000000000000000000 / nullif(($1[1] * $1[1] * $1[1] * $1[1] * $1[1] * $1[1] * $1[1] * $1[1] * $1[1] * $1[1]), 0)) END AS result OFFSET 0) exact);
  ELSIF $1[3] = 11 THEN
    RETURN (SELECT CASE WHEN abs(result) > 1.7976931348623158e308 THEN sign(result)::float8 * ''Infinity''::float8 WHEN abs(result) < 3e-324 THEN 0::float8 ELSE result::float8 END FROM (SELECT CASE WHEN $1[1] <> 0 THEN ((((-55)::numeric * $1[1] * ($1[4] * $1[4] * $1[4] * $1[4] * $1[4] * $1[4] * $1[4] * $1[4] * $1[4]) * $1[5]) + (($1[1] * $1[1] * $1[1] * $1[1] * $1[1] * $1[1] * $1[1] * $1[1] * $1[1] * $1[1]) * $1[14]) + (165::numeric * ($1[1] * $1[1]) * ($1[4] * $1[4] * $1[4] * $1[4] * $1[4] * $1[4] * $1[4] * $1[4]) * $1[6]) + ((-330)::numeric * ($1[1] * $1[1] * $1[1]) * ($1[4] * $1[4] * $1[4] * $1[4] * $1[4] * $1[4] * $1[4]) * $1[7]) + (462::numeric * ($1[1] * $1[1] * $1[1] * $1[1]) * ($1[4] * $1[4] * $1[4] * $1[4] * $1[4] * $1[4]) * $1[8]) + ((-462)::numeric * ($1[1] * $1[1] * $1[1] * $1[1] * $1[1]) * ($1[4] * $1[4] * $1[4] * $1[4] * $1[4]) * $1[9]) + (330::numeric * ($1[1] * $1[1] * $1[1] * $1[1] * $1[1] * $1[1]) * ($1[4] * $1[4] * $1[4] * $1[4]) * $1[10]) + ((-165)::numeric * ($1[1] * $1[1] * $1[1] * $1[1] * $1[1] * $1[1] * $1[1]) * ($1[4] * $1[4] * $1[4]) * $1[11]) + (55::numeric * ($1[1] * $1[1] * $1[1] * $1[1] * $1[1] * $1[1] * $1[1] * $1[1]) * ($1[4] * $1[4]) * $1[12]) + ((-11)::numeric * ($1[1] * $1[1] * $1[1] * $1[1] * $1[1] * $1[1] * $1[1] * $1[1] * $1[1]) * $1[4] * $1[13]) + (10::numeric * ($1[4] * $1[4] * $1[4] * $1[4] * $1[4] * $1[4] * $1[4] * $1[4] * $1[4] * $1[4] * $1[4]))) * 1.00000000000000000000 / nullif(($1[1] * $1[1] * $1[1] * $1[1] * $1[1] * $1[1] * $1[1] * $1[1] * $1[1] * $1[1] * $1[1]), 0)) END AS result OFFSET 0) exact);
  ELSIF $1[3] = 12 THEN
    RETURN (SELECT CASE WHEN abs(result) > 1.7976931348623158e308 THEN sign(result)::float8 * ''Infinity''::float8 WHEN abs(result) < 3e-324 THEN 0::float8 ELSE result::float8 END FROM (SELECT CASE WHEN $1[1] <> 0 THEN (((66::numeric * $1[1] * ($1[4] * $1[4] * $1[4] * $1[4] * $1[4] * $1[4] * $1[4] * $1[4] * $1[4] * $1[4]) * $1[5]) + ((-12)::numeric * ($1[1] * $1[1] * $1[1] * $1[1] * $1[1] * $1[1] * $1[1] * $1[1] * $1[1] * $1[1]) * $1[4] * $1[14]) + (($1[1] * $1[1] * $1[1] * $1[1] * $1[1] * $1[1] * $1[1] * $1[1] * $1[1] * $1[1] * $1[1]) * $1[15]) + ((-220)::numeric * ($1[1] * $1[1]) * ($1[4] * $1[4] * $1[4] * $1[4] * $1[4] * $1[4] * $1[4] * $1[4] * $1[4]) * $1[6]) + (495::numeric * ($1[1] * $1[1] * $1[1]) * ($1[4] * $1[4] * $1[4] * $1[4] * $1[4] * $1[4] * $1[4] * $1[4]) * $1[7]) + ((-792)::numeric * ($1[1] * $1[1] * $1[1] * $1[1]) * ($1[4] * $1[4] * $1[4] * $1[4] * $1[4] * $1[4] * $1[4]) * $1[8]) + (924::numeric * ($1[1] * $1[1] * $1[1] * $1[1] * $1[1]) * ($1[4] * $1[4] * $1[4] * $1[4] * $1[4] * $1[4]) * $1[9]) + ((-792)::numeric * ($1[1] * $1[1] * $1[1] * $1[1] * $1[1] * $1[1]) * ($1[4] * $1[4] * $1[4] * $1[4] * $1[4]) * $1[10]) + (495::numeric * ($1[1] * $1[1] * $1[1] * $1[1] * $1[1] * $1[1] * $1[1]) * ($1[4] * $1[4] * $1[4] * $1[4]) * $1[11]) + ((-220)::numeric * ($1[1] * $1[1] * $1[1] * $1[1] * $1[1] * $1[1] * $1[1] * $1[1]) * ($1[4] * $1[4] * $1[4]) * $1[12]) + (66::numeric * ($1[1] * $1[1] * $1[1] * $1[1] * $1[1] * $1[1] * $1[1] * $1[1] * $1[1]) * ($1[4] * $1[4]) * $1[13]) + ((-11)::numeric * ($1[4] * $1[4] * $1[4] * $1[4] * $1[4] * $1[4] * $1[4] * $1[4] * $1[4] * $1[4] * $1[4] * $1[4]))) * 1.00000000000000000000 / nullif(($1[1] * $1[1] * $1[1] * $1[1] * $1[1] * $1[1] * $1[1] * $1[1] * $1[1] * $1[1] * $1[1] * $1[1]), 0)) END AS result OFFSET 0) exact);
  END IF;
  RAISE invalid_parameter_value USING MESSAGE = ''the order of "central_moment" must be a whole number from 0 to 12'';
END';
COMMENT ON FUNCTION "summa"."_summa_central_moment_1_final"(numeric[]) IS 'Internal: part of the aggregate central_moment';
CREATE OR REPLACE AGGREGATE "summa"."central_moment"(float8, float8) (
  STYPE = numeric[], INITCOND = '{0,NULL,NULL,0,0,0,0,0,0,0,0,0,0,0,0}', SFUNC = "summa"."_summa_central_moment_1_step", COMBINEFUNC = "summa"."_summa_central_moment_1_combine", FINALFUNC = "summa"."_summa_central_moment_1_final", PARALLEL = SAFE);
COMMENT ON AGGREGATE "summa"."central_moment"(float8, float8) IS 'The mean kth power of the distance from the mean, for k from 0 to 12';
CREATE FUNCTION "summa"."_summa_skewness_1_step"(numeric[], float8) RETURNS numeric[]
LANGUAGE plpgsql IMMUTABLE STRICT PARALLEL SAFE
AS '-- summa step 1
-- variant
-- count 1
-- sum 2 1 1
-- sum 3 1
-- sum 4 1 1 1
DECLARE
  v1 CONSTANT numeric := trim_scale(CASE WHEN abs($2) < ''Infinity'' THEN to_char($2, ''9.99999999999999999999999999999999999999999999999999999999999EEEE'')::numeric ELSE $2::numeric END);
BEGIN
  RETURN ARRAY[
    $1[1] + coalesce(1, 0),
    $1[2] + coalesce((v1 * v1), 0),
    $1[3] + coalesce(v1, 0),
    $1[4] + coalesce((v1 * v1 * v1), 0)];
END';
COMMENT ON FUNCTION "summa"."_summa_skewness_1_step"(numeric[], float8) IS 'Internal: part of the aggregate skewness';
CREATE FUNCTION "summa"."_summa_skewness_1_combine"(numeric[], numeric[]) RETURNS numeric[]
LANGUAGE plpgsql IMMUTABLE STRICT PARALLEL SAFE
AS 'BEGIN
  IF $1[1] + $2[1] IS NULL THEN
    RAISE object_not_in_prerequisite_state USING MESSAGE = ''the state of a declared aggregate cannot be read'', HINT = ''Run the query again.'';
  END IF;
  RETURN ARRAY[
    $1[1] + coalesce($2[1], 0),
    $1[2] + coalesce($2[2], 0),
    $1[3] + coalesce($2[3], 0),
    $1[4] + coalesce($2[4], 0)];
END';
COMMENT ON FUNCTION "summa"."_summa_skewness_1_combine"(numeric[], numeric[]) IS 'Internal: part of the aggregate skewness';
CREATE FUNCTION "summa"."_summa_skewness_1_final"(numeric[]) RETURNS float8
LANGUAGE plpgsql IMMUTABLE STRICT PARALLEL SAFE
AS '-- summa {"format":1,"name":"skewness","arguments":[{"name":"x","constant":false}],"text":"central_moment(x, 3) / central_moment(x, 2)^1.5","formula":[["parameter",0],["parameter",0],["aggregation","sum"],["count"],["binary","divide"],["binary","subtract"],["number","3"],["binary","power"],["aggregation","sum"],["count"],["binary","divide"],["parameter",0],["parameter",0],["aggregation","sum"],["count"],["binary","divide"],["binary","subtract"],["number","2"],["binary","power"],["aggregation","sum"],["count"],["binary","divide"],["number","1.5"],["binary","power"],["binary","divide"]],"states":["count(*)","sum(x^2)","sum(x)","sum(x^3)"],"finalizer":"(-3*n*sum(x)*sum(x^2) + n^2*sum(x^3) + 2*sum(x)^3) / (abs(n*sum(x^2) - sum(x)^2)^(3/2))"}
BEGIN
  IF $1[1] IS NULL THEN
    RAISE object_not_in_prerequisite_state USING MESSAGE = ''the state of a declared aggregate cannot be read'', HINT = ''Run the query again.'';
  ELSIF $1[1] = 0 THEN
    RETURN NULL;
  ELSIF true THEN
    RETURN (SELECT CASE WHEN abs(result) > 1.7976931348623158e308 THEN sign(result)::float8 * ''Infinity''::float8 WHEN abs(result) < 3e-324 THEN 0::float8 ELSE result::float8 END FROM (SELECT CASE WHEN $1[1] <> 0 AND ((($1[1] * $1[2]) + ((-1)::numeric * ($1[3] * $1[3]))) * 1.00000000000000000000 / nullif(($1[1] * $1[1]), 0)) >= 0 AND ((sqrt(abs((($1[1] * $1[2]) + ((-1)::numeric * ($1[3] * $1[3])))) * 1.00000000000000000000) * sqrt(abs((($1[1] * $1[2]) + ((-1)::numeric * ($1[3] * $1[3])))) * 1.00000000000000000000) * sqrt(abs((($1[1] * $1[2]) + ((-1)::numeric * ($1[3] * $1[3])))) * 1.00000000000000000000)) * 1.00000000000000000000 / nullif(($1[1] * $1[1] * $1[1]), 0)) <> 0 THEN ((((-3)::numeric * $1[1] * $1[3] * $1[2]) + (($1[1] * $1[1]) * $1[4]) + (2::numeric * ($1[3] * $1[3] * $1[3]))) * 1.00000000000000000000 / nullif((sqrt(abs((($1[1] * $1[2]) + ((-1)::numeric * ($1[3] * $1[3])))) * 1.00000000000000000000) * sqrt(abs((($1[1] * $1[2]) + ((-1)::numeric * ($1[3] * $1[3])))) * 1.00000000000000000000) * sqrt(abs((($1[1] * $1[2]) + ((-1)::numeric * ($1[3] * $1[3])))) * 1.00000000000000000000)), 0)) END AS result OFFSET 0) exact);
  END IF;
  RAISE invalid_parameter_value USING MESSAGE = ''the order of "skewness" must be a whole number from 0 to 12'';
END';
COMMENT ON FUNCTION "summa"."_summa_skewness_1_final"(numeric[]) IS 'Internal: part of the aggregate skewness';
CREATE OR REPLACE AGGREGATE "summa"."skewness"(float8) (
  STYPE = numeric[], INITCOND = '{0,0,0,0}', SFUNC = "summa"."_summa_skewness_1_step", COMBINEFUNC = "summa"."_summa_skewness_1_combine", FINALFUNC = "summa"."_summa_skewness_1_final", PARALLEL = SAFE);
COMMENT ON AGGREGATE "summa"."skewness"(float8) IS 'The skewness of a population';
CREATE FUNCTION "summa"."_summa_kurtosis_1_step"(numeric[], float8) RETURNS numeric[]
LANGUAGE plpgsql IMMUTABLE STRICT PARALLEL SAFE
AS '-- summa step 1
-- variant
-- count 1
-- sum 2 1
-- sum 3 1 1
-- sum 4 1 1 1
-- sum 5 1 1 1 1
DECLARE
  v1 CONSTANT numeric := trim_scale(CASE WHEN abs($2) < ''Infinity'' THEN to_char($2, ''9.99999999999999999999999999999999999999999999999999999999999EEEE'')::numeric ELSE $2::numeric END);
BEGIN
  RETURN ARRAY[
    $1[1] + coalesce(1, 0),
    $1[2] + coalesce(v1, 0),
    $1[3] + coalesce((v1 * v1), 0),
    $1[4] + coalesce((v1 * v1 * v1), 0),
    $1[5] + coalesce((v1 * v1 * v1 * v1), 0)];
END';
COMMENT ON FUNCTION "summa"."_summa_kurtosis_1_step"(numeric[], float8) IS 'Internal: part of the aggregate kurtosis';
CREATE FUNCTION "summa"."_summa_kurtosis_1_combine"(numeric[], numeric[]) RETURNS numeric[]
LANGUAGE plpgsql IMMUTABLE STRICT PARALLEL SAFE
AS 'BEGIN
  IF $1[1] + $2[1] IS NULL THEN
    RAISE object_not_in_prerequisite_state USING MESSAGE = ''the state of a declared aggregate cannot be read'', HINT = ''Run the query again.'';
  END IF;
  RETURN ARRAY[
    $1[1] + coalesce($2[1], 0),
    $1[2] + coalesce($2[2], 0),
    $1[3] + coalesce($2[3], 0),
    $1[4] + coalesce($2[4], 0),
    $1[5] + coalesce($2[5], 0)];
END';
COMMENT ON FUNCTION "summa"."_summa_kurtosis_1_combine"(numeric[], numeric[]) IS 'Internal: part of the aggregate kurtosis';
CREATE FUNCTION "summa"."_summa_kurtosis_1_final"(numeric[]) RETURNS float8
LANGUAGE plpgsql IMMUTABLE STRICT PARALLEL SAFE
AS '-- summa {"format":1,"name":"kurtosis","arguments":[{"name":"x","constant":false}],"text":"central_moment(x, 4) / central_moment(x, 2)^2 - 3","formula":[["parameter",0],["parameter",0],["aggregation","sum"],["count"],["binary","divide"],["binary","subtract"],["number","4"],["binary","power"],["aggregation","sum"],["count"],["binary","divide"],["parameter",0],["parameter",0],["aggregation","sum"],["count"],["binary","divide"],["binary","subtract"],["number","2"],["binary","power"],["aggregation","sum"],["count"],["binary","divide"],["number","2"],["binary","power"],["binary","divide"],["number","3"],["binary","subtract"]],"states":["count(*)","sum(x)","sum(x^2)","sum(x^3)","sum(x^4)"],"finalizer":"(-6*(n*sum(x)^2*sum(x^2) - 1/2*n^2*sum(x^2)^2 - 1/2*sum(x)^4) - 6*n*sum(x)^2*sum(x^2) + 4*n^2*sum(x)*sum(x^3) - n^3*sum(x^4) + 3*sum(x)^4) / (2*(n*sum(x)^2*sum(x^2) - 1/2*n^2*sum(x^2)^2 - 1/2*sum(x)^4))"}
BEGIN
  IF $1[1] IS NULL THEN
    RAISE object_not_in_prerequisite_state USING MESSAGE = ''the state of a declared aggregate cannot be read'', HINT = ''Run the query again.'';
  ELSIF $1[1] = 0 THEN
    RETURN NULL;
  ELSIF true THEN
    RETURN (SELECT CASE WHEN abs(result) > 1.7976931348623158e308 THEN sign(result)::float8 * ''Infinity''::float8 WHEN abs(result) < 3e-324 THEN 0::float8 ELSE result::float8 END FROM (SELECT CASE WHEN $1[1] <> 0 AND ((((-2)::numeric * $1[1] * ($1[2] * $1[2]) * $1[3]) + (($1[1] * $1[1]) * ($1[3] * $1[3])) + ($1[2] * $1[2] * $1[2] * $1[2])) * 1.00000000000000000000 / nullif(($1[1] * $1[1] * $1[1] * $1[1]), 0)) <> 0 THEN ((((-6)::numeric * (((2::numeric * $1[1] * ($1[2] * $1[2]) * $1[3]) + ((-1)::numeric * ($1[1] * $1[1]) * ($1[3] * $1[3])) + ((-1)::numeric * ($1[2] * $1[2] * $1[2] * $1[2]))) * 1.00000000000000000000 / nullif(2::numeric, 0))) + ((-6)::numeric * $1[1] * ($1[2] * $1[2]) * $1[3]) + (4::numeric * ($1[1] * $1[1]) * $1[2] * $1[4]) + ((-1)::numeric * ($1[1] * $1[1] * $1[1]) * $1[5]) + (3::numeric * ($1[2] * $1[2] * $1[2] * $1[2]))) * 1.00000000000000000000 / nullif((2::numeric * (((2::numeric * $1[1] * ($1[2] * $1[2]) * $1[3]) + ((-1)::numeric * ($1[1] * $1[1]) * ($1[3] * $1[3])) + ((-1)::numeric * ($1[2] * $1[2] * $1[2] * $1[2]))) * 1.00000000000000000000 / nullif(2::numeric, 0))), 0)) END AS result OFFSET 0) exact);
  END IF;
  RAISE invalid_parameter_value USING MESSAGE = ''the order of "kurtosis" must be a whole number from 0 to 12'';
END';
COMMENT ON FUNCTION "summa"."_summa_kurtosis_1_final"(numeric[]) IS 'Internal: part of the aggregate kurtosis';
CREATE OR REPLACE AGGREGATE "summa"."kurtosis"(float8) (
  STYPE = numeric[], INITCOND = '{0,0,0,0,0}', SFUNC = "summa"."_summa_kurtosis_1_step", COMBINEFUNC = "summa"."_summa_kurtosis_1_combine", FINALFUNC = "summa"."_summa_kurtosis_1_final", PARALLEL = SAFE);
COMMENT ON AGGREGATE "summa"."kurtosis"(float8) IS 'The excess kurtosis of a population';
CREATE FUNCTION "summa"."_summa_approx_quantile_1_step"(numeric[], float8, float8) RETURNS numeric[]
LANGUAGE plpgsql IMMUTABLE STRICT PARALLEL UNSAFE
AS '-- summa step 1
-- value CASE WHEN $2 <> 0::float8 THEN ln(abs($2)) END
-- variant
-- count 1
-- min 2 2
-- max 3 2
-- min 4 1
-- max 5 1
-- sum 6 1
-- sum 7 1 1
-- sum 8 1 1 1
-- sum 9 1 1 1 1
-- sum 10 1 1 1 1 1
-- sum 11 1 1 1 1 1 1
-- sum 12 1 1 1 1 1 1 1
-- sum 13 1 1 1 1 1 1 1 1
-- sum 14 1 1 1 1 1 1 1 1 1
-- sum 15 1 1 1 1 1 1 1 1 1 1
-- sum 16 3
-- count_negative 17 1
-- count_zero 18 1
-- sum 19 3 3
-- sum 20 3 3 3
-- sum 21 3 3 3 3
-- sum 22 3 3 3 3 3
-- sum 23 3 3 3 3 3 3
-- sum 24 3 3 3 3 3 3 3
-- sum 25 3 3 3 3 3 3 3 3
-- sum 26 3 3 3 3 3 3 3 3 3
-- sum 27 3 3 3 3 3 3 3 3 3 3
DECLARE
  v1 CONSTANT numeric := trim_scale(CASE WHEN abs($3) < ''Infinity'' THEN to_char($3, ''9.99999999999999999999999999999999999999999999999999999999999EEEE'')::numeric ELSE $3::numeric END);
  v2 CONSTANT numeric := v1;
  v3 CONSTANT numeric := trim_scale(CASE WHEN abs($2) < ''Infinity'' THEN to_char($2, ''9.99999999999999999999999999999999999999999999999999999999999EEEE'')::numeric ELSE $2::numeric END);
  v4 CONSTANT numeric := v3;
  v5 CONSTANT double precision := CASE WHEN $2 <> 0::float8 THEN ln(abs($2)) END;
  v6 CONSTANT numeric := CASE WHEN v5 = ''NaN''::float8 THEN ln(nullif(abs(v3), 0) * 1.00000000000000000000) ELSE trim_scale(CASE WHEN abs(v5) < ''Infinity'' THEN to_char(v5, ''9.99999999999999999999999999999999999999999999999999999999999EEEE'')::numeric ELSE v5::numeric END) END;
BEGIN
  RETURN ARRAY[
    $1[1] + coalesce(1, 0),
    least($1[2], v2),
    greatest($1[3], v2),
    least($1[4], v4),
    greatest($1[5], v4),
    $1[6] + coalesce(v3, 0),
    $1[7] + coalesce((v3 * v3), 0),
    $1[8] + coalesce((v3 * v3 * v3), 0),
    $1[9] + coalesce((v3 * v3 * v3 * v3), 0),
    $1[10] + coalesce((v3 * v3 * v3 * v3 * v3), 0),
    $1[11] + coalesce((v3 * v3 * v3 * v3 * v3 * v3), 0),
    $1[12] + coalesce((v3 * v3 * v3 * v3 * v3 * v3 * v3), 0),
    $1[13] + coalesce((v3 * v3 * v3 * v3 * v3 * v3 * v3 * v3), 0),
    $1[14] + coalesce((v3 * v3 * v3 * v3 * v3 * v3 * v3 * v3 * v3), 0),
    $1[15] + coalesce((v3 * v3 * v3 * v3 * v3 * v3 * v3 * v3 * v3 * v3), 0),
    $1[16] + coalesce(v6, 0),
    $1[17] + coalesce(($2 < 0)::integer, 0),
    $1[18] + coalesce(($2 = 0)::integer, 0),
    $1[19] + coalesce((v6 * v6), 0),
    $1[20] + coalesce((v6 * v6 * v6), 0),
    $1[21] + coalesce((v6 * v6 * v6 * v6), 0),
    $1[22] + coalesce((v6 * v6 * v6 * v6 * v6), 0),
    $1[23] + coalesce((v6 * v6 * v6 * v6 * v6 * v6), 0),
    $1[24] + coalesce((v6 * v6 * v6 * v6 * v6 * v6 * v6), 0),
    $1[25] + coalesce((v6 * v6 * v6 * v6 * v6 * v6 * v6 * v6), 0),
    $1[26] + coalesce((v6 * v6 * v6 * v6 * v6 * v6 * v6 * v6 * v6), 0),
    $1[27] + coalesce((v6 * v6 * v6 * v6 * v6 * v6 * v6 * v6 * v6 * v6), 0)];
END';
COMMENT ON FUNCTION "summa"."_summa_approx_quantile_1_step"(numeric[], float8, float8) IS 'Internal: part of the aggregate approx_quantile';
CREATE FUNCTION "summa"."_summa_approx_quantile_1_combine"(numeric[], numeric[]) RETURNS numeric[]
LANGUAGE plpgsql IMMUTABLE STRICT PARALLEL UNSAFE
AS 'BEGIN
  IF $1[1] + $2[1] IS NULL THEN
    RAISE object_not_in_prerequisite_state USING MESSAGE = ''the state of a declared aggregate cannot be read'', HINT = ''Run the query again.'';
  END IF;
  RETURN ARRAY[
    $1[1] + coalesce($2[1], 0),
    least($1[2], $2[2]),
    greatest($1[3], $2[3]),
    least($1[4], $2[4]),
    greatest($1[5], $2[5]),
    $1[6] + coalesce($2[6], 0),
    $1[7] + coalesce($2[7], 0),
    $1[8] + coalesce($2[8], 0),
    $1[9] + coalesce($2[9], 0),
    $1[10] + coalesce($2[10], 0),
    $1[11] + coalesce($2[11], 0),
    $1[12] + coalesce($2[12], 0),
    $1[13] + coalesce($2[13], 0),
    $1[14] + coalesce($2[14], 0),
    $1[15] + coalesce($2[15], 0),
    $1[16] + coalesce($2[16], 0),
    $1[17] + coalesce($2[17], 0),
    $1[18] + coalesce($2[18], 0),
    $1[19] + coalesce($2[19], 0),
    $1[20] + coalesce($2[20], 0),
    $1[21] + coalesce($2[21], 0),
    $1[22] + coalesce($2[22], 0),
    $1[23] + coalesce($2[23], 0),
    $1[24] + coalesce($2[24], 0),
    $1[25] + coalesce($2[25], 0),
    $1[26] + coalesce($2[26], 0),
    $1[27] + coalesce($2[27], 0)];
END';
COMMENT ON FUNCTION "summa"."_summa_approx_quantile_1_combine"(numeric[], numeric[]) IS 'Internal: part of the aggregate approx_quantile';
CREATE FUNCTION "summa"."_summa_approx_quantile_1_final"(numeric[]) RETURNS float8
LANGUAGE plpgsql IMMUTABLE STRICT PARALLEL UNSAFE
AS E'-- summa {"format":1,"name":"approx_quantile","arguments":[{"name":"x","constant":false},{"name":"q","constant":true}],"text":"summa._quantile(q, n, min(x), max(x), sum(x), sum(x^2), sum(x^3), sum(x^4), sum(x^5), sum(x^6), sum(x^7), sum(x^8), sum(x^9), sum(x^10), sum(ln(x)), sum(ln(x)^2), sum(ln(x)^3), sum(ln(x)^4), sum(ln(x)^5), sum(ln(x)^6), sum(ln(x)^7), sum(ln(x)^8), sum(ln(x)^9), sum(ln(x)^10))","formula":[["parameter",1],["count"],["parameter",0],["aggregation","min"],["parameter",0],["aggregation","max"],["parameter",0],["aggregation","sum"],["parameter",0],["number","2"],["binary","power"],["aggregation","sum"],["parameter",0],["number","3"],["binary","power"],["aggregation","sum"],["parameter",0],["number","4"],["binary","power"],["aggregation","sum"],["parameter",0],["number","5"],["binary","power"],["aggregation","sum"],["parameter",0],["number","6"],["binary","power"],["aggregation","sum"],["parameter",0],["number","7"],["binary","power"],["aggregation","sum"],["parameter",0],["number","8"],["binary","power"],["aggregation","sum"],["parameter",0],["number","9"],["binary","power"],["aggregation","sum"],["parameter",0],["number","10"],["binary","power"],["aggregation","sum"],["parameter",0],["unary","ln"],["aggregation","sum"],["parameter",0],["unary","ln"],["number","2"],["binary","power"],["aggregation","sum"],["parameter",0],["unary","ln"],["number","3"],["binary","power"],["aggregation","sum"],["parameter",0],["unary","ln"],["number","4"],["binary","power"],["aggregation","sum"],["parameter",0],["unary","ln"],["number","5"],["binary","power"],["aggregation","sum"],["parameter",0],["unary","ln"],["number","6"],["binary","power"],["aggregation","sum"],["parameter",0],["unary","ln"],["number","7"],["binary","power"],["aggregation","sum"],["parameter",0],["unary","ln"],["number","8"],["binary","power"],["aggregation","sum"],["parameter",0],["unary","ln"],["number","9"],["binary","power"],["aggregation","sum"],["parameter",0],["unary","ln"],["number","10"],["binary","power"],["aggregation","sum"],["call","\\"summa\\".\\"_quantile\\"","numeric","numeric","numeric","numeric","numeric","numeric","numeric","numeric","numeric","numeric","numeric","numeric","numeric","numeric","numeric","numeric","numeric","numeric","numeric","numeric","numeric","numeric","numeric","numeric"]],"states":["count(*)","min(q)","max(q)","min(x)","max(x)","sum(x)","sum(x^2)","sum(x^3)","sum(x^4)","sum(x^5)","sum(x^6)","sum(x^7)","sum(x^8)","sum(x^9)","sum(x^10)","sum(ln(abs(x)))","count_negative(x)","count_zero(x)","sum(ln(abs(x))^2)","sum(ln(abs(x))^3)","sum(ln(abs(x))^4)","sum(ln(abs(x))^5)","sum(ln(abs(x))^6)","sum(ln(abs(x))^7)","sum(ln(abs(x))^8)","sum(ln(abs(x))^9)","sum(ln(abs(x))^10)"],"finalizer":"\\"summa\\".\\"_quantile\\"(max(q), n, min(x), max(x), sum(x), sum(x^2), sum(x^3), sum(x^4), sum(x^5), sum(x^6), sum(x^7), sum(x^8), sum(x^9), sum(x^10), sum(ln(abs(x))), sum(ln(abs(x))^2), sum(ln(abs(x))^3), sum(ln(abs(x))^4), sum(ln(abs(x))^5), sum(ln(abs(x))^6), sum(ln(abs(x))^7), sum(ln(abs(x))^8), sum(ln(abs(x))^9), sum(ln(abs(x))^10))"}
BEGIN
  IF $1[1] IS NULL THEN
    RAISE object_not_in_prerequisite_state USING MESSAGE = ''the state of a declared aggregate cannot be read'', HINT = ''Run the query again.'';
  ELSIF $1[1] = 0 THEN
    RETURN NULL;
  ELSIF $1[2] <> $1[3] THEN
    RAISE invalid_parameter_value USING MESSAGE = ''argument "q" of "approx_quantile" must be the same in every row'';
  ELSIF $1[3] NOT BETWEEN 0 AND 1 THEN
    RAISE invalid_parameter_value USING MESSAGE = pg_catalog.format(''quantile %s is not between 0 and 1'', $1[3]::double precision);
  ELSIF true THEN
    RETURN (SELECT CASE WHEN abs(result) > 1.7976931348623158e308 THEN sign(result)::float8 * ''Infinity''::float8 WHEN abs(result) < 3e-324 THEN 0::float8 ELSE result::float8 END FROM (SELECT trim_scale((SELECT CASE WHEN abs(let_76b31f03.v) < ''Infinity'' THEN to_char(let_76b31f03.v, ''9.99999999999999999999999999999999999999999999999999999999999EEEE'')::numeric ELSE let_76b31f03.v::numeric END FROM (SELECT "summa"."_quantile"($1[3]::numeric, $1[1]::numeric, $1[4]::numeric, $1[5]::numeric, $1[6]::numeric, $1[7]::numeric, $1[8]::numeric, $1[9]::numeric, $1[10]::numeric, $1[11]::numeric, $1[12]::numeric, $1[13]::numeric, $1[14]::numeric, $1[15]::numeric, CASE WHEN $1[17] = 0 AND $1[18] = 0 THEN $1[16] END::numeric, CASE WHEN $1[17] = 0 AND $1[18] = 0 THEN $1[19] END::numeric, CASE WHEN $1[17] = 0 AND $1[18] = 0 THEN $1[20] END::numeric, CASE WHEN $1[17] = 0 AND $1[18] = 0 THEN $1[21] END::numeric, CASE WHEN $1[17] = 0 AND $1[18] = 0 THEN $1[22] END::numeric, CASE WHEN $1[17] = 0 AND $1[18] = 0 THEN $1[23] END::numeric, CASE WHEN $1[17] = 0 AND $1[18] = 0 THEN $1[24] END::numeric, CASE WHEN $1[17] = 0 AND $1[18] = 0 THEN $1[25] END::numeric, CASE WHEN $1[17] = 0 AND $1[18] = 0 THEN $1[26] END::numeric, CASE WHEN $1[17] = 0 AND $1[18] = 0 THEN $1[27] END::numeric)::float8 AS v OFFSET 0) let_76b31f03)) AS result OFFSET 0) exact);
  END IF;
  RAISE invalid_parameter_value USING MESSAGE = ''the order of "approx_quantile" must be a whole number from 0 to 12'';
END';
COMMENT ON FUNCTION "summa"."_summa_approx_quantile_1_final"(numeric[]) IS 'Internal: part of the aggregate approx_quantile';
CREATE OR REPLACE AGGREGATE "summa"."approx_quantile"(float8, float8) (
  STYPE = numeric[], INITCOND = '{0,NULL,NULL,NULL,NULL,0,0,0,0,0,0,0,0,0,0,0,0,0,0,0,0,0,0,0,0,0,0}', SFUNC = "summa"."_summa_approx_quantile_1_step", COMBINEFUNC = "summa"."_summa_approx_quantile_1_combine", FINALFUNC = "summa"."_summa_approx_quantile_1_final", PARALLEL = UNSAFE);
COMMENT ON AGGREGATE "summa"."approx_quantile"(float8, float8) IS 'An estimate of the q-quantile, from a moment sketch';
CREATE FUNCTION "summa"."_summa_approx_median_1_step"(numeric[], float8) RETURNS numeric[]
LANGUAGE plpgsql IMMUTABLE STRICT PARALLEL UNSAFE
AS '-- summa step 1
-- value CASE WHEN $2 <> 0::float8 THEN ln(abs($2)) END
-- variant
-- count 1
-- min 2 1
-- max 3 1
-- sum 4 1
-- sum 5 1 1
-- sum 6 1 1 1
-- sum 7 1 1 1 1
-- sum 8 1 1 1 1 1
-- sum 9 1 1 1 1 1 1
-- sum 10 1 1 1 1 1 1 1
-- sum 11 1 1 1 1 1 1 1 1
-- sum 12 1 1 1 1 1 1 1 1 1
-- sum 13 1 1 1 1 1 1 1 1 1 1
-- sum 14 2
-- count_negative 15 1
-- count_zero 16 1
-- sum 17 2 2
-- sum 18 2 2 2
-- sum 19 2 2 2 2
-- sum 20 2 2 2 2 2
-- sum 21 2 2 2 2 2 2
-- sum 22 2 2 2 2 2 2 2
-- sum 23 2 2 2 2 2 2 2 2
-- sum 24 2 2 2 2 2 2 2 2 2
-- sum 25 2 2 2 2 2 2 2 2 2 2
DECLARE
  v1 CONSTANT numeric := trim_scale(CASE WHEN abs($2) < ''Infinity'' THEN to_char($2, ''9.99999999999999999999999999999999999999999999999999999999999EEEE'')::numeric ELSE $2::numeric END);
  v2 CONSTANT numeric := v1;
  v3 CONSTANT double precision := CASE WHEN $2 <> 0::float8 THEN ln(abs($2)) END;
  v4 CONSTANT numeric := CASE WHEN v3 = ''NaN''::float8 THEN ln(nullif(abs(v1), 0) * 1.00000000000000000000) ELSE trim_scale(CASE WHEN abs(v3) < ''Infinity'' THEN to_char(v3, ''9.99999999999999999999999999999999999999999999999999999999999EEEE'')::numeric ELSE v3::numeric END) END;
BEGIN
  RETURN ARRAY[
    $1[1] + coalesce(1, 0),
    least($1[2], v2),
    greatest($1[3], v2),
    $1[4] + coalesce(v1, 0),
    $1[5] + coalesce((v1 * v1), 0),
    $1[6] + coalesce((v1 * v1 * v1), 0),
    $1[7] + coalesce((v1 * v1 * v1 * v1), 0),
    $1[8] + coalesce((v1 * v1 * v1 * v1 * v1), 0),
    $1[9] + coalesce((v1 * v1 * v1 * v1 * v1 * v1), 0),
    $1[10] + coalesce((v1 * v1 * v1 * v1 * v1 * v1 * v1), 0),
    $1[11] + coalesce((v1 * v1 * v1 * v1 * v1 * v1 * v1 * v1), 0),
    $1[12] + coalesce((v1 * v1 * v1 * v1 * v1 * v1 * v1 * v1 * v1), 0),
    $1[13] + coalesce((v1 * v1 * v1 * v1 * v1 * v1 * v1 * v1 * v1 * v1), 0),
    $1[14] + coalesce(v4, 0),
    $1[15] + coalesce(($2 < 0)::integer, 0),
    $1[16] + coalesce(($2 = 0)::integer, 0),
    $1[17] + coalesce((v4 * v4), 0),
    $1[18] + coalesce((v4 * v4 * v4), 0),
    $1[19] + coalesce((v4 * v4 * v4 * v4), 0),
    $1[20] + coalesce((v4 * v4 * v4 * v4 * v4), 0),
    $1[21] + coalesce((v4 * v4 * v4 * v4 * v4 * v4), 0),
    $1[22] + coalesce((v4 * v4 * v4 * v4 * v4 * v4 * v4), 0),
    $1[23] + coalesce((v4 * v4 * v4 * v4 * v4 * v4 * v4 * v4), 0),
    $1[24] + coalesce((v4 * v4 * v4 * v4 * v4 * v4 * v4 * v4 * v4), 0),
    $1[25] + coalesce((v4 * v4 * v4 * v4 * v4 * v4 * v4 * v4 * v4 * v4), 0)];
END';
COMMENT ON FUNCTION "summa"."_summa_approx_median_1_step"(numeric[], float8) IS 'Internal: part of the aggregate approx_median';
CREATE FUNCTION "summa"."_summa_approx_median_1_combine"(numeric[], numeric[]) RETURNS numeric[]
LANGUAGE plpgsql IMMUTABLE STRICT PARALLEL UNSAFE
AS 'BEGIN
  IF $1[1] + $2[1] IS NULL THEN
    RAISE object_not_in_prerequisite_state USING MESSAGE = ''the state of a declared aggregate cannot be read'', HINT = ''Run the query again.'';
  END IF;
  RETURN ARRAY[
    $1[1] + coalesce($2[1], 0),
    least($1[2], $2[2]),
    greatest($1[3], $2[3]),
    $1[4] + coalesce($2[4], 0),
    $1[5] + coalesce($2[5], 0),
    $1[6] + coalesce($2[6], 0),
    $1[7] + coalesce($2[7], 0),
    $1[8] + coalesce($2[8], 0),
    $1[9] + coalesce($2[9], 0),
    $1[10] + coalesce($2[10], 0),
    $1[11] + coalesce($2[11], 0),
    $1[12] + coalesce($2[12], 0),
    $1[13] + coalesce($2[13], 0),
    $1[14] + coalesce($2[14], 0),
    $1[15] + coalesce($2[15], 0),
    $1[16] + coalesce($2[16], 0),
    $1[17] + coalesce($2[17], 0),
    $1[18] + coalesce($2[18], 0),
    $1[19] + coalesce($2[19], 0),
    $1[20] + coalesce($2[20], 0),
    $1[21] + coalesce($2[21], 0),
    $1[22] + coalesce($2[22], 0),
    $1[23] + coalesce($2[23], 0),
    $1[24] + coalesce($2[24], 0),
    $1[25] + coalesce($2[25], 0)];
END';
COMMENT ON FUNCTION "summa"."_summa_approx_median_1_combine"(numeric[], numeric[]) IS 'Internal: part of the aggregate approx_median';
CREATE FUNCTION "summa"."_summa_approx_median_1_final"(numeric[]) RETURNS float8
LANGUAGE plpgsql IMMUTABLE STRICT PARALLEL UNSAFE
AS E'-- summa {"format":1,"name":"approx_median","arguments":[{"name":"x","constant":false}],"text":"approx_quantile(x, 0.5)","formula":[["number","0.5"],["count"],["parameter",0],["aggregation","min"],["parameter",0],["aggregation","max"],["parameter",0],["aggregation","sum"],["parameter",0],["number","2"],["binary","power"],["aggregation","sum"],["parameter",0],["number","3"],["binary","power"],["aggregation","sum"],["parameter",0],["number","4"],["binary","power"],["aggregation","sum"],["parameter",0],["number","5"],["binary","power"],["aggregation","sum"],["parameter",0],["number","6"],["binary","power"],["aggregation","sum"],["parameter",0],["number","7"],["binary","power"],["aggregation","sum"],["parameter",0],["number","8"],["binary","power"],["aggregation","sum"],["parameter",0],["number","9"],["binary","power"],["aggregation","sum"],["parameter",0],["number","10"],["binary","power"],["aggregation","sum"],["parameter",0],["unary","ln"],["aggregation","sum"],["parameter",0],["unary","ln"],["number","2"],["binary","power"],["aggregation","sum"],["parameter",0],["unary","ln"],["number","3"],["binary","power"],["aggregation","sum"],["parameter",0],["unary","ln"],["number","4"],["binary","power"],["aggregation","sum"],["parameter",0],["unary","ln"],["number","5"],["binary","power"],["aggregation","sum"],["parameter",0],["unary","ln"],["number","6"],["binary","power"],["aggregation","sum"],["parameter",0],["unary","ln"],["number","7"],["binary","power"],["aggregation","sum"],["parameter",0],["unary","ln"],["number","8"],["binary","power"],["aggregation","sum"],["parameter",0],["unary","ln"],["number","9"],["binary","power"],["aggregation","sum"],["parameter",0],["unary","ln"],["number","10"],["binary","power"],["aggregation","sum"],["call","\\"summa\\".\\"_quantile\\"","numeric","numeric","numeric","numeric","numeric","numeric","numeric","numeric","numeric","numeric","numeric","numeric","numeric","numeric","numeric","numeric","numeric","numeric","numeric","numeric","numeric","numeric","numeric","numeric"]],"states":["count(*)","min(x)","max(x)","sum(x)","sum(x^2)","sum(x^3)","sum(x^4)","sum(x^5)","sum(x^6)","sum(x^7)","sum(x^8)","sum(x^9)","sum(x^10)","sum(ln(abs(x)))","count_negative(x)","count_zero(x)","sum(ln(abs(x))^2)","sum(ln(abs(x))^3)","sum(ln(abs(x))^4)","sum(ln(abs(x))^5)","sum(ln(abs(x))^6)","sum(ln(abs(x))^7)","sum(ln(abs(x))^8)","sum(ln(abs(x))^9)","sum(ln(abs(x))^10)"],"finalizer":"\\"summa\\".\\"_quantile\\"(1/2, n, min(x), max(x), sum(x), sum(x^2), sum(x^3), sum(x^4), sum(x^5), sum(x^6), sum(x^7), sum(x^8), sum(x^9), sum(x^10), sum(ln(abs(x))), sum(ln(abs(x))^2), sum(ln(abs(x))^3), sum(ln(abs(x))^4), sum(ln(abs(x))^5), sum(ln(abs(x))^6), sum(ln(abs(x))^7), sum(ln(abs(x))^8), sum(ln(abs(x))^9), sum(ln(abs(x))^10))"}
BEGIN
  IF $1[1] IS NULL THEN
    RAISE object_not_in_prerequisite_state USING MESSAGE = ''the state of a declared aggregate cannot be read'', HINT = ''Run the query again.'';
  ELSIF $1[1] = 0 THEN
    RETURN NULL;
  ELSIF true THEN
    RETURN (SELECT CASE WHEN abs(result) > 1.7976931348623158e308 THEN sign(result)::float8 * ''Infinity''::float8 WHEN abs(result) < 3e-324 THEN 0::float8 ELSE result::float8 END FROM (SELECT trim_scale((SELECT CASE WHEN abs(let_12d0b38.v) < ''Infinity'' THEN to_char(let_12d0b38.v, ''9.99999999999999999999999999999999999999999999999999999999999EEEE'')::numeric ELSE let_12d0b38.v::numeric END FROM (SELECT "summa"."_quantile"((1::numeric * 1.00000000000000000000 / nullif(2::numeric, 0))::numeric, $1[1]::numeric, $1[2]::numeric, $1[3]::numeric, $1[4]::numeric, $1[5]::numeric, $1[6]::numeric, $1[7]::numeric, $1[8]::numeric, $1[9]::numeric, $1[10]::numeric, $1[11]::numeric, $1[12]::numeric, $1[13]::numeric, CASE WHEN $1[15] = 0 AND $1[16] = 0 THEN $1[14] END::numeric, CASE WHEN $1[15] = 0 AND $1[16] = 0 THEN $1[17] END::numeric, CASE WHEN $1[15] = 0 AND $1[16] = 0 THEN $1[18] END::numeric, CASE WHEN $1[15] = 0 AND $1[16] = 0 THEN $1[19] END::numeric, CASE WHEN $1[15] = 0 AND $1[16] = 0 THEN $1[20] END::numeric, CASE WHEN $1[15] = 0 AND $1[16] = 0 THEN $1[21] END::numeric, CASE WHEN $1[15] = 0 AND $1[16] = 0 THEN $1[22] END::numeric, CASE WHEN $1[15] = 0 AND $1[16] = 0 THEN $1[23] END::numeric, CASE WHEN $1[15] = 0 AND $1[16] = 0 THEN $1[24] END::numeric, CASE WHEN $1[15] = 0 AND $1[16] = 0 THEN $1[25] END::numeric)::float8 AS v OFFSET 0) let_12d0b38)) AS result OFFSET 0) exact);
  END IF;
  RAISE invalid_parameter_value USING MESSAGE = ''the order of "approx_median" must be a whole number from 0 to 12'';
END';
COMMENT ON FUNCTION "summa"."_summa_approx_median_1_final"(numeric[]) IS 'Internal: part of the aggregate approx_median';
CREATE OR REPLACE AGGREGATE "summa"."approx_median"(float8) (
  STYPE = numeric[], INITCOND = '{0,NULL,NULL,0,0,0,0,0,0,0,0,0,0,0,0,0,0,0,0,0,0,0,0,0,0}', SFUNC = "summa"."_summa_approx_median_1_step", COMBINEFUNC = "summa"."_summa_approx_median_1_combine", FINALFUNC = "summa"."_summa_approx_median_1_final", PARALLEL = UNSAFE);
COMMENT ON AGGREGATE "summa"."approx_median"(float8) IS 'An estimate of the median, from a moment sketch';
-- Every privilege of the extension. Default privileges have given or taken others, so each new object first loses all.
-- An update leaves alone the privileges of the public objects that it keeps, which it lists in summa._kept_objects.

-- The installing role may be demoted or dropped, so the objects go to the superuser that the cluster was made with.
-- PostgreSQL notes their grantor for pg_dump, and would not forget a dropped one.
DO $$
DECLARE
  object record;
BEGIN
  FOR object IN
    SELECT CASE WHEN o.type = 'composite type' THEN 'type' ELSE replace(o.type, '-', ' ') END AS kind, o.identity
    FROM pg_depend d, pg_identify_object(d.classid, d.objid, 0) o
    WHERE d.deptype = 'e' AND d.refobjid = (SELECT oid FROM pg_extension WHERE extname = 'summa') AND coalesce(o.schema, 'summa') = 'summa'
      AND EXISTS (SELECT FROM pg_shdepend s WHERE (s.classid, s.objid, s.deptype) = (d.classid, d.objid, 'o')
                  AND s.dbid = (SELECT oid FROM pg_database WHERE datname = current_database()))
  LOOP
    EXECUTE format('ALTER %s %s OWNER TO %s', object.kind, object.identity, 10::regrole);
  END LOOP;
  EXECUTE format('ALTER SCHEMA summa OWNER TO %s', 10::regrole);
END
$$;

-- Users' writes and DDL must not fail on summa's views in a session that forbids itself views. The native library
-- calls summa._compact from outside summa._log_change.
DO $$
DECLARE
  function regprocedure;
BEGIN
  FOR function IN
    SELECT oid FROM pg_proc WHERE (proname IN ('_log_change', '_compact') OR oid IN (SELECT evtfoid FROM pg_event_trigger))
      AND pronamespace = 'summa'::regnamespace AND current_setting('restrict_nonsystem_relation_kind', true) IS NOT NULL
  LOOP
    EXECUTE format('ALTER FUNCTION %s SET restrict_nonsystem_relation_kind = %L', function, '');
  END LOOP;
END
$$;

DO $$
DECLARE
  kept CONSTANT oid[] := coalesce(nullif(current_setting('summa._kept_objects', true), ''), '{}');
  -- These would fail for an ordinary role, or run only inside functions that have pinned the search path.
  private CONSTANT name[] := '{_log_rows,_capture,_begin_update,_end_update,_keep_delta,_drop_deltas,_compact_deltas,_signature,_sealed,_remove_rows,_erase,_purge,_remove_anchored,
    _merge_deltas,_time_watches,_footprint_query,_keep_footprints,_may_follow,_unseen_cells}';
  object record;
BEGIN
  FOR object IN
    WITH shared(names, privileges) AS (VALUES
      ('{aggregates,cached_states,cache_entries,monitors,synopses,_declared,_triggers,_capturable,_deltas,_role_key,_anchors,_tables,
         _unsettled,_hidden_views,_old_views,activity,fill_progress,pending_changes,_planned_queries,_backlogs}'::name[], 'SELECT'),
      ('{_entries,_columns,_plans,_uses,_matrices,_admissions,_monitors,_results,monitor_results}', 'SELECT, INSERT, UPDATE, DELETE'),
      ('{_samples,_cells}', 'SELECT, INSERT, DELETE'),
      ('{_watches}', 'SELECT, INSERT (relation, columns)'),
      ('{_synopses}', 'SELECT, DELETE, INSERT (anchor, name, source, measures, dimensions, group_by, sampling, sample_rate, cells, seed),
         UPDATE (cells, revision, built_at, dependencies, progress, layout, placement, bounds, rows, sample_rows, watched, seen)'),
      ('{_dump}', 'SELECT, INSERT')),
    member AS (
      SELECT classid, objid FROM pg_depend WHERE deptype = 'e' AND refobjid = (SELECT oid FROM pg_extension WHERE extname = 'summa')
        AND (pg_identify_object(classid, objid, 0)).schema = 'summa'),
    listed(oid, kind, name, owner, acl, privileges, needless) AS (
      SELECT oid, 'SCHEMA', 'summa', nspowner, nspacl, 'USAGE', false FROM pg_namespace WHERE nspname = 'summa'
      UNION ALL
      SELECT oid, 'FOREIGN DATA WRAPPER', 'summa', fdwowner, fdwacl, 'USAGE', false FROM pg_foreign_data_wrapper WHERE fdwname = 'summa'
      UNION ALL
      SELECT oid, 'TABLE', oid::regclass::text, relowner, relacl, (SELECT privileges FROM shared WHERE relname = ANY (names)), false
      FROM pg_class WHERE ('pg_class'::regclass, oid) IN (TABLE member) AND relkind <> 'c'
      UNION ALL
      SELECT oid, 'ROUTINE', oid::regprocedure::text, proowner, proacl, CASE WHEN proname <> ALL (private) THEN 'EXECUTE' END,
             proacl IS NULL AND proname <> ALL (private)
      FROM pg_proc WHERE ('pg_proc'::regclass, oid) IN (TABLE member)
      UNION ALL
      SELECT oid, 'TYPE', oid::regtype::text, typowner, typacl, 'USAGE', typacl IS NULL
      FROM pg_type WHERE ('pg_type'::regclass, oid) IN (TABLE member))
    SELECT *, (SELECT string_agg(DISTINCT ', ' || grantee::regrole, '') FROM aclexplode(acl) WHERE grantee NOT IN (0, owner)) AS others
    FROM listed WHERE oid <> ALL (kept) AND NOT needless
  LOOP
    EXECUTE format('REVOKE ALL ON %s %s FROM PUBLIC%s', object.kind, object.name, object.others);
    IF object.privileges IS NOT NULL THEN
      EXECUTE format('GRANT %s ON %s %s TO PUBLIC', object.privileges, object.kind, object.name);
    END IF;
  END LOOP;

  -- A later GRANT on all tables, or pg_read_all_data, must not open these either. ANALYZE must keep no copy of a value.
  FOR object IN
    SELECT oid::regclass AS name,
           (SELECT string_agg(format(', ALTER %I SET STATISTICS 0', attname), '' ORDER BY attnum) FROM pg_attribute
            WHERE attrelid = c.oid AND attnum > 0 AND attlen < 0) AS unsampled
    FROM pg_class c WHERE relnamespace = 'summa'::regnamespace AND relkind = 'r' AND relname <> '_dump'
      AND EXISTS (SELECT FROM pg_depend WHERE (classid, objid, deptype) = ('pg_class'::regclass, c.oid, 'e'))
  LOOP
    EXECUTE format('ALTER TABLE %s ENABLE ROW LEVEL SECURITY%s', object.name, object.unsampled);
  END LOOP;
END
$$;
