-- Folding: merging a table's changed rows into the pages of an entry that they touch. The merge is made under the reader's
-- snapshot, and so it serves that reader whether or not it can be stored.

-- An entry that its changes cannot bring up to date is of no more use, unless Java can scan some of its partitions again.
CREATE FUNCTION summa._fold_or_discard(wanted bigint, arguments text[], present numeric, pending summa._pending, storing boolean, refreshes boolean)
RETURNS summa._opened
LANGUAGE plpgsql STABLE CALLED ON NULL INPUT PARALLEL UNSAFE SET search_path = pg_catalog, pg_temp
@lookup@
AS $$
DECLARE
  entry record;
  gathered summa._gathered;
BEGIN
  IF pending.cells[1] = '{}' THEN
    RETURN summa._folded(wanted, present, pending, NULL, NULL, storing);
  END IF;
  SELECT head || CASE WHEN strpos(pending.cells[1], '-') > 0 THEN change WHEN length(pending.cells[1]) > 400 THEN coalesce(add_many, add_few)
                      WHEN widths = '{}' THEN add_to_page ELSE add_few END AS statement, (dependencies).path, widths, shape
  INTO entry FROM summa._entries WHERE id = wanted;
  IF pending.cells IS NOT NULL THEN
    gathered := summa._merge_changes(entry.statement, entry.path, arguments, summa._read_of(wanted, entry.widths, NULL), pending.cells, NULL);
  END IF;
  IF gathered.widths IS NOT NULL AND gathered.inexact IS NOT TRUE THEN
    RETURN summa._folded(wanted, present, pending, NULL, gathered.pages, storing);
  ELSIF storing AND NOT refreshes THEN
    PERFORM summa._discard(wanted), summa._note_admission(~entry.shape, NULL);
  END IF;
  RETURN NULL;
END
$$;
COMMENT ON FUNCTION summa._fold_or_discard(bigint, text[], numeric, summa._pending, boolean, boolean) IS
  'Internal: an entry with its pending changes, if those are all known and merge exactly';

CREATE FUNCTION summa._folded(wanted bigint, present numeric, pending summa._pending, reach int8multirange, pages summa._page[], storing boolean)
RETURNS summa._opened
LANGUAGE plpgsql STABLE CALLED ON NULL INPUT PARALLEL UNSAFE
AS $$
DECLARE
  entry record;
  summary summa._summary;
BEGIN
  SELECT signature, revision, roles, widths, groups, totals, sizes INTO entry FROM summa._entries WHERE id = wanted;
  summary := ROW(entry.groups, entry.totals, entry.sizes, 0);
  IF entry.widths = '{}' AND cardinality(pages) = 1 THEN
    summary := summa._summarize(NULL, entry.roles, entry.widths, NULL, pages);
  ELSIF cardinality(pages) > 0 THEN
    summary := summa._summarize(summary, entry.roles, entry.widths,
      summa._all_pages(summa._read_of(wanted, entry.widths, NULL), entry.roles, ARRAY(SELECT (unnest(pages)).cell)), pages);
  END IF;
  IF storing AND summa._may_write() THEN
    PERFORM summa._keep_fold(wanted, entry.revision, present, pending, reach, summary, pages);
  END IF;
  RETURN ROW(wanted, entry.signature, present, summary.groups, summary.totals, summa._read_of(wanted, entry.widths, pages, reach), NULL, false)::summa._opened;
END
$$;
COMMENT ON FUNCTION summa._folded(bigint, numeric, summa._pending, int8multirange, summa._page[], boolean) IS
  'Internal: an entry with some new pages, which it stores if it may';

CREATE FUNCTION summa._merge_changes(statement text, path text, arguments text[], read summa._read, changes text[], kept oid[]) RETURNS summa._gathered
LANGUAGE plpgsql STABLE CALLED ON NULL INPUT PARALLEL UNSAFE
AS $$
BEGIN
  RETURN CASE WHEN statement IS NOT NULL THEN summa._gather(statement, path, arguments, read, read.widths, NULL, changes, kept) END;
EXCEPTION WHEN transaction_rollback OR lock_not_available THEN
  RAISE;
WHEN OTHERS OR assert_failure THEN
  -- A changed row may be gone by now, so only a scan of the table can say whether the error is real.
  RETURN NULL;
END
$$;
COMMENT ON FUNCTION summa._merge_changes(text, text, text[], summa._read, text[], oid[]) IS 'Internal: the pages that some changes make, or NULL';

-- Another transaction may be storing the same changes, or may have done so since the caller's snapshot.
CREATE FUNCTION summa._keep_fold(
  wanted bigint, old_revision bigint, present numeric, pending summa._pending, reach int8multirange, summary summa._summary, pages summa._page[])
RETURNS boolean
LANGUAGE plpgsql VOLATILE CALLED ON NULL INPUT PARALLEL UNSAFE SET search_path = pg_catalog, pg_temp
@lookup@
@yielding@
AS $$
DECLARE
  entry record;
BEGIN
  UPDATE summa._entries
  SET (revision, version, progress, seen, joined, covered, groups, totals, sizes) =
      (revision + 1, present, coalesce(pending.progress, progress), coalesce((pending.progress ->> 'deltas')::int8multirange, seen),
       coalesce(pending.joined, joined), reach, summary.groups, summary.totals, summary.sizes)
  WHERE id = (SELECT id FROM summa._entries WHERE id = wanted AND revision = old_revision FOR UPDATE SKIP LOCKED)
  RETURNING followed, watched, length(roles) AS width, repaginate IS NOT NULL AND summary.fullest > 1024 AND groups >= 2 * paginated AS crowded,
            (SELECT sum(size) FROM unnest(sizes) size) > room AS grown INTO entry;
  IF NOT FOUND THEN
    RETURN false;
  END IF;
  PERFORM summa._replace_pages(wanted, entry.width, pages), summa._watch(entry.followed, entry.watched), summa._release(entry.followed);
  IF pending.joined IS NOT NULL THEN
    PERFORM summa._watch(relation, watched), summa._release(relation) FROM unnest(pending.joined);
  END IF;
  IF entry.crowded THEN
    PERFORM summa._repaginate(wanted);
  END IF;
  IF entry.grown OR entry.crowded THEN
    PERFORM summa._resize(wanted);
  END IF;
  RETURN true;
EXCEPTION WHEN serialization_failure OR lock_not_available THEN
  RETURN false;
END
$$;
COMMENT ON FUNCTION summa._keep_fold(bigint, bigint, numeric, summa._pending, int8multirange, summa._summary, summa._page[]) IS
  'Internal: stores the pages of a fold, if that takes no wait';

CREATE FUNCTION summa._repaginate(wanted bigint) RETURNS void
LANGUAGE plpgsql VOLATILE STRICT PARALLEL UNSAFE SET search_path = pg_catalog, pg_temp
AS $$
DECLARE
  old CONSTANT summa._entries := (SELECT e FROM summa._entries e WHERE id = wanted);
  gathered CONSTANT summa._gathered := summa._gather(old.repaginate, NULL, NULL, summa._read_of(wanted, old.widths, NULL), NULL, NULL, NULL, NULL);
  summary CONSTANT summa._summary := summa._summarize(NULL, old.roles, gathered.widths, NULL, gathered.pages);
BEGIN
  DELETE FROM summa._columns WHERE entry = wanted;
  PERFORM summa._add_pages(wanted, gathered.pages);
  UPDATE summa._entries SET (widths, totals, sizes, paginated) = (gathered.widths, summary.totals, summary.sizes, groups) WHERE id = wanted;
END
$$;
COMMENT ON FUNCTION summa._repaginate(bigint) IS 'Internal: cuts a locked entry that has outgrown its pages into new ones';

CREATE FUNCTION summa._resize(wanted bigint) RETURNS void
LANGUAGE plpgsql VOLATILE STRICT PARALLEL UNSAFE SET search_path = pg_catalog, pg_temp
AS $$
DECLARE
  entry summa._entries := (SELECT e FROM summa._entries e WHERE id = wanted);
BEGIN
  entry.rows := greatest(summa._estimated_rows(entry.tables), entry.totals[strpos(entry.roles, 'c')]);
  entry := summa._measured(entry);
  IF summa._objection(entry) IS NULL THEN
    UPDATE summa._entries SET (rows, room, bytes) = (entry.rows, entry.room, entry.bytes) WHERE id = wanted;
    PERFORM summa._make_room(entry);
  ELSE
    PERFORM summa._remove(ARRAY[wanted]);
  END IF;
END
$$;
COMMENT ON FUNCTION summa._resize(bigint) IS 'Internal: finds room for a locked entry that has grown, or removes it';
