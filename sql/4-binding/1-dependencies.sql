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
@lookup@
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
