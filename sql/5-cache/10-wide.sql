-- Opening a wide entry. Its plans merge the stored groups with the pending rows, and scan whatever buckets it lacks. So it
-- is right as it stands, and is brought up to date only when that has come to pay.

-- Entries of one dashboard fall due at different refreshes.
CREATE FUNCTION summa._is_due(id bigint, statements numeric, cells text[]) RETURNS boolean
LANGUAGE sql IMMUTABLE CALLED ON NULL INPUT PARALLEL SAFE
RETURN coalesce(octet_length(cells[1]) * CASE WHEN strpos(cells[1], '-') > 0 THEN 2 ELSE 0.5 END, 0) + 4 * statements > 1500 + (hashint8(id) & 2047);
COMMENT ON FUNCTION summa._is_due(bigint, numeric, text[]) IS 'Internal: whether some changes have cost their readers about as much as a fold would';

CREATE FUNCTION summa._open_wide(wanted text, picked text[], given text[], spans int8multirange, storing boolean, answering boolean, hasty boolean)
RETURNS summa._opened
LANGUAGE plpgsql STABLE CALLED ON NULL INPUT PARALLEL UNSAFE SET search_path = pg_catalog, pg_temp
@lookup@
AS $$
DECLARE
  entry record;
  present numeric;
  needed int8multirange;
  pending summa._pending;
  removals boolean;
  due boolean;
  read summa._read;
  opened summa._opened;
BEGIN
  SELECT id, shape, tables, version, widths, groups, totals, buckets, covered, progress IS NOT NULL AS follows, partitioned AND fill IS NULL AS refreshes
  INTO entry FROM summa._entries
  WHERE hash = summa._entry_hash(wanted, picked) AND signature = wanted AND arguments = picked ORDER BY id DESC LIMIT 1;
  present := summa._version(entry.tables);
  IF (entry.version = present OR entry.follows AND present IS NOT NULL) IS NOT TRUE THEN
    RETURN NULL;
  END IF;
  needed := summa._buckets_for(spans, entry.buckets);
  read := summa._read_of(entry.id, entry.widths, NULL);
  read.wanted := spans;
  read.usable := entry.covered;
  storing := storing AND summa._may_write();

  IF entry.version <> present AND (answering OR present - entry.version > 200 OR NOT needed <@ entry.covered) THEN
    pending := summa._pending_for(entry.id, given, present);
    IF pending.progress IS NULL THEN
      PERFORM summa._discard(entry.id), summa._note_admission(~entry.shape, NULL) WHERE storing AND NOT entry.refreshes;
      RETURN NULL;
    END IF;
    read.changes := pending.cells;
    removals := strpos(pending.cells[1], '-') > 0;
    due := hasty OR pending.touched IS NOT NULL OR summa._is_due(entry.id, present - entry.version, pending.cells);
    IF entry.covered IS NULL AND (removals OR due AND storing) THEN
      RETURN summa._fold_or_discard(entry.id, given, present, pending, storing, entry.refreshes);
    ELSIF removals THEN
      pending.touched := summa._spans_of(pending.cells[1], pending.cells[(entry.buckets -> 'place')::integer], (entry.buckets ->> 'type')::regtype);
    END IF;
    read.usable := entry.covered - coalesce(summa._buckets_for(pending.touched, entry.buckets), '{}');
  END IF;

  IF storing AND entry.covered IS NOT NULL
     AND (due OR NOT needed <@ entry.covered OR removals AND summa._length(needed - read.usable) > 2 * (entry.buckets -> 'grain')::numeric)
  THEN
    read.wanted := CASE WHEN upper(needed) - 1 <@ entry.covered THEN needed ELSE summa._with_margin(needed, entry.buckets) END - read.usable;
    opened := summa._patch(read, given, present, pending);
    PERFORM summa._discard(entry.id), summa._note_admission(~entry.shape, NULL) WHERE opened.id IS NULL;
    RETURN CASE WHEN opened.id IS NOT NULL THEN summa._wanting(opened, spans) END;
  END IF;
  RETURN ROW(entry.id, wanted, present, entry.groups, entry.totals, read, NULL, NOT needed <@ read.usable)::summa._opened;
END
$$;
COMMENT ON FUNCTION summa._open_wide(text, text[], text[], int8multirange, boolean, boolean, boolean) IS
  'Internal: a wide entry with its pending rows; unless it is to answer, it only does the work that is overdue';

-- One statement drops the buckets that are no longer usable, adds the pending rows to the others, and scans those that are wanted.
CREATE FUNCTION summa._patch(read summa._read, arguments text[], present numeric, pending summa._pending) RETURNS summa._opened
LANGUAGE plpgsql STABLE CALLED ON NULL INPUT PARALLEL UNSAFE SET search_path = pg_catalog, pg_temp
@lookup@
AS $$
DECLARE
  entry record;
  gathered summa._gathered;
BEGIN
  SELECT head || add_few AS statement, (dependencies).path, covered INTO entry FROM summa._entries WHERE id = read.entry;
  read.spoilt := CASE WHEN read.widths = '{}' THEN ARRAY[ROW(0, 0, 0)::summa._cell]
                      ELSE summa._cells_within(read, entry.covered - read.usable, NULL, NULL) END;
  IF entry.covered = read.usable AND read.widths <> '{}' THEN
    read.spoilt := '{}';
  END IF;
  gathered := summa._merge_changes(entry.statement, entry.path, arguments, read, pending.cells, NULL);
  IF gathered.widths IS NULL THEN
    RETURN NULL;
  END IF;
  RETURN summa._folded(read.entry, present, pending, read.usable + read.wanted, gathered.pages || ARRAY(
    SELECT ROW(cell, NULL)::summa._page FROM (SELECT unnest(read.spoilt) EXCEPT SELECT (unnest(gathered.pages)).cell) emptied(cell)), true);
END
$$;
COMMENT ON FUNCTION summa._patch(summa._read, text[], numeric, summa._pending) IS 'Internal: brings the buckets of an entry up to date, and adds some';
