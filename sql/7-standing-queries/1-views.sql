-- Views that answer through the cache. Such a view is a UNION ALL of the cached rows and of its own query, which runs
-- only if the cache gives no answer. So PostgreSQL sees the query as in any view: it checks privileges, applies row
-- policies, tracks dependencies, follows renames and dumps it.

-- A dump could not restore a view that names itself, so it is found by a token. Whoever copies a view's definition
-- copies the token, and may then change the query: neither view is cached after that. An old snapshot may not show the
-- query that is being run.
CREATE FUNCTION summa._find_view(token text, source regclass) RETURNS regclass
LANGUAGE plpgsql STABLE STRICT PARALLEL RESTRICTED SET search_path = pg_catalog, pg_temp
@lookup@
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
@lookup@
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
@printing@ SET standard_conforming_strings = on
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
@errors(query)@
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
@errors(query)@
END
$$;
COMMENT ON FUNCTION summa.create_view(text, text) IS 'Creates a view that is always current and answers through the cache';
