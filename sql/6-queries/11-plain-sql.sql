-- What the native library calls for plain SQL. It prints a query as a text, so these use the same plans as summa.query.
-- A reader only reads, and the worker does all that takes a write. The caller's search path decides what a text means.

-- An entry that the worker has stored while the reader waited is not in the reader's snapshot. Its version proves nothing
-- to a transaction that has writes of its own.
CREATE FUNCTION summa._open_for_reader(plan summa._plans, arguments text[], waited boolean) RETURNS summa._reading
LANGUAGE plpgsql STABLE CALLED ON NULL INPUT PARALLEL UNSAFE
AS $$
BEGIN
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

-- These two answer the worker: 0 if it may forget the text, 1 if nothing has changed, and 2 if it has folded something.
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
    reading := summa._open_plan(plan, summa._arguments_of(plan, NULL), true, filling => false);
    IF plan.reason IS DISTINCT FROM summa._last_refusal(summa._note_key(query)) THEN
      PERFORM summa._note_admission(summa._note_key(query), plan.reason);
    END IF;
  END IF;
  PERFORM summa._count_use(reading.entries, uses);
  RETURN 0;
END
$$;
COMMENT ON FUNCTION summa._serve(text, bigint) IS 'Internal: plans a text that has missed, and fills its entries';

-- The entries of a plan that has just been used are folded at once, so that its next reader has few pending rows.
CREATE FUNCTION summa._upkeep(query text, uses bigint) RETURNS integer
LANGUAGE plpgsql VOLATILE STRICT PARALLEL UNSAFE
AS $$
DECLARE
  plan CONSTANT summa._plans := summa._known_plan(query, NULL);
  reading summa._reading;
  written boolean;
BEGIN
  IF plan.id IS NULL OR NOT summa._may_write() THEN
    RETURN 0;
  END IF;
  reading := summa._open_plan(plan, summa._arguments_of(plan, NULL), true, filling => false, hasty => uses OPERATOR(pg_catalog.>) 0);
  written := pg_catalog.pg_current_xact_id_if_assigned() IS NOT NULL;
  PERFORM summa._count_use(reading.entries, uses) WHERE uses OPERATOR(pg_catalog.>) 0;
  RETURN CASE WHEN reading.entries IS NULL THEN 0 WHEN written THEN 2 ELSE 1 END;
END
$$;
COMMENT ON FUNCTION summa._upkeep(text, bigint) IS 'Internal: folds the entries of a text that is in use, and counts its hits';
