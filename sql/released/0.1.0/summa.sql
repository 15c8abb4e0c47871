-- The way from SQL into Java, the same on both hosts.

-- The installer writes out two abbreviations in these files. "lookup" is the settings of a function that looks rows up
-- by key: they keep one plan for each statement, on an index, although the table was empty when that plan was made.
-- "printing" is those under which a value's text reads back the same in any session.

GRANT USAGE ON SCHEMA summa TO PUBLIC;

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
GRANT SELECT ON summa._declared, summa.aggregates TO PUBLIC;

CREATE FUNCTION summa.define(signature text, formula text, replace boolean DEFAULT false) RETURNS void
LANGUAGE plpgsql VOLATILE CALLED ON NULL INPUT PARALLEL UNSAFE
AS $$
BEGIN
  PERFORM summa._invoke('define', pg_catalog.jsonb_build_object(
    'signature', summa._require('signature', signature),
    'formula', summa._require('formula', formula),
    'replace', summa._require('replace', replace)));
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
    EXIT WHEN NOT EXISTS (SELECT FROM pg_proc WHERE proname = (stem || '_final')::name AND pronamespace = namespace);
  END LOOP;
  RETURN jsonb_build_object('schema', target, 'stem', stem,
    'owner', (SELECT proowner::regrole::text FROM pg_proc WHERE oid = existing));
END
$$;
COMMENT ON FUNCTION summa._place_aggregate(jsonb, name) IS
  'Internal: checks that an aggregate may be created, and names its functions';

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
    FROM unnest('{_step,_combine,_final}'::text[]) role JOIN pg_proc p ON p.proname = (request ->> 'stem' || role)::name
    WHERE p.pronamespace = to_regnamespace(quote_ident(request ->> 'schema')) AND request ->> 'owner' IS NOT NULL
  LOOP
    EXECUTE statement;
  END LOOP;
  PERFORM summa._drop_leftovers(request ->> 'schema');
  RETURN NULL;
END
$$;
COMMENT ON FUNCTION summa._create_aggregate(jsonb) IS 'Internal: creates an aggregate and its functions';

CREATE FUNCTION summa._drop_leftovers(schema text) RETURNS void
LANGUAGE plpgsql VOLATILE STRICT PARALLEL UNSAFE SET search_path = pg_catalog, pg_temp
AS $$
DECLARE
  leftovers text;
BEGIN
  SELECT string_agg(p.oid::regprocedure::text, ', ') INTO leftovers
  FROM pg_proc p JOIN pg_namespace n ON n.oid = p.pronamespace
  WHERE p.proname ~ '^_summa_.*_[0-9]+_(step|combine|final)$'
    AND (n.nspname = schema OR (schema = 'pg_temp' AND n.oid = pg_my_temp_schema()))
    AND pg_has_role(p.proowner, 'USAGE') AND has_schema_privilege(n.oid, 'USAGE')
    AND NOT EXISTS (SELECT FROM pg_depend WHERE refclassid = 'pg_proc'::regclass AND refobjid = p.oid);
  IF leftovers IS NOT NULL THEN
    EXECUTE 'DROP FUNCTION ' || leftovers;
  END IF;
END
$$;
COMMENT ON FUNCTION summa._drop_leftovers(text) IS 'Internal: drops the functions of aggregates that are gone';

CREATE FUNCTION summa._aggregates_named(name text) RETURNS regprocedure[]
LANGUAGE sql STABLE STRICT PARALLEL RESTRICTED
BEGIN ATOMIC
  SELECT array_agg(p.oid)
  FROM regexp_match(name, '^(.*?)(?:\(([^"]*)\))?\s*$') parts, parse_ident(parts[1]) names,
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
  aggregates CONSTANT pg_catalog.regprocedure[] := summa._aggregates_named(summa._require('name', name));
BEGIN
  IF aggregates IS NULL THEN
    RAISE undefined_function USING MESSAGE = pg_catalog.format('declared aggregate "%s" does not exist', name),
      HINT = 'The view summa.aggregates lists them. One outside the search path needs its schema.';
  ELSIF pg_catalog.cardinality(aggregates) > 1 THEN
    RAISE ambiguous_function USING MESSAGE = pg_catalog.format('several aggregates are named "%s"', name),
      HINT = 'Add its parameters, as in slope(x, y).';
  END IF;
  PERFORM summa._refuse_shipped(aggregates[1]);
  EXECUTE pg_catalog.format('DROP AGGREGATE %s', aggregates[1]);
END
$$;
COMMENT ON FUNCTION summa.undefine(text) IS 'Drops a declared aggregate';

CREATE FUNCTION summa.shares(wanted text, cached text) RETURNS text
LANGUAGE sql VOLATILE STRICT PARALLEL UNSAFE
RETURN summa._invoke('shares', jsonb_build_object('wanted', wanted, 'cached', cached)) #>> '{}';
COMMENT ON FUNCTION summa.shares(text, text) IS 'The formula that computes one state from another, or NULL if none does';
-- The hard-coded finalizer of the moment sketch.

CREATE FUNCTION summa._quantile(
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
COMMENT ON FUNCTION summa._quantile IS 'Internal: estimates a quantile from extremes and sums of powers and logarithms';
-- Tracking. Each statement that writes a tracked table appends a row of weight 1 to the change log, and a table's
-- version is the weight that a snapshot sees. Whoever sees an entry also sees every write that its scan saw, so equal
-- weights mean equal writes.

CREATE TABLE summa._change (relation oid NOT NULL, weight bigint NOT NULL)
WITH (autovacuum_vacuum_scale_factor = 0, autovacuum_vacuum_threshold = 1000, vacuum_truncate = false);
CREATE INDEX ON summa._change (relation);
COMMENT ON TABLE summa._change IS 'Internal: the change log of the tracked tables';
-- A publication FOR ALL TABLES would otherwise refuse every delete from it, and with that the user's write.
ALTER TABLE summa._change REPLICA IDENTITY FULL;

-- A serializable transaction must not read the log, which would put it in conflict with every other writer.
CREATE FUNCTION summa._compact(target oid) RETURNS void
LANGUAGE plpgsql VOLATILE STRICT PARALLEL UNSAFE SECURITY DEFINER SET search_path = pg_catalog, pg_temp
SET plan_cache_mode = force_generic_plan SET enable_seqscan = off SET enable_bitmapscan = off SET jit = off
AS $$
BEGIN
  IF current_setting('transaction_isolation') <> 'serializable' THEN
    WITH gone AS (
      DELETE FROM summa._change
      WHERE ctid = ANY (ARRAY(SELECT ctid FROM summa._change WHERE relation = target FOR UPDATE SKIP LOCKED))
      RETURNING weight)
    INSERT INTO summa._change SELECT target, sum(weight) FROM gone HAVING count(*) > 0;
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
LANGUAGE plpgsql VOLATILE PARALLEL UNSAFE
AS $$
DECLARE
  unused CONSTANT pg_catalog.text :=
    pg_catalog.set_config('summa._writing', pg_catalog.concat(pg_catalog.current_setting('summa._writing', true), '.'), true);
BEGIN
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
  cells text[];
BEGIN
  INSERT INTO summa._change VALUES (TG_RELID, 1)
  RETURNING EXISTS (SELECT FROM summa._all_watches WHERE relation = TG_RELID) INTO watched;
  IF TG_LEVEL = 'STATEMENT' THEN
    unused := set_config('summa._writing', substr(current_setting('summa._writing', true), 2), true);
  END IF;
  IF watched THEN
    capture := summa._capture(TG_RELID, TG_NAME);
    IF capture.query IS NOT NULL THEN
      BEGIN
        EXECUTE capture.query INTO cells;
      EXCEPTION WHEN program_limit_exceeded OR out_of_memory THEN
        NULL;
      END;
      unused := summa._keep_delta(TG_RELID, capture.columns, capture.readers, cells);
    END IF;
  END IF;
  -- Once in a transaction is enough, since nothing can remove its own dead rows before it ends.
  IF pg_current_xact_id()::text::bigint % 127 = 0 THEN
    IF strpos(concat(current_setting('summa._compacted', true)), format('<%s>', TG_RELID)) = 0 THEN
      unused := set_config('summa._compacted', format('%s<%s>', current_setting('summa._compacted', true), TG_RELID), true);
      PERFORM summa._compact(TG_RELID);
    END IF;
  END IF;
  RETURN NULL;
END
$$;
COMMENT ON FUNCTION summa._log_change() IS 'Internal: the trigger function of a tracked table';

-- In the middle of a writing statement, some of its rows are visible and its log row is not: there is no version.
CREATE FUNCTION summa._version(tables oid[]) RETURNS numeric
LANGUAGE plpgsql STABLE STRICT PARALLEL RESTRICTED SECURITY DEFINER SET search_path = pg_catalog, pg_temp
SET plan_cache_mode = force_generic_plan SET enable_seqscan = off SET enable_bitmapscan = off SET jit = off
AS $$
BEGIN
  IF current_setting('summa._writing', true) <> '' THEN
    RETURN NULL;
  END IF;
  RETURN (SELECT coalesce(sum(weight), 0) FROM summa._change WHERE relation = ANY (tables));
END
$$;
COMMENT ON FUNCTION summa._version(oid[]) IS 'Internal: the version of some tables, as the caller''s snapshot sees it';

CREATE FUNCTION summa._descendants(root oid) RETURNS SETOF oid
LANGUAGE plpgsql STABLE STRICT PARALLEL SAFE ROWS 2 SET search_path = pg_catalog, pg_temp
SET plan_cache_mode = force_generic_plan SET enable_seqscan = off SET enable_bitmapscan = off SET jit = off
AS $$
BEGIN
  RETURN QUERY
    WITH RECURSIVE below(oid) AS (SELECT root UNION SELECT inhrelid FROM pg_inherits JOIN below ON inhparent = oid)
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
GRANT SELECT ON summa._triggers TO PUBLIC;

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

-- PostgreSQL cannot fill a transition table from a foreign partition, and would fail the write.
CREATE FUNCTION summa._add_triggers(target regclass) RETURNS void
LANGUAGE plpgsql VOLATILE STRICT PARALLEL UNSAFE SET search_path = pg_catalog, pg_temp
AS $$
DECLARE
  local CONSTANT boolean :=
    NOT EXISTS (SELECT FROM pg_class WHERE oid = ANY (ARRAY(SELECT summa._descendants(target))) AND relkind = 'f');
  wanted record;
BEGIN
  FOR wanted IN
    SELECT w.*, t.oid IS NOT NULL AS present
    FROM summa._triggers w LEFT JOIN pg_trigger t ON (t.tgrelid, t.tgname, t.tgfoid) = (target, w.name, w.function)
    WHERE w.name IN (SELECT name FROM summa._missing_triggers(target))
       OR (NOT local AND coalesce(t.tgoldtable, t.tgnewtable) IS NOT NULL)
  LOOP
    EXECUTE format('CREATE %s TRIGGER %I %s ON %s %s FOR EACH %s EXECUTE FUNCTION %s()',
                   CASE WHEN wanted.present THEN 'OR REPLACE' END, wanted.name, wanted.events, target,
                   CASE WHEN local THEN 'REFERENCING ' || wanted.transitions END,
                   CASE wanted.enabled WHEN 'A' THEN 'STATEMENT' ELSE 'ROW' END, wanted.function);
    EXECUTE format('ALTER TABLE ONLY %s ENABLE %s TRIGGER %I',
                   target, CASE wanted.enabled WHEN 'A' THEN 'ALWAYS' ELSE 'REPLICA' END, wanted.name);
  END LOOP;
END
$$;
COMMENT ON FUNCTION summa._add_triggers(regclass) IS 'Internal: gives one table the triggers that it lacks';

CREATE FUNCTION summa.track(source regclass) RETURNS void
LANGUAGE plpgsql VOLATILE CALLED ON NULL INPUT PARALLEL UNSAFE SET search_path = pg_catalog, pg_temp
AS $$
BEGIN
  PERFORM summa._require_owner(source);
  -- Parents come first, in the order in which a writer locks them.
  PERFORM summa._add_triggers(member) FROM summa._descendants(source) member
  WHERE (SELECT relkind FROM pg_class WHERE oid = member) <> 'f';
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
END
$$;
COMMENT ON FUNCTION summa.untrack(regclass) IS 'Stops tracking a table, and drops the states kept of it';
-- Deltas: the rows that a statement added and removed, in the columns that some entry watches. Writers only copy values.
-- Each reader aggregates them with its own rights. A delta may be missing at any time; its weight then is too, and the
-- entry is computed again.

CREATE SEQUENCE summa._delta_id;
COMMENT ON SEQUENCE summa._delta_id IS 'Internal: puts deltas and watches in order';

CREATE TABLE summa._all_watches (
  owner oid NOT NULL DEFAULT summa._me(),
  id bigint NOT NULL DEFAULT nextval('summa._delta_id'),
  relation oid NOT NULL,
  columns smallint[] NOT NULL
) WITH (autovacuum_vacuum_scale_factor = 0, autovacuum_vacuum_threshold = 200, vacuum_truncate = false);
CREATE INDEX ON summa._all_watches (relation);
COMMENT ON TABLE summa._all_watches IS 'Internal: the columns whose changes each role wants';

CREATE TABLE summa._all_deltas (
  relation oid NOT NULL,
  ids int8multirange NOT NULL, -- one for each statement
  weight bigint NOT NULL,
  bytes bigint NOT NULL,
  columns smallint[] NOT NULL,
  readers oid[] NOT NULL,
  cells text[] NOT NULL        -- the rows' signs and then each column, as the text of an array
) WITH (autovacuum_vacuum_scale_factor = 0, autovacuum_vacuum_threshold = 1000, vacuum_truncate = false);
CREATE INDEX ON summa._all_deltas (relation);
COMMENT ON TABLE summa._all_deltas IS 'Internal: recently changed rows of watched tables';
ALTER TABLE summa._all_deltas ALTER cells SET STORAGE EXTERNAL, REPLICA IDENTITY FULL;
ALTER TABLE summa._all_watches REPLICA IDENTITY FULL;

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
ALTER TABLE summa._all_watches ADD CHECK (cardinality(columns) <= 1600 AND array_position(columns, NULL) IS NULL);
GRANT SELECT, INSERT (relation, columns), UPDATE (owner), DELETE ON summa._watches TO PUBLIC;
GRANT USAGE ON SEQUENCE summa._delta_id TO PUBLIC;

-- A role sees a column if it was a reader when the rows were written, and may read that column now.
CREATE VIEW summa._deltas WITH (security_barrier) AS
SELECT relation, ids, weight, c.number, c.cell
FROM summa._all_deltas, unnest(0::smallint || columns, cells) c(number, cell)
WHERE (SELECT summa._me()) = ANY (readers) AND NOT row_security_active(relation)
  AND CASE c.number WHEN 0 THEN has_any_column_privilege(relation, 'SELECT') ELSE has_column_privilege(relation, c.number, 'SELECT') END;
COMMENT ON VIEW summa._deltas IS 'Internal: the deltas that the current role may read, column by column';
GRANT SELECT ON summa._deltas TO PUBLIC;

-- These types' texts read back the same under any setting, and printing them runs no user's code.
CREATE VIEW summa._capturable AS
SELECT a.attrelid, a.attnum, a.attname, a.atttypid, a.atttypmod, a.attcollation
FROM pg_attribute a JOIN pg_type t ON t.oid = a.atttypid
WHERE a.attnum > 0 AND a.attgenerated <> 'v' AND t.typarray <> 0 AND t.typname !~ '^reg'
  AND (t.typcategory IN ('B', 'D', 'E', 'I', 'N', 'S', 'T', 'R', 'V') OR t.oid = ANY ('{uuid,bytea,json,jsonb}'::regtype[]))
  AND t.typoutput <> 'cash_out'::regproc;
COMMENT ON VIEW summa._capturable IS 'Internal: the columns that a delta can hold';
GRANT SELECT ON summa._capturable TO PUBLIC;

-- The names of the transition tables come from the catalog: without them they could mean a user's temporary views.
CREATE FUNCTION summa._capture(target oid, trigger name, OUT query text, OUT columns smallint[], OUT readers oid[])
LANGUAGE plpgsql STABLE STRICT PARALLEL UNSAFE
SET plan_cache_mode = force_generic_plan SET enable_seqscan = off SET enable_bitmapscan = off SET jit = off
AS $$
DECLARE
  wanted smallint[] := '{}';
  watch record;
  names text;
  cells text;
BEGIN
  FOR watch IN SELECT w.owner, w.columns FROM summa._all_watches w WHERE relation = target ORDER BY 1 LOOP
    IF summa._may_read(watch.owner, target, watch.columns) THEN
      readers := array_remove(readers, watch.owner) || watch.owner;
      wanted := wanted || watch.columns;
    END IF;
  END LOOP;
  SELECT coalesce(array_agg(attnum), '{}'), string_agg(format(', %I AS c%s', attname, attnum), ''),
         string_agg(format(', summa._text(array_agg(c%s))', attnum), '')
  INTO columns, names, cells
  FROM (SELECT * FROM summa._capturable WHERE attrelid = target AND attnum = ANY (wanted) ORDER BY attnum) listed;
  SELECT format('SELECT CASE WHEN count(*) <= 250000 THEN ARRAY[summa._signs(count(*), sum(sign))%s] END '
                'FROM (%s LIMIT 250001) changed',
                cells, concat_ws(' UNION ALL ', 'SELECT 1 AS sign' || concat(names) || ' FROM ' || quote_ident(tgnewtable),
                                 'SELECT -1 AS sign' || concat(names) || ' FROM ' || quote_ident(tgoldtable)))
  INTO query FROM pg_trigger
  WHERE tgrelid = target AND tgname = trigger AND tgtype IN (4, 8, 16) AND readers IS NOT NULL
    AND (tgnewtable IS NULL) = (tgtype = 8) AND (tgoldtable IS NULL) = (tgtype = 4)
    AND NOT (SELECT relrowsecurity FROM pg_class WHERE oid = target);
END
$$;
COMMENT ON FUNCTION summa._capture(oid, name) IS 'Internal: the query that makes a delta of a trigger''s transition tables';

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

CREATE FUNCTION summa._elements(cell text) RETURNS text
LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE
RETURN left(substr(cell, 2), -1);
COMMENT ON FUNCTION summa._elements(text) IS 'Internal: the text of an array without its braces, to be joined to others';

CREATE FUNCTION summa._keep_delta(target oid, columns smallint[], readers oid[], cells text[]) RETURNS void
LANGUAGE plpgsql VOLATILE STRICT PARALLEL UNSAFE
AS $$
DECLARE
  id CONSTANT bigint := nextval('summa._delta_id');
  size CONSTANT bigint := pg_column_size(cells);
BEGIN
  INSERT INTO summa._all_deltas VALUES (target, int8multirange(int8range(id, id + 1)), 1, size, columns, readers, cells);
  IF size > 100000 OR id % 1000 = 0 THEN
    PERFORM summa._compact(target);
  END IF;
END
$$;
COMMENT ON FUNCTION summa._keep_delta(oid, smallint[], oid[], text[]) IS 'Internal: stores the delta of one statement';

-- Keeps a table's newest deltas: up to 300, of 10,000 statements and 32 MB. A watch that is older than a dropped delta has no use any more. Small
-- deltas are merged, but not across the latest watch: an entry must include all of a delta or none of it.
CREATE FUNCTION summa._compact_deltas(target oid) RETURNS void
LANGUAGE plpgsql VOLATILE STRICT PARALLEL UNSAFE
AS $$
DECLARE
  latest CONSTANT bigint := (SELECT max(id) FROM summa._all_watches WHERE relation = target);
  horizon bigint;
BEGIN
  WITH gone AS (
    DELETE FROM summa._all_deltas WHERE ctid = ANY (ARRAY(
      SELECT ctid FROM summa._all_deltas WHERE relation = target AND weight = 1 AND bytes < 1000 AND lower(ids) > latest
      FOR UPDATE SKIP LOCKED))
    RETURNING *),
  joined AS (
    SELECT columns, readers, position, '{' || string_agg(summa._elements(cell), ',' ORDER BY lower(ids)) || '}' AS cell
    FROM gone, unnest(cells) WITH ORDINALITY c(cell, position) GROUP BY 1, 2, 3)
  INSERT INTO summa._all_deltas
  SELECT target, range_agg(range_merge(ids)), sum(weight), sum(bytes), columns, readers,
         ARRAY(SELECT cell FROM joined WHERE (joined.columns, joined.readers) = (gone.columns, gone.readers) ORDER BY position)
  FROM gone GROUP BY columns, readers;

  WITH gone AS (
    DELETE FROM summa._all_deltas WHERE ctid = ANY (ARRAY(
      SELECT ctid FROM summa._all_deltas WHERE ctid = ANY (ARRAY(
        SELECT ctid FROM (SELECT ctid, count(*) OVER newest AS deltas, sum(weight) OVER newest AS statements, sum(bytes) OVER newest AS bytes
                          FROM summa._all_deltas WHERE relation = target WINDOW newest AS (ORDER BY upper(ids) DESC)) ranked
        WHERE deltas > 300 OR statements > 10000 OR bytes > 32 * 1024 * 1024 OR latest IS NULL))
      FOR UPDATE SKIP LOCKED))
    RETURNING ids)
  SELECT max(upper(ids)) INTO horizon FROM gone;
  DELETE FROM summa._all_watches WHERE ctid = ANY (ARRAY(
    SELECT ctid FROM summa._all_watches WHERE relation = target AND id < horizon FOR UPDATE SKIP LOCKED));
END
$$;
COMMENT ON FUNCTION summa._compact_deltas(oid) IS 'Internal: merges and drops a table''s deltas';

CREATE FUNCTION summa._delta_ids(target oid) RETURNS int8multirange
LANGUAGE plpgsql STABLE STRICT PARALLEL RESTRICTED SECURITY DEFINER SET search_path = pg_catalog, pg_temp
SET plan_cache_mode = force_generic_plan SET enable_seqscan = off SET enable_bitmapscan = off SET jit = off
AS $$
BEGIN
  RETURN (SELECT coalesce(range_agg(id), '{}') FROM summa._all_deltas, unnest(ids) id WHERE relation = target);
END
$$;
COMMENT ON FUNCTION summa._delta_ids(oid) IS 'Internal: all of a table''s deltas that the caller''s snapshot sees';

-- These run only inside functions that have pinned the search path.
REVOKE EXECUTE ON FUNCTION summa._capture, summa._keep_delta, summa._compact_deltas FROM PUBLIC;
-- What a plan or an entry rests on in the catalog. Any DDL writes a new version of some catalog row, so the identities
-- of those rows stand for the meaning of a query.

CREATE TYPE summa._basis AS (
  relations oid[],  -- views, tables and the tables' families
  functions name[], -- by name, so that a new overload is noticed
  types oid[],      -- those that users defined, with the types inside them
  schemas oid[],    -- of all that the query names, since entries are found by those names
  stamp text,       -- of all these, when the query was bound
  settings text,    -- the settings at that time, if the query's functions read any
  path text         -- the search path, if it calls users' functions, whose bodies may depend on that
);
COMMENT ON TYPE summa._basis IS 'Internal: the catalog objects that decide what a query means';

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
-- if a row may have a newer version, or a table may have gained a child.
CREATE FUNCTION summa._stamp(basis summa._basis, children boolean DEFAULT true) RETURNS text
LANGUAGE plpgsql STABLE CALLED ON NULL INPUT PARALLEL RESTRICTED
SET search_path = pg_catalog, pg_temp
SET plan_cache_mode = force_generic_plan SET enable_seqscan = off SET enable_bitmapscan = off SET jit = off
AS $$
DECLARE
  stamp text;
  outdated boolean;
BEGIN
  SELECT concat(basis.schemas::regnamespace[], count(*), ':', sum(hashtidextended(ctid, hashint8extended(xmin::text::bigint, tableoid::bigint)))), bool_or(xmax <> 0)
  INTO stamp, outdated
  FROM (SELECT xmin, xmax, ctid, tableoid FROM pg_class WHERE oid = ANY (basis.relations)
        UNION ALL SELECT xmin, xmax, ctid, tableoid FROM pg_attribute WHERE attrelid = ANY (basis.relations) AND attnum > 0
        UNION ALL SELECT xmin, xmax, ctid, tableoid FROM pg_trigger WHERE tgrelid = ANY (basis.relations)
        UNION ALL SELECT xmin, xmax, ctid, tableoid FROM pg_rewrite WHERE ev_class = ANY (basis.relations)
        UNION ALL SELECT xmin, xmax, ctid, tableoid FROM pg_inherits WHERE inhparent = ANY (basis.relations) AND children
        UNION ALL SELECT xmin, xmax, ctid, tableoid FROM pg_inherits WHERE inhrelid = ANY (basis.relations)
        UNION ALL SELECT xmin, xmax, ctid, tableoid FROM pg_proc WHERE proname = ANY (basis.functions) AND oid::bigint >= 16384
        UNION ALL SELECT xmin, xmax, ctid, tableoid FROM pg_operator WHERE oid >= 16384
        UNION ALL SELECT xmin, xmax, ctid, tableoid FROM pg_cast WHERE oid >= 16384
        UNION ALL SELECT xmin, xmax, ctid, tableoid FROM pg_collation WHERE oid >= 16384) versions;
  IF basis.types <> '{}' THEN
    SELECT concat(stamp, ':', sum(hashtidextended(ctid, hashint8extended(xmin::text::bigint, tableoid::bigint)))), outdated OR bool_or(xmax <> 0)
    INTO stamp, outdated
    FROM (SELECT xmin, xmax, ctid, tableoid FROM pg_type WHERE oid = ANY (basis.types)
          UNION ALL SELECT xmin, xmax, ctid, tableoid FROM pg_enum WHERE enumtypid = ANY (basis.types)
          UNION ALL SELECT xmin, xmax, ctid, tableoid FROM pg_constraint WHERE contypid = ANY (basis.types)) versions;
  END IF;
  IF current_setting('transaction_isolation') IN ('repeatable read', 'serializable') THEN
    IF outdated OR EXISTS (
      SELECT FROM pg_class c
      WHERE c.oid = ANY (basis.relations) AND CASE c.relkind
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
COMMENT ON FUNCTION summa._stamp(summa._basis, boolean) IS 'Internal: a text that changes with any DDL on a basis';

CREATE FUNCTION summa._holds(basis summa._basis) RETURNS boolean
LANGUAGE plpgsql STABLE CALLED ON NULL INPUT PARALLEL RESTRICTED
AS $$
BEGIN
  RETURN (basis.settings IS NULL OR basis.settings OPERATOR(pg_catalog.=) summa._settings())
     AND (basis.stamp OPERATOR(pg_catalog.=) summa._stamp(basis)) IS TRUE;
END
$$;
COMMENT ON FUNCTION summa._holds(summa._basis) IS 'Internal: whether a query still means what it meant';
-- Binding. PostgreSQL itself reads a user's query, as a view that is rolled back at once. Its printed definition is the
-- text that Java parses, and its stored tree names every function and relation that the query uses.

CREATE FUNCTION summa._definition(view regclass) RETURNS text
LANGUAGE plpgsql STABLE STRICT PARALLEL RESTRICTED
SET search_path = pg_catalog, pg_temp SET DateStyle = ISO SET TimeZone = UTC SET IntervalStyle = postgres
SET extra_float_digits = 3 SET standard_conforming_strings = on SET quote_all_identifiers = off SET bytea_output = hex
AS $$
BEGIN
  RETURN pg_get_viewdef(view);
END
$$;
COMMENT ON FUNCTION summa._definition(regclass) IS 'Internal: a view''s query, in a form that no setting changes';

CREATE FUNCTION summa._bind(request jsonb) RETURNS jsonb
LANGUAGE plpgsql VOLATILE STRICT PARALLEL UNSAFE SET client_min_messages = error
AS $$
DECLARE
  query CONSTANT pg_catalog.text := pg_catalog.jsonb_extract_path_text(request, 'query');
  well_formed CONSTANT boolean := pg_catalog.jsonb_extract_path_text(request, 'well_formed');
  path CONSTANT pg_catalog.name[] := pg_catalog.current_schemas(true);
  view pg_catalog.text;
  facts pg_catalog.jsonb;
  probe refcursor;
BEGIN
  FOREACH view IN ARRAY CASE WHEN well_formed THEN summa._scratch_views() ELSE '{}' END LOOP
    BEGIN
      EXECUTE pg_catalog.format(E'CREATE VIEW %s AS SELECT 1 FROM (%s\n) summa_query', view, query);
      facts := summa._inspect(view::pg_catalog.regclass, path);
      RAISE SQLSTATE 'SUMMA';
    EXCEPTION
      WHEN SQLSTATE 'SUMMA' THEN
        RETURN facts;
      WHEN syntax_error_or_access_rule_violation OR data_exception OR feature_not_supported OR invalid_schema_name
        OR read_only_sql_transaction OR raise_exception THEN
        facts := pg_catalog.jsonb_build_object('obstacle', pg_catalog.concat('it cannot be bound as a view: ', SQLERRM));
    END;
  END LOOP;
  -- This raises the error that the query itself would.
  BEGIN
    OPEN probe FOR EXECUTE query;
    CLOSE probe;
  EXCEPTION WHEN invalid_cursor_definition THEN
    NULL;
  END;
  IF well_formed AND pg_catalog.current_setting('transaction_read_only')::boolean THEN
    RETURN coalesce(summa._bind_by_plan(query, path), facts);
  END IF;
  RETURN facts;
END
$$;
COMMENT ON FUNCTION summa._bind(jsonb) IS 'Internal: has PostgreSQL read a query, and says what it uses';

-- Were the temporary schema rolled back with each view, every cached plan of the session would go with it.
CREATE FUNCTION summa._temporary_schema() RETURNS name
LANGUAGE sql VOLATILE PARALLEL UNSAFE SET search_path = pg_temp
RETURN CASE WHEN current_setting('transaction_read_only') = 'off' AND has_database_privilege(current_database(), 'TEMPORARY')
            THEN current_schema() END;
COMMENT ON FUNCTION summa._temporary_schema() IS 'Internal: the session''s temporary schema, created if need be';

-- A transaction that has touched a temporary object cannot be prepared, so one that may yet be tries elsewhere first.
CREATE FUNCTION summa._scratch_views() RETURNS text[]
LANGUAGE sql VOLATILE PARALLEL UNSAFE
RETURN CASE
  WHEN current_schema() IS NULL THEN ARRAY['pg_temp.summa_bound']
  WHEN current_setting('max_prepared_transactions') <> '0' AND statement_timestamp() <> transaction_timestamp()
    THEN ARRAY[format('%I.summa_bound_%s', current_schema(), pg_backend_pid()), 'pg_temp.summa_bound']
  ELSE ARRAY[format('%I.summa_bound', coalesce(summa._temporary_schema(), 'pg_temp')),
             format('%I.summa_bound_%s', current_schema(), pg_backend_pid())]
END;
COMMENT ON FUNCTION summa._scratch_views() IS 'Internal: the names under which a query may be bound';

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
  EXECUTE probe INTO types, collations;
  RETURN jsonb_build_object('types', (
    SELECT jsonb_agg(jsonb_build_object(
      'name', format_type(t.oid, -1), 'collation', nullif(c.name, '"default"'),
      'storable', t.typarray <> 0 AND t.typcategory NOT IN ('A', 'C', 'P') AND NOT t.typnotnull AND t.typname !~ '^reg',
      'transparent', (t.typtype = 'e' OR coalesce(nullif(t.typbasetype, 0), t.oid) = ANY (
          '{bool,int2,int4,int8,oid,date,time,timestamp,timestamptz,text,varchar,name,\"char\",uuid,bytea,money}'::regtype[]))
        AND (SELECT collisdeterministic FROM pg_collation WHERE oid = to_regcollation(c.name))) ORDER BY c.position)
    FROM unnest(types, collations) WITH ORDINALITY c(type, name, position) JOIN pg_type t ON t.oid = c.type));
EXCEPTION
  WHEN insufficient_privilege THEN
    RAISE;
  WHEN syntax_error_or_access_rule_violation OR feature_not_supported OR data_exception OR program_limit_exceeded THEN
    RETURN jsonb_build_object('error', SQLERRM);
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
-- What a bound query uses, and whether its result can change while its tables do not.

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
      'tables', array_agg(c.oid) FILTER (WHERE c.relkind <> 'v'),
      'obstacles', array_remove(array_agg(CASE
        WHEN c.relkind = 'v' THEN NULL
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

-- Of the built-in functions that are only STABLE, these read nothing but the settings in summa._settings().
CREATE FUNCTION summa._reads_only_settings(function pg_proc) RETURNS boolean
LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE
RETURN function.oid < 16384 AND (
  function.proname ~ '^(timestamptz_|timestamp_|date_|to_json|jsonb?_build_|jsonb?_agg|jsonb?_object_agg|array_to_|row_to_json)'
  OR function.proname = ANY ('{date,time,timestamp,extract,to_char,to_date,to_timestamp,to_number,make_timestamptz,
       interval_pl_timestamptz,overlaps,generate_series,in_range,concat,concat_ws,format,textanycat,anytextcat,money,
       numeric,quote_literal,quote_nullable}'::name[])
  OR (function.proname = 'timestamptz' AND function.pronargs < 3));
COMMENT ON FUNCTION summa._reads_only_settings(pg_proc) IS 'Internal: whether a STABLE function may be cached';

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

CREATE FUNCTION summa._session_obstacle(path name[]) RETURNS text
LANGUAGE sql STABLE STRICT PARALLEL SAFE
RETURN CASE
  WHEN path[CASE WHEN path[1] ~ '^pg_temp' THEN 2 ELSE 1 END] <> 'pg_catalog'
    THEN 'the search path lets other schemas hide the built-in functions'
  WHEN current_setting('array_nulls') = 'off' THEN 'array_nulls is off'
END;
COMMENT ON FUNCTION summa._session_obstacle(name[]) IS 'Internal: why bound SQL would not read back the same in this session';

CREATE FUNCTION summa._inspect(view oid, path name[]) RETURNS jsonb
LANGUAGE plpgsql STABLE STRICT PARALLEL RESTRICTED
SET search_path = pg_catalog, pg_temp
SET plan_cache_mode = force_generic_plan SET enable_seqscan = off SET enable_bitmapscan = off SET jit = off
AS $$
DECLARE
  own CONSTANT text := (SELECT ev_action FROM pg_rewrite WHERE ev_class = view);
  named CONSTANT oid[] := array_remove(array_remove(summa._mentioned(own, 'relid'), view), 0);
  relations CONSTANT jsonb := to_jsonb(ARRAY(SELECT summa._inspect_relation(unnest(named))));
  aggregates CONSTANT oid[] := summa._mentioned(own, 'aggfnoid');
  basis summa._basis;
  trees text;
  functions oid[];
  types oid[];
  obstacle text;
  instability text;
  reads_settings boolean;
BEGIN
  basis.relations := ARRAY(SELECT DISTINCT jsonb_array_elements_text(jsonb_array_elements(relations) -> 'all')::oid ORDER BY 1);
  trees := concat(own, (SELECT string_agg(ev_action, ' ') FROM pg_rewrite WHERE ev_class = ANY (basis.relations) AND ev_type = '1'));
  functions := summa._mentioned(trees, 'funcid opfuncid aggfnoid winfnoid');
  types := summa._inner_types(summa._mentioned(trees, 'vartype consttype resulttype funcresulttype'));
  basis.functions := summa._function_names(functions);
  basis.types := ARRAY(SELECT type FROM unnest(types) type WHERE type >= 16384);
  IF basis.types <> '{}' THEN
    basis.relations := basis.relations || ARRAY(SELECT typrelid FROM pg_type WHERE oid = ANY (basis.types) AND typrelid <> 0);
  END IF;
  basis.schemas := ARRAY(
    SELECT DISTINCT to_regnamespace((pg_identify_object(d.refclassid, d.refobjid, 0)).schema)
    FROM pg_rewrite r JOIN pg_depend d ON (d.classid, d.objid) = ('pg_rewrite'::regclass, r.oid)
    WHERE r.ev_class = view AND d.refobjid <> view ORDER BY 1);
  basis.stamp := summa._stamp(basis);
  IF EXISTS (SELECT FROM pg_proc WHERE oid = ANY (functions) AND oid::bigint >= 16384 AND prokind = 'f') THEN
    basis.path := (SELECT string_agg(quote_ident(schema), ', ') FROM unnest(path) schema WHERE schema !~ '^pg_temp');
    basis.settings := summa._settings();
  END IF;

  SELECT min(CASE WHEN p.provolatile = 'v' THEN format('it calls the volatile function %I', p.proname)
                  WHEN NOT has_function_privilege(p.oid, 'EXECUTE') THEN format('you may not execute %s', p.oid::regproc) END),
         min(CASE WHEN p.provolatile = 's' AND NOT summa._reads_only_settings(p)
                  THEN format('%s is not IMMUTABLE, so it may depend on the time or on other data', p.oid::regproc) END),
         bool_or(p.provolatile = 's')
  INTO obstacle, instability, reads_settings FROM pg_proc p WHERE p.oid = ANY (functions);
  obstacle := CASE
    WHEN obstacle IS NOT NULL THEN obstacle
    WHEN own ~ ':agglevelsup [1-9]' THEN 'a subquery holds an aggregate of the query around it'
    WHEN strpos(trees, '{TABLESAMPLECLAUSE') > 0 THEN 'it samples a table'
    WHEN strpos(trees, ':hasForUpdate true') > 0 THEN 'it locks rows'
    ELSE summa._session_obstacle(path)
  END;
  instability := CASE
    WHEN instability IS NOT NULL THEN instability
    WHEN strpos(trees, '{SQLVALUEFUNCTION') > 0 THEN 'it depends on the current time or role'
    WHEN strpos(trees, '{JSONEXPR') > 0 OR trees ~ '} :resulttype (1082|1083|1114|1184|1266|1115|1182|1185) :resultcollid \d+ :coerceformat'
      THEN 'it reads times from text, which may say "now"'
    WHEN types && '{regclass,regtype,regproc,regprocedure,regrole,regnamespace,regoper,regoperator,regconfig,regdictionary}'::regtype[]::oid[]
      THEN 'it depends on the names or the definitions of other database objects'
    WHEN trees ~ ':varattno -[1-5] ' THEN 'it reads a system column, which changes without a write'
    WHEN basis.stamp IS NULL THEN 'this transaction''s snapshot may not show the latest definitions'
  END;
  IF reads_settings OR strpos(trees, '{COERCEVIAIO') + strpos(trees, '{ROWCOMPARE') + strpos(trees, '{XMLEXPR') + strpos(trees, '{JSON') > 0 THEN
    basis.settings := summa._settings();
  END IF;

  RETURN jsonb_build_object(
    'sql', summa._definition(view), 'obstacle', obstacle, 'instability', instability, 'relations', relations,
    'has_times', summa._mentioned(own, 'consttype') && '{1082,1083,1114,1184,1266,1115,1182,1185,3908,3910,3912}',
    'basis', to_jsonb(basis) || jsonb_build_object('named', named, 'called', functions),
    'set_returning', ARRAY(SELECT summa._printed_name(p) FROM pg_proc p WHERE p.oid = ANY (functions) AND p.proretset)
  ) || summa._inspect_aggregates(aggregates);
END
$$;
COMMENT ON FUNCTION summa._inspect(oid, name[]) IS 'Internal: the facts about a bound query that the planner needs';

CREATE FUNCTION summa._printed_name(function pg_proc) RETURNS text
LANGUAGE sql STABLE STRICT PARALLEL SAFE
RETURN CASE WHEN function.pronamespace = 'pg_catalog'::regnamespace THEN '' ELSE function.pronamespace::regnamespace || '.' END
  || quote_ident(function.proname);
COMMENT ON FUNCTION summa._printed_name(pg_proc) IS 'Internal: a function''s name as a bound query spells it';

CREATE FUNCTION summa._inspect_aggregates(aggregates oid[]) RETURNS jsonb
LANGUAGE plpgsql STABLE STRICT PARALLEL RESTRICTED SET search_path = pg_catalog, pg_temp
SET plan_cache_mode = force_generic_plan SET enable_seqscan = off SET enable_bitmapscan = off SET jit = off
AS $$
BEGIN
  RETURN (
    SELECT jsonb_build_object(
      'aggregates', jsonb_agg(jsonb_build_object(
        'names', ARRAY[summa._printed_name(p), regexp_replace(summa._printed_name(p), '^pg_temp_\d+', 'pg_temp')],
        'arity', p.pronargs, 'built_in', p.oid < 16384, 'definition', d.definition)),
      'definition_checks', jsonb_agg(format('summa._is_defined(%s, %s)', p.oid, hashtext(d.definition)))
        FILTER (WHERE d.definition IS NOT NULL AND p.pronamespace <> 'summa'::regnamespace))
    FROM pg_proc p LEFT JOIN LATERAL (SELECT definition FROM summa._declared WHERE oid = p.oid OFFSET 0) d ON true
    WHERE p.oid = ANY (aggregates));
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
  RETURN (query ~* '\mcollate\M|u&"') OR EXISTS (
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
SET enable_seqscan = on SET enable_hashagg = on SET enable_hashjoin = on SET max_parallel_workers_per_gather = 0 SET jit = off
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
  RETURN pg_catalog.jsonb_build_object(
    'plan', pg_catalog.json_extract_path(plan, '0', 'Plan', 'Plans', '0'), 'names', names, 'obstacle', summa._session_obstacle(path));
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
  basis summa._basis := ROW('{}', '{}', '{}', '{}', NULL, NULL, NULL);
  obstacle text := request ->> 'obstacle';
BEGIN
  SELECT array_agg(c.oid), coalesce(obstacle, min(CASE
           WHEN c.relhassubclass THEN format('%s has children, which its plan may have left out', c.oid::regclass)
           WHEN c.relrowsecurity THEN format('%s has row security', c.oid::regclass)
           WHEN NOT summa._is_plainly_permitted(ARRAY[c.oid]) THEN format('you may not read all of %s', c.oid::regclass) END))
  INTO tables, obstacle
  FROM jsonb_array_elements(request -> 'tables') t
    JOIN pg_namespace n ON n.nspname = t ->> 0 JOIN pg_class c ON (c.relnamespace, c.relname) = (n.oid, (t ->> 1)::name);
  IF EXISTS (SELECT FROM pg_proc WHERE oid = ANY (functions) AND (provolatile = 'v' OR proretset OR (prokind = 'f' AND oid >= 16384))) THEN
    obstacle := 'a read-only transaction reads a new query from its plan, and that calls a volatile, set-returning or user''s function';
  END IF;
  basis.relations := coalesce(tables, '{}');
  basis.stamp := summa._stamp(basis);
  RETURN request || summa._inspect_aggregates(ARRAY(SELECT oid FROM pg_proc WHERE oid = ANY (functions) AND prokind = 'a'))
    || jsonb_build_object(
      'obstacle', obstacle, 'has_times', true, 'relations', ARRAY(SELECT summa._inspect_relation(unnest(tables))),
      'instability', 'a read-only transaction uses entries, but stores none',
      'basis', to_jsonb(basis) || jsonb_build_object('named', basis.relations, 'called', '{}'::oid[]));
END
$$;
COMMENT ON FUNCTION summa._inspect_names(jsonb) IS 'Internal: the facts about a query that was rebuilt from its plan';
-- The cache's tables. A role reaches them only through views of its own rows, with its own rights, so it can neither
-- read nor plant another's. Rows are inserted and deleted but never updated, and no key is shared between
-- transactions, so nobody waits. None of this is dumped.

CREATE SEQUENCE summa._id;
COMMENT ON SEQUENCE summa._id IS 'Internal: numbers entries and plans';

CREATE TABLE summa._all_entries (
  owner oid NOT NULL DEFAULT summa._me(),
  id bigint NOT NULL,
  shape bigint NOT NULL,  -- a hash of source, filter and keys
  anchor bigint NOT NULL, -- a hash of the first item of the source and the first condition
  source text[] NOT NULL,
  filter text[] NOT NULL,
  keys text[] NOT NULL,
  aliases text[] NOT NULL,
  key_columns text[] NOT NULL,
  folds text[] NOT NULL,
  tables oid[] NOT NULL,
  version numeric NOT NULL,
  basis summa._basis,
  groups bigint NOT NULL,
  rows numeric NOT NULL,
  bytes bigint NOT NULL,
  created timestamptz NOT NULL DEFAULT clock_timestamp(),
  description jsonb NOT NULL, -- what the planner reads
  upkeep jsonb,               -- how to bring it up to date, if it can be
  progress jsonb,             -- which changes it includes
  PRIMARY KEY (owner, id)
);
CREATE INDEX ON summa._all_entries (owner, shape);
CREATE INDEX ON summa._all_entries (owner, anchor, groups);

CREATE TABLE summa._all_columns (
  owner oid NOT NULL DEFAULT summa._me(),
  entry bigint NOT NULL,
  position integer NOT NULL,
  numbers numeric[],
  texts text, -- an array of any other type, as text, so that it never keeps that type from being changed or dropped
  floats float8[],    -- the numbers again, if all are accurate as floats
  comoments float8[], -- likewise n sum(uv) - sum(u) sum(v), beside sum(uv)
  PRIMARY KEY (owner, entry, position)
);
ALTER TABLE summa._all_columns ALTER numbers SET STORAGE EXTERNAL, ALTER texts SET STORAGE EXTERNAL,
  ALTER floats SET STORAGE EXTERNAL, ALTER comoments SET STORAGE EXTERNAL;

CREATE TABLE summa._all_plans (
  owner oid NOT NULL DEFAULT summa._me(),
  id bigint NOT NULL,
  hash bigint NOT NULL,
  query text NOT NULL,
  context text NOT NULL,
  basis summa._basis,
  named oid[] NOT NULL,
  called oid[] NOT NULL,
  names text,
  entries bigint[] NOT NULL,
  guards text[] NOT NULL,
  text text NOT NULL,
  statement text NOT NULL,
  bound text NOT NULL,
  PRIMARY KEY (owner, id)
);
CREATE INDEX ON summa._all_plans (owner, hash);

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
  id bigint NOT NULL DEFAULT nextval('summa._id'),
  key text NOT NULL,
  fragments text[]
);

-- The shapes that are to be stored when they are next asked for.
CREATE TABLE summa._all_sightings (
  owner oid NOT NULL DEFAULT summa._me(),
  id bigint NOT NULL DEFAULT nextval('summa._id'),
  shape bigint NOT NULL
);

DO $$
DECLARE
  name text;
BEGIN
  FOREACH name IN ARRAY '{entries,columns,plans,uses,matrices,sightings}'::text[] LOOP
    EXECUTE format($sql$
      CREATE VIEW summa._%1$s WITH (security_barrier) AS
        SELECT * FROM summa._all_%1$s WHERE owner = (SELECT summa._me()) WITH CHECK OPTION;
      ALTER TABLE summa._all_%1$s REPLICA IDENTITY FULL;
      GRANT SELECT, INSERT, UPDATE, DELETE ON summa._%1$s TO PUBLIC;
      COMMENT ON TABLE summa._all_%1$s IS 'Internal: the cache''s %1$s';
      COMMENT ON VIEW summa._%1$s IS 'Internal: the current role''s %1$s'
    $sql$, name);
  END LOOP;
END
$$;
GRANT USAGE ON SEQUENCE summa._id TO PUBLIC;

CREATE TYPE summa._column AS (numbers numeric[], texts text, floats float8[], comoments float8[]);
COMMENT ON TYPE summa._column IS 'Internal: one key or state of every group';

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

-- An entry that was stored during the calling statement is not in its snapshot. The latest snapshot has it.
CREATE FUNCTION summa._latest_column(id bigint, place integer) RETURNS summa._column
LANGUAGE plpgsql VOLATILE STRICT PARALLEL RESTRICTED SET search_path = pg_catalog, pg_temp
SET plan_cache_mode = force_generic_plan SET enable_seqscan = off SET enable_bitmapscan = off SET jit = off
AS $$
DECLARE
  stored summa._column;
BEGIN
  SELECT numbers, texts, floats, comoments INTO stored FROM summa._columns WHERE entry = id AND position = place;
  IF NOT FOUND THEN
    RAISE serialization_failure USING MESSAGE = format('cache entry %s was removed while it was being read', id);
  END IF;
  RETURN stored;
END
$$;
COMMENT ON FUNCTION summa._latest_column(bigint, integer) IS 'Internal: a stored column, under the latest snapshot';

CREATE FUNCTION summa._numbers(id bigint, place integer) RETURNS numeric[]
LANGUAGE plpgsql STABLE STRICT PARALLEL UNSAFE
SET plan_cache_mode = force_generic_plan SET enable_seqscan = off SET enable_bitmapscan = off SET jit = off
AS $$
DECLARE
  stored numeric[];
BEGIN
  SELECT numbers INTO stored FROM summa._columns
  WHERE entry OPERATOR(pg_catalog.=) id AND position OPERATOR(pg_catalog.=) place;
  RETURN CASE WHEN FOUND THEN stored ELSE (summa._latest_column(id, place)).numbers END;
END
$$;
COMMENT ON FUNCTION summa._numbers(bigint, integer) IS 'Internal: a stored column of numerics';

CREATE FUNCTION summa._texts(id bigint, place integer) RETURNS text
LANGUAGE plpgsql STABLE STRICT PARALLEL UNSAFE
SET plan_cache_mode = force_generic_plan SET enable_seqscan = off SET enable_bitmapscan = off SET jit = off
AS $$
DECLARE
  stored pg_catalog.text;
BEGIN
  SELECT texts INTO stored FROM summa._columns
  WHERE entry OPERATOR(pg_catalog.=) id AND position OPERATOR(pg_catalog.=) place;
  RETURN CASE WHEN FOUND THEN stored ELSE (summa._latest_column(id, place)).texts END;
END
$$;
COMMENT ON FUNCTION summa._texts(bigint, integer) IS 'Internal: a stored column of any other type';

CREATE FUNCTION summa._floats(id bigint, place integer, comoment boolean) RETURNS float8[]
LANGUAGE plpgsql STABLE STRICT PARALLEL UNSAFE
SET plan_cache_mode = force_generic_plan SET enable_seqscan = off SET enable_bitmapscan = off SET jit = off
AS $$
DECLARE
  stored float8[];
BEGIN
  SELECT CASE WHEN comoment THEN comoments ELSE floats END INTO stored FROM summa._columns
  WHERE entry OPERATOR(pg_catalog.=) id AND position OPERATOR(pg_catalog.=) place;
  RETURN CASE WHEN FOUND THEN stored WHEN comoment THEN (summa._latest_column(id, place)).comoments
              ELSE (summa._latest_column(id, place)).floats END;
END
$$;
COMMENT ON FUNCTION summa._floats(bigint, integer, boolean) IS 'Internal: the copy in floats of a stored column';

CREATE FUNCTION summa._is_fresh(tables oid[], version numeric, basis summa._basis) RETURNS boolean
LANGUAGE sql STABLE CALLED ON NULL INPUT PARALLEL RESTRICTED COST 10000
RETURN (version = summa._version(tables)) IS TRUE AND summa._holds(basis);
COMMENT ON FUNCTION summa._is_fresh(oid[], numeric, summa._basis) IS 'Internal: whether an entry holds for the caller''s snapshot';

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

CREATE VIEW summa.cached_states AS
SELECT DISTINCT ON (e.shape, s.signature)
       s.signature, array_to_string(e.source, ', ') AS source, nullif(array_to_string(e.filter, ' AND '), '') AS filter,
       e.keys, e.groups, s.bytes, e.fresh, coalesce(u.hits, 0) AS hits, u.latest AS last_used, e.created, e.id AS entry
FROM (SELECT *, summa._is_fresh(tables, version, basis) AS fresh FROM summa._entries OFFSET 0) e
     LEFT JOIN summa._use_counts() u ON u.entry = e.id,
     jsonb_to_recordset(e.description -> 'states') s(signature text, bytes bigint)
WHERE s.signature IS NOT NULL
ORDER BY e.shape, s.signature, e.fresh DESC, e.id DESC;
COMMENT ON VIEW summa.cached_states IS 'The states in the current role''s cache, with their size, freshness and use';
GRANT SELECT ON summa.cached_states TO PUBLIC;
-- Finding and storing entries.

CREATE FUNCTION summa._strings(list jsonb) RETURNS text[]
LANGUAGE plpgsql IMMUTABLE CALLED ON NULL INPUT PARALLEL SAFE
AS $$
BEGIN
  RETURN ARRAY(SELECT pg_catalog.jsonb_array_elements_text(list));
END
$$;
COMMENT ON FUNCTION summa._strings(jsonb) IS 'Internal: a JSON array as an array of text';

CREATE FUNCTION summa._shape(request jsonb) RETURNS bigint
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN hashtextextended((request -> 'source')::text || (request -> 'filter')::text || (request -> 'keys')::text, 0);
COMMENT ON FUNCTION summa._shape(jsonb) IS 'Internal: the hash of a source, a filter and keys';

CREATE FUNCTION summa._anchor(item text, condition text) RETURNS bigint
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN hashtextextended(coalesce(item, '') || E'\n' || coalesce(condition, ''), 0);
COMMENT ON FUNCTION summa._anchor(text, text) IS
  'Internal: the hash of one item and one condition of an entry, which any query that it serves also has';

CREATE FUNCTION summa._find_entries(request jsonb) RETURNS jsonb
LANGUAGE plpgsql STABLE STRICT PARALLEL RESTRICTED
SET search_path = pg_catalog, pg_temp
SET plan_cache_mode = force_generic_plan SET enable_seqscan = off SET enable_bitmapscan = off SET jit = off
AS $$
#variable_conflict use_column
DECLARE
  items text[];
  conditions text[];
  wanted CONSTANT text[] := summa._strings(request -> 'folds');
  signatures CONSTANT text[] := summa._strings(request -> 'signatures');
  needs jsonb;
  shapes bigint[] := ARRAY[summa._shape(request)];
  anchors bigint[];
  behind CONSTANT boolean := request ->> 'reach' = 'BEHIND';
BEGIN
  IF request ->> 'reach' <> 'SAME' THEN
    items := summa._strings(request -> 'source');
    conditions := summa._strings(request -> 'filter');
    needs := request -> 'needs';
  END IF;
  IF request ->> 'reach' = 'NEAR' THEN
    RETURN to_jsonb(ARRAY(
      SELECT description || jsonb_build_object('fresh', summa._is_fresh(tables, version, basis))
      FROM (SELECT * FROM summa._entries WHERE source && items
            ORDER BY shape = shapes[1] DESC, source = items DESC, filter <@ conditions DESC, folds && wanted DESC, id DESC
            LIMIT 3) nearest));
  ELSIF request ->> 'reach' <> 'SAME' THEN
    anchors := ARRAY(SELECT summa._anchor(item, condition) FROM unnest(items) item, unnest(conditions || ''::text) condition);
    shapes := ARRAY(
      SELECT shape FROM (
        SELECT * FROM summa._entries e
        WHERE anchor = ANY (anchors) AND source <@ items AND filter <@ conditions AND folds && wanted
          AND (behind OR shape <> shapes[1])
          AND NOT EXISTS (SELECT FROM jsonb_to_recordset(needs) need(condition text, alias text, name text)
                          WHERE need.condition <> ALL (e.filter) AND need.alias = ANY (e.aliases) AND need.name <> ALL (e.key_columns)
                          OFFSET 0)
        ORDER BY groups OFFSET 0) candidates
      WHERE CASE WHEN behind AND upkeep IS NOT NULL THEN true ELSE summa._is_fresh(tables, version, basis) END LIMIT 16);
  END IF;
  -- A shape can have any number of entries. Those with the most of the query's states are the ones worth checking.
  RETURN to_jsonb(ARRAY(
    SELECT description || jsonb_build_object('fresh', fresh)
    FROM (SELECT DISTINCT unnest(shapes)) s(sought), LATERAL (
      SELECT description, fresh FROM (
        SELECT description, upkeep, basis, summa._is_fresh(tables, version, basis) AS fresh
        FROM (SELECT * FROM summa._entries
              WHERE shape = sought AND coalesce((basis).path = request #>> '{basis,path}', true)
              ORDER BY folds && wanted DESC,
                       jsonb_array_length((description -> 'signatures') - signatures) - jsonb_array_length(description -> 'signatures'),
                       id DESC OFFSET 0) ranked OFFSET 0) e
      WHERE fresh OR (behind AND upkeep IS NOT NULL AND coalesce((basis).settings = summa._settings(), true))
      LIMIT 16) best));
END
$$;
COMMENT ON FUNCTION summa._find_entries(jsonb) IS 'Internal: the entries that may serve a query';

CREATE FUNCTION summa._has_row(request jsonb) RETURNS jsonb
LANGUAGE plpgsql STABLE STRICT PARALLEL UNSAFE SET jit = off
AS $$
DECLARE
  answer boolean;
BEGIN
  EXECUTE pg_catalog.format('SELECT EXISTS (%s)', pg_catalog.jsonb_extract_path_text(request, 'query')) INTO answer;
  RETURN pg_catalog.jsonb_build_object('found', answer);
EXCEPTION WHEN data_exception OR serialization_failure THEN
  RETURN '{"found": true}';
END
$$;
COMMENT ON FUNCTION summa._has_row(jsonb) IS 'Internal: whether a guard of a plan objects';

CREATE FUNCTION summa._cache_size() RETURNS bigint
LANGUAGE plpgsql STABLE PARALLEL SAFE SET search_path = pg_catalog, pg_temp
AS $$
DECLARE
  setting CONSTANT text := coalesce(nullif(current_setting('summa.cache_size', true), ''), '256MB');
BEGIN
  IF setting !~* '^\s*\d{1,15}(\.\d+)?\s*(bytes|[kMGT]B)?\s*$' THEN
    RAISE invalid_parameter_value USING MESSAGE = format('invalid value for parameter "summa.cache_size": "%s"', setting),
      HINT = 'Give a size such as 256MB, or 0 to store nothing.';
  END IF;
  RETURN pg_size_bytes(setting);
END
$$;
COMMENT ON FUNCTION summa._cache_size() IS 'Internal: the bytes that the current role''s entries may take';

-- A serializable transaction stores nothing, because that could make it or another one fail.
CREATE FUNCTION summa._may_write() RETURNS boolean
LANGUAGE sql STABLE PARALLEL SAFE
RETURN current_setting('transaction_read_only') = 'off' AND current_setting('transaction_isolation') <> 'serializable';
COMMENT ON FUNCTION summa._may_write() IS 'Internal: whether this transaction may change the cache';

CREATE FUNCTION summa._fill_obstacle(request jsonb) RETURNS jsonb
LANGUAGE sql STABLE STRICT PARALLEL RESTRICTED
RETURN jsonb_build_object('obstacle', CASE
  WHEN NOT summa._may_write() THEN 'a read-only or serializable transaction uses entries, but stores none'
  WHEN summa._version('{}') IS NULL THEN 'a statement that writes a tracked table is in progress'
  WHEN summa._cache_size() = 0 THEN 'summa.cache_size is 0'
END);
COMMENT ON FUNCTION summa._fill_obstacle(jsonb) IS 'Internal: why nothing can be stored just now';

CREATE TYPE summa._scan AS (
  tables oid[], version numeric, basis summa._basis, progress jsonb, groups bigint, rows numeric, columns summa._column[]);
COMMENT ON TYPE summa._scan IS 'Internal: the columns of an entry, and the moment for which they hold';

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

CREATE FUNCTION summa._most_groups(entry summa._entries, rows numeric) RETURNS bigint
LANGUAGE sql IMMUTABLE CALLED ON NULL INPUT PARALLEL SAFE
RETURN least(((entry).description -> 'limit')::bigint, greatest(1000, floor(rows / 2)));
COMMENT ON FUNCTION summa._most_groups(summa._entries, numeric) IS 'Internal: the most groups worth keeping of so many rows';

CREATE FUNCTION summa._gather(query text, entry summa._entries, changes text[], kept oid[]) RETURNS summa._scan
LANGUAGE plpgsql STABLE CALLED ON NULL INPUT PARALLEL UNSAFE SET search_path = pg_catalog, pg_temp SET jit = off
AS $$
DECLARE
  most CONSTANT bigint := summa._most_groups(entry, summa._estimated_rows(entry.tables));
  scan summa._scan;
BEGIN
  PERFORM set_config('search_path', (entry.basis).path, true) WHERE (entry.basis).path IS NOT NULL;
  EXECUTE query INTO scan.groups, scan.rows, scan.columns USING entry.id, changes, kept, most;
  RETURN scan;
END
$$;
COMMENT ON FUNCTION summa._gather(text, summa._entries, text[], oid[]) IS 'Internal: runs a query that gives the columns of an entry';

-- Being STABLE, it reads the version and the rows under one snapshot.
CREATE FUNCTION summa._scan_source(entry summa._entries, query text) RETURNS summa._scan
LANGUAGE plpgsql STABLE CALLED ON NULL INPUT PARALLEL UNSAFE SET search_path = pg_catalog, pg_temp SET jit = off
AS $$
DECLARE
  scan summa._scan := summa._gather(query, entry, NULL, NULL);
BEGIN
  scan.tables := entry.tables;
  scan.version := summa._version(entry.tables);
  scan.basis := entry.basis;
  IF entry.upkeep IS NOT NULL AND summa._holds(entry.basis) THEN
    scan.progress := summa._progress((entry.upkeep ->> 'relation')::oid, entry.basis);
  END IF;
  RETURN scan;
END
$$;
COMMENT ON FUNCTION summa._scan_source(summa._entries, text) IS 'Internal: computes the columns of an entry';

CREATE FUNCTION summa._fill(request jsonb) RETURNS jsonb
LANGUAGE plpgsql VOLATILE STRICT PARALLEL UNSAFE SET search_path = pg_catalog, pg_temp
AS $$
DECLARE
  entry summa._entries := jsonb_populate_record(NULL::summa._entries, request);
  scan summa._scan;
BEGIN
  entry.description := request - '{queries,basis,tables,aliases,key_columns,upkeep}'::text[];
  BEGIN
    -- The first form is the faster, and the last is safe from overflow.
    BEGIN
      scan := summa._scan_source(entry, request -> 'queries' ->> 0);
    EXCEPTION WHEN numeric_value_out_of_range THEN
      scan := summa._scan_source(entry, request -> 'queries' ->> -1);
    END;
  EXCEPTION WHEN too_many_rows THEN
    RETURN jsonb_build_object('obstacle', SQLERRM);
  WHEN transaction_rollback OR lock_not_available THEN
    RAISE;
  WHEN OTHERS OR assert_failure THEN
    -- The query as written may avoid this error, or else it raises its own.
    RETURN jsonb_build_object('obstacle', 'the scan for its states failed: ' || SQLERRM, 'passing', true);
  END;
  entry.shape := summa._shape(request);
  entry.anchor := summa._anchor(entry.source[1], entry.filter[1]);
  entry.folds := ARRAY(SELECT DISTINCT jsonb_array_elements(request -> 'states') ->> 'fold');
  RETURN summa._store(entry, scan);
END
$$;
COMMENT ON FUNCTION summa._fill(jsonb) IS 'Internal: scans a source and stores an entry, or says why not';

CREATE FUNCTION summa._store(entry summa._entries, scan summa._scan) RETURNS jsonb
LANGUAGE plpgsql VOLATILE CALLED ON NULL INPUT PARALLEL UNSAFE SET search_path = pg_catalog, pg_temp
AS $$
DECLARE
  keys CONSTANT integer := cardinality(entry.keys);
  states CONSTANT jsonb := entry.description -> 'states';
  -- Without a filter or a join, the scan has counted the rows of the table.
  scanned CONSTANT numeric := CASE WHEN entry.filter = '{}' AND cardinality(entry.source) = 1 THEN coalesce(scan.rows, 0)
                                   ELSE summa._estimated_rows(scan.tables) END;
BEGIN
  entry.bytes := pg_column_size(scan.columns) + pg_column_size(entry.description) + coalesce(pg_column_size(entry.upkeep), 0);
  IF scan.groups > summa._most_groups(entry, scanned) THEN
    RETURN jsonb_build_object('obstacle', format('its %s groups are too many to be worth keeping', scan.groups));
  ELSIF entry.bytes > summa._cache_size() THEN
    RETURN jsonb_build_object('obstacle', format('its %s exceed summa.cache_size', pg_size_pretty(entry.bytes)));
  END IF;

  entry.owner := summa._me();
  entry.id := nextval('summa._id');
  entry.tables := scan.tables;
  entry.version := scan.version;
  entry.basis := scan.basis;
  entry.progress := scan.progress;
  entry.groups := scan.groups;
  entry.rows := scanned;
  entry.created := clock_timestamp();
  SELECT entry.description || jsonb_build_object(
           'id', entry.id, 'fresh', true, 'moment', concat(entry.tables, entry.version), 'groups', entry.groups,
           'digest', concat(string_agg(summa._digest(concat(c.numbers, c.texts)), '' ORDER BY c.position) FILTER (WHERE c.position <= keys)),
           'signatures', jsonb_agg(state -> 'signature') FILTER (WHERE c.position > keys),
           'states', jsonb_agg(state || jsonb_build_object(
             'position', c.position, 'bytes', coalesce(pg_column_size(c.numbers), pg_column_size(c.texts), 0),
             'floats', c.floats IS NOT NULL, 'comoments', c.comoments IS NOT NULL,
             'digest', CASE WHEN (state -> 'counts')::boolean THEN summa._digest(concat(c.numbers)) ELSE '' END))
             FILTER (WHERE c.position > keys))
  INTO entry.description
  FROM unnest(scan.columns) WITH ORDINALITY c(numbers, texts, floats, comoments, position),
       LATERAL (SELECT states -> (c.position::integer - keys - 1)) listed(state);

  PERFORM summa._make_room(entry);
  INSERT INTO summa._entries SELECT entry.*;
  INSERT INTO summa._columns (entry, numbers, texts, floats, comoments, position)
    SELECT entry.id, c.* FROM unnest(scan.columns) WITH ORDINALITY c;
  PERFORM summa._watch(entry.upkeep);
  PERFORM summa._compact(unnest(entry.tables));
  RETURN entry.description;
END
$$;
COMMENT ON FUNCTION summa._store(summa._entries, summa._scan) IS 'Internal: stores an entry, or says why not';

CREATE FUNCTION summa._digest(content text) RETURNS text
LANGUAGE sql STABLE STRICT PARALLEL SAFE
RETURN encode(substr(sha256(textsend(content)), 1, 15), 'base64');
COMMENT ON FUNCTION summa._digest(text) IS 'Internal: a short text that stands for a long one';
-- Bringing an entry up to date. Its upkeep holds statements that Java wrote, over the WITH queries "added" and "removed"
-- and the old entry. An entry of a partitioned table has its groups by partition, so one partition can be scanned again.

CREATE FUNCTION summa._describe_table(request jsonb) RETURNS jsonb
LANGUAGE plpgsql STABLE STRICT PARALLEL RESTRICTED SET search_path = pg_catalog, pg_temp
SET plan_cache_mode = force_generic_plan SET enable_seqscan = off SET enable_bitmapscan = off SET jit = off
AS $$
DECLARE
  relation CONSTANT pg_class := (SELECT c FROM pg_class c WHERE oid = to_regclass(request ->> 'name'));
  wanted CONSTANT text[] := summa._strings(request -> 'columns');
  needed smallint[] := ARRAY(SELECT attnum FROM pg_attribute WHERE attrelid = relation.oid AND quote_ident(attname) = ANY (wanted));
BEGIN
  IF cardinality(needed) < cardinality(wanted) OR NOT (relation.relkind = 'p' OR relation.relkind = 'r' AND NOT relation.relhassubclass)
    OR NOT coalesce(nullif(current_setting('summa.maintain', true), ''), 'on')::boolean
  THEN
    RETURN NULL;
  ELSIF relation.relkind = 'p' THEN
    -- A partition key's columns depend on their own table, also where they are inside an expression.
    needed := needed || ARRAY(
      SELECT own.attnum FROM summa._family(relation.oid) member
        JOIN pg_depend d ON (d.classid, d.objid, d.refobjid, d.deptype) = ('pg_class'::regclass, member, member, 'i')
        JOIN pg_attribute key ON (key.attrelid, key.attnum) = (member, d.objsubid)
        JOIN pg_attribute own ON (own.attrelid, own.attname) = (relation.oid, key.attname));
    IF NOT has_column_privilege(relation.oid, 'tableoid', 'SELECT') THEN
      RETURN NULL;
    END IF;
  END IF;
  needed := ARRAY(SELECT DISTINCT unnest(needed) ORDER BY 1);
  RETURN (
    SELECT jsonb_build_object(
      'relation', relation.oid, 'partitioned', relation.relkind = 'p', 'columns', needed,
      'fixed_scale', jsonb_agg(quote_ident(attname)) FILTER (WHERE atttypmod >= 0))
    FROM summa._capturable WHERE attrelid = relation.oid AND attnum = ANY (needed)
    HAVING count(*) = cardinality(needed) AND summa._may_read(summa._me(), relation.oid, needed));
END
$$;
COMMENT ON FUNCTION summa._describe_table(jsonb) IS 'Internal: what upkeep needs to know of a table, or NULL if it can have none';

CREATE FUNCTION summa._watch(upkeep jsonb) RETURNS void
LANGUAGE plpgsql VOLATILE STRICT PARALLEL UNSAFE SET search_path = pg_catalog, pg_temp
SET plan_cache_mode = force_generic_plan SET enable_seqscan = off SET enable_bitmapscan = off SET jit = off
AS $$
DECLARE
  target CONSTANT oid := upkeep ->> 'relation';
  wanted CONSTANT smallint[] := summa._strings(upkeep -> 'columns');
BEGIN
  BEGIN
    DELETE FROM summa._watches
    WHERE id = ANY (ARRAY(SELECT id FROM summa._watches WHERE relation = target AND columns <@ wanted FOR UPDATE SKIP LOCKED));
  EXCEPTION WHEN serialization_failure THEN
    NULL;
  END;
  INSERT INTO summa._watches (relation, columns) VALUES (target, wanted);
END
$$;
COMMENT ON FUNCTION summa._watch(jsonb) IS 'Internal: asks a table''s writers for deltas';

-- "core" and each partition's mark change with whatever deltas cannot describe. "version" counts what they can.
CREATE FUNCTION summa._progress(root oid, basis summa._basis) RETURNS jsonb
LANGUAGE plpgsql STABLE CALLED ON NULL INPUT PARALLEL RESTRICTED SET search_path = pg_catalog, pg_temp
AS $$
DECLARE
  below CONSTANT oid[] := array_remove(ARRAY(SELECT summa._descendants(root)), root);
  above CONSTANT oid[] := ARRAY(SELECT member FROM summa._family(root) member WHERE member <> ALL (below));
  marks jsonb := '{}';
BEGIN
  basis.relations := above || ARRAY(SELECT typrelid FROM pg_type WHERE oid = ANY (basis.types) AND typrelid <> 0);
  IF below <> '{}' THEN
    -- The bounds of a default partition change with those of every other.
    SELECT coalesce(jsonb_object_agg(c.oid, summa._stamp(ROW(path, '{}', '{}', '{}', NULL, NULL, NULL), false) || '/' || summa._version(path)
             || CASE WHEN EXISTS (SELECT FROM pg_partitioned_table WHERE partdefid = ANY (path))
                     THEN summa._stamp(ROW(below, '{}', '{}', '{}', NULL, NULL, NULL)) ELSE '' END), '{}')
    INTO marks
    FROM pg_class c, LATERAL (SELECT ARRAY(SELECT member FROM summa._family(c.oid) member WHERE member = ANY (below))) up(path)
    WHERE c.oid = ANY (below) AND c.relkind <> 'p';
  END IF;
  RETURN jsonb_build_object('core', summa._stamp(basis, false), 'version', summa._version(above),
                            'deltas', summa._delta_ids(root)::text, 'partitions', marks);
END
$$;
COMMENT ON FUNCTION summa._progress(oid, summa._basis) IS 'Internal: which changes to a table the caller''s snapshot sees';

-- Gives the signs and each column as the text of an array, or NULL if the deltas do not cover all that has happened.
CREATE FUNCTION summa._changes(upkeep jsonb, since jsonb, progress jsonb) RETURNS text[]
LANGUAGE plpgsql STABLE CALLED ON NULL INPUT PARALLEL RESTRICTED SET search_path = pg_catalog, pg_temp
SET plan_cache_mode = force_generic_plan SET enable_seqscan = off SET enable_bitmapscan = off SET jit = off
AS $$
DECLARE
  target CONSTANT oid := upkeep ->> 'relation';
  seen CONSTANT int8multirange := since ->> 'deltas';
  missing CONSTANT numeric := (progress -> 'version')::numeric - (since -> 'version')::numeric;
BEGIN
  IF (progress ->> 'core' = since ->> 'core') IS NOT TRUE THEN
    RETURN NULL;
  END IF;
  RETURN (
    SELECT array_agg(cells ORDER BY number) FROM (
      SELECT number, concat('{', string_agg(summa._elements(cell), ',' ORDER BY lower(ids)), '}') AS cells,
             coalesce(sum(weight), 0) AS covered
      FROM unnest(0::smallint || summa._strings(upkeep -> 'columns')::smallint[]) wanted(number)
        LEFT JOIN (SELECT * FROM summa._deltas WHERE relation = target AND NOT ids && seen) fresh USING (number)
      GROUP BY number) columns
    HAVING bool_and(covered = missing));
END
$$;
COMMENT ON FUNCTION summa._changes(jsonb, jsonb, jsonb) IS 'Internal: the rows that have changed since some progress was noted';

-- The start of a WITH clause that makes rows of the changes in $2. Rows that were both added and removed cancel.
CREATE FUNCTION summa._changed_rows(upkeep jsonb, removals boolean, partitions oid[], OUT clause text, OUT names text)
LANGUAGE plpgsql STABLE STRICT PARALLEL RESTRICTED SET search_path = pg_catalog, pg_temp
SET plan_cache_mode = force_generic_plan SET enable_seqscan = off SET enable_bitmapscan = off SET jit = off
AS $$
DECLARE
  texts text;
  numbers text;
  typed text;
  partition CONSTANT text := (
    SELECT 'CASE ' || string_agg(format('WHEN %s THEN %s::oid', coalesce(pg_get_partition_constraintdef(leaf), 'true'), leaf), ' ') || ' END'
    FROM unnest(partitions) leaf);
BEGIN
  SELECT string_agg(format(', unnest($2[%s]::text[]) AS c%s', position + 1, position), ''), string_agg(', c' || position, ''),
         string_agg(format(', c%s::%s%s AS %I', position, format_type(atttypid, atttypmod),
                           ' COLLATE ' || nullif(attcollation, 0)::regcollation, attname), ''),
         string_agg(format(', %I', attname), '')
  INTO texts, numbers, typed, names
  FROM unnest(summa._strings(upkeep -> 'columns')::smallint[]) WITH ORDINALITY wanted(number, position)
    JOIN pg_attribute ON attrelid = (upkeep ->> 'relation')::oid AND attnum = number;
  clause := format('SELECT unnest($2[1]::integer[]) AS sign%s', texts);
  IF removals THEN
    clause := format('SELECT sign%1$s FROM (SELECT sum(sign) AS sign%1$s FROM (%2$s) signed GROUP BY ()%1$s) net, generate_series(1, abs(sign))',
                     numbers, clause);
  END IF;
  -- No table has a column named xmin, so the sign can take that name.
  clause := format('WITH changed AS (SELECT *, %s AS tableoid FROM (SELECT sign AS xmin%s FROM (%s) texts OFFSET 0) typed)',
                   coalesce(partition, '0::oid'), typed, clause);
END
$$;
COMMENT ON FUNCTION summa._changed_rows(jsonb, boolean, oid[]) IS 'Internal: SQL that reads changes as rows of their table';

-- Being STABLE, it reads deltas, versions and partitions under one snapshot.
CREATE FUNCTION summa._scan_changes(entry summa._entries) RETURNS summa._scan
LANGUAGE plpgsql STABLE CALLED ON NULL INPUT PARALLEL UNSAFE SET search_path = pg_catalog, pg_temp SET jit = off
AS $$
DECLARE
  root CONSTANT oid := entry.upkeep ->> 'relation';
  facts CONSTANT jsonb := summa._inspect_relation(root);
  progress CONSTANT jsonb := summa._progress(root, entry.basis);
  changes CONSTANT text[] := summa._changes(entry.upkeep, entry.progress, progress);
  removals boolean := strpos(changes[1], '-') > 0;
  leaves CONSTANT oid[] := ARRAY(SELECT jsonb_object_keys(progress -> 'partitions'));
  kept oid[] := ARRAY(SELECT leaf FROM unnest(leaves) leaf
                      WHERE progress -> 'partitions' ->> leaf::text = entry.progress -> 'partitions' ->> leaf::text);
  basis summa._basis := entry.basis;
  changed record;
  emptied oid[];
  scan summa._scan;
BEGIN
  IF changes IS NULL OR facts -> 'obstacles' <> '[]' THEN
    RETURN NULL;
  END IF;
  changed := summa._changed_rows(entry.upkeep, removals, leaves);
  IF removals THEN
    EXECUTE changed.clause || ' SELECT array_agg(DISTINCT tableoid) FROM changed WHERE xmin < 0' INTO emptied USING entry.id, changes;
  END IF;
  IF NOT (entry.upkeep -> 'partitioned')::boolean THEN
    kept := '{0}';
  END IF;
  IF emptied IS NOT NULL AND entry.upkeep ->> 'change' IS NOT NULL THEN
    scan := summa._gather(summa._upkeep_query(entry.upkeep, 'change', changed.clause, changed.names, leaves, kept), entry, changes, kept);
  END IF;
  IF scan.groups IS NULL THEN
    kept := ARRAY(SELECT unnest(kept) EXCEPT SELECT unnest(emptied));
    IF kept = '{}' THEN
      RETURN NULL;
    END IF;
    scan := summa._gather(summa._upkeep_query(entry.upkeep, 'insert', changed.clause, changed.names, leaves, kept), entry, changes, kept);
  END IF;

  scan.tables := ARRAY(SELECT unnest(summa._strings(facts -> 'tables')) ORDER BY 1);
  basis.relations := scan.tables || ARRAY(SELECT typrelid FROM pg_type WHERE oid = ANY (basis.types) AND typrelid <> 0);
  basis.stamp := summa._stamp(basis);
  scan.basis := basis;
  scan.version := summa._version(scan.tables);
  scan.progress := progress;
  RETURN scan;
END
$$;
COMMENT ON FUNCTION summa._scan_changes(summa._entries) IS 'Internal: the columns of an entry after its table''s changes, or NULL';

-- A partition that is not kept is scanned: directly if the role may, and otherwise through its parent.
CREATE FUNCTION summa._upkeep_query(upkeep jsonb, kind text, changed text, names text, leaves oid[], kept oid[]) RETURNS text
LANGUAGE sql STABLE CALLED ON NULL INPUT PARALLEL RESTRICTED
RETURN (
  SELECT format('%1$s, added AS NOT MATERIALIZED (SELECT tableoid%2$s FROM changed WHERE xmin > 0 AND tableoid = ANY ($3)%3$s), '
                'removed AS (SELECT tableoid%2$s FROM changed WHERE xmin < 0 AND tableoid = ANY ($3)) %4$s',
                changed, names,
                string_agg(format(' UNION ALL SELECT tableoid%s FROM %s', names, CASE
                  WHEN has_table_privilege(c.oid, 'SELECT') AND has_schema_privilege(c.relnamespace, 'USAGE') THEN c.oid::regclass::text
                  ELSE format('%s WHERE tableoid = %s AND %s', (upkeep ->> 'relation')::oid::regclass, c.oid,
                              coalesce(pg_get_partition_constraintdef(c.oid), 'true')) END), ''),
                upkeep ->> kind)
  FROM pg_class c WHERE c.oid = ANY (leaves) AND c.oid <> ALL (kept));
COMMENT ON FUNCTION summa._upkeep_query(jsonb, text, text, text, oid[], oid[]) IS 'Internal: one of an entry''s upkeep statements, complete';

CREATE FUNCTION summa._refresh(request jsonb) RETURNS jsonb
LANGUAGE plpgsql VOLATILE STRICT PARALLEL UNSAFE SET search_path = pg_catalog, pg_temp
AS $$
DECLARE
  old CONSTANT summa._entries := summa._latest_entry((request -> 'id')::bigint);
  scan summa._scan;
  stored jsonb;
BEGIN
  BEGIN
    IF old.progress IS NOT NULL THEN
      scan := summa._scan_changes(old);
    END IF;
  EXCEPTION WHEN data_exception OR integrity_constraint_violation OR syntax_error_or_access_rule_violation
    OR program_limit_exceeded OR plpgsql_error OR serialization_failure THEN
    -- A changed row may be gone by now, so only a scan of the table can say whether the error is real.
    NULL;
  END;
  IF scan.groups IS NOT NULL THEN
    stored := summa._store(old, scan);
    INSERT INTO summa._uses (entry, hits, latest)
    SELECT (stored -> 'id')::bigint, hits, latest FROM summa._uses WHERE entry = old.id AND stored ? 'id';
  END IF;
  BEGIN
    PERFORM summa._remove(ARRAY[old.id]);
  EXCEPTION WHEN serialization_failure THEN
    NULL;
  END;
  RETURN stored;
END
$$;
COMMENT ON FUNCTION summa._refresh(jsonb) IS 'Internal: replaces an entry by an up-to-date one, or else just removes it';

CREATE FUNCTION summa._can_refresh(request jsonb) RETURNS jsonb
LANGUAGE sql STABLE STRICT PARALLEL RESTRICTED
RETURN (SELECT jsonb_build_object('covered', summa._changes(upkeep, progress, summa._progress((upkeep ->> 'relation')::oid, basis)) IS NOT NULL)
        FROM summa._entries e WHERE id = (request -> 'id')::bigint AND progress IS NOT NULL);
COMMENT ON FUNCTION summa._can_refresh(jsonb) IS 'Internal: whether deltas cover all that has happened since an entry was stored';
-- Removing entries and plans. What another transaction has locked, it is removing already, so that is skipped.

CREATE FUNCTION summa._remove(ids bigint[]) RETURNS void
LANGUAGE plpgsql VOLATILE STRICT PARALLEL UNSAFE SET search_path = pg_catalog, pg_temp
SET plan_cache_mode = force_generic_plan SET enable_seqscan = off SET enable_bitmapscan = off SET jit = off
AS $$
DECLARE
  mine CONSTANT bigint[] := ARRAY(SELECT id FROM summa._entries WHERE id = ANY (ids) FOR UPDATE SKIP LOCKED);
BEGIN
  DELETE FROM summa._entries WHERE id = ANY (mine);
  DELETE FROM summa._columns WHERE entry = ANY (mine);
END
$$;
COMMENT ON FUNCTION summa._remove(bigint[]) IS 'Internal: removes some of the current role''s entries';

-- An entry's usefulness is the rows that it saves for each byte, times its uses, fading by the hour.
CREATE FUNCTION summa._make_room(newcomer summa._entries) RETURNS void
LANGUAGE plpgsql VOLATILE CALLED ON NULL INPUT PARALLEL UNSAFE SET search_path = pg_catalog, pg_temp
SET plan_cache_mode = force_generic_plan SET enable_seqscan = off SET enable_bitmapscan = off SET jit = off
AS $$
DECLARE
  room CONSTANT bigint := summa._cache_size() - newcomer.bytes;
BEGIN
  PERFORM summa._remove(ARRAY(
    SELECT id FROM summa._entries
    WHERE tables = newcomer.tables AND version < newcomer.version AND upkeep IS NULL
       OR shape = newcomer.shape AND (basis).settings IS NOT DISTINCT FROM (newcomer.basis).settings
          AND (description -> 'signatures') <@ (newcomer.description -> 'signatures')
          AND (version < newcomer.version OR (basis).stamp <> summa._stamp(basis))));
  IF (SELECT sum(bytes) FROM summa._entries) > room THEN
    PERFORM summa._remove(ARRAY(
      SELECT id FROM (
        SELECT id, sum(bytes) OVER (ORDER BY (version = summa._version(tables)) DESC,
                 (1 + coalesce(hits, 0)) * (1 + rows) / bytes
                   / (1 + abs(extract(epoch FROM clock_timestamp() - greatest(created, latest))) / 3600) DESC, id DESC) AS kept
        FROM summa._entries LEFT JOIN summa._use_counts() ON entry = id) ranked
      WHERE kept > room));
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

CREATE FUNCTION summa._forget(relations oid[]) RETURNS void
LANGUAGE plpgsql VOLATILE STRICT PARALLEL UNSAFE SECURITY DEFINER SET search_path = pg_catalog, pg_temp
AS $$
DECLARE
  -- Any role may call this, so it touches only tables that are gone or have no tracking left.
  untracked CONSTANT oid[] := ARRAY(
    SELECT target FROM unnest(relations) target
    WHERE NOT EXISTS (SELECT FROM pg_trigger WHERE tgrelid = target AND tgfoid = 'summa._log_change'::regproc));
BEGIN
  WITH gone AS (
    DELETE FROM summa._all_entries
    WHERE ctid = ANY (ARRAY(SELECT ctid FROM summa._all_entries
      WHERE tables && untracked AND coalesce((upkeep ->> 'relation')::oid = ANY (untracked), true) FOR UPDATE SKIP LOCKED))
    RETURNING owner, id)
  DELETE FROM summa._all_columns WHERE (owner, entry) IN (TABLE gone);
  -- A version must never fall while its table exists.
  DELETE FROM summa._change WHERE ctid = ANY (ARRAY(
    SELECT ctid FROM summa._change WHERE relation = ANY (untracked) AND pg_table_is_visible(relation) IS NULL FOR UPDATE SKIP LOCKED));
  DELETE FROM summa._all_watches
  WHERE ctid = ANY (ARRAY(SELECT ctid FROM summa._all_watches WHERE relation = ANY (untracked) FOR UPDATE SKIP LOCKED));
  PERFORM summa._compact(unnest(untracked));
EXCEPTION WHEN serialization_failure THEN
  NULL;
END
$$;
COMMENT ON FUNCTION summa._forget(oid[]) IS 'Internal: removes the entries and log rows of tables that are no longer tracked';

-- A role keeps its latest 500 sightings.
CREATE FUNCTION summa._sight(request jsonb) RETURNS jsonb
LANGUAGE plpgsql VOLATILE STRICT PARALLEL UNSAFE SET search_path = pg_catalog, pg_temp
AS $$
DECLARE
  seen CONSTANT boolean := EXISTS (SELECT FROM summa._sightings WHERE shape = summa._shape(request));
BEGIN
  IF NOT seen AND (request -> 'note')::boolean THEN
    INSERT INTO summa._sightings (shape) VALUES (summa._shape(request));
    DELETE FROM summa._sightings WHERE id = ANY (ARRAY(
      SELECT id FROM summa._sightings WHERE id <= (SELECT id FROM summa._sightings ORDER BY id DESC OFFSET 500 LIMIT 1)
      FOR UPDATE SKIP LOCKED));
  END IF;
  RETURN jsonb_build_object('seen', seen);
EXCEPTION WHEN serialization_failure THEN
  -- Another transaction has removed the oldest since this one's snapshot.
  RETURN jsonb_build_object('seen', false);
END
$$;
COMMENT ON FUNCTION summa._sight(jsonb) IS 'Internal: whether a shape has been asked for before; notes that it has now';

CREATE FUNCTION summa.clear_cache() RETURNS void
LANGUAGE plpgsql VOLATILE PARALLEL UNSAFE SET search_path = pg_catalog, pg_temp
AS $$
BEGIN
  PERFORM summa._remove(ARRAY(SELECT id FROM summa._entries));
  DELETE FROM summa._plans WHERE id = ANY (ARRAY(SELECT id FROM summa._plans FOR UPDATE SKIP LOCKED));
  DELETE FROM summa._matrices WHERE id = ANY (ARRAY(SELECT id FROM summa._matrices FOR UPDATE SKIP LOCKED));
  DELETE FROM summa._sightings WHERE id = ANY (ARRAY(SELECT id FROM summa._sightings FOR UPDATE SKIP LOCKED));
  DELETE FROM summa._watches WHERE id = ANY (ARRAY(
    SELECT id FROM summa._watches WHERE relation NOT IN (SELECT source FROM summa._synopses) FOR UPDATE SKIP LOCKED));
  PERFORM summa._fold_uses();
END
$$;
COMMENT ON FUNCTION summa.clear_cache() IS 'Empties the current role''s cache';
-- Remembered plans, which let a known query be answered without a JVM. These functions set no search path, because the
-- caller's decides what a query means; they leave all else to functions that do.

CREATE FUNCTION summa._request(query text) RETURNS jsonb
LANGUAGE sql STABLE CALLED ON NULL INPUT PARALLEL SAFE
RETURN jsonb_build_object(
  'query', summa._require('query', query), 'backslashes', current_setting('standard_conforming_strings') = 'off');
COMMENT ON FUNCTION summa._request(text) IS 'Internal: a query, as the planner takes it';

CREATE FUNCTION summa._context() RETURNS text
LANGUAGE sql STABLE PARALLEL RESTRICTED
RETURN concat_ws('|',
  current_schemas(false), summa._settings(), current_setting('standard_conforming_strings'),
  current_setting('transform_null_equals'), nullif(current_setting('summa.cache_size', true), ''),
  nullif(current_setting('summa.eager', true), ''), nullif(current_setting('summa.cost_model', true), ''));
COMMENT ON FUNCTION summa._context() IS 'Internal: the settings that decide how a text is read and planned';

-- A name gains its schema when another object comes to hide it.
CREATE FUNCTION summa._names(named oid[], basis summa._basis) RETURNS text
LANGUAGE sql STABLE PARALLEL RESTRICTED
RETURN concat(named::regclass[], basis.types::regtype[]);
COMMENT ON FUNCTION summa._names(oid[], summa._basis) IS 'Internal: how the search path names what a query uses';

CREATE FUNCTION summa._stored_plan(wanted text, wanted_context text) RETURNS summa._plans
LANGUAGE plpgsql STABLE CALLED ON NULL INPUT PARALLEL RESTRICTED
SET search_path = pg_catalog, pg_temp
SET plan_cache_mode = force_generic_plan SET enable_seqscan = off SET enable_bitmapscan = off SET jit = off
AS $$
DECLARE
  key CONSTANT bigint := hashtextextended(wanted || wanted_context, 0);
  plan summa._plans;
BEGIN
  SELECT * INTO plan FROM summa._plans
  WHERE hash = key AND query = wanted AND context = wanted_context ORDER BY id DESC LIMIT 1;
  RETURN CASE WHEN FOUND AND summa._is_current(plan, '{}') THEN plan END;
END
$$;
COMMENT ON FUNCTION summa._stored_plan(text, text) IS 'Internal: the plan of a text, if it holds for the caller''s snapshot';

CREATE FUNCTION summa._known_plan(query text) RETURNS summa._plans
LANGUAGE plpgsql STABLE CALLED ON NULL INPUT PARALLEL RESTRICTED
AS $$
DECLARE
  plan CONSTANT summa._plans := summa._stored_plan(query, summa._context());
BEGIN
  RETURN CASE WHEN plan.names OPERATOR(pg_catalog.=) summa._names(plan.named, plan.basis) THEN plan END;
END
$$;
COMMENT ON FUNCTION summa._known_plan(text) IS 'Internal: the same, if the text also still names the same objects';

CREATE FUNCTION summa._latest_entry(wanted bigint) RETURNS summa._entries
LANGUAGE sql VOLATILE STRICT PARALLEL RESTRICTED
RETURN (SELECT e FROM summa._entries e WHERE id = wanted);
COMMENT ON FUNCTION summa._latest_entry(bigint) IS 'Internal: an entry, under the latest snapshot';

-- An entry in "filled" was scanned after the caller's snapshot was taken, and so saw at least the same writes.
CREATE FUNCTION summa._is_current(plan summa._plans, filled bigint[]) RETURNS boolean
LANGUAGE plpgsql STABLE CALLED ON NULL INPUT PARALLEL RESTRICTED SET search_path = pg_catalog, pg_temp
SET plan_cache_mode = force_generic_plan SET enable_seqscan = off SET enable_bitmapscan = off SET jit = off
AS $$
DECLARE
  used bigint;
  entry record;
BEGIN
  FOREACH used IN ARRAY plan.entries LOOP
    IF used = ANY (filled) THEN
      entry := summa._latest_entry(used);
    ELSE
      SELECT tables, version INTO entry FROM summa._entries WHERE id = used;
    END IF;
    IF (entry.version = summa._version(entry.tables)) IS NOT TRUE THEN
      RETURN false;
    END IF;
  END LOOP;
  FOREACH used IN ARRAY plan.called LOOP
    IF has_function_privilege(used::oid, 'EXECUTE') IS NOT TRUE THEN
      RETURN false;
    END IF;
  END LOOP;
  RETURN ((plan.basis).stamp = summa._stamp(plan.basis)) IS TRUE;
END
$$;
COMMENT ON FUNCTION summa._is_current(summa._plans, bigint[]) IS 'Internal: whether a plan holds for the caller''s snapshot';

CREATE FUNCTION summa._new_plan(query text, OUT plan summa._plans, OUT filled bigint[])
LANGUAGE plpgsql VOLATILE CALLED ON NULL INPUT PARALLEL UNSAFE
AS $$
DECLARE
  planned CONSTANT pg_catalog.jsonb := summa._invoke('plan', summa._request(query));
BEGIN
  plan := summa._read_plan(planned, query, summa._context());
  plan.names := summa._names(plan.named, plan.basis);
  filled := summa._strings(pg_catalog.jsonb_extract_path(planned, 'filled'));
  IF pg_catalog.jsonb_extract_path(planned, 'lasting')::boolean AND (plan.basis).stamp IS NOT NULL AND summa._may_write() THEN
    PERFORM summa._remember(plan);
  END IF;
END
$$;
COMMENT ON FUNCTION summa._new_plan(text) IS 'Internal: has Java plan a query, and remembers the plan';

CREATE FUNCTION summa._read_plan(planned jsonb, query text, context text) RETURNS summa._plans
LANGUAGE sql STABLE STRICT PARALLEL SAFE
RETURN jsonb_populate_record(NULL::summa._plans, planned || jsonb_build_object(
  'owner', summa._me(), 'hash', hashtextextended(query || context, 0), 'query', query, 'context', context,
  'named', coalesce(planned #> '{basis,named}', '[]'), 'called', coalesce(planned #> '{basis,called}', '[]')));
COMMENT ON FUNCTION summa._read_plan(jsonb, text, text) IS 'Internal: a plan from Java as a row';

-- A role keeps its latest 2,000 plans or so.
CREATE FUNCTION summa._remember(plan summa._plans) RETURNS void
LANGUAGE plpgsql VOLATILE CALLED ON NULL INPUT PARALLEL UNSAFE SET search_path = pg_catalog, pg_temp
SET plan_cache_mode = force_generic_plan SET enable_seqscan = off SET enable_bitmapscan = off SET jit = off
AS $$
DECLARE
  oldest bigint := 0;
BEGIN
  plan.id := nextval('summa._id');
  IF plan.id % 61 = 0 THEN
    oldest := (SELECT id FROM summa._plans ORDER BY id DESC OFFSET 2000 LIMIT 1);
    DELETE FROM summa._plans WHERE id = ANY (ARRAY(SELECT id FROM summa._plans WHERE id < oldest FOR UPDATE SKIP LOCKED));
  END IF;
  DELETE FROM summa._plans WHERE id = ANY (ARRAY(SELECT id FROM summa._plans WHERE hash = plan.hash FOR UPDATE SKIP LOCKED));
  INSERT INTO summa._plans SELECT plan.*;
EXCEPTION WHEN serialization_failure THEN
  -- Another transaction has planned this text since this one's snapshot.
  NULL;
END
$$;
COMMENT ON FUNCTION summa._remember(summa._plans) IS 'Internal: stores a plan in place of older ones for its text';

CREATE FUNCTION summa._count_use(entries bigint[]) RETURNS void
LANGUAGE plpgsql VOLATILE STRICT PARALLEL UNSAFE SET search_path = pg_catalog, pg_temp
AS $$
BEGIN
  IF entries <> '{}' AND summa._may_write() THEN
    INSERT INTO summa._uses (entry, hits, latest) SELECT unnest(entries), 1, clock_timestamp();
    IF hashtext(clock_timestamp()::text) % 500 = 0 THEN
      PERFORM summa._fold_uses();
    END IF;
  END IF;
END
$$;
COMMENT ON FUNCTION summa._count_use(bigint[]) IS 'Internal: notes that some entries have served a query';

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
    'eager', eager::boolean, 'cost_model', model,
    -- The caller may be summa.query, which turns JIT off for itself, and the plan is remembered for rewrite too.
    'jit', (SELECT 'on' IN (setting, reset_val) FROM pg_settings WHERE name = 'jit'),
    'hash_memory', (pg_size_bytes(current_setting('work_mem')) * current_setting('hash_mem_multiplier')::float8)::bigint,
    'processes', 1 + least(current_setting('max_parallel_workers_per_gather')::integer,
                           current_setting('max_parallel_workers')::integer));
END
$$;
COMMENT ON FUNCTION summa._planner_settings(jsonb) IS 'Internal: the settings that bear on which plan is best';

CREATE FUNCTION summa._estimate(request jsonb) RETURNS jsonb
LANGUAGE plpgsql VOLATILE STRICT PARALLEL UNSAFE SET jit = off
AS $$
DECLARE
  query pg_catalog.text;
  plan pg_catalog.jsonb;
  plans pg_catalog.jsonb[] := '{}';
BEGIN
  FOREACH query IN ARRAY summa._strings(pg_catalog.jsonb_extract_path(request, 'queries')) LOOP
    EXECUTE pg_catalog.concat('EXPLAIN (FORMAT JSON) ', query) INTO plan;
    plans := pg_catalog.array_append(plans, pg_catalog.jsonb_extract_path(plan, '0', 'Plan'));
  END LOOP;
  RETURN pg_catalog.jsonb_build_object('plans', plans);
EXCEPTION WHEN syntax_error_or_access_rule_violation OR feature_not_supported OR data_exception OR program_limit_exceeded THEN
  RETURN pg_catalog.jsonb_build_object('error', SQLERRM);
END
$$;
COMMENT ON FUNCTION summa._estimate(jsonb) IS 'Internal: the plans of some queries';

-- No row is returned before the last is computed, since those of a failed attempt could not be taken back.
CREATE FUNCTION summa._attempt(statement text, written text) RETURNS SETOF record
LANGUAGE plpgsql STABLE STRICT PARALLEL UNSAFE
AS $$
BEGIN
  RETURN QUERY EXECUTE pg_catalog.format(
    'WITH attempt AS MATERIALIZED (%s) SELECT * FROM attempt WHERE (SELECT pg_catalog.count(*) FROM attempt) IS NOT NULL', statement);
EXCEPTION WHEN OTHERS OR assert_failure THEN
  RETURN QUERY EXECUTE written;
END
$$;
COMMENT ON FUNCTION summa._attempt(text, text) IS
  'Internal: runs a statement, or the query as written if the statement fails on a row that the query may skip';

CREATE FUNCTION summa._log_sum_exp(a numeric, b numeric) RETURNS numeric
LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE
RETURN greatest(a, b) + CASE WHEN abs(a - b) < 700 THEN round(ln(1 + exp(-round(abs(a - b), 40))), 40) ELSE 0 END;
COMMENT ON FUNCTION summa._log_sum_exp(numeric, numeric) IS 'Internal: ln(exp(a) + exp(b)), without overflow';

CREATE AGGREGATE summa._log_sum_exp(numeric) (
  SFUNC = summa._log_sum_exp, STYPE = numeric, COMBINEFUNC = summa._log_sum_exp, PARALLEL = SAFE);
COMMENT ON AGGREGATE summa._log_sum_exp(numeric) IS 'Internal: merges logarithms of sums of exponentials';

-- A join with another large table would cost the sample too much, and a foreign table cannot be sampled.
CREATE FUNCTION summa._largest_table(request jsonb) RETURNS jsonb
LANGUAGE plpgsql STABLE STRICT PARALLEL RESTRICTED SET search_path = pg_catalog, pg_temp
AS $$
BEGIN
  RETURN (
    WITH items AS (
      SELECT n.place - 1 AS index, summa._estimated_rows(array_agg(c.oid)) AS rows, bool_and(c.relkind IN ('r', 'p', 'm')) AS plain,
             sum(pg_relation_size(c.oid)) / current_setting('block_size')::bigint AS pages
      FROM jsonb_array_elements_text(request -> 'names') WITH ORDINALITY n(name, place),
           summa._descendants(to_regclass(n.name)) member JOIN pg_class c ON c.oid = member
      GROUP BY n.place)
    SELECT to_jsonb(items) FROM items
    WHERE (SELECT bool_and(plain) AND sum(i.pages) <= 1.1 * items.pages + 500 FROM items i)
    ORDER BY pages DESC LIMIT 1);
END
$$;
COMMENT ON FUNCTION summa._largest_table(jsonb) IS 'Internal: the table of a source that should be sampled, if any';

CREATE FUNCTION summa._sample(request jsonb) RETURNS jsonb
LANGUAGE plpgsql STABLE STRICT PARALLEL UNSAFE SET jit = off
AS $$
DECLARE
  answer pg_catalog.text[];
BEGIN
  EXECUTE pg_catalog.jsonb_extract_path_text(request, 'query') INTO answer;
  RETURN pg_catalog.to_jsonb(coalesce(answer, '{}'));
EXCEPTION WHEN OTHERS OR assert_failure THEN
  RETURN NULL;
END
$$;
COMMENT ON FUNCTION summa._sample(jsonb) IS 'Internal: the array that a query of the planner gives, or NULL if it fails';
-- Shards, and the fragments that they are known to have.

-- A partition read by itself has its own grants and row policies, and not its parent's.
CREATE FUNCTION summa._shards(request jsonb) RETURNS jsonb
LANGUAGE plpgsql VOLATILE STRICT PARALLEL UNSAFE SET search_path = pg_catalog, pg_temp SET jit = off
AS $$
DECLARE
  parent CONSTANT regclass := request ->> 'name';
  plan jsonb;
BEGIN
  IF row_security_active(parent) THEN
    RETURN jsonb_build_object('obstacle', format('%s has row security', parent));
  END IF;
  EXECUTE 'EXPLAIN (VERBOSE, COSTS OFF, FORMAT JSON) ' || (request ->> 'query') INTO plan;
  RETURN (
    SELECT jsonb_build_object(
      'local', array_agg(DISTINCT c.oid::regclass::text) FILTER (WHERE s.oid IS NULL),
      'foreign', array_agg(DISTINCT c.oid::regclass::text) FILTER (WHERE s.oid IS NOT NULL),
      'serial', array_agg(DISTINCT quote_ident(s.srvname)) FILTER (WHERE s.oid IS NOT NULL AND NOT coalesce(
        (SELECT option_value::boolean FROM pg_options_to_table(f.ftoptions || s.srvoptions) WHERE option_name = 'async_capable' LIMIT 1),
        false)),
      'obstacle', CASE WHEN count(s.oid) = 0 THEN 'its filter prunes every shard' ELSE min(CASE
        WHEN row_security_active(c.oid) THEN format('%s has row security', c.oid::regclass)
        WHEN NOT summa._is_plainly_permitted(ARRAY[c.oid]) THEN
          format('you may read %s only through its parent; GRANT SELECT on it', c.oid::regclass) END) END)
    FROM jsonb_path_query(plan, 'strict $.** ? (exists (@."Relation Name"))') node
    JOIN pg_namespace n ON n.nspname = node ->> 'Schema'
    JOIN pg_class c ON (c.relnamespace, c.relname) = (n.oid, (node ->> 'Relation Name')::name)
    LEFT JOIN pg_foreign_table f ON f.ftrelid = c.oid
    LEFT JOIN pg_foreign_server s ON s.oid = f.ftserver);
END
$$;
COMMENT ON FUNCTION summa._shards(jsonb) IS 'Internal: the partitions that a query reads, and whether each may be read alone';

-- Under these settings, an aggregation on this server looks dearer than any that a shard can do.
CREATE FUNCTION summa._on_shards(query text) RETURNS SETOF record
LANGUAGE plpgsql STABLE STRICT PARALLEL UNSAFE
SET enable_hashagg = off SET enable_sort = off SET cpu_operator_cost = 0 SET cpu_tuple_cost = 1000 SET jit = off
AS $$
BEGIN
  RETURN QUERY EXECUTE query;
END
$$;
COMMENT ON FUNCTION summa._on_shards(text) IS 'Internal: runs an aggregation of foreign tables on their own servers';

CREATE FUNCTION summa._estimate_on_shards(request jsonb) RETURNS jsonb
LANGUAGE sql VOLATILE STRICT PARALLEL UNSAFE
SET enable_hashagg = off SET enable_sort = off SET cpu_operator_cost = 0 SET cpu_tuple_cost = 1000
RETURN summa._estimate(request);
COMMENT ON FUNCTION summa._estimate_on_shards(jsonb) IS 'Internal: the plans of such aggregations';

CREATE FUNCTION summa._known_fragments(request jsonb) RETURNS jsonb
LANGUAGE sql STABLE STRICT PARALLEL RESTRICTED
RETURN (
  SELECT jsonb_build_object('key', wanted, 'complete', bool_and(m.fragments IS NOT NULL), 'fragments', max(m.fragments))
  FROM summa._digest(request ->> 'about') wanted LEFT JOIN summa._matrices m ON m.key = wanted GROUP BY wanted);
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

CREATE FUNCTION summa._doubt_fragments(wanted text) RETURNS boolean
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
COMMENT ON FUNCTION summa._doubt_fragments(text) IS 'Internal: notes that a shard has a new fragment, and drops the plans without it';
-- The functions that take a query.

CREATE FUNCTION summa.expand(query text) RETURNS text
LANGUAGE sql VOLATILE CALLED ON NULL INPUT PARALLEL UNSAFE
RETURN summa._invoke('expand', summa._request(query)) #>> '{}';
COMMENT ON FUNCTION summa.expand(text) IS 'The query in built-in aggregates only, with no cache';

CREATE FUNCTION summa._has_synopses() RETURNS jsonb
LANGUAGE plpgsql STABLE PARALLEL RESTRICTED SET search_path = pg_catalog, pg_temp
AS $$
BEGIN
  RETURN jsonb_build_object('synopses', EXISTS (SELECT FROM summa._synopses WHERE owner = summa._me()));
END
$$;
COMMENT ON FUNCTION summa._has_synopses() IS 'Internal: whether explain should look for a synopsis';

CREATE FUNCTION summa.explain(query text) RETURNS SETOF text
LANGUAGE sql VOLATILE CALLED ON NULL INPUT PARALLEL UNSAFE
BEGIN ATOMIC
  SELECT jsonb_array_elements_text(summa._invoke('explain', summa._request(query) || summa._has_synopses()));
END;
COMMENT ON FUNCTION summa.explain(text) IS 'Says where rewrite would get each state, and why a rule does not apply';

CREATE FUNCTION summa._plan(query text) RETURNS summa._plans
LANGUAGE plpgsql VOLATILE CALLED ON NULL INPUT PARALLEL UNSAFE
AS $$
DECLARE
  plan CONSTANT summa._plans := summa._known_plan(query);
BEGIN
  RETURN CASE WHEN plan.id IS NULL THEN (summa._new_plan(query)).plan ELSE plan END;
END
$$;
COMMENT ON FUNCTION summa._plan(text) IS 'Internal: the plan of a query, remembered or new';

CREATE FUNCTION summa.rewrite(query text) RETURNS text
LANGUAGE sql VOLATILE CALLED ON NULL INPUT PARALLEL UNSAFE
RETURN (summa._plan(query)).text;
COMMENT ON FUNCTION summa.rewrite(text) IS 'The best SQL for the query, which stays right whenever it is run. Fills the cache';

CREATE FUNCTION summa.prefetch(query text) RETURNS void
LANGUAGE plpgsql VOLATILE CALLED ON NULL INPUT PARALLEL UNSAFE
AS $$
DECLARE
  latest bigint;
BEGIN
  -- Groups that are dear to store wait for a second request, and a request notes only one SELECT's.
  FOR request IN 1..100 LOOP
    latest := (SELECT coalesce(pg_catalog.max(id), 0) FROM summa._sightings);
    IF pg_catalog.cardinality((summa._plan(query)).entries) OPERATOR(pg_catalog.>) 0 THEN
      RETURN;
    END IF;
    EXIT WHEN NOT EXISTS (SELECT FROM summa._sightings WHERE id OPERATOR(pg_catalog.>) latest);
  END LOOP;
  RAISE NOTICE 'nothing was cached' USING HINT = 'summa.explain says why.';
END
$$;
COMMENT ON FUNCTION summa.prefetch(text) IS 'Fills the current role''s cache with the states of a query';

CREATE FUNCTION summa._passes(guards text[]) RETURNS boolean
LANGUAGE sql STABLE STRICT PARALLEL UNSAFE
RETURN NOT EXISTS (SELECT FROM unnest(guards) guard WHERE (summa._has_row(jsonb_build_object('query', guard)) -> 'found')::boolean);
COMMENT ON FUNCTION summa._passes(text[]) IS 'Internal: whether no guard of a plan objects';

-- Being STABLE, it checks freshness under the snapshot in which the caller runs the statement that it returns.
CREATE FUNCTION summa._statement(query text) RETURNS text
LANGUAGE plpgsql STABLE CALLED ON NULL INPUT PARALLEL UNSAFE
AS $$
DECLARE
  plan summa._plans := summa._known_plan(query);
  planned record;
  usable boolean := true;
BEGIN
  IF plan.id IS NULL THEN
    planned := summa._new_plan(query);
    plan := planned.plan;
    usable := summa._is_current(plan, planned.filled);
  END IF;
  IF plan.bound OPERATOR(pg_catalog.=) '' THEN
    RETURN plan.statement;
  END IF;
  IF NOT summa._is_plainly_permitted(plan.named) THEN
    EXECUTE summa._without_rows(plan.bound);
  END IF;
  IF pg_catalog.cardinality(plan.guards) OPERATOR(pg_catalog.>) 0 THEN
    usable := usable AND summa._passes(plan.guards);
  END IF;
  IF NOT usable THEN
    RETURN plan.bound;
  END IF;
  PERFORM summa._count_use(plan.entries);
  RETURN plan.statement;
END
$$;
COMMENT ON FUNCTION summa._statement(text) IS 'Internal: the statement that answers a query under the caller''s snapshot';

CREATE FUNCTION summa.query(query text) RETURNS SETOF record
LANGUAGE plpgsql STABLE CALLED ON NULL INPUT PARALLEL UNSAFE SET jit = off
AS $$
BEGIN
  RETURN QUERY EXECUTE summa._statement(query);
END
$$;
COMMENT ON FUNCTION summa.query(text) IS 'Rewrites a query and runs it; the caller lists the columns';

CREATE FUNCTION summa.query_json(query text) RETURNS SETOF jsonb
LANGUAGE plpgsql STABLE CALLED ON NULL INPUT PARALLEL UNSAFE SET jit = off
AS $$
BEGIN
  RETURN QUERY EXECUTE pg_catalog.format(E'SELECT pg_catalog.to_jsonb(q.*) FROM (%s\n) q', summa._statement(query));
END
$$;
COMMENT ON FUNCTION summa.query_json(text) IS 'Rewrites a query and runs it, giving each row as a JSON object';
-- Range aggregates.

CREATE FUNCTION summa._require_items(name text, items text[]) RETURNS text[]
LANGUAGE plpgsql IMMUTABLE CALLED ON NULL INPUT PARALLEL SAFE SET search_path = pg_catalog, pg_temp
AS $$
DECLARE
  flat CONSTANT text[] := ARRAY(SELECT unnest(summa._require(name, items)));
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
    EXECUTE summa._without_rows(probe.query);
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
LANGUAGE sql VOLATILE CALLED ON NULL INPUT PARALLEL UNSAFE
RETURN summa._invoke('mda', summa._request(summa._require('base', base)) || jsonb_build_object(
  'detail', summa._require('detail', detail),
  'aggregates', summa._require_items('aggregates', aggregates),
  'conditions', summa._require_items('conditions', conditions))) #>> '{}';
COMMENT ON FUNCTION summa.mda_query(text, text, text[], text[]) IS
  'The query behind mda in plain SQL, for explain, query and create_view';

CREATE FUNCTION summa.mda(base text, detail text, aggregates text[], conditions text[]) RETURNS text
LANGUAGE sql VOLATILE CALLED ON NULL INPUT PARALLEL UNSAFE
RETURN summa.rewrite(summa.mda_query(base, detail, aggregates, conditions));
COMMENT ON FUNCTION summa.mda(text, text, text[], text[]) IS
  'The SQL that gives each base row b the aggregates of the detail rows r that meet a condition';
-- Grouping sets, predicates and batches. The first statement of a batch computes the groups of all, and leaves each of
-- the others its own in a setting of the session. Storing them in a table would be a write, after which nobody could
-- tell whether an untracked table is unchanged.

CREATE FUNCTION summa.plan_grouping_sets(query text)
RETURNS TABLE (node integer, parent integer, columns text[], kind text, edge text, rows bigint, cost float8)
LANGUAGE sql VOLATILE CALLED ON NULL INPUT PARALLEL UNSAFE
BEGIN ATOMIC
  SELECT * FROM jsonb_to_recordset(summa._invoke('tree', summa._request(query)))
    AS tree(node integer, parent integer, columns text[], kind text, edge text, rows bigint, cost float8);
END;
COMMENT ON FUNCTION summa.plan_grouping_sets(text) IS 'The tree that computes each grouping set from a finer one';

CREATE FUNCTION summa.plan_filters(query text)
RETURNS TABLE (part text, number integer, weights float8[], rows bigint, gain float8, detail text)
LANGUAGE sql VOLATILE CALLED ON NULL INPUT PARALLEL UNSAFE
BEGIN ATOMIC
  SELECT * FROM jsonb_to_recordset(summa._invoke('filters', summa._request(query)))
    AS matrix(part text, number integer, weights float8[], rows bigint, gain float8, detail text);
END;
COMMENT ON FUNCTION summa.plan_filters(text) IS 'The fragment matrix of a query''s FILTER clauses, its basis and the gain';

CREATE FUNCTION summa.rewrite_batch(queries text[]) RETURNS SETOF text
LANGUAGE sql VOLATILE CALLED ON NULL INPUT PARALLEL UNSAFE
BEGIN ATOMIC
  SELECT coalesce(shared, summa.rewrite(query))
  FROM ROWS FROM (
    unnest(queries),
    jsonb_array_elements_text(summa._invoke(
      'batch', summa._request('') || jsonb_build_object('queries', summa._require_items('queries', queries))))
  ) batch(query, shared);
END;
COMMENT ON FUNCTION summa.rewrite_batch(text[]) IS 'One statement for each query, in order, planned to share their scans';

CREATE TYPE summa._slot AS (slot integer, start timestamp, cells text[]);
COMMENT ON TYPE summa._slot IS 'Internal: the groups of one query among several, in one window, as the text of arrays';

CREATE TYPE summa._waiting AS (id bigint, plan summa._plans, tracked boolean, moment text, cells text[]);
COMMENT ON TYPE summa._waiting IS 'Internal: the groups that wait for a statement of a batch';

CREATE FUNCTION summa._is_watchable(basis jsonb) RETURNS jsonb
LANGUAGE sql STABLE STRICT PARALLEL SAFE
RETURN jsonb_build_object('watchable', NOT EXISTS (
  SELECT FROM pg_class WHERE oid = ANY (summa._strings(basis -> 'relations')::oid[])
    AND (relkind NOT IN ('r', 'p', 'v', 'm', 'c') OR relrowsecurity OR oid < 16384 OR relnamespace::regnamespace::text = 'summa')));
COMMENT ON FUNCTION summa._is_watchable(jsonb) IS 'Internal: whether only a write on this server can change what a query reads';

CREATE FUNCTION summa._seal(planned jsonb) RETURNS jsonb
LANGUAGE sql VOLATILE STRICT PARALLEL UNSAFE
RETURN (
  SELECT to_jsonb(plan) || jsonb_build_object(
    'id', hashtextextended(plan.statement || clock_timestamp()::text, 0),
    'names', summa._names(plan.named, plan.basis), 'tracked', planned -> 'tracked')
  FROM summa._read_plan(planned, '', summa._context()) plan);
COMMENT ON FUNCTION summa._seal(jsonb) IS 'Internal: a plan to be kept in a statement, with all that decides whether it still holds';

CREATE FUNCTION summa._seal_holds(plan summa._plans) RETURNS boolean
LANGUAGE sql STABLE CALLED ON NULL INPUT PARALLEL RESTRICTED
RETURN (plan).context = summa._context() AND (plan).names = summa._names((plan).named, (plan).basis) AND summa._is_current(plan, '{}');
COMMENT ON FUNCTION summa._seal_holds(summa._plans) IS 'Internal: whether a sealed plan still means what it meant';

CREATE FUNCTION summa._has_written(tables oid[]) RETURNS boolean
LANGUAGE sql STABLE STRICT PARALLEL RESTRICTED SECURITY DEFINER SET search_path = pg_catalog, pg_temp
RETURN EXISTS (SELECT FROM summa._change WHERE relation = ANY (tables) AND age(xmin) <= 0);
COMMENT ON FUNCTION summa._has_written(oid[]) IS 'Internal: whether this transaction may have written some tracked tables';

-- Equal snapshots see the same writes of others, and the counters show this transaction's own, unless it has
-- created or truncated the table. A standby's snapshot does not list the transactions in progress.
-- Inside a SECURITY DEFINER function, the session is not to be trusted.
CREATE FUNCTION summa._moment(plan summa._plans, tracked boolean) RETURNS text
LANGUAGE sql STABLE CALLED ON NULL INPUT PARALLEL UNSAFE
RETURN CASE
  WHEN current_user <> summa._session_role() OR summa._seal_holds(plan) IS NOT TRUE THEN NULL
  WHEN tracked THEN current_user || ' ' || summa._version(((plan).basis).relations)::text
  WHEN pg_is_in_recovery() AND pg_snapshot_xmin(pg_current_snapshot()) <> pg_snapshot_xmax(pg_current_snapshot()) THEN NULL
  WHEN pg_current_xact_id_if_assigned() IS NULL THEN concat_ws(' ', current_user, pg_current_snapshot())
  WHEN EXISTS (SELECT FROM pg_class WHERE oid = ANY (((plan).basis).relations) AND age(xmin) <= 0) THEN NULL
  WHEN current_setting('track_counts')::boolean THEN concat_ws(' ', current_user, pg_current_snapshot(), pg_current_xact_id_if_assigned(),
    (SELECT sum(pg_stat_get_xact_tuples_inserted(r) + pg_stat_get_xact_tuples_updated(r) + pg_stat_get_xact_tuples_deleted(r))
     FROM unnest(((plan).basis).relations) r)) END;
COMMENT ON FUNCTION summa._moment(summa._plans, boolean) IS 'Internal: a text that is the same only while a plan''s result is';

CREATE FUNCTION summa._lead(sealed jsonb) RETURNS void
LANGUAGE plpgsql STABLE STRICT PARALLEL UNSAFE
AS $$
DECLARE
  waiting summa._waiting;
  slots summa._slot[];
BEGIN
  waiting.plan := pg_catalog.jsonb_populate_record(NULL::summa._plans, sealed);
  waiting.id := (waiting.plan).id;
  waiting.tracked := pg_catalog.jsonb_extract_path(sealed, 'tracked')::boolean AND NOT summa._has_written(((waiting.plan).basis).relations);
  waiting.moment := summa._moment(waiting.plan, waiting.tracked);
  IF waiting.moment IS NOT NULL AND summa._passes((waiting.plan).guards) THEN
    EXECUTE (waiting.plan).statement INTO slots;
    PERFORM summa._leave(waiting, slots, pg_catalog.jsonb_extract_path(sealed, 'slots'));
  END IF;
EXCEPTION WHEN OTHERS OR assert_failure THEN
  -- Each query then runs alone, and raises its own error if it has one.
  NULL;
END
$$;
COMMENT ON FUNCTION summa._lead(jsonb) IS 'Internal: computes the groups of all the queries of a batch';

CREATE FUNCTION summa._leave(waiting summa._waiting, slots summa._slot[], wanted jsonb) RETURNS void
LANGUAGE plpgsql STABLE CALLED ON NULL INPUT PARALLEL UNSAFE SET search_path = pg_catalog, pg_temp
AS $$
DECLARE
  plan summa._plans := waiting.plan;
BEGIN
  IF waiting.tracked THEN
    PERFORM summa._count_use(plan.entries);
  END IF;
  plan.statement := '';
  plan.guards := '{}';
  plan.entries := '{}';
  PERFORM set_config('summa._batch_' || number, ROW(waiting.id, plan, waiting.tracked, waiting.moment, s.cells)::summa._waiting::text, false)
  FROM unnest(summa._strings(wanted)::integer[]) number LEFT JOIN unnest(slots) s ON s.slot = number;
END
$$;
COMMENT ON FUNCTION summa._leave(summa._waiting, summa._slot[], jsonb) IS 'Internal: leaves each statement of a batch its groups';

CREATE FUNCTION summa._batched(query text, batch bigint, slot integer, reader text, sealed jsonb DEFAULT NULL) RETURNS SETOF record
LANGUAGE plpgsql STABLE CALLED ON NULL INPUT PARALLEL UNSAFE SET jit = off
AS $$
DECLARE
  setting CONSTANT pg_catalog.text := pg_catalog.concat('summa._batch_', slot);
  waiting summa._waiting;
  probe refcursor;
BEGIN
  PERFORM summa._lead(sealed);
  IF pg_catalog.current_setting(setting, true) OPERATOR(pg_catalog.<>) '' THEN
    waiting := pg_catalog.current_setting(setting)::summa._waiting;
    PERFORM pg_catalog.set_config(setting, '', false);
  END IF;
  IF (CASE WHEN waiting.id OPERATOR(pg_catalog.=) batch
      THEN waiting.moment OPERATOR(pg_catalog.=) summa._moment(waiting.plan, waiting.tracked) END) THEN
    IF NOT summa._is_plainly_permitted((waiting.plan).named) THEN
      OPEN probe FOR EXECUTE query;
      CLOSE probe;
    END IF;
    RETURN QUERY EXECUTE pg_catalog.format('SELECT q.* FROM (SELECT $1 AS cells) summa_batch, LATERAL (%s) q', reader) USING waiting.cells;
  ELSE
    RETURN QUERY EXECUTE summa._statement(query);
  END IF;
END
$$;
COMMENT ON FUNCTION summa._batched(text, bigint, integer, text, jsonb) IS
  'Internal: answers a query of a batch from the groups that wait for it, or alone if they no longer hold';
-- Views that answer through the cache. The query is kept as a second, plain view, so that PostgreSQL tracks what it
-- depends on, follows renames and dumps it.

CREATE FUNCTION summa._read_view(plain regclass) RETURNS SETOF record
LANGUAGE plpgsql STABLE STRICT PARALLEL UNSAFE SET jit = off SET standard_conforming_strings = on
AS $$
BEGIN
  RETURN QUERY EXECUTE summa._statement(summa._definition(plain));
END
$$;
COMMENT ON FUNCTION summa._read_view(regclass) IS 'Internal: answers a plain view''s query through the cache';

-- A view reads with its owner's rights, and the cache with the reader's. They agree only if the reader may run the query
-- and no row policy applies. It is called IMMUTABLE so that only one branch of the view is planned; if a plan outlives
-- the answer, reading checks the privileges again.
CREATE FUNCTION summa._reads_directly(plain regclass) RETURNS boolean
LANGUAGE plpgsql IMMUTABLE STRICT PARALLEL SAFE SET search_path = pg_catalog, pg_temp
AS $$
BEGIN
  RETURN NOT EXISTS (
    SELECT FROM pg_class c WHERE c.oid = ANY (ARRAY(SELECT summa._beneath(plain))) AND c.oid <> plain
      AND (c.relrowsecurity OR NOT has_table_privilege(c.oid, 'SELECT') OR NOT has_schema_privilege(c.relnamespace, 'USAGE')))
  AND NOT EXISTS (
    SELECT FROM pg_rewrite r JOIN pg_depend d ON d.classid = 'pg_rewrite'::regclass AND d.objid = r.oid,
         pg_identify_object(d.refclassid, d.refobjid, 0) used
    WHERE r.ev_class = plain AND NOT has_schema_privilege(to_regnamespace(used.schema), 'USAGE'));
END
$$;
COMMENT ON FUNCTION summa._reads_directly(regclass) IS 'Internal: whether a view''s reader may use the cache';

CREATE FUNCTION summa._view_definition(plain regclass) RETURNS text
LANGUAGE sql STABLE STRICT PARALLEL RESTRICTED SET search_path = pg_catalog, pg_temp
RETURN (
  SELECT format('SELECT %3$s FROM summa._read_view(%1$L) cached(%2$s) WHERE summa._reads_directly(%1$L) '
                'UNION ALL SELECT * FROM %1$s WHERE NOT summa._reads_directly(%1$L)',
                plain,
                string_agg(format('%I %s%s', attname, format_type(atttypid, -1),
                                  ' COLLATE ' || nullif(attcollation, 0)::regcollation), ', ' ORDER BY attnum),
                string_agg(format('%I::%s', attname, format_type(atttypid, atttypmod)), ', ' ORDER BY attnum))
  FROM pg_attribute WHERE attrelid = plain AND attnum > 0);
COMMENT ON FUNCTION summa._view_definition(regclass) IS 'Internal: the query of a view that answers through the cache';

CREATE FUNCTION summa.create_view(name text, query text) RETURNS void
LANGUAGE plpgsql VOLATILE CALLED ON NULL INPUT PARALLEL UNSAFE
AS $$
DECLARE
  parts CONSTANT pg_catalog.text[] := pg_catalog.parse_ident(summa._require('name', name));
  last CONSTANT integer := pg_catalog.cardinality(parts);
  schema CONSTANT pg_catalog.text := CASE WHEN last > 1 THEN pg_catalog.format('%I.', parts[last - 1]) END;
  view CONSTANT pg_catalog.text := pg_catalog.format('%s%I', schema, parts[last]);
  body CONSTANT pg_catalog.text := summa._invoke('check', summa._request(query)) OPERATOR(pg_catalog.#>>) '{}';
  plain pg_catalog.text;
BEGIN
  IF last > 2 THEN
    RAISE syntax_error USING MESSAGE = pg_catalog.format('improper view name (too many dotted names): %s', name);
  END IF;
  FOR number IN 1 .. 10000 LOOP
    plain := pg_catalog.format('%s%I', schema, pg_catalog.format('_summa_view_%s_%s', number, parts[last])::pg_catalog.name);
    EXIT WHEN pg_catalog.to_regclass(plain) IS NULL;
  END LOOP;
  EXECUTE pg_catalog.format('CREATE VIEW %s AS %s', plain, body);
  EXECUTE pg_catalog.format('COMMENT ON VIEW %s IS %L', plain, pg_catalog.concat('Internal: the query of the view ', view));
  EXECUTE pg_catalog.format('CREATE VIEW %s AS %s', view, summa._view_definition(plain::pg_catalog.regclass));
END
$$;
COMMENT ON FUNCTION summa.create_view(text, text) IS 'Creates a view that is always current and answers through the cache';
-- Monitors. A monitor's progress is locked and moved in the transaction that records its windows, so each is recorded
-- exactly once. Progress is a time on the column's own clock, which is UTC for a column with a time zone.

CREATE TABLE summa._all_monitors (
  owner regrole NOT NULL DEFAULT summa._me(),
  name text NOT NULL,
  query text NOT NULL,
  time_column text NOT NULL,
  window_size interval NOT NULL,
  grace interval NOT NULL,
  settings jsonb NOT NULL,
  clock text NOT NULL,
  done timestamp NOT NULL,
  last_error text,
  PRIMARY KEY (owner, name)
);
COMMENT ON TABLE summa._all_monitors IS 'Internal: the monitors of all roles';

CREATE TABLE summa._all_results (
  owner regrole NOT NULL DEFAULT summa._me(),
  monitor text NOT NULL,
  window_start timestamptz NOT NULL,
  window_end timestamptz NOT NULL,
  result jsonb NOT NULL
);
CREATE INDEX ON summa._all_results (owner, monitor, window_start);
ALTER TABLE summa._all_results REPLICA IDENTITY FULL;
COMMENT ON TABLE summa._all_results IS 'Internal: the results of all monitors';

CREATE VIEW summa._monitors WITH (security_barrier) AS
SELECT * FROM summa._all_monitors WHERE pg_has_role(owner::oid, 'USAGE') WITH CHECK OPTION;
COMMENT ON VIEW summa._monitors IS 'Internal: the monitors of the roles whose rights the caller has';

CREATE VIEW summa.monitor_results WITH (security_barrier) AS
SELECT monitor, window_start, window_end, result, owner FROM summa._all_results WHERE pg_has_role(owner::oid, 'USAGE') WITH CHECK OPTION;
COMMENT ON VIEW summa.monitor_results IS 'Each row of each monitor''s result in each window. Delete those that you no longer need';

CREATE VIEW summa.monitors AS
SELECT name, query, time_column, window_size, grace, done AT TIME ZONE clock AS done_until, last_error, owner FROM summa._monitors;
COMMENT ON VIEW summa.monitors IS 'The monitors, with their progress';

GRANT SELECT, INSERT, UPDATE, DELETE ON summa._monitors, summa.monitor_results TO PUBLIC;
GRANT SELECT ON summa.monitors TO PUBLIC;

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
  INSERT INTO summa._monitors SELECT monitor.*;
EXCEPTION WHEN unique_violation THEN
  RAISE duplicate_object USING MESSAGE = format('monitor "%s" already exists', monitor.name);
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
    summa._me(), summa._require('name', name), query, summa._require('time_column', time_column),
    summa._require('window_size', window_size), summa._require('grace', grace),
    summa._current_settings('{search_path,TimeZone,DateStyle,IntervalStyle,standard_conforming_strings}'), NULL, '-infinity', NULL);
BEGIN
  PERFORM summa._add_monitor(
    monitor,
    summa._invoke('check_monitor', pg_catalog.jsonb_concat(summa._request(query), summa._windows(monitor, 'infinity')))::boolean,
    summa._require('start_at', start_at));
END
$$;
COMMENT ON FUNCTION summa.create_monitor(text, text, text, interval, interval, timestamptz) IS
  'Registers a query to be evaluated over tumbling windows by run_monitors';

CREATE FUNCTION summa.drop_monitor(name text) RETURNS void
LANGUAGE plpgsql VOLATILE CALLED ON NULL INPUT PARALLEL UNSAFE SET search_path = pg_catalog, pg_temp
AS $$
BEGIN
  DELETE FROM summa._monitors m WHERE m.owner = summa._me() AND m.name = summa._require('name', drop_monitor.name);
  IF NOT FOUND THEN
    RAISE undefined_object USING MESSAGE = format('monitor "%s" does not exist', name), HINT = 'Only its owner can drop a monitor.';
  END IF;
  DELETE FROM summa.monitor_results WHERE owner = summa._me() AND monitor = name;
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
        'INSERT INTO summa.monitor_results SELECT $2.name, pg_catalog.timezone($2.clock, summa_batch.start),'
        ' pg_catalog.timezone($2.clock, summa_batch.start OPERATOR(pg_catalog.+) $2.window_size), pg_catalog.to_jsonb(q.*), $2.owner'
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
  UPDATE summa._monitors SET done = until, last_error = NULL
  WHERE owner = summa._me() AND name IN (SELECT name FROM unnest(monitors));
  RETURN windows;
EXCEPTION WHEN OTHERS THEN
  IF together THEN
    RETURN (SELECT sum(summa._advance(ARRAY[m], until, false)) FROM unnest(monitors) m);
  END IF;
  UPDATE summa._monitors SET last_error = SQLERRM WHERE owner = summa._me() AND name = monitors[1].name;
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
  locked CONSTANT summa._monitors[] := ARRAY(SELECT m FROM summa._monitors m WHERE owner = summa._me() ORDER BY name FOR UPDATE SKIP LOCKED);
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
CREATE FUNCTION summa.run_monitors(until timestamptz DEFAULT NULL) RETURNS bigint
LANGUAGE plpgsql VOLATILE CALLED ON NULL INPUT PARALLEL UNSAFE SET search_path = pg_catalog, pg_temp
AS $$
DECLARE
  instant CONSTANT timestamptz := least(until, transaction_timestamp());
  windows bigint := summa._run_own_monitors(instant);
  role regrole;
  more bigint;
BEGIN
  FOR role IN
    SELECT DISTINCT m.owner FROM summa._monitors m JOIN pg_roles r ON r.oid = m.owner
    WHERE m.owner <> summa._me()
      AND pg_has_role(r.oid, CASE WHEN current_setting('server_version_num')::integer < 160000 THEN 'USAGE' ELSE 'SET' END)
  LOOP
    CREATE FUNCTION pg_temp.summa_run(timestamptz) RETURNS bigint LANGUAGE sql SECURITY DEFINER AS 'SELECT summa._run_own_monitors($1)';
    EXECUTE format('ALTER FUNCTION pg_temp.summa_run(timestamptz) OWNER TO %s', role);
    EXECUTE 'SELECT pg_temp.summa_run($1)' INTO more USING instant;
    SET LOCAL search_path = pg_catalog, pg_temp;
    DROP FUNCTION pg_temp.summa_run(timestamptz);
    windows := windows + more;
  END LOOP;
  RETURN windows;
END
$$;
COMMENT ON FUNCTION summa.run_monitors(timestamptz) IS
  'Records every closed window not yet done, each monitor with its owner''s rights, and gives their number';
-- Synopses: their definitions, samples and cubes. As in the cache, a role reaches only its own, and values are kept as
-- text so that they keep no type or column from being changed.

CREATE TABLE summa._all_synopses (
  owner regrole NOT NULL DEFAULT summa._me(),
  name text NOT NULL,
  source regclass NOT NULL,
  measures text[] NOT NULL,
  dimensions text[] NOT NULL,
  group_by text[] NOT NULL,
  sampling text NOT NULL,
  sample_rate float8 NOT NULL,
  cells integer NOT NULL,
  seed bigint NOT NULL,
  -- The rest is built, and not dumped.
  id bigint,
  revision bigint,   -- changes with the sample and the cube
  built_at timestamptz,
  basis summa._basis,
  progress jsonb,    -- which changes it includes
  layout jsonb,      -- what the planner reads
  placement jsonb,   -- the SQL that gives a row its slabs and its chance of being sampled
  bounds text[],     -- for each dimension, the least and then the greatest value of each slab, as the text of arrays
  rows bigint,
  sample_rows bigint,
  PRIMARY KEY (owner, name)
);
COMMENT ON TABLE summa._all_synopses IS 'Internal: the synopses of all roles';

CREATE VIEW summa._synopses WITH (security_barrier) AS
SELECT * FROM summa._all_synopses WHERE pg_has_role(owner::oid, 'USAGE') WITH CHECK OPTION;
COMMENT ON VIEW summa._synopses IS 'Internal: the synopses of the roles whose rights the caller has';
GRANT SELECT, INSERT, UPDATE, DELETE ON summa._synopses TO PUBLIC;

-- The subsample is drawn apart from the sample, so that no choice made on it can bias an estimate.
CREATE TABLE summa._all_samples (
  owner oid NOT NULL DEFAULT summa._me(),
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
  owner oid NOT NULL DEFAULT summa._me(),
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
      SELECT * FROM summa._all_%1$s WHERE owner = (SELECT summa._me()) WITH CHECK OPTION;
      COMMENT ON VIEW summa._%1$s IS 'Internal: the %1$s of the current role''s synopses';
      ALTER TABLE summa._all_%1$s REPLICA IDENTITY FULL;
      GRANT SELECT, INSERT, DELETE ON summa._%1$s TO PUBLIC;
    $sql$, name);
  END LOOP;
END
$$;

-- Any role may call this, so it removes only what nobody can use.
CREATE FUNCTION summa._sweep_synopses() RETURNS void
LANGUAGE plpgsql VOLATILE PARALLEL UNSAFE SECURITY DEFINER SET search_path = pg_catalog, pg_temp
AS $$
DECLARE
  gone record;
BEGIN
  FOR gone IN
    DELETE FROM summa._all_synopses WHERE pg_table_is_visible(source) IS NULL OR owner::oid NOT IN (SELECT oid FROM pg_roles)
    RETURNING owner, id
  LOOP
    DELETE FROM summa._all_samples WHERE (owner, synopsis) = (gone.owner::oid, gone.id);
    DELETE FROM summa._all_cells WHERE (owner, synopsis) = (gone.owner::oid, gone.id);
  END LOOP;
END
$$;
COMMENT ON FUNCTION summa._sweep_synopses() IS 'Internal: removes the synopses of dropped tables and roles';

CREATE FUNCTION summa._inserted_rows(synopsis summa._synopses, OUT progress jsonb, OUT changes text[])
LANGUAGE plpgsql STABLE CALLED ON NULL INPUT PARALLEL RESTRICTED SET search_path = pg_catalog, pg_temp
AS $$
BEGIN
  IF synopsis.progress IS NOT NULL THEN
    progress := summa._progress(synopsis.source, synopsis.basis);
    changes := summa._changes(synopsis.layout -> 'watch', synopsis.progress, progress);
    IF progress -> 'partitions' <> synopsis.progress -> 'partitions' OR strpos(changes[1], '-') > 0 THEN
      changes := NULL;
    END IF;
  END IF;
END
$$;
COMMENT ON FUNCTION summa._inserted_rows(summa._synopses) IS
  'Internal: the rows inserted since a synopsis was stored, or NULL if anything else has happened';

CREATE VIEW summa.synopses AS
SELECT name, source, measures, dimensions, group_by, sampling, sample_rate, cells, seed,
       (summa._inserted_rows(s)).changes IS NULL AS stale, rows, sample_rows,
       ARRAY(SELECT slabs::integer - 1 FROM unnest(summa._strings(layout -> 'sizes')) slabs) AS shape,
       ARRAY(SELECT '{' || substr(bounds[2 * i], 7) FROM generate_series(1, cardinality(dimensions)) i) AS cut_points, built_at
FROM summa._synopses s WHERE owner = summa._me();
COMMENT ON VIEW summa.synopses IS 'The current role''s synopses, and whether each is stale';
GRANT SELECT ON summa.synopses TO PUBLIC;

CREATE FUNCTION summa._lock_synopsis(wanted text) RETURNS summa._synopses
LANGUAGE plpgsql VOLATILE CALLED ON NULL INPUT PARALLEL UNSAFE SET search_path = pg_catalog, pg_temp
AS $$
DECLARE
  synopsis summa._synopses;
BEGIN
  SELECT * INTO synopsis FROM summa._synopses WHERE owner = summa._me() AND name = summa._require('name', wanted) FOR UPDATE;
  IF NOT FOUND THEN
    RAISE undefined_object USING MESSAGE = format('synopsis "%s" does not exist', wanted),
      HINT = 'A synopsis belongs to the role that created it.';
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
  watched smallint[];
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
  watched := ARRAY(SELECT attnum FROM summa._capturable WHERE attrelid = source ORDER BY 1);
  IF has_table_privilege(source, 'UPDATE, DELETE, TRUNCATE')
    AND NOT EXISTS (SELECT FROM summa._watches WHERE relation = source AND columns @> watched)
  THEN
    EXECUTE format('LOCK TABLE %s IN SHARE MODE', source);
  END IF;
  PERFORM summa._watch(jsonb_build_object('relation', source::oid, 'columns', watched));
  RETURN summa._describe_synopsis(synopsis) || jsonb_build_object('layout', jsonb_build_object(
    'watch', jsonb_build_object('relation', source::oid, 'columns', watched),
    'partitioned', (SELECT relhassubclass FROM pg_class WHERE oid = source),
    'fields', ARRAY(
      SELECT jsonb_build_object(
        'name', quote_ident(attname), 'given', attname, 'type', format_type(base.type, base.modifier),
        'collation', nullif(nullif(attcollation, 0), 100)::regcollation::text, 'watched', attnum = ANY (watched), 'fixed', attlen > 0,
        'padded', attlen > 0 AND attlen % CASE attalign WHEN 'd' THEN 8 WHEN 'i' THEN 4 WHEN 's' THEN 2 ELSE 1 END > 0,
        'extremes', base.type IN (
          SELECT proargtypes[0] FROM pg_proc WHERE proname = 'min' AND oid < 16384 UNION SELECT 'varchar'::regtype))
      FROM pg_attribute, LATERAL (
        WITH RECURSIVE chain(type, modifier) AS (
          SELECT atttypid, atttypmod UNION ALL SELECT typbasetype, typtypmod FROM chain JOIN pg_type ON oid = type)
        SELECT chain.* FROM chain JOIN pg_type ON oid = type WHERE typtype <> 'd' AND typname !~ '^_?reg') base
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
  synopsis.basis := NULL;
  synopsis.placement := NULL;
  synopsis.bounds := NULL;
  RETURN to_jsonb(synopsis) || jsonb_build_object('single', single);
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
  synopsis.revision := nextval('summa._id');
  synopsis.progress := coalesce(synopsis.progress, loaded.progress);
  synopsis.bounds := loaded.bounds;
  synopsis.rows := synopsis.rows + loaded.rows;
  synopsis.sample_rows := synopsis.sample_rows + loaded.sampled;
  UPDATE summa._synopses
  SET (id, revision, built_at, basis, progress, layout, placement, bounds, rows, sample_rows) = (
    synopsis.id, synopsis.revision, synopsis.built_at, synopsis.basis, synopsis.progress, synopsis.layout, synopsis.placement,
    synopsis.bounds, synopsis.rows, synopsis.sample_rows)
  WHERE (owner, name) = (synopsis.owner, synopsis.name);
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
    'id', nextval('summa._id'), 'built_at', clock_timestamp(), 'progress', NULL, 'bounds', NULL, 'rows', 0, 'sample_rows', 0));
BEGIN
  UPDATE summa._synopses SET cells = synopsis.cells WHERE (owner, name) = (synopsis.owner, synopsis.name);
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
BEGIN
  IF NOT (summa._require('sample_rate', sample_rate) > 0 AND sample_rate <= 1) THEN
    RAISE invalid_parameter_value USING MESSAGE = format('"sample_rate" must be above 0 and at most 1, not %s', sample_rate),
      HINT = 'One row in a hundred is 0.01.';
  ELSIF method NOT IN ('uniform', 'stratified', 'measure-biased') THEN
    RAISE invalid_parameter_value USING MESSAGE = format('unknown sampling method "%s"', sampling),
      HINT = 'Available methods: uniform, stratified, measure-biased.';
  END IF;
  INSERT INTO summa._synopses (name, source, measures, dimensions, group_by, sampling, sample_rate, cells, seed)
  VALUES (summa._require('name', name), summa._require('source', source), summa._require_items('measures', measures),
          summa._require_items('dimensions', dimensions), summa._require_items('group_by', coalesce(group_by, '{}')), method,
          sample_rate, summa._require('cells', cells), coalesce(seed, hashtext(clock_timestamp()::text)))
  ON CONFLICT DO NOTHING;
  IF NOT FOUND THEN
    RAISE duplicate_object USING MESSAGE = format('synopsis "%s" already exists', name);
  END IF;
  PERFORM summa._build(ARRAY[name], cells);
END
$$;
COMMENT ON FUNCTION summa.create_synopsis(text, regclass, text[], text[], float8, integer, bigint, text[], text) IS
  'Builds a sample and a prefix cube of a table, for approx';

CREATE FUNCTION summa.refresh_synopsis(name text) RETURNS void
LANGUAGE sql VOLATILE CALLED ON NULL INPUT PARALLEL UNSAFE
RETURN summa._build(ARRAY[name], (summa._lock_synopsis(name)).cells);
COMMENT ON FUNCTION summa.refresh_synopsis(text) IS 'Builds a synopsis anew from its table';

CREATE FUNCTION summa.divide_cells(names text[], cells integer) RETURNS void
LANGUAGE sql VOLATILE CALLED ON NULL INPUT PARALLEL UNSAFE
RETURN summa._build(summa._require_items('names', names), summa._require('cells', cells));
COMMENT ON FUNCTION summa.divide_cells(text[], integer) IS 'Builds some synopses anew from one budget of cells, so that their errors are alike';

CREATE FUNCTION summa.drop_synopsis(name text) RETURNS void
LANGUAGE plpgsql VOLATILE CALLED ON NULL INPUT PARALLEL UNSAFE SET search_path = pg_catalog, pg_temp
AS $$
DECLARE
  old CONSTANT summa._synopses := summa._empty_synopsis(name);
BEGIN
  DELETE FROM summa._synopses s WHERE (s.owner, s.name) = (old.owner, old.name);
END
$$;
COMMENT ON FUNCTION summa.drop_synopsis(text) IS 'Drops one of the current role''s synopses';
-- Approximate answers. Inserted rows count exactly until they are folded into the sample and the cube.

CREATE FUNCTION summa._find_synopses(request jsonb) RETURNS jsonb
LANGUAGE plpgsql STABLE STRICT PARALLEL RESTRICTED SET search_path = pg_catalog, pg_temp
AS $$
BEGIN
  RETURN to_jsonb(ARRAY(
    SELECT summa._describe_synopsis(s) || jsonb_build_object(
      'fresh', i.changes IS NOT NULL, 'inserted', (length(i.changes[1]) - 1) / 2,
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
  PERFORM summa._watch(synopsis.layout -> 'watch');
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
  planned CONSTANT pg_catalog.jsonb := summa._invoke('approx', summa._approx_request(query, confidence));
  hint CONSTANT pg_catalog.text := pg_catalog.jsonb_extract_path_text(planned, 'hint');
BEGIN
  IF hint IS NOT NULL THEN
    RAISE NOTICE 'groups that the sample missed are left out' USING HINT = hint;
  END IF;
  RETURN pg_catalog.jsonb_extract_path_text(planned, 'text');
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
-- What follows DDL: parts go with the object that they serve, and a new partition is tracked as its parent is. No answer
-- depends on these triggers.

CREATE FUNCTION summa._is_restoring() RETURNS boolean
LANGUAGE sql STABLE PARALLEL SAFE
RETURN current_setting('check_function_bodies') = 'off' AND current_setting('row_security') = 'off';
COMMENT ON FUNCTION summa._is_restoring() IS 'Internal: whether the session has the settings of a script from pg_dump';

CREATE FUNCTION summa._after_drop() RETURNS event_trigger
LANGUAGE plpgsql VOLATILE PARALLEL UNSAFE SET search_path = pg_catalog, pg_temp
AS $$
DECLARE
  tables oid[];
  aggregates text[];
  views text[];
  plain regclass;
BEGIN
  SELECT array_agg(objid) FILTER (WHERE object_type = 'table' AND NOT is_temporary),
         array_agg(DISTINCT schema_name) FILTER (WHERE object_type = 'aggregate'),
         array_agg(DISTINCT schema_name) FILTER (WHERE object_type = 'view')
  INTO tables, aggregates, views FROM pg_event_trigger_dropped_objects();
  PERFORM summa._forget(tables);
  IF tables IS NOT NULL THEN
    PERFORM summa._sweep_synopses();
  END IF;
  -- A script from pg_dump drops each part itself.
  IF summa._is_restoring() THEN
    RETURN;
  END IF;
  PERFORM summa._drop_leftovers(unnest(aggregates));
  FOR plain IN
    SELECT c.oid FROM pg_class c JOIN pg_namespace n ON n.oid = c.relnamespace
    WHERE c.relname ~ '^_summa_view_[0-9]+_' AND c.relkind = 'v' AND n.nspname = ANY (views)
      AND pg_has_role(c.relowner, 'USAGE') AND has_schema_privilege(n.oid, 'USAGE')
      AND NOT EXISTS (SELECT FROM pg_depend d JOIN pg_rewrite r ON r.oid = d.objid
                      WHERE d.refclassid = 'pg_class'::regclass AND d.refobjid = c.oid
                        AND d.classid = 'pg_rewrite'::regclass AND r.ev_class <> c.oid)
  LOOP
    -- Dropping one fires this trigger again, which drops the others.
    EXECUTE format('DROP VIEW %s', plain);
    EXIT;
  END LOOP;
END
$$;
COMMENT ON FUNCTION summa._after_drop() IS 'Internal: removes what served a dropped table, aggregate or view';

CREATE EVENT TRIGGER summa_after_drop ON sql_drop EXECUTE FUNCTION summa._after_drop();
COMMENT ON EVENT TRIGGER summa_after_drop IS 'Removes what served a dropped table, aggregate or view';

CREATE FUNCTION summa._after_inherit() RETURNS event_trigger
LANGUAGE plpgsql VOLATILE PARALLEL UNSAFE SET search_path = pg_catalog, pg_temp
AS $$
DECLARE
  altered CONSTANT oid[] := ARRAY(SELECT objid FROM pg_event_trigger_ddl_commands() WHERE classid = 'pg_class'::regclass);
  child record;
BEGIN
  -- A script from pg_dump attaches partitions first, and creates their triggers itself.
  IF summa._is_restoring() THEN
    RETURN;
  END IF;
  FOR child IN
    SELECT c.oid, c.relkind FROM pg_inherits i JOIN pg_class c ON c.oid = i.inhrelid
    WHERE (i.inhrelid = ANY (altered) OR i.inhparent = ANY (altered)) AND age(i.xmin) <= 0
      AND pg_has_role(c.relowner, 'USAGE') AND c.relkind IN ('r', 'p', 'f')
      AND NOT EXISTS (SELECT FROM pg_trigger WHERE tgrelid = c.oid AND tgfoid IN (SELECT function FROM summa._triggers))
      AND NOT EXISTS (SELECT FROM summa._missing_triggers(i.inhparent))
  LOOP
    IF child.relkind <> 'f' THEN
      PERFORM summa.track(child.oid);
    END IF;
    -- The parents of a foreign table must give up their transition tables.
    PERFORM summa._add_triggers(parent.oid) FROM pg_class parent
    WHERE parent.oid = ANY (ARRAY(SELECT summa._family(child.oid))) AND pg_has_role(parent.relowner, 'USAGE')
      AND NOT EXISTS (SELECT FROM summa._missing_triggers(parent.oid));
  END LOOP;
END
$$;
COMMENT ON FUNCTION summa._after_inherit() IS 'Internal: tracks a new partition or child of a tracked table';

CREATE EVENT TRIGGER summa_after_inherit ON ddl_command_end
WHEN TAG IN ('CREATE TABLE', 'ALTER TABLE', 'CREATE FOREIGN TABLE', 'ALTER FOREIGN TABLE')
EXECUTE FUNCTION summa._after_inherit();
COMMENT ON EVENT TRIGGER summa_after_inherit IS 'Tracks a new partition or child of a tracked table';
-- What pg_dump keeps beside users' own objects. It must be able to read an extension's table in full, which only a
-- superuser could do with the real ones. So it is given an empty table, whose filter adds the rows that the dumping
-- role may see, and whose trigger puts them back.

CREATE TABLE summa._dump (target text NOT NULL, item jsonb NOT NULL);
COMMENT ON TABLE summa._dump IS 'Internal: always empty; monitors and synopses pass through it in a dump';
GRANT SELECT, INSERT ON summa._dump TO PUBLIC;

-- pg_dump forbids itself to read views, so this applies their filter to the session's role.
CREATE FUNCTION summa._dumped() RETURNS SETOF summa._dump
LANGUAGE sql STABLE PARALLEL RESTRICTED SECURITY DEFINER SET search_path = pg_catalog, pg_temp
BEGIN ATOMIC
  SELECT target, item
  FROM (SELECT owner, '_monitors', to_jsonb(m) FROM summa._all_monitors m
        UNION ALL SELECT owner, 'monitor_results', to_jsonb(r) FROM summa._all_results r
        UNION ALL SELECT owner, '_synopses', to_jsonb(s)
        FROM (SELECT owner, name, source, measures, dimensions, group_by, sampling, sample_rate, cells, seed FROM summa._all_synopses) s
       ) kept(owner, target, item)
  WHERE pg_has_role(summa._session_role(), owner::oid, 'USAGE');
END;
COMMENT ON FUNCTION summa._dumped() IS 'Internal: the rows that a dump keeps';

SELECT pg_catalog.pg_extension_config_dump('summa._dump', 'WHERE false UNION ALL SELECT * FROM summa._dumped()');

CREATE FUNCTION summa._restore() RETURNS trigger
LANGUAGE plpgsql VOLATILE PARALLEL UNSAFE SET search_path = pg_catalog, pg_temp
AS $$
BEGIN
  IF to_regrole(NEW.item ->> 'owner') IS NULL THEN
    RAISE WARNING 'role % does not exist, so "%" is not restored', NEW.item ->> 'owner', coalesce(NEW.item ->> 'name', NEW.item ->> 'monitor');
  ELSIF NEW.item ? 'source' AND to_regclass(NEW.item ->> 'source') IS NULL THEN
    RAISE WARNING 'table % does not exist, so "%" is not restored', NEW.item ->> 'source', NEW.item ->> 'name';
  ELSE
    EXECUTE format('INSERT INTO summa.%1$I SELECT * FROM jsonb_populate_record(NULL::summa.%1$I, $1)', NEW.target) USING NEW.item;
  END IF;
  RETURN NULL;
END
$$;
COMMENT ON FUNCTION summa._restore() IS 'Internal: puts a dumped row back, with the rights of the restoring role';

CREATE TRIGGER restore BEFORE INSERT ON summa._dump FOR EACH ROW EXECUTE FUNCTION summa._restore();
ALTER TABLE summa._dump ENABLE ALWAYS TRIGGER restore;
-- The version, and a check of the set-up that works even where Java does not.

CREATE FUNCTION summa.version() RETURNS text
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN '0.1.0';
COMMENT ON FUNCTION summa.version() IS 'The version of the extension';

CREATE FUNCTION summa._diagnosis(host text, error text, OUT subject text, OUT remedy text)
LANGUAGE plpgsql STABLE STRICT PARALLEL SAFE SECURITY DEFINER SET search_path = pg_catalog, pg_temp
AS $$
BEGIN
  IF pg_stat_file('@home@/summa.jar', true) IS NULL THEN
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
      ELSE 'Run install/install with JAVA_HOME at a Java of 17 or later that the server''s user can run, and check @home@/jvm.options.' END;
  END IF;
END
$$;
COMMENT ON FUNCTION summa._diagnosis(text, text) IS 'Internal: why Java may have failed to answer, and what to do';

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
  BEGIN
    RETURN QUERY VALUES ('cache size', true, pg_size_pretty(summa._cache_size()), NULL);
  EXCEPTION WHEN invalid_parameter_value THEN
    RETURN QUERY VALUES ('cache size', false, SQLERRM, 'Set summa.cache_size to a size such as 256MB.');
  END;
  IF NOT has_database_privilege(current_database(), 'TEMPORARY') THEN
    RETURN QUERY VALUES ('binding', false, 'queries are bound as temporary views, which this role may not create',
      format('GRANT TEMPORARY ON DATABASE %I TO %I', current_database(), current_user));
  END IF;
  RETURN QUERY
    SELECT 'tracking', false, format('a trigger of %s is missing or disabled', tracked), format('SELECT summa.track(%L)', tracked)
    FROM (SELECT DISTINCT tgrelid::regclass FROM pg_trigger WHERE tgfoid = 'summa._log_change'::regproc) t(tracked)
    WHERE EXISTS (SELECT FROM summa._missing_triggers(tracked));
END
$$;
COMMENT ON FUNCTION summa.doctor() IS 'The host in use, and each fault of the set-up with its remedy';
CREATE FUNCTION "summa"."_summa_geometric_mean_1_step"(numeric[], float8) RETURNS numeric[]
LANGUAGE plpgsql IMMUTABLE STRICT PARALLEL SAFE
AS 'DECLARE
  v1 CONSTANT double precision := ln(nullif(abs($2), 0::float8));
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
  IF $1[1] = 0 THEN
    RETURN NULL;
  ELSIF true THEN
    RETURN (SELECT CASE WHEN abs(let_3c02c269.v) < 1e308::float8 THEN to_char(let_3c02c269.v, ''9.999999999999EEEE'')::float8 ELSE let_3c02c269.v END FROM (SELECT (SELECT CASE WHEN abs(let_412f773c.v) > 1.7976931348623158e308 THEN sign(let_412f773c.v)::float8 * ''Infinity''::float8 WHEN abs(let_412f773c.v) < 3e-324 THEN 0::float8 ELSE let_412f773c.v::float8 END FROM (SELECT CASE WHEN $1[1] <> 0 AND CASE WHEN CASE WHEN $1[4] > 0 THEN 0 ELSE 1 - 2 * ($1[3] % 2) END IS NULL THEN NULL WHEN (1::numeric * 1.00000000000000000000 / nullif($1[1], 0)) = 0 THEN 1 WHEN (1::numeric * 1.00000000000000000000 / nullif($1[1], 0)) = 1 THEN CASE WHEN $1[4] > 0 THEN 0 ELSE 1 - 2 * ($1[3] % 2) END WHEN (1::numeric * 1.00000000000000000000 / nullif($1[1], 0)) = 2 THEN (CASE WHEN $1[4] > 0 THEN 0 ELSE 1 - 2 * ($1[3] % 2) END * CASE WHEN $1[4] > 0 THEN 0 ELSE 1 - 2 * ($1[3] % 2) END) WHEN (1::numeric * 1.00000000000000000000 / nullif($1[1], 0)) = 3 THEN (CASE WHEN $1[4] > 0 THEN 0 ELSE 1 - 2 * ($1[3] % 2) END * CASE WHEN $1[4] > 0 THEN 0 ELSE 1 - 2 * ($1[3] % 2) END * CASE WHEN $1[4] > 0 THEN 0 ELSE 1 - 2 * ($1[3] % 2) END) WHEN (1::numeric * 1.00000000000000000000 / nullif($1[1], 0)) = 4 THEN (CASE WHEN $1[4] > 0 THEN 0 ELSE 1 - 2 * ($1[3] % 2) END * CASE WHEN $1[4] > 0 THEN 0 ELSE 1 - 2 * ($1[3] % 2) END * CASE WHEN $1[4] > 0 THEN 0 ELSE 1 - 2 * ($1[3] % 2) END * CASE WHEN $1[4] > 0 THEN 0 ELSE 1 - 2 * ($1[3] % 2) END) WHEN CASE WHEN $1[4] > 0 THEN 0 ELSE 1 - 2 * ($1[3] % 2) END = 0 THEN CASE WHEN (1::numeric * 1.00000000000000000000 / nullif($1[1], 0)) > 0 THEN 0 END ELSE CASE WHEN CASE WHEN $1[4] > 0 THEN 0 ELSE 1 - 2 * ($1[3] % 2) END >= 0 THEN 1 WHEN abs(((1::numeric * 1.00000000000000000000 / nullif($1[1], 0))::numeric * 315) - round(((1::numeric * 1.00000000000000000000 / nullif($1[1], 0))::numeric * 315))) < 1e-11 THEN 1 - 2 * abs(round(((1::numeric * 1.00000000000000000000 / nullif($1[1], 0))::numeric * 315)) % 2) WHEN abs((1 / nullif((1::numeric * 1.00000000000000000000 / nullif($1[1], 0))::numeric, 0)) - round((1 / nullif((1::numeric * 1.00000000000000000000 / nullif($1[1], 0))::numeric, 0)))) < 1e-13 * abs((1 / nullif((1::numeric * 1.00000000000000000000 / nullif($1[1], 0))::numeric, 0))) AND round((1 / nullif((1::numeric * 1.00000000000000000000 / nullif($1[1], 0))::numeric, 0))) % 2 <> 0 THEN -1 END * (SELECT CASE WHEN let_ab39ebf1.v > 5000 THEN let_ab39ebf1.v + ''Infinity''::numeric WHEN let_ab39ebf1.v < -2300 THEN 0 ELSE exp(round(let_ab39ebf1.v, 24)) END FROM (SELECT ((1::numeric * 1.00000000000000000000 / nullif($1[1], 0)) * ln(nullif(abs(CASE WHEN $1[4] > 0 THEN 0 ELSE 1 - 2 * ($1[3] % 2) END), 0) * 1.00000000000000000000)) AS v OFFSET 0) let_ab39ebf1) END IS NOT NULL THEN (CASE WHEN CASE WHEN $1[4] > 0 THEN 0 ELSE 1 - 2 * ($1[3] % 2) END IS NULL THEN NULL WHEN (1::numeric * 1.00000000000000000000 / nullif($1[1], 0)) = 0 THEN 1 WHEN (1::numeric * 1.00000000000000000000 / nullif($1[1], 0)) = 1 THEN CASE WHEN $1[4] > 0 THEN 0 ELSE 1 - 2 * ($1[3] % 2) END WHEN (1::numeric * 1.00000000000000000000 / nullif($1[1], 0)) = 2 THEN (CASE WHEN $1[4] > 0 THEN 0 ELSE 1 - 2 * ($1[3] % 2) END * CASE WHEN $1[4] > 0 THEN 0 ELSE 1 - 2 * ($1[3] % 2) END) WHEN (1::numeric * 1.00000000000000000000 / nullif($1[1], 0)) = 3 THEN (CASE WHEN $1[4] > 0 THEN 0 ELSE 1 - 2 * ($1[3] % 2) END * CASE WHEN $1[4] > 0 THEN 0 ELSE 1 - 2 * ($1[3] % 2) END * CASE WHEN $1[4] > 0 THEN 0 ELSE 1 - 2 * ($1[3] % 2) END) WHEN (1::numeric * 1.00000000000000000000 / nullif($1[1], 0)) = 4 THEN (CASE WHEN $1[4] > 0 THEN 0 ELSE 1 - 2 * ($1[3] % 2) END * CASE WHEN $1[4] > 0 THEN 0 ELSE 1 - 2 * ($1[3] % 2) END * CASE WHEN $1[4] > 0 THEN 0 ELSE 1 - 2 * ($1[3] % 2) END * CASE WHEN $1[4] > 0 THEN 0 ELSE 1 - 2 * ($1[3] % 2) END) WHEN CASE WHEN $1[4] > 0 THEN 0 ELSE 1 - 2 * ($1[3] % 2) END = 0 THEN CASE WHEN (1::numeric * 1.00000000000000000000 / nullif($1[1], 0)) > 0 THEN 0 END ELSE CASE WHEN CASE WHEN $1[4] > 0 THEN 0 ELSE 1 - 2 * ($1[3] % 2) END >= 0 THEN 1 WHEN abs(((1::numeric * 1.00000000000000000000 / nullif($1[1], 0))::numeric * 315) - round(((1::numeric * 1.00000000000000000000 / nullif($1[1], 0))::numeric * 315))) < 1e-11 THEN 1 - 2 * abs(round(((1::numeric * 1.00000000000000000000 / nullif($1[1], 0))::numeric * 315)) % 2) WHEN abs((1 / nullif((1::numeric * 1.00000000000000000000 / nullif($1[1], 0))::numeric, 0)) - round((1 / nullif((1::numeric * 1.00000000000000000000 / nullif($1[1], 0))::numeric, 0)))) < 1e-13 * abs((1 / nullif((1::numeric * 1.00000000000000000000 / nullif($1[1], 0))::numeric, 0))) AND round((1 / nullif((1::numeric * 1.00000000000000000000 / nullif($1[1], 0))::numeric, 0))) % 2 <> 0 THEN -1 END * (SELECT CASE WHEN let_ab39ebf1.v > 5000 THEN let_ab39ebf1.v + ''Infinity''::numeric WHEN let_ab39ebf1.v < -2300 THEN 0 ELSE exp(round(let_ab39ebf1.v, 24)) END FROM (SELECT ((1::numeric * 1.00000000000000000000 / nullif($1[1], 0)) * ln(nullif(abs(CASE WHEN $1[4] > 0 THEN 0 ELSE 1 - 2 * ($1[3] % 2) END), 0) * 1.00000000000000000000)) AS v OFFSET 0) let_ab39ebf1) END * CASE WHEN ($1[2] * 1.00000000000000000000 / nullif($1[1], 0)) > 5000 THEN ($1[2] * 1.00000000000000000000 / nullif($1[1], 0)) + ''Infinity''::numeric WHEN ($1[2] * 1.00000000000000000000 / nullif($1[1], 0)) < -2300 THEN 0 ELSE exp(round(($1[2] * 1.00000000000000000000 / nullif($1[1], 0)), 24)) END) END AS v OFFSET 0) let_412f773c) AS v OFFSET 0) let_3c02c269);
  END IF;
  RAISE invalid_parameter_value USING MESSAGE = ''the order of "geometric_mean" must be a whole number from 0 to 12'';
END';
COMMENT ON FUNCTION "summa"."_summa_geometric_mean_1_final"(numeric[]) IS 'Internal: part of the aggregate geometric_mean';
CREATE OR REPLACE AGGREGATE "summa"."geometric_mean"(float8) (
  STYPE = numeric[], INITCOND = '{0,0,0,0}', SFUNC = "summa"."_summa_geometric_mean_1_step", COMBINEFUNC = "summa"."_summa_geometric_mean_1_combine", FINALFUNC = "summa"."_summa_geometric_mean_1_final", PARALLEL = SAFE);
COMMENT ON AGGREGATE "summa"."geometric_mean"(float8) IS 'The nth root of the product of n values';
CREATE FUNCTION "summa"."_summa_harmonic_mean_1_step"(numeric[], float8) RETURNS numeric[]
LANGUAGE plpgsql IMMUTABLE STRICT PARALLEL SAFE
AS 'DECLARE
  v1 CONSTANT double precision := CASE WHEN $2 > 1.0E-240::float8 AND $2 < 1.0E240::float8 OR $2 = 0::float8 OR $2 < -1.0E-240::float8 AND $2 > -1.0E240::float8 THEN 1::float8 / nullif($2, 0::float8) ELSE $2 + ''NaN''::float8 END;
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
  IF $1[1] = 0 THEN
    RETURN NULL;
  ELSIF true THEN
    RETURN CASE WHEN abs(CASE WHEN $1[3] = 0 AND $1[2] <> 0 THEN ($1[1] * 1.00000000000000000000 / nullif($1[2], 0)) END) > 1.7976931348623158e308 THEN sign(CASE WHEN $1[3] = 0 AND $1[2] <> 0 THEN ($1[1] * 1.00000000000000000000 / nullif($1[2], 0)) END)::float8 * ''Infinity''::float8 WHEN abs(CASE WHEN $1[3] = 0 AND $1[2] <> 0 THEN ($1[1] * 1.00000000000000000000 / nullif($1[2], 0)) END) < 3e-324 THEN 0::float8 ELSE CASE WHEN $1[3] = 0 AND $1[2] <> 0 THEN ($1[1] * 1.00000000000000000000 / nullif($1[2], 0)) END::float8 END;
  END IF;
  RAISE invalid_parameter_value USING MESSAGE = ''the order of "harmonic_mean" must be a whole number from 0 to 12'';
END';
COMMENT ON FUNCTION "summa"."_summa_harmonic_mean_1_final"(numeric[]) IS 'Internal: part of the aggregate harmonic_mean';
CREATE OR REPLACE AGGREGATE "summa"."harmonic_mean"(float8) (
  STYPE = numeric[], INITCOND = '{0,0,0}', SFUNC = "summa"."_summa_harmonic_mean_1_step", COMBINEFUNC = "summa"."_summa_harmonic_mean_1_combine", FINALFUNC = "summa"."_summa_harmonic_mean_1_final", PARALLEL = SAFE);
COMMENT ON AGGREGATE "summa"."harmonic_mean"(float8) IS 'The reciprocal of the mean of the reciprocals';
CREATE FUNCTION "summa"."_summa_quadratic_mean_1_step"(numeric[], float8) RETURNS numeric[]
LANGUAGE plpgsql IMMUTABLE STRICT PARALLEL SAFE
AS 'DECLARE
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
  RETURN ARRAY[
    $1[1] + coalesce($2[1], 0),
    $1[2] + coalesce($2[2], 0)];
END';
COMMENT ON FUNCTION "summa"."_summa_quadratic_mean_1_combine"(numeric[], numeric[]) IS 'Internal: part of the aggregate quadratic_mean';
CREATE FUNCTION "summa"."_summa_quadratic_mean_1_final"(numeric[]) RETURNS float8
LANGUAGE plpgsql IMMUTABLE STRICT PARALLEL SAFE
AS '-- summa {"format":1,"name":"quadratic_mean","arguments":[{"name":"x","constant":false}],"text":"sqrt(sum(x^2) / n)","formula":[["parameter",0],["number","2"],["binary","power"],["aggregation","sum"],["count"],["binary","divide"],["unary","sqrt"]],"states":["count(*)","sum(x^2)"],"finalizer":"sum(x^2)^(1/2) / (n^(1/2))"}
BEGIN
  IF $1[1] = 0 THEN
    RETURN NULL;
  ELSIF true THEN
    RETURN CASE WHEN abs(CASE WHEN $1[1] <> 0 THEN ($1[2] * 1.00000000000000000000 / nullif($1[1], 0)) END) BETWEEN 1e-300 AND 1e300 THEN sqrt(abs(CASE WHEN $1[1] <> 0 THEN ($1[2] * 1.00000000000000000000 / nullif($1[1], 0)) END)::float8) ELSE CASE WHEN abs(sqrt(abs(CASE WHEN $1[1] <> 0 THEN ($1[2] * 1.00000000000000000000 / nullif($1[1], 0)) END) * 1.00000000000000000000)) > 1.7976931348623158e308 THEN sign(sqrt(abs(CASE WHEN $1[1] <> 0 THEN ($1[2] * 1.00000000000000000000 / nullif($1[1], 0)) END) * 1.00000000000000000000))::float8 * ''Infinity''::float8 WHEN abs(sqrt(abs(CASE WHEN $1[1] <> 0 THEN ($1[2] * 1.00000000000000000000 / nullif($1[1], 0)) END) * 1.00000000000000000000)) < 3e-324 THEN 0::float8 ELSE sqrt(abs(CASE WHEN $1[1] <> 0 THEN ($1[2] * 1.00000000000000000000 / nullif($1[1], 0)) END) * 1.00000000000000000000)::float8 END END;
  END IF;
  RAISE invalid_parameter_value USING MESSAGE = ''the order of "quadratic_mean" must be a whole number from 0 to 12'';
END';
COMMENT ON FUNCTION "summa"."_summa_quadratic_mean_1_final"(numeric[]) IS 'Internal: part of the aggregate quadratic_mean';
CREATE OR REPLACE AGGREGATE "summa"."quadratic_mean"(float8) (
  STYPE = numeric[], INITCOND = '{0,0}', SFUNC = "summa"."_summa_quadratic_mean_1_step", COMBINEFUNC = "summa"."_summa_quadratic_mean_1_combine", FINALFUNC = "summa"."_summa_quadratic_mean_1_final", PARALLEL = SAFE);
COMMENT ON AGGREGATE "summa"."quadratic_mean"(float8) IS 'The root mean square';
CREATE FUNCTION "summa"."_summa_cubic_mean_1_step"(numeric[], float8) RETURNS numeric[]
LANGUAGE plpgsql IMMUTABLE STRICT PARALLEL SAFE
AS 'DECLARE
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
  RETURN ARRAY[
    $1[1] + coalesce($2[1], 0),
    $1[2] + coalesce($2[2], 0)];
END';
COMMENT ON FUNCTION "summa"."_summa_cubic_mean_1_combine"(numeric[], numeric[]) IS 'Internal: part of the aggregate cubic_mean';
CREATE FUNCTION "summa"."_summa_cubic_mean_1_final"(numeric[]) RETURNS float8
LANGUAGE plpgsql IMMUTABLE STRICT PARALLEL SAFE
AS '-- summa {"format":1,"name":"cubic_mean","arguments":[{"name":"x","constant":false}],"text":"(sum(x^3) / n)^(1/3)","formula":[["parameter",0],["number","3"],["binary","power"],["aggregation","sum"],["count"],["binary","divide"],["number","1"],["number","3"],["binary","divide"],["binary","power"]],"states":["count(*)","sum(x^3)"],"finalizer":"abs(sum(x^3))^(1/3)*sign(sum(x^3)) / (n^(1/3))"}
BEGIN
  IF $1[1] = 0 THEN
    RETURN NULL;
  ELSIF true THEN
    RETURN (SELECT CASE WHEN abs(let_cc6b460.v) > 1.7976931348623158e308 THEN sign(let_cc6b460.v)::float8 * ''Infinity''::float8 WHEN abs(let_cc6b460.v) < 3e-324 THEN 0::float8 ELSE let_cc6b460.v::float8 END FROM (SELECT CASE WHEN $1[1] <> 0 THEN ((CASE WHEN abs($1[2]) = 0 THEN 0 ELSE CASE WHEN (0.3333333333333333333333333333333333333333::numeric * ln(nullif(abs(abs($1[2])), 0) * 1.00000000000000000000)) > 5000 THEN (0.3333333333333333333333333333333333333333::numeric * ln(nullif(abs(abs($1[2])), 0) * 1.00000000000000000000)) + ''Infinity''::numeric WHEN (0.3333333333333333333333333333333333333333::numeric * ln(nullif(abs(abs($1[2])), 0) * 1.00000000000000000000)) < -2300 THEN 0 ELSE exp(round((0.3333333333333333333333333333333333333333::numeric * ln(nullif(abs(abs($1[2])), 0) * 1.00000000000000000000)), 24)) END END * sign($1[2])) * 1.00000000000000000000 / nullif(CASE WHEN $1[1] = 0 THEN 0 ELSE CASE WHEN (0.3333333333333333333333333333333333333333::numeric * ln(nullif(abs($1[1]), 0) * 1.00000000000000000000)) > 5000 THEN (0.3333333333333333333333333333333333333333::numeric * ln(nullif(abs($1[1]), 0) * 1.00000000000000000000)) + ''Infinity''::numeric WHEN (0.3333333333333333333333333333333333333333::numeric * ln(nullif(abs($1[1]), 0) * 1.00000000000000000000)) < -2300 THEN 0 ELSE exp(round((0.3333333333333333333333333333333333333333::numeric * ln(nullif(abs($1[1]), 0) * 1.00000000000000000000)), 24)) END END, 0)) END AS v OFFSET 0) let_cc6b460);
  END IF;
  RAISE invalid_parameter_value USING MESSAGE = ''the order of "cubic_mean" must be a whole number from 0 to 12'';
END';
COMMENT ON FUNCTION "summa"."_summa_cubic_mean_1_final"(numeric[]) IS 'Internal: part of the aggregate cubic_mean';
CREATE OR REPLACE AGGREGATE "summa"."cubic_mean"(float8) (
  STYPE = numeric[], INITCOND = '{0,0}', SFUNC = "summa"."_summa_cubic_mean_1_step", COMBINEFUNC = "summa"."_summa_cubic_mean_1_combine", FINALFUNC = "summa"."_summa_cubic_mean_1_final", PARALLEL = SAFE);
COMMENT ON AGGREGATE "summa"."cubic_mean"(float8) IS 'The cube root of the mean of the cubes';
CREATE FUNCTION "summa"."_summa_power_mean_1_step"(numeric[], float8, float8) RETURNS numeric[]
LANGUAGE plpgsql IMMUTABLE STRICT PARALLEL SAFE
AS 'DECLARE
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
  IF $1[1] = 0 THEN
    RETURN NULL;
  ELSIF $1[2] <> $1[3] THEN
    RAISE invalid_parameter_value USING MESSAGE = ''argument "p" of "power_mean" must be the same in every row'';
  ELSIF true THEN
    RETURN (SELECT CASE WHEN abs(let_b17f36ec.v) > 1.7976931348623158e308 THEN sign(let_b17f36ec.v)::float8 * ''Infinity''::float8 WHEN abs(let_b17f36ec.v) < 3e-324 THEN 0::float8 ELSE let_b17f36ec.v::float8 END FROM (SELECT CASE WHEN $1[5] = 0 AND $1[1] <> 0 AND $1[3] <> 0 AND CASE WHEN ($1[4] * 1.00000000000000000000 / nullif($1[1], 0)) IS NULL THEN NULL WHEN (1::numeric * 1.00000000000000000000 / nullif($1[3], 0)) = 0 THEN 1 WHEN (1::numeric * 1.00000000000000000000 / nullif($1[3], 0)) = 1 THEN ($1[4] * 1.00000000000000000000 / nullif($1[1], 0)) WHEN (1::numeric * 1.00000000000000000000 / nullif($1[3], 0)) = 2 THEN (($1[4] * 1.00000000000000000000 / nullif($1[1], 0)) * ($1[4] * 1.00000000000000000000 / nullif($1[1], 0))) WHEN (1::numeric * 1.00000000000000000000 / nullif($1[3], 0)) = 3 THEN (($1[4] * 1.00000000000000000000 / nullif($1[1], 0)) * ($1[4] * 1.00000000000000000000 / nullif($1[1], 0)) * ($1[4] * 1.00000000000000000000 / nullif($1[1], 0))) WHEN (1::numeric * 1.00000000000000000000 / nullif($1[3], 0)) = 4 THEN (($1[4] * 1.00000000000000000000 / nullif($1[1], 0)) * ($1[4] * 1.00000000000000000000 / nullif($1[1], 0)) * ($1[4] * 1.00000000000000000000 / nullif($1[1], 0)) * ($1[4] * 1.00000000000000000000 / nullif($1[1], 0))) WHEN ($1[4] * 1.00000000000000000000 / nullif($1[1], 0)) = 0 THEN CASE WHEN (1::numeric * 1.00000000000000000000 / nullif($1[3], 0)) > 0 THEN 0 END ELSE CASE WHEN ($1[4] * 1.00000000000000000000 / nullif($1[1], 0)) >= 0 THEN 1 WHEN abs(((1::numeric * 1.00000000000000000000 / nullif($1[3], 0))::numeric * 315) - round(((1::numeric * 1.00000000000000000000 / nullif($1[3], 0))::numeric * 315))) < 1e-11 THEN 1 - 2 * abs(round(((1::numeric * 1.00000000000000000000 / nullif($1[3], 0))::numeric * 315)) % 2) WHEN abs((1 / nullif((1::numeric * 1.00000000000000000000 / nullif($1[3], 0))::numeric, 0)) - round((1 / nullif((1::numeric * 1.00000000000000000000 / nullif($1[3], 0))::numeric, 0)))) < 1e-13 * abs((1 / nullif((1::numeric * 1.00000000000000000000 / nullif($1[3], 0))::numeric, 0))) AND round((1 / nullif((1::numeric * 1.00000000000000000000 / nullif($1[3], 0))::numeric, 0))) % 2 <> 0 THEN -1 END * (SELECT CASE WHEN let_b0a2219a.v > 5000 THEN let_b0a2219a.v + ''Infinity''::numeric WHEN let_b0a2219a.v < -2300 THEN 0 ELSE exp(round(let_b0a2219a.v, 24)) END FROM (SELECT ((1::numeric * 1.00000000000000000000 / nullif($1[3], 0)) * ln(nullif(abs(($1[4] * 1.00000000000000000000 / nullif($1[1], 0))), 0) * 1.00000000000000000000)) AS v OFFSET 0) let_b0a2219a) END IS NOT NULL THEN CASE WHEN ($1[4] * 1.00000000000000000000 / nullif($1[1], 0)) IS NULL THEN NULL WHEN (1::numeric * 1.00000000000000000000 / nullif($1[3], 0)) = 0 THEN 1 WHEN (1::numeric * 1.00000000000000000000 / nullif($1[3], 0)) = 1 THEN ($1[4] * 1.00000000000000000000 / nullif($1[1], 0)) WHEN (1::numeric * 1.00000000000000000000 / nullif($1[3], 0)) = 2 THEN (($1[4] * 1.00000000000000000000 / nullif($1[1], 0)) * ($1[4] * 1.00000000000000000000 / nullif($1[1], 0))) WHEN (1::numeric * 1.00000000000000000000 / nullif($1[3], 0)) = 3 THEN (($1[4] * 1.00000000000000000000 / nullif($1[1], 0)) * ($1[4] * 1.00000000000000000000 / nullif($1[1], 0)) * ($1[4] * 1.00000000000000000000 / nullif($1[1], 0))) WHEN (1::numeric * 1.00000000000000000000 / nullif($1[3], 0)) = 4 THEN (($1[4] * 1.00000000000000000000 / nullif($1[1], 0)) * ($1[4] * 1.00000000000000000000 / nullif($1[1], 0)) * ($1[4] * 1.00000000000000000000 / nullif($1[1], 0)) * ($1[4] * 1.00000000000000000000 / nullif($1[1], 0))) WHEN ($1[4] * 1.00000000000000000000 / nullif($1[1], 0)) = 0 THEN CASE WHEN (1::numeric * 1.00000000000000000000 / nullif($1[3], 0)) > 0 THEN 0 END ELSE CASE WHEN ($1[4] * 1.00000000000000000000 / nullif($1[1], 0)) >= 0 THEN 1 WHEN abs(((1::numeric * 1.00000000000000000000 / nullif($1[3], 0))::numeric * 315) - round(((1::numeric * 1.00000000000000000000 / nullif($1[3], 0))::numeric * 315))) < 1e-11 THEN 1 - 2 * abs(round(((1::numeric * 1.00000000000000000000 / nullif($1[3], 0))::numeric * 315)) % 2) WHEN abs((1 / nullif((1::numeric * 1.00000000000000000000 / nullif($1[3], 0))::numeric, 0)) - round((1 / nullif((1::numeric * 1.00000000000000000000 / nullif($1[3], 0))::numeric, 0)))) < 1e-13 * abs((1 / nullif((1::numeric * 1.00000000000000000000 / nullif($1[3], 0))::numeric, 0))) AND round((1 / nullif((1::numeric * 1.00000000000000000000 / nullif($1[3], 0))::numeric, 0))) % 2 <> 0 THEN -1 END * (SELECT CASE WHEN let_b0a2219a.v > 5000 THEN let_b0a2219a.v + ''Infinity''::numeric WHEN let_b0a2219a.v < -2300 THEN 0 ELSE exp(round(let_b0a2219a.v, 24)) END FROM (SELECT ((1::numeric * 1.00000000000000000000 / nullif($1[3], 0)) * ln(nullif(abs(($1[4] * 1.00000000000000000000 / nullif($1[1], 0))), 0) * 1.00000000000000000000)) AS v OFFSET 0) let_b0a2219a) END END AS v OFFSET 0) let_b17f36ec);
  END IF;
  RAISE invalid_parameter_value USING MESSAGE = ''the order of "power_mean" must be a whole number from 0 to 12'';
END';
COMMENT ON FUNCTION "summa"."_summa_power_mean_1_final"(numeric[]) IS 'Internal: part of the aggregate power_mean';
CREATE OR REPLACE AGGREGATE "summa"."power_mean"(float8, float8) (
  STYPE = numeric[], INITCOND = '{0,NULL,NULL,0,0}', SFUNC = "summa"."_summa_power_mean_1_step", COMBINEFUNC = "summa"."_summa_power_mean_1_combine", FINALFUNC = "summa"."_summa_power_mean_1_final", PARALLEL = SAFE);
COMMENT ON AGGREGATE "summa"."power_mean"(float8, float8) IS 'The pth root of the mean of the pth powers';
CREATE FUNCTION "summa"."_summa_weighted_mean_1_step"(numeric[], float8, float8) RETURNS numeric[]
LANGUAGE plpgsql IMMUTABLE STRICT PARALLEL SAFE
AS 'DECLARE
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
  IF $1[1] = 0 THEN
    RETURN NULL;
  ELSIF true THEN
    RETURN CASE WHEN abs(CASE WHEN $1[3] <> 0 THEN ($1[2] * 1.00000000000000000000 / nullif($1[3], 0)) END) > 1.7976931348623158e308 THEN sign(CASE WHEN $1[3] <> 0 THEN ($1[2] * 1.00000000000000000000 / nullif($1[3], 0)) END)::float8 * ''Infinity''::float8 WHEN abs(CASE WHEN $1[3] <> 0 THEN ($1[2] * 1.00000000000000000000 / nullif($1[3], 0)) END) < 3e-324 THEN 0::float8 ELSE CASE WHEN $1[3] <> 0 THEN ($1[2] * 1.00000000000000000000 / nullif($1[3], 0)) END::float8 END;
  END IF;
  RAISE invalid_parameter_value USING MESSAGE = ''the order of "weighted_mean" must be a whole number from 0 to 12'';
END';
COMMENT ON FUNCTION "summa"."_summa_weighted_mean_1_final"(numeric[]) IS 'Internal: part of the aggregate weighted_mean';
CREATE OR REPLACE AGGREGATE "summa"."weighted_mean"(float8, float8) (
  STYPE = numeric[], INITCOND = '{0,0,0}', SFUNC = "summa"."_summa_weighted_mean_1_step", COMBINEFUNC = "summa"."_summa_weighted_mean_1_combine", FINALFUNC = "summa"."_summa_weighted_mean_1_final", PARALLEL = SAFE);
COMMENT ON AGGREGATE "summa"."weighted_mean"(float8, float8) IS 'The mean of x, weighted by w';
CREATE FUNCTION "summa"."_summa_product_1_step"(numeric[], float8) RETURNS numeric[]
LANGUAGE plpgsql IMMUTABLE STRICT PARALLEL SAFE
AS 'DECLARE
  v1 CONSTANT double precision := ln(nullif(abs($2), 0::float8));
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
  IF $1[1] = 0 THEN
    RETURN NULL;
  ELSIF true THEN
    RETURN (SELECT CASE WHEN abs(let_5f2e8073.v) < 1e308::float8 THEN to_char(let_5f2e8073.v, ''9.999999999999EEEE'')::float8 ELSE let_5f2e8073.v END FROM (SELECT (SELECT CASE WHEN abs(let_529950b.v) > 1.7976931348623158e308 THEN sign(let_529950b.v)::float8 * ''Infinity''::float8 WHEN abs(let_529950b.v) < 3e-324 THEN 0::float8 ELSE let_529950b.v::float8 END FROM (SELECT (CASE WHEN $1[4] > 0 THEN 0 ELSE 1 - 2 * ($1[3] % 2) END * CASE WHEN $1[2] > 5000 THEN $1[2] + ''Infinity''::numeric WHEN $1[2] < -2300 THEN 0 ELSE exp(round($1[2], 24)) END) AS v OFFSET 0) let_529950b) AS v OFFSET 0) let_5f2e8073);
  END IF;
  RAISE invalid_parameter_value USING MESSAGE = ''the order of "product" must be a whole number from 0 to 12'';
END';
COMMENT ON FUNCTION "summa"."_summa_product_1_final"(numeric[]) IS 'Internal: part of the aggregate product';
CREATE OR REPLACE AGGREGATE "summa"."product"(float8) (
  STYPE = numeric[], INITCOND = '{0,0,0,0}', SFUNC = "summa"."_summa_product_1_step", COMBINEFUNC = "summa"."_summa_product_1_combine", FINALFUNC = "summa"."_summa_product_1_final", PARALLEL = SAFE);
COMMENT ON AGGREGATE "summa"."product"(float8) IS 'The product of the values';
CREATE FUNCTION "summa"."_summa_logsumexp_1_step"(numeric[], float8) RETURNS numeric[]
LANGUAGE plpgsql IMMUTABLE STRICT PARALLEL SAFE
AS 'DECLARE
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
  RETURN ARRAY[
    $1[1] + coalesce($2[1], 0),
    CASE WHEN abs($1[2] - $2[2]) < 18 THEN greatest($1[2], $2[2]) + CASE WHEN abs(ln(1 + exp(-round(abs($1[2] - $2[2]), 20)::float8))) < ''Infinity'' THEN to_char(ln(1 + exp(-round(abs($1[2] - $2[2]), 20)::float8)), ''9.9999999999999999EEEE'')::numeric ELSE ln(1 + exp(-round(abs($1[2] - $2[2]), 20)::float8))::numeric END WHEN abs($1[2] - $2[2]) < 700 THEN greatest($1[2], $2[2]) + round(exp(-round(abs($1[2] - $2[2]), 20)::float8)::numeric, 40) ELSE greatest($1[2], $2[2]) END];
END';
COMMENT ON FUNCTION "summa"."_summa_logsumexp_1_combine"(numeric[], numeric[]) IS 'Internal: part of the aggregate logsumexp';
CREATE FUNCTION "summa"."_summa_logsumexp_1_final"(numeric[]) RETURNS float8
LANGUAGE plpgsql IMMUTABLE STRICT PARALLEL SAFE
AS '-- summa {"format":1,"name":"logsumexp","arguments":[{"name":"x","constant":false}],"text":"ln(sum(exp(x)))","formula":[["parameter",0],["unary","exp"],["aggregation","sum"],["unary","ln"]],"states":["count(*)","log_sum_exp(x)"],"finalizer":"log_sum_exp(x)"}
BEGIN
  IF $1[1] = 0 THEN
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
AS 'DECLARE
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
  IF $1[1] = 0 THEN
    RETURN NULL;
  ELSIF $1[2] <> $1[3] THEN
    RAISE invalid_parameter_value USING MESSAGE = ''argument "k" of "central_moment" must be the same in every row'';
  ELSIF $1[3] = 0 THEN
    RETURN CASE WHEN abs(CASE WHEN $1[1] <> 0 THEN 1::numeric END) > 1.7976931348623158e308 THEN sign(CASE WHEN $1[1] <> 0 THEN 1::numeric END)::float8 * ''Infinity''::float8 WHEN abs(CASE WHEN $1[1] <> 0 THEN 1::numeric END) < 3e-324 THEN 0::float8 ELSE CASE WHEN $1[1] <> 0 THEN 1::numeric END::float8 END;
  ELSIF $1[3] = 1 THEN
    RETURN CASE WHEN abs(CASE WHEN $1[1] <> 0 THEN 0::numeric END) > 1.7976931348623158e308 THEN sign(CASE WHEN $1[1] <> 0 THEN 0::numeric END)::float8 * ''Infinity''::float8 WHEN abs(CASE WHEN $1[1] <> 0 THEN 0::numeric END) < 3e-324 THEN 0::float8 ELSE CASE WHEN $1[1] <> 0 THEN 0::numeric END::float8 END;
  ELSIF $1[3] = 2 THEN
    RETURN (SELECT CASE WHEN abs(let_d6183a50.v) > 1.7976931348623158e308 THEN sign(let_d6183a50.v)::float8 * ''Infinity''::float8 WHEN abs(let_d6183a50.v) < 3e-324 THEN 0::float8 ELSE let_d6183a50.v::float8 END FROM (SELECT CASE WHEN $1[1] <> 0 THEN ((($1[1] * $1[5]) + ((-1)::numeric * ($1[4] * $1[4]))) * 1.00000000000000000000 / nullif(($1[1] * $1[1]), 0)) END AS v OFFSET 0) let_d6183a50);
  ELSIF $1[3] = 3 THEN
    RETURN (SELECT CASE WHEN abs(let_c4e4deb.v) > 1.7976931348623158e308 THEN sign(let_c4e4deb.v)::float8 * ''Infinity''::float8 WHEN abs(let_c4e4deb.v) < 3e-324 THEN 0::float8 ELSE let_c4e4deb.v::float8 END FROM (SELECT CASE WHEN $1[1] <> 0 THEN ((((-3)::numeric * $1[1] * $1[4] * $1[5]) + (($1[1] * $1[1]) * $1[6]) + (2::numeric * ($1[4] * $1[4] * $1[4]))) * 1.00000000000000000000 / nullif(($1[1] * $1[1] * $1[1]), 0)) END AS v OFFSET 0) let_c4e4deb);
  ELSIF $1[3] = 4 THEN
    RETURN (SELECT CASE WHEN abs(let_860e6561.v) > 1.7976931348623158e308 THEN sign(let_860e6561.v)::float8 * ''Infinity''::float8 WHEN abs(let_860e6561.v) < 3e-324 THEN 0::float8 ELSE let_860e6561.v::float8 END FROM (SELECT CASE WHEN $1[1] <> 0 THEN (((6::numeric * $1[1] * ($1[4] * $1[4]) * $1[5]) + ((-4)::numeric * ($1[1] * $1[1]) * $1[4] * $1[6]) + (($1[1] * $1[1] * $1[1]) * $1[7]) + ((-3)::numeric * ($1[4] * $1[4] * $1[4] * $1[4]))) * 1.00000000000000000000 / nullif(($1[1] * $1[1] * $1[1] * $1[1]), 0)) END AS v OFFSET 0) let_860e6561);
  ELSIF $1[3] = 5 THEN
    RETURN (SELECT CASE WHEN abs(let_3126aa93.v) > 1.7976931348623158e308 THEN sign(let_3126aa93.v)::float8 * ''Infinity''::float8 WHEN abs(let_3126aa93.v) < 3e-324 THEN 0::float8 ELSE let_3126aa93.v::float8 END FROM (SELECT CASE WHEN $1[1] <> 0 THEN ((((-10)::numeric * $1[1] * ($1[4] * $1[4] * $1[4]) * $1[5]) + (10::numeric * ($1[1] * $1[1]) * ($1[4] * $1[4]) * $1[6]) + ((-5)::numeric * ($1[1] * $1[1] * $1[1]) * $1[4] * $1[7]) + (($1[1] * $1[1] * $1[1] * $1[1]) * $1[8]) + (4::numeric * ($1[4] * $1[4] * $1[4] * $1[4] * $1[4]))) * 1.00000000000000000000 / nullif(($1[1] * $1[1] * $1[1] * $1[1] * $1[1]), 0)) END AS v OFFSET 0) let_3126aa93);
  ELSIF $1[3] = 6 THEN
    RETURN (SELECT CASE WHEN abs(let_7bc60bbf.v) > 1.7976931348623158e308 THEN sign(let_7bc60bbf.v)::float8 * ''Infinity''::float8 WHEN abs(let_7bc60bbf.v) < 3e-324 THEN 0::float8 ELSE let_7bc60bbf.v::float8 END FROM (SELECT CASE WHEN $1[1] <> 0 THEN (((15::numeric * $1[1] * ($1[4] * $1[4] * $1[4] * $1[4]) * $1[5]) + ((-20)::numeric * ($1[1] * $1[1]) * ($1[4] * $1[4] * $1[4]) * $1[6]) + (15::numeric * ($1[1] * $1[1] * $1[1]) * ($1[4] * $1[4]) * $1[7]) + ((-6)::numeric * ($1[1] * $1[1] * $1[1] * $1[1]) * $1[4] * $1[8]) + (($1[1] * $1[1] * $1[1] * $1[1] * $1[1]) * $1[9]) + ((-5)::numeric * ($1[4] * $1[4] * $1[4] * $1[4] * $1[4] * $1[4]))) * 1.00000000000000000000 / nullif(($1[1] * $1[1] * $1[1] * $1[1] * $1[1] * $1[1]), 0)) END AS v OFFSET 0) let_7bc60bbf);
  ELSIF $1[3] = 7 THEN
    RETURN (SELECT CASE WHEN abs(let_21d60bcc.v) > 1.7976931348623158e308 THEN sign(let_21d60bcc.v)::float8 * ''Infinity''::float8 WHEN abs(let_21d60bcc.v) < 3e-324 THEN 0::float8 ELSE let_21d60bcc.v::float8 END FROM (SELECT CASE WHEN $1[1] <> 0 THEN ((((-21)::numeric * $1[1] * ($1[4] * $1[4] * $1[4] * $1[4] * $1[4]) * $1[5]) + (35::numeric * ($1[1] * $1[1]) * ($1[4] * $1[4] * $1[4] * $1[4]) * $1[6]) + ((-35)::numeric * ($1[1] * $1[1] * $1[1]) * ($1[4] * $1[4] * $1[4]) * $1[7]) + (21::numeric * ($1[1] * $1[1] * $1[1] * $1[1]) * ($1[4] * $1[4]) * $1[8]) + ((-7)::numeric * ($1[1] * $1[1] * $1[1] * $1[1] * $1[1]) * $1[4] * $1[9]) + (($1[1] * $1[1] * $1[1] * $1[1] * $1[1] * $1[1]) * $1[10]) + (6::numeric * ($1[4] * $1[4] * $1[4] * $1[4] * $1[4] * $1[4] * $1[4]))) * 1.00000000000000000000 / nullif(($1[1] * $1[1] * $1[1] * $1[1] * $1[1] * $1[1] * $1[1]), 0)) END AS v OFFSET 0) let_21d60bcc);
  ELSIF $1[3] = 8 THEN
    RETURN (SELECT CASE WHEN abs(let_42e70f90.v) > 1.7976931348623158e308 THEN sign(let_42e70f90.v)::float8 * ''Infinity''::float8 WHEN abs(let_42e70f90.v) < 3e-324 THEN 0::float8 ELSE let_42e70f90.v::float8 END FROM (SELECT CASE WHEN $1[1] <> 0 THEN (((28::numeric * $1[1] * ($1[4] * $1[4] * $1[4] * $1[4] * $1[4] * $1[4]) * $1[5]) + ((-56)::numeric * ($1[1] * $1[1]) * ($1[4] * $1[4] * $1[4] * $1[4] * $1[4]) * $1[6]) + (70::numeric * ($1[1] * $1[1] * $1[1]) * ($1[4] * $1[4] * $1[4] * $1[4]) * $1[7]) + ((-56)::numeric * ($1[1] * $1[1] * $1[1] * $1[1]) * ($1[4] * $1[4] * $1[4]) * $1[8]) + (28::numeric * ($1[1] * $1[1] * $1[1] * $1[1] * $1[1]) * ($1[4] * $1[4]) * $1[9]) + ((-8)::numeric * ($1[1] * $1[1] * $1[1] * $1[1] * $1[1] * $1[1]) * $1[4] * $1[10]) + (($1[1] * $1[1] * $1[1] * $1[1] * $1[1] * $1[1] * $1[1]) * $1[11]) + ((-7)::numeric * ($1[4] * $1[4] * $1[4] * $1[4] * $1[4] * $1[4] * $1[4] * $1[4]))) * 1.00000000000000000000 / nullif(($1[1] * $1[1] * $1[1] * $1[1] * $1[1] * $1[1] * $1[1] * $1[1]), 0)) END AS v OFFSET 0) let_42e70f90);
  ELSIF $1[3] = 9 THEN
    RETURN (SELECT CASE WHEN abs(let_4d806ada.v) > 1.7976931348623158e308 THEN sign(let_4d806ada.v)::float8 * ''Infinity''::float8 WHEN abs(let_4d806ada.v) < 3e-324 THEN 0::float8 ELSE let_4d806ada.v::float8 END FROM (SELECT CASE WHEN $1[1] <> 0 THEN ((((-36)::numeric * $1[1] * ($1[4] * $1[4] * $1[4] * $1[4] * $1[4] * $1[4] * $1[4]) * $1[5]) + (84::numeric * ($1[1] * $1[1]) * ($1[4] * $1[4] * $1[4] * $1[4] * $1[4] * $1[4]) * $1[6]) + ((-126)::numeric * ($1[1] * $1[1] * $1[1]) * ($1[4] * $1[4] * $1[4] * $1[4] * $1[4]) * $1[7]) + (126::numeric * ($1[1] * $1[1] * $1[1] * $1[1]) * ($1[4] * $1[4] * $1[4] * $1[4]) * $1[8]) + ((-84)::numeric * ($1[1] * $1[1] * $1[1] * $1[1] * $1[1]) * ($1[4] * $1[4] * $1[4]) * $1[9]) + (36::numeric * ($1[1] * $1[1] * $1[1] * $1[1] * $1[1] * $1[1]) * ($1[4] * $1[4]) * $1[10]) + ((-9)::numeric * ($1[1] * $1[1] * $1[1] * $1[1] * $1[1] * $1[1] * $1[1]) * $1[4] * $1[11]) + (($1[1] * $1[1] * $1[1] * $1[1] * $1[1] * $1[1] * $1[1] * $1[1]) * $1[12]) + (8::numeric * ($1[4] * $1[4] * $1[4] * $1[4] * $1[4] * $1[4] * $1[4] * $1[4] * $1[4]))) * 1.00000000000000000000 / nullif(($1[1] * $1[1] * $1[1] * $1[1] * $1[1] * $1[1] * $1[1] * $1[1] * $1[1]), 0)) END AS v OFFSET 0) let_4d806ada);
  ELSIF $1[3] = 10 THEN
    RETURN (SELECT CASE WHEN abs(let_fd5a117f.v) > 1.7976931348623158e308 THEN sign(let_fd5a117f.v)::float8 * ''Infinity''::float8 WHEN abs(let_fd5a117f.v) < 3e-324 THEN 0::float8 ELSE let_fd5a117f.v::float8 END FROM (SELECT CASE WHEN $1[1] <> 0 THEN (((45::numeric * $1[1] * ($1[4] * $1[4] * $1[4] * $1[4] * $1[4] * $1[4] * $1[4] * $1[4]) * $1[5]) + ((-120)::numeric * ($1[1] * $1[1]) * ($1[4] * $1[4] * $1[4] * $1[4] * $1[4] * $1[4] * $1[4]) * $1[6]) + (210::numeric * ($1[1] * $1[1] * $1[1]) * ($1[4] * $1[4] * $1[4] * $1[4] * $1[4] * $1[4]) * $1[7]) + ((-252)::numeric * ($1[1] * $1[1] * $1[1] * $1[1]) * ($1[4] * $1[4] * $1[4] * $1[4] * $1[4]) * $1[8]) + (210::numeric * ($1[1] * $1[1] * $1[1] * $1[1] * $1[1]) * ($1[4] * $1[4] * $1[4] * $1[4]) * $1[9]) + ((-120)::numeric * ($1[1] * $1[1] * $1[1] * $1[1] * $1[1] * $1[1]) * ($1[4] * $1[4] * $1[4]) * $1[10]) + (45::numeric * ($1[1] * $1[1] * $1[1] * $1[1] * $1[1] * $1[1] * $1[1]) * ($1[4] * $1[4]) * $1[11]) + ((-10)::numeric * ($1[1] * $1[1] * $1[1] * $1[1] * $1[1] * $1[1] * $1[1] * $1[1]) * $1[4] * $1[12]) + (($1[1] * $1[1] * $1[1] * $1[1] * $1[1] * $1[1] * $1[1] * $1[1] * $1[1]) * $1[13]) + ((-9)::numeric * ($1[4] * $1[4] * $1[4] * $1[4] * $1[4] * $1[4] * $1[4] * $1[4] * $1[4] * $1[4]))) * 1.00000000000000000000 / nullif(($1[1] * $1[1] * $1[1] * $1[1] * $1[1] * $1[1] * $1[1] * $1[1] * $1[1] * $1[1]), 0)) END AS v OFFSET 0) let_fd5a117f);
  ELSIF $1[3] = 11 THEN
    RETURN (SELECT CASE WHEN abs(let_1c53ad48.v) > 1.7976931348623158e308 THEN sign(let_1c53ad48.v)::float8 * ''Infinity''::float8 WHEN abs(let_1c53ad48.v) < 3e-324 THEN 0::float8 ELSE let_1c53ad48.v::float8 END FROM (SELECT CASE WHEN $1[1] <> 0 THEN ((((-55)::numeric * $1[1] * ($1[4] * $1[4] * $1[4] * $1[4] * $1[4] * $1[4] * $1[4] * $1[4] * $1[4]) * $1[5]) + (($1[1] * $1[1] * $1[1] * $1[1] * $1[1] * $1[1] * $1[1] * $1[1] * $1[1] * $1[1]) * $1[14]) + (165::numeric * ($1[1] * $1[1]) * ($1[4] * $1[4] * $1[4] * $1[4] * $1[4] * $1[4] * $1[4] * $1[4]) * $1[6]) + ((-330)::numeric * ($1[1] * $1[1] * $1[1]) * ($1[4] * $1[4] * $1[4] * $1[4] * $1[4] * $1[4] * $1[4]) * $1[7]) + (462::numeric * ($1[1] * $1[1] * $1[1] * $1[1]) * ($1[4] * $1[4] * $1[4] * $1[4] * $1[4] * $1[4]) * $1[8]) + ((-462)::numeric * ($1[1] * $1[1] * $1[1] * $1[1] * $1[1]) * ($1[4] * $1[4] * $1[4] * $1[4] * $1[4]) * $1[9]) + (330::numeric * ($1[1] * $1[1] * $1[1] * $1[1] * $1[1] * $1[1]) * ($1[4] * $1[4] * $1[4] * $1[4]) * $1[10]) + ((-165)::numeric * ($1[1] * $1[1] * $1[1] * $1[1] * $1[1] * $1[1] * $1[1]) * ($1[4] * $1[4] * $1[4]) * $1[11]) + (55::numeric * ($1[1] * $1[1] * $1[1] * $1[1] * $1[1] * $1[1] * $1[1] * $1[1]) * ($1[4] * $1[4]) * $1[12]) + ((-11)::numeric * ($1[1] * $1[1] * $1[1] * $1[1] * $1[1] * $1[1] * $1[1] * $1[1] * $1[1]) * $1[4] * $1[13]) + (10::numeric * ($1[4] * $1[4] * $1[4] * $1[4] * $1[4] * $1[4] * $1[4] * $1[4] * $1[4] * $1[4] * $1[4]))) * 1.00000000000000000000 / nullif(($1[1] * $1[1] * $1[1] * $1[1] * $1[1] * $1[1] * $1[1] * $1[1] * $1[1] * $1[1] * $1[1]), 0)) END AS v OFFSET 0) let_1c53ad48);
  ELSIF $1[3] = 12 THEN
    RETURN (SELECT CASE WHEN abs(let_9128b770.v) > 1.7976931348623158e308 THEN sign(let_9128b770.v)::float8 * ''Infinity''::float8 WHEN abs(let_9128b770.v) < 3e-324 THEN 0::float8 ELSE let_9128b770.v::float8 END FROM (SELECT CASE WHEN $1[1] <> 0 THEN (((66::numeric * $1[1] * ($1[4] * $1[4] * $1[4] * $1[4] * $1[4] * $1[4] * $1[4] * $1[4] * $1[4] * $1[4]) * $1[5]) + ((-12)::numeric * ($1[1] * $1[1] * $1[1] * $1[1] * $1[1] * $1[1] * $1[1] * $1[1] * $1[1] * $1[1]) * $1[4] * $1[14]) + (($1[1] * $1[1] * $1[1] * $1[1] * $1[1] * $1[1] * $1[1] * $1[1] * $1[1] * $1[1] * $1[1]) * $1[15]) + ((-220)::numeric * ($1[1] * $1[1]) * ($1[4] * $1[4] * $1[4] * $1[4] * $1[4] * $1[4] * $1[4] * $1[4] * $1[4]) * $1[6]) + (495::numeric * ($1[1] * $1[1] * $1[1]) * ($1[4] * $1[4] * $1[4] * $1[4] * $1[4] * $1[4] * $1[4] * $1[4]) * $1[7]) + ((-792)::numeric * ($1[1] * $1[1] * $1[1] * $1[1]) * ($1[4] * $1[4] * $1[4] * $1[4] * $1[4] * $1[4] * $1[4]) * $1[8]) + (924::numeric * ($1[1] * $1[1] * $1[1] * $1[1] * $1[1]) * ($1[4] * $1[4] * $1[4] * $1[4] * $1[4] * $1[4]) * $1[9]) + ((-792)::numeric * ($1[1] * $1[1] * $1[1] * $1[1] * $1[1] * $1[1]) * ($1[4] * $1[4] * $1[4] * $1[4] * $1[4]) * $1[10]) + (495::numeric * ($1[1] * $1[1] * $1[1] * $1[1] * $1[1] * $1[1] * $1[1]) * ($1[4] * $1[4] * $1[4] * $1[4]) * $1[11]) + ((-220)::numeric * ($1[1] * $1[1] * $1[1] * $1[1] * $1[1] * $1[1] * $1[1] * $1[1]) * ($1[4] * $1[4] * $1[4]) * $1[12]) + (66::numeric * ($1[1] * $1[1] * $1[1] * $1[1] * $1[1] * $1[1] * $1[1] * $1[1] * $1[1]) * ($1[4] * $1[4]) * $1[13]) + ((-11)::numeric * ($1[4] * $1[4] * $1[4] * $1[4] * $1[4] * $1[4] * $1[4] * $1[4] * $1[4] * $1[4] * $1[4] * $1[4]))) * 1.00000000000000000000 / nullif(($1[1] * $1[1] * $1[1] * $1[1] * $1[1] * $1[1] * $1[1] * $1[1] * $1[1] * $1[1] * $1[1] * $1[1]), 0)) END AS v OFFSET 0) let_9128b770);
  END IF;
  RAISE invalid_parameter_value USING MESSAGE = ''the order of "central_moment" must be a whole number from 0 to 12'';
END';
COMMENT ON FUNCTION "summa"."_summa_central_moment_1_final"(numeric[]) IS 'Internal: part of the aggregate central_moment';
CREATE OR REPLACE AGGREGATE "summa"."central_moment"(float8, float8) (
  STYPE = numeric[], INITCOND = '{0,NULL,NULL,0,0,0,0,0,0,0,0,0,0,0,0}', SFUNC = "summa"."_summa_central_moment_1_step", COMBINEFUNC = "summa"."_summa_central_moment_1_combine", FINALFUNC = "summa"."_summa_central_moment_1_final", PARALLEL = SAFE);
COMMENT ON AGGREGATE "summa"."central_moment"(float8, float8) IS 'The mean kth power of the distance from the mean, for k from 0 to 12';
CREATE FUNCTION "summa"."_summa_skewness_1_step"(numeric[], float8) RETURNS numeric[]
LANGUAGE plpgsql IMMUTABLE STRICT PARALLEL SAFE
AS 'DECLARE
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
  IF $1[1] = 0 THEN
    RETURN NULL;
  ELSIF true THEN
    RETURN (SELECT CASE WHEN abs(let_a9d97cf0.v) > 1.7976931348623158e308 THEN sign(let_a9d97cf0.v)::float8 * ''Infinity''::float8 WHEN abs(let_a9d97cf0.v) < 3e-324 THEN 0::float8 ELSE let_a9d97cf0.v::float8 END FROM (SELECT CASE WHEN $1[1] <> 0 AND ((($1[1] * $1[2]) + ((-1)::numeric * ($1[3] * $1[3]))) * 1.00000000000000000000 / nullif(($1[1] * $1[1]), 0)) >= 0 AND ((sqrt(abs((($1[1] * $1[2]) + ((-1)::numeric * ($1[3] * $1[3])))) * 1.00000000000000000000) * sqrt(abs((($1[1] * $1[2]) + ((-1)::numeric * ($1[3] * $1[3])))) * 1.00000000000000000000) * sqrt(abs((($1[1] * $1[2]) + ((-1)::numeric * ($1[3] * $1[3])))) * 1.00000000000000000000)) * 1.00000000000000000000 / nullif(($1[1] * $1[1] * $1[1]), 0)) <> 0 THEN ((((-3)::numeric * $1[1] * $1[3] * $1[2]) + (($1[1] * $1[1]) * $1[4]) + (2::numeric * ($1[3] * $1[3] * $1[3]))) * 1.00000000000000000000 / nullif((sqrt(abs((($1[1] * $1[2]) + ((-1)::numeric * ($1[3] * $1[3])))) * 1.00000000000000000000) * sqrt(abs((($1[1] * $1[2]) + ((-1)::numeric * ($1[3] * $1[3])))) * 1.00000000000000000000) * sqrt(abs((($1[1] * $1[2]) + ((-1)::numeric * ($1[3] * $1[3])))) * 1.00000000000000000000)), 0)) END AS v OFFSET 0) let_a9d97cf0);
  END IF;
  RAISE invalid_parameter_value USING MESSAGE = ''the order of "skewness" must be a whole number from 0 to 12'';
END';
COMMENT ON FUNCTION "summa"."_summa_skewness_1_final"(numeric[]) IS 'Internal: part of the aggregate skewness';
CREATE OR REPLACE AGGREGATE "summa"."skewness"(float8) (
  STYPE = numeric[], INITCOND = '{0,0,0,0}', SFUNC = "summa"."_summa_skewness_1_step", COMBINEFUNC = "summa"."_summa_skewness_1_combine", FINALFUNC = "summa"."_summa_skewness_1_final", PARALLEL = SAFE);
COMMENT ON AGGREGATE "summa"."skewness"(float8) IS 'The skewness of a population';
CREATE FUNCTION "summa"."_summa_kurtosis_1_step"(numeric[], float8) RETURNS numeric[]
LANGUAGE plpgsql IMMUTABLE STRICT PARALLEL SAFE
AS 'DECLARE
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
  IF $1[1] = 0 THEN
    RETURN NULL;
  ELSIF true THEN
    RETURN (SELECT CASE WHEN abs(let_70df153f.v) > 1.7976931348623158e308 THEN sign(let_70df153f.v)::float8 * ''Infinity''::float8 WHEN abs(let_70df153f.v) < 3e-324 THEN 0::float8 ELSE let_70df153f.v::float8 END FROM (SELECT CASE WHEN $1[1] <> 0 AND ((((-2)::numeric * $1[1] * ($1[2] * $1[2]) * $1[3]) + (($1[1] * $1[1]) * ($1[3] * $1[3])) + ($1[2] * $1[2] * $1[2] * $1[2])) * 1.00000000000000000000 / nullif(($1[1] * $1[1] * $1[1] * $1[1]), 0)) <> 0 THEN ((((-6)::numeric * (((2::numeric * $1[1] * ($1[2] * $1[2]) * $1[3]) + ((-1)::numeric * ($1[1] * $1[1]) * ($1[3] * $1[3])) + ((-1)::numeric * ($1[2] * $1[2] * $1[2] * $1[2]))) * 1.00000000000000000000 / nullif(2::numeric, 0))) + ((-6)::numeric * $1[1] * ($1[2] * $1[2]) * $1[3]) + (4::numeric * ($1[1] * $1[1]) * $1[2] * $1[4]) + ((-1)::numeric * ($1[1] * $1[1] * $1[1]) * $1[5]) + (3::numeric * ($1[2] * $1[2] * $1[2] * $1[2]))) * 1.00000000000000000000 / nullif((2::numeric * (((2::numeric * $1[1] * ($1[2] * $1[2]) * $1[3]) + ((-1)::numeric * ($1[1] * $1[1]) * ($1[3] * $1[3])) + ((-1)::numeric * ($1[2] * $1[2] * $1[2] * $1[2]))) * 1.00000000000000000000 / nullif(2::numeric, 0))), 0)) END AS v OFFSET 0) let_70df153f);
  END IF;
  RAISE invalid_parameter_value USING MESSAGE = ''the order of "kurtosis" must be a whole number from 0 to 12'';
END';
COMMENT ON FUNCTION "summa"."_summa_kurtosis_1_final"(numeric[]) IS 'Internal: part of the aggregate kurtosis';
CREATE OR REPLACE AGGREGATE "summa"."kurtosis"(float8) (
  STYPE = numeric[], INITCOND = '{0,0,0,0,0}', SFUNC = "summa"."_summa_kurtosis_1_step", COMBINEFUNC = "summa"."_summa_kurtosis_1_combine", FINALFUNC = "summa"."_summa_kurtosis_1_final", PARALLEL = SAFE);
COMMENT ON AGGREGATE "summa"."kurtosis"(float8) IS 'The excess kurtosis of a population';
CREATE FUNCTION "summa"."_summa_approx_quantile_1_step"(numeric[], float8, float8) RETURNS numeric[]
LANGUAGE plpgsql IMMUTABLE STRICT PARALLEL SAFE
AS 'DECLARE
  v1 CONSTANT numeric := trim_scale(CASE WHEN abs($3) < ''Infinity'' THEN to_char($3, ''9.99999999999999999999999999999999999999999999999999999999999EEEE'')::numeric ELSE $3::numeric END);
  v2 CONSTANT numeric := v1;
  v3 CONSTANT numeric := trim_scale(CASE WHEN abs($2) < ''Infinity'' THEN to_char($2, ''9.99999999999999999999999999999999999999999999999999999999999EEEE'')::numeric ELSE $2::numeric END);
  v4 CONSTANT numeric := v3;
  v5 CONSTANT double precision := ln(nullif(abs($2), 0::float8));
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
LANGUAGE plpgsql IMMUTABLE STRICT PARALLEL SAFE
AS 'BEGIN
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
LANGUAGE plpgsql IMMUTABLE STRICT PARALLEL SAFE
AS E'-- summa {"format":1,"name":"approx_quantile","arguments":[{"name":"x","constant":false},{"name":"q","constant":true}],"text":"summa._quantile(q, n, min(x), max(x), sum(x), sum(x^2), sum(x^3), sum(x^4), sum(x^5), sum(x^6), sum(x^7), sum(x^8), sum(x^9), sum(x^10), sum(ln(x)), sum(ln(x)^2), sum(ln(x)^3), sum(ln(x)^4), sum(ln(x)^5), sum(ln(x)^6), sum(ln(x)^7), sum(ln(x)^8), sum(ln(x)^9), sum(ln(x)^10))","formula":[["parameter",1],["count"],["parameter",0],["aggregation","min"],["parameter",0],["aggregation","max"],["parameter",0],["aggregation","sum"],["parameter",0],["number","2"],["binary","power"],["aggregation","sum"],["parameter",0],["number","3"],["binary","power"],["aggregation","sum"],["parameter",0],["number","4"],["binary","power"],["aggregation","sum"],["parameter",0],["number","5"],["binary","power"],["aggregation","sum"],["parameter",0],["number","6"],["binary","power"],["aggregation","sum"],["parameter",0],["number","7"],["binary","power"],["aggregation","sum"],["parameter",0],["number","8"],["binary","power"],["aggregation","sum"],["parameter",0],["number","9"],["binary","power"],["aggregation","sum"],["parameter",0],["number","10"],["binary","power"],["aggregation","sum"],["parameter",0],["unary","ln"],["aggregation","sum"],["parameter",0],["unary","ln"],["number","2"],["binary","power"],["aggregation","sum"],["parameter",0],["unary","ln"],["number","3"],["binary","power"],["aggregation","sum"],["parameter",0],["unary","ln"],["number","4"],["binary","power"],["aggregation","sum"],["parameter",0],["unary","ln"],["number","5"],["binary","power"],["aggregation","sum"],["parameter",0],["unary","ln"],["number","6"],["binary","power"],["aggregation","sum"],["parameter",0],["unary","ln"],["number","7"],["binary","power"],["aggregation","sum"],["parameter",0],["unary","ln"],["number","8"],["binary","power"],["aggregation","sum"],["parameter",0],["unary","ln"],["number","9"],["binary","power"],["aggregation","sum"],["parameter",0],["unary","ln"],["number","10"],["binary","power"],["aggregation","sum"],["call","\\"summa\\".\\"_quantile\\"","numeric","numeric","numeric","numeric","numeric","numeric","numeric","numeric","numeric","numeric","numeric","numeric","numeric","numeric","numeric","numeric","numeric","numeric","numeric","numeric","numeric","numeric","numeric","numeric"]],"states":["count(*)","min(q)","max(q)","min(x)","max(x)","sum(x)","sum(x^2)","sum(x^3)","sum(x^4)","sum(x^5)","sum(x^6)","sum(x^7)","sum(x^8)","sum(x^9)","sum(x^10)","sum(ln(abs(x)))","count_negative(x)","count_zero(x)","sum(ln(abs(x))^2)","sum(ln(abs(x))^3)","sum(ln(abs(x))^4)","sum(ln(abs(x))^5)","sum(ln(abs(x))^6)","sum(ln(abs(x))^7)","sum(ln(abs(x))^8)","sum(ln(abs(x))^9)","sum(ln(abs(x))^10)"],"finalizer":"\\"summa\\".\\"_quantile\\"(max(q), n, min(x), max(x), sum(x), sum(x^2), sum(x^3), sum(x^4), sum(x^5), sum(x^6), sum(x^7), sum(x^8), sum(x^9), sum(x^10), sum(ln(abs(x))), sum(ln(abs(x))^2), sum(ln(abs(x))^3), sum(ln(abs(x))^4), sum(ln(abs(x))^5), sum(ln(abs(x))^6), sum(ln(abs(x))^7), sum(ln(abs(x))^8), sum(ln(abs(x))^9), sum(ln(abs(x))^10))"}
BEGIN
  IF $1[1] = 0 THEN
    RETURN NULL;
  ELSIF $1[2] <> $1[3] THEN
    RAISE invalid_parameter_value USING MESSAGE = ''argument "q" of "approx_quantile" must be the same in every row'';
  ELSIF true THEN
    RETURN (SELECT CASE WHEN abs(let_9baadded.v) > 1.7976931348623158e308 THEN sign(let_9baadded.v)::float8 * ''Infinity''::float8 WHEN abs(let_9baadded.v) < 3e-324 THEN 0::float8 ELSE let_9baadded.v::float8 END FROM (SELECT trim_scale((SELECT CASE WHEN abs(let_76b31f03.v) < ''Infinity'' THEN to_char(let_76b31f03.v, ''9.99999999999999999999999999999999999999999999999999999999999EEEE'')::numeric ELSE let_76b31f03.v::numeric END FROM (SELECT "summa"."_quantile"($1[3]::numeric, $1[1]::numeric, $1[4]::numeric, $1[5]::numeric, $1[6]::numeric, $1[7]::numeric, $1[8]::numeric, $1[9]::numeric, $1[10]::numeric, $1[11]::numeric, $1[12]::numeric, $1[13]::numeric, $1[14]::numeric, $1[15]::numeric, CASE WHEN $1[17] = 0 AND $1[18] = 0 THEN $1[16] END::numeric, CASE WHEN $1[17] = 0 AND $1[18] = 0 THEN $1[19] END::numeric, CASE WHEN $1[17] = 0 AND $1[18] = 0 THEN $1[20] END::numeric, CASE WHEN $1[17] = 0 AND $1[18] = 0 THEN $1[21] END::numeric, CASE WHEN $1[17] = 0 AND $1[18] = 0 THEN $1[22] END::numeric, CASE WHEN $1[17] = 0 AND $1[18] = 0 THEN $1[23] END::numeric, CASE WHEN $1[17] = 0 AND $1[18] = 0 THEN $1[24] END::numeric, CASE WHEN $1[17] = 0 AND $1[18] = 0 THEN $1[25] END::numeric, CASE WHEN $1[17] = 0 AND $1[18] = 0 THEN $1[26] END::numeric, CASE WHEN $1[17] = 0 AND $1[18] = 0 THEN $1[27] END::numeric)::float8 AS v OFFSET 0) let_76b31f03)) AS v OFFSET 0) let_9baadded);
  END IF;
  RAISE invalid_parameter_value USING MESSAGE = ''the order of "approx_quantile" must be a whole number from 0 to 12'';
END';
COMMENT ON FUNCTION "summa"."_summa_approx_quantile_1_final"(numeric[]) IS 'Internal: part of the aggregate approx_quantile';
CREATE OR REPLACE AGGREGATE "summa"."approx_quantile"(float8, float8) (
  STYPE = numeric[], INITCOND = '{0,NULL,NULL,NULL,NULL,0,0,0,0,0,0,0,0,0,0,0,0,0,0,0,0,0,0,0,0,0,0}', SFUNC = "summa"."_summa_approx_quantile_1_step", COMBINEFUNC = "summa"."_summa_approx_quantile_1_combine", FINALFUNC = "summa"."_summa_approx_quantile_1_final", PARALLEL = SAFE);
COMMENT ON AGGREGATE "summa"."approx_quantile"(float8, float8) IS 'An estimate of the q-quantile, from a moment sketch';
CREATE FUNCTION "summa"."_summa_approx_median_1_step"(numeric[], float8) RETURNS numeric[]
LANGUAGE plpgsql IMMUTABLE STRICT PARALLEL SAFE
AS 'DECLARE
  v1 CONSTANT numeric := trim_scale(CASE WHEN abs($2) < ''Infinity'' THEN to_char($2, ''9.99999999999999999999999999999999999999999999999999999999999EEEE'')::numeric ELSE $2::numeric END);
  v2 CONSTANT numeric := v1;
  v3 CONSTANT double precision := ln(nullif(abs($2), 0::float8));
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
LANGUAGE plpgsql IMMUTABLE STRICT PARALLEL SAFE
AS 'BEGIN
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
LANGUAGE plpgsql IMMUTABLE STRICT PARALLEL SAFE
AS E'-- summa {"format":1,"name":"approx_median","arguments":[{"name":"x","constant":false}],"text":"approx_quantile(x, 0.5)","formula":[["number","0.5"],["count"],["parameter",0],["aggregation","min"],["parameter",0],["aggregation","max"],["parameter",0],["aggregation","sum"],["parameter",0],["number","2"],["binary","power"],["aggregation","sum"],["parameter",0],["number","3"],["binary","power"],["aggregation","sum"],["parameter",0],["number","4"],["binary","power"],["aggregation","sum"],["parameter",0],["number","5"],["binary","power"],["aggregation","sum"],["parameter",0],["number","6"],["binary","power"],["aggregation","sum"],["parameter",0],["number","7"],["binary","power"],["aggregation","sum"],["parameter",0],["number","8"],["binary","power"],["aggregation","sum"],["parameter",0],["number","9"],["binary","power"],["aggregation","sum"],["parameter",0],["number","10"],["binary","power"],["aggregation","sum"],["parameter",0],["unary","ln"],["aggregation","sum"],["parameter",0],["unary","ln"],["number","2"],["binary","power"],["aggregation","sum"],["parameter",0],["unary","ln"],["number","3"],["binary","power"],["aggregation","sum"],["parameter",0],["unary","ln"],["number","4"],["binary","power"],["aggregation","sum"],["parameter",0],["unary","ln"],["number","5"],["binary","power"],["aggregation","sum"],["parameter",0],["unary","ln"],["number","6"],["binary","power"],["aggregation","sum"],["parameter",0],["unary","ln"],["number","7"],["binary","power"],["aggregation","sum"],["parameter",0],["unary","ln"],["number","8"],["binary","power"],["aggregation","sum"],["parameter",0],["unary","ln"],["number","9"],["binary","power"],["aggregation","sum"],["parameter",0],["unary","ln"],["number","10"],["binary","power"],["aggregation","sum"],["call","\\"summa\\".\\"_quantile\\"","numeric","numeric","numeric","numeric","numeric","numeric","numeric","numeric","numeric","numeric","numeric","numeric","numeric","numeric","numeric","numeric","numeric","numeric","numeric","numeric","numeric","numeric","numeric","numeric"]],"states":["count(*)","min(x)","max(x)","sum(x)","sum(x^2)","sum(x^3)","sum(x^4)","sum(x^5)","sum(x^6)","sum(x^7)","sum(x^8)","sum(x^9)","sum(x^10)","sum(ln(abs(x)))","count_negative(x)","count_zero(x)","sum(ln(abs(x))^2)","sum(ln(abs(x))^3)","sum(ln(abs(x))^4)","sum(ln(abs(x))^5)","sum(ln(abs(x))^6)","sum(ln(abs(x))^7)","sum(ln(abs(x))^8)","sum(ln(abs(x))^9)","sum(ln(abs(x))^10)"],"finalizer":"\\"summa\\".\\"_quantile\\"(1/2, n, min(x), max(x), sum(x), sum(x^2), sum(x^3), sum(x^4), sum(x^5), sum(x^6), sum(x^7), sum(x^8), sum(x^9), sum(x^10), sum(ln(abs(x))), sum(ln(abs(x))^2), sum(ln(abs(x))^3), sum(ln(abs(x))^4), sum(ln(abs(x))^5), sum(ln(abs(x))^6), sum(ln(abs(x))^7), sum(ln(abs(x))^8), sum(ln(abs(x))^9), sum(ln(abs(x))^10))"}
BEGIN
  IF $1[1] = 0 THEN
    RETURN NULL;
  ELSIF true THEN
    RETURN (SELECT CASE WHEN abs(let_44925e0a.v) > 1.7976931348623158e308 THEN sign(let_44925e0a.v)::float8 * ''Infinity''::float8 WHEN abs(let_44925e0a.v) < 3e-324 THEN 0::float8 ELSE let_44925e0a.v::float8 END FROM (SELECT trim_scale((SELECT CASE WHEN abs(let_12d0b38.v) < ''Infinity'' THEN to_char(let_12d0b38.v, ''9.99999999999999999999999999999999999999999999999999999999999EEEE'')::numeric ELSE let_12d0b38.v::numeric END FROM (SELECT "summa"."_quantile"((1::numeric * 1.00000000000000000000 / nullif(2::numeric, 0))::numeric, $1[1]::numeric, $1[2]::numeric, $1[3]::numeric, $1[4]::numeric, $1[5]::numeric, $1[6]::numeric, $1[7]::numeric, $1[8]::numeric, $1[9]::numeric, $1[10]::numeric, $1[11]::numeric, $1[12]::numeric, $1[13]::numeric, CASE WHEN $1[15] = 0 AND $1[16] = 0 THEN $1[14] END::numeric, CASE WHEN $1[15] = 0 AND $1[16] = 0 THEN $1[17] END::numeric, CASE WHEN $1[15] = 0 AND $1[16] = 0 THEN $1[18] END::numeric, CASE WHEN $1[15] = 0 AND $1[16] = 0 THEN $1[19] END::numeric, CASE WHEN $1[15] = 0 AND $1[16] = 0 THEN $1[20] END::numeric, CASE WHEN $1[15] = 0 AND $1[16] = 0 THEN $1[21] END::numeric, CASE WHEN $1[15] = 0 AND $1[16] = 0 THEN $1[22] END::numeric, CASE WHEN $1[15] = 0 AND $1[16] = 0 THEN $1[23] END::numeric, CASE WHEN $1[15] = 0 AND $1[16] = 0 THEN $1[24] END::numeric, CASE WHEN $1[15] = 0 AND $1[16] = 0 THEN $1[25] END::numeric)::float8 AS v OFFSET 0) let_12d0b38)) AS v OFFSET 0) let_44925e0a);
  END IF;
  RAISE invalid_parameter_value USING MESSAGE = ''the order of "approx_median" must be a whole number from 0 to 12'';
END';
COMMENT ON FUNCTION "summa"."_summa_approx_median_1_final"(numeric[]) IS 'Internal: part of the aggregate approx_median';
CREATE OR REPLACE AGGREGATE "summa"."approx_median"(float8) (
  STYPE = numeric[], INITCOND = '{0,NULL,NULL,0,0,0,0,0,0,0,0,0,0,0,0,0,0,0,0,0,0,0,0,0,0}', SFUNC = "summa"."_summa_approx_median_1_step", COMBINEFUNC = "summa"."_summa_approx_median_1_combine", FINALFUNC = "summa"."_summa_approx_median_1_final", PARALLEL = SAFE);
COMMENT ON AGGREGATE "summa"."approx_median"(float8) IS 'An estimate of the median, from a moment sketch';
