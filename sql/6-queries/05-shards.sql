-- Shards, and the fragments that they are known to have.

CREATE FUNCTION summa._scanned_partitions(request jsonb) RETURNS jsonb
LANGUAGE plpgsql VOLATILE STRICT PARALLEL UNSAFE SET search_path = pg_catalog, pg_temp @explaining@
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
