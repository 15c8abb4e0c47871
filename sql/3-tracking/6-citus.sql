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
