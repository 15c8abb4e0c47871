-- Opening a plan: getting each of its entries as it must be for the caller's snapshot, and trying its checks and guards.
-- A plan names its entries by their signatures, which no write changes. None of this needs a JVM.

CREATE FUNCTION summa._open_entry(wanted text, picked text[], given text[], storing boolean) RETURNS summa._opened
LANGUAGE plpgsql STABLE STRICT PARALLEL UNSAFE SET search_path = pg_catalog, pg_temp
@lookup@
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
@lookup@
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
@lookup@
@yielding@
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
