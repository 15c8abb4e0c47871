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
@lookup@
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
@errors@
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
@errors@
END
$$;
COMMENT ON FUNCTION summa.undefine(text) IS 'Drops a declared aggregate';

CREATE FUNCTION summa.shares(wanted text, cached text) RETURNS text
LANGUAGE plpgsql VOLATILE STRICT PARALLEL UNSAFE
AS $$
BEGIN
  RETURN summa._invoke('shares', pg_catalog.jsonb_build_object('wanted', wanted, 'cached', cached)) OPERATOR(pg_catalog.#>>) '{}';
@errors@
END
$$;
COMMENT ON FUNCTION summa.shares(text, text) IS 'The formula that computes one state from another, or NULL if none does';
