-- The update from 0.1.0, last part. It brings over what users stored, and drops the old objects with the cache.

SELECT setval('summa._id', last_value) FROM summa_0_1_0._id;

-- Monitors and the definitions of synopses go the way of a dump. A restore with disabled triggers may have left some in
-- the old table. Nobody has asked to run the monitor of a role that is gone.
INSERT INTO summa._dump
SELECT '_monitors', to_jsonb(m) || CASE WHEN owner::oid IN (SELECT oid FROM pg_roles) THEN '{}'::jsonb
                                        ELSE '{"parked": true, "last_error": "its owner was dropped"}' END
FROM summa_0_1_0._all_monitors m
UNION ALL
SELECT '_synopses', to_jsonb(s) FROM (
  SELECT owner, name, source, measures, dimensions, group_by, sampling, sample_rate, cells, seed FROM summa_0_1_0._all_synopses
  WHERE pg_table_is_visible(source) IS NOT NULL) s;

INSERT INTO summa._all_results
SELECT anchor, monitor, window_start, window_end, result
FROM summa_0_1_0._all_results, summa._anchor_name('monitor', monitor, owner || ' ' || monitor) anchor
WHERE anchor IN (SELECT anchor FROM summa._all_monitors);

DO $$
DECLARE
  stranded record;
BEGIN
  FOR stranded IN TABLE summa_0_1_0._dump LOOP
    BEGIN
      INSERT INTO summa._dump VALUES (stranded.target, stranded.item);
    EXCEPTION WHEN OTHERS THEN
      RAISE WARNING 'a row left by an earlier restore is dropped: %', stranded.item USING DETAIL = SQLERRM;
    END;
  END LOOP;
END
$$;

-- A synopsis keeps its sample, its cube and the inserted rows that it has not yet folded in.
INSERT INTO summa._change TABLE summa_0_1_0._change;
INSERT INTO summa._all_watches
SELECT owner, id, relation, columns FROM summa_0_1_0._all_watches WHERE relation IN (SELECT source FROM summa._all_synopses);
INSERT INTO summa._all_deltas
SELECT relation, ids, weight, bytes, strpos(cells[1], '-') > 0 IS TRUE, columns, readers, cells
FROM summa_0_1_0._all_deltas WHERE relation IN (SELECT source FROM summa._all_synopses);

UPDATE summa._all_synopses s
SET (revision, built_at, dependencies, progress, layout, placement, bounds, rows, sample_rows, watched, seen) = (
  old.revision, old.built_at, old.basis::text::summa._dependencies, summa._sealed(summa._position(old.source) || old.progress), old.layout,
  old.placement, old.bounds, old.rows, old.sample_rows, summa._strings(old.layout #> '{watch,columns}')::smallint[],
  (old.progress ->> 'deltas')::int8multirange)
FROM summa_0_1_0._all_synopses old WHERE s.anchor = summa._anchor_name('synopsis', old.name, old.owner || ' ' || old.name);

INSERT INTO summa._all_samples
SELECT s.id, first_slab, second_slab, sampled, subsampled, chance, slabs, fields
FROM summa_0_1_0._all_samples x JOIN summa_0_1_0._all_synopses old ON (old.owner::oid, old.id) = (x.owner, x.synopsis)
  JOIN summa._all_synopses s ON s.anchor = summa._anchor_name('synopsis', old.name, old.owner || ' ' || old.name)
ORDER BY 1, 2, 3;
INSERT INTO summa._all_cells
SELECT s.id, cell, keys, sums
FROM summa_0_1_0._all_cells x JOIN summa_0_1_0._all_synopses old ON (old.owner::oid, old.id) = (x.owner, x.synopsis)
  JOIN summa._all_synopses s ON s.anchor = summa._anchor_name('synopsis', old.name, old.owner || ' ' || old.name);

DO $$
DECLARE
  object record;
BEGIN
  -- What a script creates becomes a part of the extension, but anchors belong to users.
  FOR object IN SELECT anchor FROM summa._anchors LOOP
    EXECUTE format('ALTER EXTENSION summa DROP SERVER %I', object.anchor);
  END LOOP;

  FOR object IN TABLE summa._old_views LOOP
    BEGIN
      PERFORM summa._convert_view(object.view, object.hidden);
    EXCEPTION WHEN OTHERS THEN
      RAISE WARNING 'view % is not converted, and so not cached', object.view::regclass USING DETAIL = SQLERRM;
    END;
  END LOOP;
  PERFORM summa._drop_emptied_views();
  -- The view that one of these served has been replaced.
  FOR object IN
    SELECT hidden FROM summa._hidden_views WHERE users = '{}' AND starts_with(obj_description(hidden, 'pg_class'), 'Internal: the query of')
  LOOP
    EXECUTE format('DROP VIEW IF EXISTS %s', object.hidden::regclass);
  END LOOP;

  FOR object IN
    SELECT pg_describe_object(d.classid, d.objid, d.objsubid) AS dependent, pg_describe_object(d.refclassid, d.refobjid, 0) AS internal
    FROM pg_depend d
    WHERE d.deptype = 'n' AND d.refobjid >= 16384 AND (pg_identify_object(d.refclassid, d.refobjid, 0)).schema = 'summa_0_1_0'
      AND (pg_identify_object(d.classid, d.objid, 0)).identity !~ E'summa_0_1_0\\.'
  LOOP
    RAISE dependent_objects_still_exist USING MESSAGE = format('cannot update summa, because %s depends on an internal object', object.dependent),
      DETAIL = format('This version no longer has %s.', replace(object.internal, 'summa_0_1_0', 'summa')), HINT = 'Drop the dependent object first.';
  END LOOP;
END
$$;

SET LOCAL client_min_messages = warning;
DROP SCHEMA summa_0_1_0 CASCADE;
SELECT summa._set_triggers(tgrelid, true, false) FROM (SELECT DISTINCT tgrelid FROM pg_trigger WHERE tgfoid = 'summa._log_change'::regproc) tracked;
SELECT summa._release(source) FROM summa._all_synopses;
SELECT set_config('summa._kept_objects', '', true);
SELECT summa._renew_aggregates(in_update => true);
