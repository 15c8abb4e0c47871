-- Synopses: their definitions, samples and cubes. As in the cache, a role reaches only its own, and values are kept as
-- text so that they keep no type or column from being changed.

CREATE TABLE summa._all_synopses (
  anchor name PRIMARY KEY,
  name text NOT NULL,
  source oid NOT NULL, -- a subscriber could not read a regclass that names a table which it lacks
  measures text[] NOT NULL,
  dimensions text[] NOT NULL,
  group_by text[] NOT NULL,
  sampling text NOT NULL,
  sample_rate float8 NOT NULL,
  cells integer NOT NULL,
  seed bigint NOT NULL,
  -- The rest is built, and not dumped.
  id bigint NOT NULL UNIQUE DEFAULT summa._next_id(), -- no role may set it, since it leads to the sample
  revision bigint,   -- changes with the sample and the cube
  built_at timestamptz,
  dependencies summa._dependencies,
  progress jsonb,    -- which changes it includes
  layout jsonb,      -- what the planner reads
  placement jsonb,   -- the SQL that gives a row its slabs and its chance of being sampled
  bounds text[],     -- for each dimension, the least and then the greatest value of each slab, as the text of arrays
  rows bigint,
  sample_rows bigint,
  watched smallint[], -- as in an entry
  seen int8multirange
);
COMMENT ON TABLE summa._all_synopses IS 'Internal: the synopses of all roles';

CREATE VIEW summa._synopses WITH (security_barrier) AS
SELECT s.*, (SELECT owner FROM summa._anchors a WHERE a.anchor = s.anchor)
FROM summa._all_synopses s WHERE s.anchor = ANY (ARRAY(SELECT anchor FROM summa._anchors WHERE held)) WITH CHECK OPTION;
COMMENT ON VIEW summa._synopses IS 'Internal: the synopses of the roles whose rights the caller has';

-- The subsample is drawn apart from the sample, so that no choice made on it can bias an estimate.
CREATE TABLE summa._all_samples (
  synopsis bigint NOT NULL,
  first_slab integer NOT NULL,
  second_slab integer NOT NULL,
  sampled boolean NOT NULL,
  subsampled boolean NOT NULL,
  chance float8 NOT NULL,
  slabs integer[] NOT NULL,
  fields text[] NOT NULL
);
CREATE INDEX ON summa._all_samples (synopsis, first_slab, second_slab);
COMMENT ON TABLE summa._all_samples IS 'Internal: the sampled rows of all synopses';

-- Being numerics, prefix sums subtract exactly. A prefix without rows is left out.
CREATE TABLE summa._all_cells (
  synopsis bigint NOT NULL,
  cell integer NOT NULL,
  keys text[] NOT NULL,
  sums numeric[] NOT NULL
);
CREATE INDEX ON summa._all_cells (synopsis, cell);
COMMENT ON TABLE summa._all_cells IS 'Internal: the prefix cubes of all synopses';

DO $$
DECLARE
  name text;
BEGIN
  FOREACH name IN ARRAY '{samples,cells}'::text[] LOOP
    EXECUTE format($sql$
      CREATE VIEW summa._%1$s WITH (security_barrier) AS
      SELECT * FROM summa._all_%1$s WHERE (synopsis = ANY (ARRAY(SELECT id FROM summa._synopses))) IS TRUE WITH CHECK OPTION;
      COMMENT ON VIEW summa._%1$s IS 'Internal: the %1$s of those synopses';
    $sql$, name);
  END LOOP;
END
$$;

CREATE FUNCTION summa._inserted_rows(synopsis summa._synopses, OUT progress jsonb, OUT changes text[])
LANGUAGE plpgsql STABLE CALLED ON NULL INPUT PARALLEL RESTRICTED SET search_path = pg_catalog, pg_temp
AS $$
BEGIN
  IF synopsis.progress IS NOT NULL THEN
    progress := summa._progress(synopsis.source, synopsis.dependencies);
    SELECT cells INTO changes FROM summa._changes(summa._strings(synopsis.layout #> '{watch,columns}')::smallint[], synopsis.progress, progress)
    WHERE NOT removals AND progress -> 'partitions' = synopsis.progress -> 'partitions';
  END IF;
END
$$;
COMMENT ON FUNCTION summa._inserted_rows(summa._synopses) IS
  'Internal: the rows inserted since a synopsis was stored, or NULL if anything else has happened';

CREATE VIEW summa.synopses AS
SELECT name, source::regclass, measures, dimensions, group_by, sampling, sample_rate, cells, seed,
       (summa._inserted_rows(s)).changes IS NULL AS stale, rows, sample_rows,
       ARRAY(SELECT slabs::integer - 1 FROM unnest(summa._strings(layout -> 'sizes')) slabs) AS shape,
       ARRAY(SELECT '{' || substr(bounds[2 * i], 7) FROM generate_series(1, cardinality(dimensions)) i) AS cut_points, built_at
FROM summa._synopses s WHERE owner = summa._me();
COMMENT ON VIEW summa.synopses IS 'The current role''s synopses, and whether each is stale';

CREATE FUNCTION summa._lock_synopsis(wanted text) RETURNS summa._synopses
LANGUAGE plpgsql VOLATILE CALLED ON NULL INPUT PARALLEL UNSAFE SET search_path = pg_catalog, pg_temp
AS $$
DECLARE
  synopsis summa._synopses;
BEGIN
  SELECT * INTO synopsis FROM summa._synopses WHERE owner = summa._me() AND name = summa._require('name', wanted) ORDER BY id FOR UPDATE;
  IF NOT FOUND THEN
    PERFORM summa._refuse_absent('synopsis', wanted, ARRAY(SELECT owner FROM summa._synopses WHERE name = wanted));
  END IF;
  RETURN synopsis;
END
$$;
COMMENT ON FUNCTION summa._lock_synopsis(text) IS 'Internal: one of the current role''s synopses, which nobody else may then change';

CREATE FUNCTION summa._require_source(source regclass) RETURNS void
LANGUAGE plpgsql STABLE STRICT PARALLEL RESTRICTED SET search_path = pg_catalog, pg_temp
AS $$
BEGIN
  IF NOT summa._is_plainly_permitted(ARRAY[source]) THEN
    RAISE insufficient_privilege USING MESSAGE = format('permission denied for table %s', source),
      DETAIL = 'A sample copies whole rows, so it needs SELECT on the whole table.';
  END IF;
END
$$;
COMMENT ON FUNCTION summa._require_source(regclass) IS 'Internal: refuses a table that the caller may not sample';

-- A writer copies its rows only for a watch that it can see. So unless one is committed, writers wait for the build.
CREATE FUNCTION summa._prepare_synopsis(wanted text) RETURNS jsonb
LANGUAGE plpgsql VOLATILE CALLED ON NULL INPUT PARALLEL UNSAFE SET search_path = pg_catalog, pg_temp
AS $$
DECLARE
  synopsis CONSTANT summa._synopses := summa._lock_synopsis(wanted);
  source CONSTANT regclass := synopsis.source;
  copied smallint[];
  obstacle text;
BEGIN
  IF (SELECT relkind FROM pg_class WHERE oid = source) NOT IN ('r', 'p') THEN
    RAISE wrong_object_type USING MESSAGE = format('"%s" is not a table', source);
  END IF;
  PERFORM summa._require_source(source);
  EXECUTE format('LOCK TABLE %s IN ACCESS SHARE MODE', source);
  PERFORM summa.track(oid) FROM pg_class WHERE oid = source AND pg_has_role(relowner, 'USAGE');
  obstacle := summa._inspect_relation(source) #>> '{obstacles,0}';
  IF obstacle IS NOT NULL THEN
    RAISE object_not_in_prerequisite_state USING MESSAGE = format('table %s cannot have a synopsis', source), DETAIL = obstacle || '.';
  END IF;
  PERFORM summa._open_epoch();
  copied := ARRAY(SELECT attnum FROM summa._capturable WHERE attrelid = source ORDER BY 1);
  IF has_table_privilege(source, 'UPDATE, DELETE, TRUNCATE')
    AND NOT EXISTS (SELECT FROM summa._watches WHERE relation = source AND columns = copied AND columns = synopsis.watched)
  THEN
    EXECUTE format('LOCK TABLE %s IN SHARE MODE', source);
  END IF;
  UPDATE summa._synopses SET watched = copied WHERE anchor = synopsis.anchor;
  PERFORM summa._watch(source, copied);
  RETURN summa._describe_synopsis(synopsis) || jsonb_build_object('layout', jsonb_build_object(
    'watch', jsonb_build_object('relation', source::oid, 'columns', copied),
    'partitioned', (SELECT relhassubclass FROM pg_class WHERE oid = source),
    'fields', ARRAY(
      SELECT jsonb_build_object(
        'name', quote_ident(attname), 'given', attname, 'type', format_type(base.type, base.modifier),
        'collation', nullif(nullif(attcollation, 0), 100)::regcollation::text, 'watched', attnum = ANY (copied), 'fixed', attlen > 0,
        'padded', attlen > 0 AND attlen % CASE attalign WHEN 'd' THEN 8 WHEN 'i' THEN 4 WHEN 's' THEN 2 ELSE 1 END > 0,
        'extremes', base.type IN (
          SELECT proargtypes[0] FROM pg_proc WHERE proname = 'min' AND oid < 16384 UNION SELECT 'varchar'::regtype))
      FROM pg_attribute, LATERAL (
        WITH RECURSIVE chain(type, modifier) AS (
          SELECT atttypid, atttypmod UNION ALL SELECT typbasetype, typtypmod FROM chain JOIN pg_type ON oid = type)
        SELECT chain.* FROM chain JOIN pg_type ON oid = type WHERE typtype <> 'd' AND NOT summa._names_objects(oid)) base
      WHERE attrelid = source AND attnum > 0 ORDER BY attnum)));
END
$$;
COMMENT ON FUNCTION summa._prepare_synopsis(text) IS 'Internal: tracks and watches a synopsis''s table, and describes both';

CREATE FUNCTION summa._describe_synopsis(synopsis summa._synopses) RETURNS jsonb
LANGUAGE plpgsql STABLE CALLED ON NULL INPUT PARALLEL RESTRICTED SET search_path = pg_catalog, pg_temp
AS $$
DECLARE
  single CONSTANT boolean[] :=
    ARRAY(SELECT synopsis.bounds[2 * i - 1] = synopsis.bounds[2 * i] FROM generate_series(1, cardinality(synopsis.dimensions)) i);
BEGIN
  synopsis.dependencies := NULL;
  synopsis.placement := NULL;
  synopsis.bounds := NULL;
  RETURN to_jsonb(synopsis) || jsonb_build_object('single', single, 'source', synopsis.source::regclass);
END
$$;
COMMENT ON FUNCTION summa._describe_synopsis(summa._synopses) IS 'Internal: a synopsis without its large parts';

CREATE FUNCTION summa._report(step text) RETURNS void
LANGUAGE plpgsql STABLE STRICT PARALLEL UNSAFE
AS 'BEGIN RAISE NOTICE USING MESSAGE = step; END';
COMMENT ON FUNCTION summa._report(text) IS 'Internal: tells the user how far a build is';

-- A statement that writes has no parallel plan, but a function that it calls may, under the same snapshot.
CREATE FUNCTION summa._rows(query text, changes text[], step text) RETURNS SETOF record
LANGUAGE plpgsql STABLE CALLED ON NULL INPUT PARALLEL UNSAFE
AS $$
BEGIN
  PERFORM summa._report(step);
  RETURN QUERY EXECUTE query USING changes;
END
$$;
COMMENT ON FUNCTION summa._rows(text, text[], text) IS 'Internal: the rows of one step of a build';

CREATE FUNCTION summa._survey(request jsonb) RETURNS jsonb
LANGUAGE plpgsql STABLE STRICT PARALLEL UNSAFE SET jit = off
@printing@
AS $$
DECLARE
  answer jsonb;
BEGIN
  PERFORM summa._report(request ->> 'step');
  EXECUTE request ->> 'query' INTO answer;
  RETURN answer;
END
$$;
COMMENT ON FUNCTION summa._survey(jsonb) IS 'Internal: what a first look at a table shows';

-- One statement scans the rows and reads the table's version, so that both are of one snapshot.
CREATE FUNCTION summa._load(synopsis summa._synopses, statement text, changes text[]) RETURNS summa._synopses
LANGUAGE plpgsql VOLATILE CALLED ON NULL INPUT PARALLEL UNSAFE SET jit = off SET work_mem = '64MB'
@printing@
AS $$
DECLARE
  loaded record;
  finite boolean;
BEGIN
  BEGIN
    EXECUTE statement INTO loaded USING changes, synopsis;
    finite := loaded.finite;
  EXCEPTION WHEN numeric_value_out_of_range THEN
    finite := false;
  END;
  IF NOT finite THEN
    RAISE numeric_value_out_of_range USING MESSAGE = format('a measure of synopsis "%s" is out of range', synopsis.name),
      DETAIL = 'It is NaN or infinite, or it or its square overflows or underflows.', HINT = 'Scale the measure, or make such values NULL.';
  ELSIF NOT loaded.fits THEN
    RAISE program_limit_exceeded USING MESSAGE = format('synopsis "%s" has too many groups', synopsis.name);
  END IF;
  synopsis.revision := summa._next_id();
  synopsis.progress := coalesce(synopsis.progress, loaded.progress);
  synopsis.bounds := loaded.bounds;
  synopsis.rows := synopsis.rows + loaded.rows;
  synopsis.sample_rows := synopsis.sample_rows + loaded.sampled;
  UPDATE summa._synopses
  SET (revision, built_at, dependencies, progress, layout, placement, bounds, rows, sample_rows, seen) = (
    synopsis.revision, synopsis.built_at, synopsis.dependencies, synopsis.progress, synopsis.layout, synopsis.placement,
    synopsis.bounds, synopsis.rows, synopsis.sample_rows, (synopsis.progress ->> 'deltas')::int8multirange)
  WHERE anchor = synopsis.anchor;
  PERFORM summa._release(synopsis.source);
  RETURN synopsis;
END
$$;
COMMENT ON FUNCTION summa._load(summa._synopses, text, text[]) IS 'Internal: adds rows to a synopsis''s sample and cube';

CREATE FUNCTION summa._empty_synopsis(wanted text) RETURNS summa._synopses
LANGUAGE plpgsql VOLATILE CALLED ON NULL INPUT PARALLEL UNSAFE SET search_path = pg_catalog, pg_temp
AS $$
DECLARE
  old CONSTANT summa._synopses := summa._lock_synopsis(wanted);
BEGIN
  DELETE FROM summa._samples WHERE synopsis = old.id;
  DELETE FROM summa._cells WHERE synopsis = old.id;
  RETURN old;
END
$$;
COMMENT ON FUNCTION summa._empty_synopsis(text) IS 'Internal: removes a synopsis''s sample and cube';

CREATE FUNCTION summa._build_synopsis(request jsonb) RETURNS jsonb
LANGUAGE plpgsql VOLATILE STRICT PARALLEL UNSAFE SET search_path = pg_catalog, pg_temp
AS $$
DECLARE
  synopsis CONSTANT summa._synopses := jsonb_populate_record(summa._empty_synopsis(request ->> 'name'), request || jsonb_build_object(
    'built_at', clock_timestamp(), 'progress', NULL, 'bounds', NULL, 'rows', 0, 'sample_rows', 0));
BEGIN
  UPDATE summa._synopses SET cells = synopsis.cells WHERE anchor = synopsis.anchor;
  PERFORM summa._load(synopsis, request ->> 'statement', NULL);
  RETURN NULL;
END
$$;
COMMENT ON FUNCTION summa._build_synopsis(jsonb) IS 'Internal: fills a synopsis anew';

CREATE FUNCTION summa._build(names text[], cells integer) RETURNS void
LANGUAGE plpgsql VOLATILE CALLED ON NULL INPUT PARALLEL UNSAFE SET search_path = pg_catalog, pg_temp
AS $$
BEGIN
  IF cells NOT BETWEEN 0 AND 1000000 THEN
    RAISE invalid_parameter_value USING MESSAGE = format('"cells" must be from 0 to 1000000, not %s', cells);
  END IF;
  PERFORM summa._invoke('synopses', summa._request('') || jsonb_build_object(
    'cells', cells, 'synopses', ARRAY(SELECT summa._prepare_synopsis(name) FROM (SELECT DISTINCT unnest(names) ORDER BY 1) n(name))));
END
$$;
COMMENT ON FUNCTION summa._build(text[], integer) IS 'Internal: builds some synopses from one budget of cells';

CREATE FUNCTION summa.create_synopsis(
  name text, source regclass, measures text[], dimensions text[], sample_rate float8 DEFAULT 0.01, cells integer DEFAULT 50000,
  seed bigint DEFAULT NULL, group_by text[] DEFAULT '{}', sampling text DEFAULT 'uniform')
RETURNS void
LANGUAGE plpgsql VOLATILE CALLED ON NULL INPUT PARALLEL UNSAFE SET search_path = pg_catalog, pg_temp
AS $$
DECLARE
  method CONSTANT text := translate(lower(trim(summa._require('sampling', sampling))), '_ ', '--');
  anchor name;
BEGIN
  IF NOT (summa._require('sample_rate', sample_rate) > 0 AND sample_rate <= 1) THEN
    RAISE invalid_parameter_value USING MESSAGE = format('"sample_rate" must be above 0 and at most 1, not %s', sample_rate),
      HINT = 'One row in a hundred is 0.01.';
  ELSIF method NOT IN ('uniform', 'stratified', 'measure-biased') THEN
    RAISE invalid_parameter_value USING MESSAGE = format('unknown sampling method "%s"', sampling),
      HINT = 'Available methods: uniform, stratified, measure-biased.';
  END IF;
  anchor := summa._create_anchor('synopsis', summa._require('name', name));
  IF EXISTS (SELECT FROM summa._synopses s WHERE (s.owner, s.name) = (summa._me(), create_synopsis.name)) THEN
    RAISE duplicate_object USING MESSAGE = format('synopsis "%s" already exists', name);
  END IF;
  INSERT INTO summa._synopses (anchor, name, source, measures, dimensions, group_by, sampling, sample_rate, cells, seed)
  VALUES (anchor, name, summa._require('source', source), summa._require_items('measures', measures),
          summa._require_items('dimensions', dimensions), summa._require_items('group_by', coalesce(group_by, '{}')), method,
          sample_rate, summa._require('cells', cells), coalesce(seed, hashtext(clock_timestamp()::text)));
  PERFORM summa._require_durable();
  PERFORM summa._build(ARRAY[name], cells);
@errors@
END
$$;
COMMENT ON FUNCTION summa.create_synopsis(text, regclass, text[], text[], float8, integer, bigint, text[], text) IS
  'Builds a sample and a prefix cube of a table, for approx';

CREATE FUNCTION summa.refresh_synopsis(name text) RETURNS void
LANGUAGE plpgsql VOLATILE CALLED ON NULL INPUT PARALLEL UNSAFE
AS $$
BEGIN
  PERFORM summa._build(ARRAY[name], (summa._lock_synopsis(name)).cells);
@errors@
END
$$;
COMMENT ON FUNCTION summa.refresh_synopsis(text) IS 'Builds a synopsis anew from its table';

CREATE FUNCTION summa.divide_cells(names text[], cells integer) RETURNS void
LANGUAGE plpgsql VOLATILE CALLED ON NULL INPUT PARALLEL UNSAFE
AS $$
BEGIN
  PERFORM summa._build(summa._require_items('names', names), summa._require('cells', cells));
@errors@
END
$$;
COMMENT ON FUNCTION summa.divide_cells(text[], integer) IS 'Builds some synopses anew from one budget of cells, so that their errors are alike';

CREATE FUNCTION summa.drop_synopsis(name text) RETURNS void
LANGUAGE plpgsql VOLATILE CALLED ON NULL INPUT PARALLEL UNSAFE SET search_path = pg_catalog, pg_temp
AS $$
DECLARE
  old summa._synopses;
BEGIN
  old := summa._empty_synopsis(name);
  DELETE FROM summa._synopses WHERE anchor = old.anchor;
  PERFORM summa._drop_anchor(old.anchor), summa._release(old.source);
@errors@
END
$$;
COMMENT ON FUNCTION summa.drop_synopsis(text) IS 'Drops one of the current role''s synopses';
