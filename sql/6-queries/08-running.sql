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
  @errors(query)@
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
    @errors@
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
    @errors@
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
    @errors@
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
    @errors@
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
