-- Filling an entry from a scan, as Java has planned it.

CREATE TYPE summa._opened AS (id bigint, signature text, version numeric, groups bigint, totals numeric[], read summa._read, refusal jsonb, lacking boolean);
COMMENT ON TYPE summa._opened IS 'Internal: an entry that holds for the caller''s snapshot, or why a fill has stored none';

CREATE FUNCTION summa._wanting(opened summa._opened, spans int8multirange) RETURNS summa._opened
LANGUAGE plpgsql IMMUTABLE CALLED ON NULL INPUT PARALLEL SAFE
AS $$
DECLARE
  read summa._read := opened.read;
BEGIN
  read.wanted := spans;
  opened.read := read;
  RETURN opened;
END
$$;
COMMENT ON FUNCTION summa._wanting(summa._opened, int8multirange) IS 'Internal: the same for a statement that needs some spans';

CREATE FUNCTION summa._at_most(groups bigint, most bigint) RETURNS boolean
LANGUAGE plpgsql STABLE STRICT PARALLEL SAFE
AS $$
BEGIN
  IF groups > most THEN
    RAISE too_many_rows USING MESSAGE = pg_catalog.format('its %s groups are too many to be worth keeping', groups);
  END IF;
  RETURN true;
END
$$;
COMMENT ON FUNCTION summa._at_most(bigint, bigint) IS 'Internal: ends a scan whose result would not be kept';

-- As the planner does, this scales the last count by the present size. A table that was never counted is taken as dense.
CREATE FUNCTION summa._estimated_rows(tables oid[]) RETURNS bigint
LANGUAGE sql STABLE STRICT PARALLEL SAFE
RETURN (SELECT coalesce(sum(pg_relation_size(oid) / current_setting('block_size')::bigint
                            * CASE WHEN reltuples > 0 AND relpages > 0 THEN reltuples / relpages ELSE 200 END), 0)
        FROM pg_class WHERE oid = ANY (tables));
COMMENT ON FUNCTION summa._estimated_rows(oid[]) IS 'Internal: about how many rows some tables have';

CREATE FUNCTION summa._most_groups(most bigint, rows numeric) RETURNS bigint
LANGUAGE sql IMMUTABLE CALLED ON NULL INPUT PARALLEL SAFE
RETURN least(most, greatest(1000, floor(rows / 2)));
COMMENT ON FUNCTION summa._most_groups(bigint, numeric) IS 'Internal: the most groups worth keeping of so many rows';

CREATE FUNCTION summa._signature_of(entry summa._entries) RETURNS text
LANGUAGE sql STABLE CALLED ON NULL INPUT PARALLEL SAFE
RETURN summa._digest(concat_ws('|', (entry).description, (entry).fill -> 'parameters', (entry).dependencies));
COMMENT ON FUNCTION summa._signature_of(summa._entries) IS 'Internal: what plans call an entry, whichever writes it has seen';

CREATE FUNCTION summa._entry_hash(signature text, arguments text[]) RETURNS bigint
LANGUAGE sql IMMUTABLE CALLED ON NULL INPUT PARALLEL SAFE
RETURN hashtextextended(signature, hash_array_extended(arguments, 0));
COMMENT ON FUNCTION summa._entry_hash(text, text[]) IS 'Internal: the key by which a plan finds an entry';

-- Everything of an entry that is known before its scan.
CREATE FUNCTION summa._new_entry(fill jsonb, arguments text[]) RETURNS summa._entries
LANGUAGE plpgsql STABLE STRICT PARALLEL RESTRICTED SET search_path = pg_catalog, pg_temp
AS $$
DECLARE
  maintenance CONSTANT jsonb := coalesce(nullif(fill -> 'maintenance', 'null'), '{}');
  entry summa._entries := jsonb_populate_record(NULL::summa._entries, fill - '{scans,maintenance}'::text[] || (fill #> '{description,shape}'));
BEGIN
  entry := jsonb_populate_record(entry, maintenance || jsonb_build_object('followed', maintenance -> 'relation', 'watched', maintenance -> 'columns'));
  SELECT string_agg(CASE c ->> 'role' WHEN 'KEY' THEN 'k' WHEN 'COUNT' THEN 'c' WHEN 'STATE' THEN 's' ELSE 'f' END, '' ORDER BY place),
         array_agg(c ->> 'signature' ORDER BY place), array_agg(DISTINCT c ->> 'fold')
  INTO entry.roles, entry.states, entry.folds FROM jsonb_array_elements(entry.description -> 'columns') WITH ORDINALITY listed(c, place);
  entry.owner := summa._me();
  entry.wide := entry.description -> 'wide' <> 'null';
  entry.buckets := nullif(entry.description #> '{wide,buckets}', 'null');
  entry.joined := nullif(entry.joined, '{}');
  entry.add_to_page := nullif(entry.add_to_page, '');
  entry.fill := CASE WHEN fill -> 'parameters' <> '[]' THEN fill END;
  entry.arguments := summa._picked(arguments, fill);
  entry.signature := summa._signature_of(entry);
  entry.hash := summa._entry_hash(entry.signature, entry.arguments);
  entry.shape := summa._shape(fill #> '{description,shape}');
  entry.anchor := summa._anchor(entry.source[1], entry.filter[1]);
  entry.most := fill -> 'limit';
  entry.partitioned := entry.partitioned IS TRUE;
  entry.add_many := nullif(entry.add_many, entry.add_few);
  entry.revision := 0;
  RETURN entry;
END
$$;
COMMENT ON FUNCTION summa._new_entry(jsonb, text[]) IS 'Internal: the entry that a fill describes';

-- Being STABLE, it reads the version and the rows under the caller's snapshot. That does not show the new entry, so the
-- caller gets its pages too. A transaction that may not write gets only those.
CREATE FUNCTION summa._fill(fill jsonb, arguments text[], spans int8multirange) RETURNS summa._opened
LANGUAGE plpgsql STABLE CALLED ON NULL INPUT PARALLEL UNSAFE SET search_path = pg_catalog, pg_temp
AS $$
DECLARE
  entry summa._entries := summa._new_entry(fill, arguments);
  estimate CONSTANT bigint := summa._estimated_rows(entry.tables);
  most CONSTANT bigint := summa._most_groups(entry.most, estimate);
  read CONSTANT summa._read := summa._read_of(NULL, NULL, NULL, multirange(range_merge(summa._with_margin(spans, entry.buckets))));
  gathered summa._gathered;
  summary summa._summary;
  opened summa._opened;
  reason text;
BEGIN
  BEGIN
    BEGIN
      gathered := summa._gather(fill -> 'scans' ->> 0, (entry.dependencies).path, arguments, read, entry.widths, most, NULL, NULL);
    EXCEPTION WHEN numeric_value_out_of_range THEN
      gathered := summa._gather(fill -> 'scans' ->> -1, (entry.dependencies).path, arguments, read, entry.widths, most, NULL, NULL);
    END;
  EXCEPTION WHEN too_many_rows THEN
    reason := SQLERRM;
  WHEN transaction_rollback OR lock_not_available THEN
    RAISE;
  WHEN OTHERS OR assert_failure THEN
    -- The query as written may avoid this error, or else it raises its own.
    opened.refusal := jsonb_build_object('reason', 'the scan for its states failed: ' || SQLERRM, 'passing', true);
    PERFORM summa._note_admission(entry.shape, opened.refusal ->> 'reason');
    RETURN opened;
  END;

  IF reason IS NULL THEN
    summary := summa._summarize(NULL, entry.roles, gathered.widths, NULL, gathered.pages);
    entry.widths := gathered.widths;
    entry.covered := read.usable;
    entry.groups := summary.groups;
    entry.paginated := summary.groups;
    entry.totals := summary.totals;
    entry.sizes := summary.sizes;
    entry.version := summa._version(entry.tables);
    -- Without a filter or a join, the scan has counted the rows of the table.
    entry.rows := CASE WHEN entry.filter = '{}' AND cardinality(entry.source) = 1 THEN summary.totals[strpos(entry.roles, 'c')] ELSE estimate END;
    entry := summa._measured(entry);
    IF entry.followed IS NOT NULL AND summa._holds(entry.dependencies) THEN
      entry.progress := summa._progress(entry.followed, entry.dependencies);
      entry.seen := entry.progress ->> 'deltas';
    ELSIF entry.joined IS NOT NULL AND summa._holds(entry.dependencies) THEN
      entry.progress := '{}';
      entry.joined := ARRAY(SELECT ROW(relation, watched, place, place ->> 'deltas')::summa._following FROM unnest(entry.joined), summa._position(relation) place);
    END IF;
    reason := summa._objection(entry);
  END IF;
  IF reason IS NOT NULL THEN
    PERFORM summa._note_admission(entry.shape, reason);
    opened.refusal := jsonb_build_object('reason', reason, 'passing', false);
    RETURN opened;
  END IF;
  opened := ROW(CASE WHEN summa._may_write() AND entry.version IS NOT NULL THEN summa._store(entry, gathered.pages) ELSE 0 END,
                entry.signature, entry.version, entry.groups, entry.totals,
                summa._read_of(NULL, entry.widths, coalesce(gathered.pages, '{}'), entry.covered), NULL, false);
  RETURN summa._wanting(opened, spans);
END
$$;
COMMENT ON FUNCTION summa._fill(jsonb, text[], int8multirange) IS 'Internal: scans a source and stores an entry, or says why not';

-- A fold need not look at the size of the cache until the pages have used up their room.
CREATE FUNCTION summa._measured(entry summa._entries) RETURNS summa._entries
LANGUAGE plpgsql STABLE CALLED ON NULL INPUT PARALLEL SAFE SET search_path = pg_catalog, pg_temp
AS $$
BEGIN
  entry.room := (SELECT sum(size) * 17 / 16 + 512 FROM unnest(entry.sizes) size);
  entry.bytes := entry.room + pg_column_size(entry.description) + coalesce(pg_column_size(entry.fill), 0)
                 + octet_length(concat(entry.head, entry.add_to_page, entry.add_few, entry.add_many, entry.change, entry.repaginate, entry.delta_rule));
  RETURN entry;
END
$$;
COMMENT ON FUNCTION summa._measured(summa._entries) IS 'Internal: an entry with the bytes that it takes';

CREATE FUNCTION summa._objection(entry summa._entries) RETURNS text
LANGUAGE plpgsql STABLE CALLED ON NULL INPUT PARALLEL RESTRICTED SET search_path = pg_catalog, pg_temp
AS $$
BEGIN
  RETURN CASE
    WHEN entry.groups > summa._most_groups(entry.most, entry.rows) THEN format('its %s groups are too many to be worth keeping', entry.groups)
    WHEN entry.bytes > summa._cache_size()
      THEN format('its %s exceed the cache''s size of %s', pg_size_pretty(entry.bytes), pg_size_pretty(summa._cache_size())) END;
END
$$;
COMMENT ON FUNCTION summa._objection(summa._entries) IS 'Internal: why an entry is too large to keep, if it is';

CREATE FUNCTION summa._store(entry summa._entries, pages summa._page[]) RETURNS bigint
LANGUAGE plpgsql VOLATILE CALLED ON NULL INPUT PARALLEL UNSAFE SET search_path = pg_catalog, pg_temp
@yielding@
AS $$
BEGIN
  entry.id := summa._next_id();
  entry.created := clock_timestamp();
  INSERT INTO summa._entries SELECT entry.*;
  PERFORM summa._add_pages(entry.id, pages), summa._watch(entry.followed, entry.watched);
  PERFORM summa._watch(relation, watched) FROM unnest(entry.joined);
  PERFORM summa._make_room(entry), summa._sweep();
  PERFORM summa._compact(unnest(entry.tables));
  IF (SELECT refusal IS NOT NULL FROM summa._admissions WHERE shape = entry.shape ORDER BY id DESC LIMIT 1) THEN
    PERFORM summa._note_admission(entry.shape, NULL);
  END IF;
  RETURN entry.id;
EXCEPTION WHEN lock_not_available THEN
  RETURN 0;
END
$$;
COMMENT ON FUNCTION summa._store(summa._entries, summa._page[]) IS 'Internal: stores a new entry, and gives its number, or 0';
