-- Folding: merging a table's changed rows into the pages of an entry that they touch. The merge is made under the reader's
-- snapshot, and so it serves that reader whether or not it can be stored.

-- Three bytes of a delta take about as long to fold as a row of the table does to scan and store.
CREATE FUNCTION summa._worth_folding(scanned numeric, counted numeric) RETURNS numeric
LANGUAGE sql IMMUTABLE CALLED ON NULL INPUT PARALLEL SAFE
RETURN greatest(500000, 3 * scanned, 3 * counted);
COMMENT ON FUNCTION summa._worth_folding(numeric, numeric) IS 'Internal: the most bytes of deltas that are cheaper than a scan of so many rows';

CREATE FUNCTION summa._fold(wanted bigint, arguments text[], present numeric, storing boolean) RETURNS summa._opened
LANGUAGE plpgsql STABLE STRICT PARALLEL UNSAFE SET search_path = pg_catalog, pg_temp
@lookup@
AS $$
DECLARE
  entry record;
  changes record;
  statement text;
  read summa._read;
  gathered summa._gathered;
  summary summa._summary;
BEGIN
  SELECT signature, version, revision, (dependencies).path, roles, widths, groups, totals, sizes, progress,
         summa._changes_since(owner, (TABLE summa._role_key), progress, watched, summa._worth_folding(rows, totals[strpos(roles, 'c')])) AS changes
  INTO entry FROM summa._entries WHERE id = wanted;
  changes := entry.changes;
  -- No delta describes a statement that has named a partition.
  IF changes.cells IS NULL OR (changes.present -> 'version')::numeric - (entry.progress -> 'version')::numeric <> present - entry.version THEN
    RETURN NULL;
  END IF;

  read := ROW(wanted, entry.widths, NULL);
  summary := ROW(entry.groups, entry.totals, entry.sizes, 0);
  IF changes.cells[1] <> '{}' THEN
    SELECT head || CASE WHEN strpos(changes.cells[1], '-') > 0 THEN change WHEN length(changes.cells[1]) > 400 THEN coalesce(add_many, add_few)
                        WHEN widths = '{}' THEN add_to_page ELSE add_few END
    INTO statement FROM summa._entries WHERE id = wanted;
    gathered := summa._merge_changes(statement, entry.path, arguments, read, changes.cells, NULL);
    IF gathered.widths IS NULL OR gathered.inexact THEN
      RETURN NULL;
    END IF;
    IF entry.widths = '{}' AND cardinality(gathered.pages) = 1 THEN
      summary := summa._summarize(NULL, entry.roles, entry.widths, NULL, gathered.pages);
    ELSE
      summary := summa._summarize(summary, entry.roles, entry.widths,
        summa._all_pages(read, entry.roles, ARRAY(SELECT (unnest(gathered.pages)).cell)), gathered.pages);
    END IF;
    read.pages := gathered.pages;
  END IF;
  IF storing AND summa._may_write() THEN
    PERFORM summa._keep_fold(wanted, entry.revision, present, entry.progress || changes.present, summary, gathered.pages);
  END IF;
  RETURN ROW(wanted, entry.signature, present, summary.groups, summary.totals, read, NULL)::summa._opened;
END
$$;
COMMENT ON FUNCTION summa._fold(bigint, text[], numeric, boolean) IS 'Internal: an entry with its pending changes, if those are all known and merge exactly';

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
CREATE FUNCTION summa._keep_fold(wanted bigint, old_revision bigint, present numeric, reached jsonb, summary summa._summary, pages summa._page[])
RETURNS boolean
LANGUAGE plpgsql VOLATILE CALLED ON NULL INPUT PARALLEL UNSAFE SET search_path = pg_catalog, pg_temp
@lookup@
@yielding@
AS $$
DECLARE
  entry record;
BEGIN
  UPDATE summa._entries
  SET (revision, version, progress, seen, groups, totals, sizes) =
      (revision + 1, present, reached, (reached ->> 'deltas')::int8multirange, summary.groups, summary.totals, summary.sizes)
  WHERE id = (SELECT id FROM summa._entries WHERE id = wanted AND revision = old_revision FOR UPDATE SKIP LOCKED)
  RETURNING followed, watched, length(roles) AS width, repaginate IS NOT NULL AND summary.fullest > 1024 AND groups >= 2 * paginated AS crowded,
            (SELECT sum(size) FROM unnest(sizes) size) > room AS grown INTO entry;
  IF NOT FOUND THEN
    RETURN false;
  END IF;
  PERFORM summa._replace_pages(wanted, entry.width, pages), summa._watch(entry.followed, entry.watched), summa._release(entry.followed);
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
COMMENT ON FUNCTION summa._keep_fold(bigint, bigint, numeric, jsonb, summa._summary, summa._page[]) IS
  'Internal: stores the pages of a fold, if that takes no wait';

CREATE FUNCTION summa._repaginate(wanted bigint) RETURNS void
LANGUAGE plpgsql VOLATILE STRICT PARALLEL UNSAFE SET search_path = pg_catalog, pg_temp
AS $$
DECLARE
  old CONSTANT summa._entries := (SELECT e FROM summa._entries e WHERE id = wanted);
  gathered CONSTANT summa._gathered := summa._gather(old.repaginate, NULL, NULL, ROW(wanted, old.widths, NULL), NULL, NULL, NULL, NULL);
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
