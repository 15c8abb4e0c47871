-- Remembered plans, which let a known query be answered without a JVM. These functions set no search path, because the
-- caller's decides what a query means; they leave all else to functions that do.

CREATE FUNCTION summa._request(query text) RETURNS jsonb
LANGUAGE sql STABLE CALLED ON NULL INPUT PARALLEL SAFE
RETURN jsonb_build_object(
  'version', '@version@', 'query', summa._require('query', query), 'backslashes', current_setting('standard_conforming_strings') = 'off');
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
@lookup@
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
LANGUAGE plpgsql VOLATILE STRICT PARALLEL UNSAFE @explaining@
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
@lookup@
@yielding@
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
@lookup@
AS $$
BEGIN
  RETURN NOT EXISTS (
    SELECT FROM pg_class WHERE oid = ANY (named)
      AND (relkind = 'v' OR NOT has_table_privilege(oid, 'SELECT') OR NOT has_schema_privilege(relnamespace, 'USAGE')));
END
$$;
COMMENT ON FUNCTION summa._is_plainly_permitted(oid[]) IS 'Internal: whether the caller may read all of some tables';
