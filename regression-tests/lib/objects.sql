-- The extension's objects, in a form that two databases can compare.
WITH members AS (
  SELECT classid, objid FROM pg_depend WHERE deptype = 'e' AND refobjid = (SELECT oid FROM pg_extension WHERE extname = 'summa'))
SELECT concat_ws(' ', pg_describe_object(classid, objid, 0), obj_description(objid, classid::regclass::text),
  (SELECT concat(proacl, CASE prokind WHEN 'a' THEN (SELECT to_jsonb(a) - 'aggtranstype' FROM pg_aggregate a WHERE aggfnoid = p.oid)::text
                                      ELSE pg_get_functiondef(p.oid) END)
   FROM pg_proc p WHERE (tableoid, oid) = (classid, objid)),
  (SELECT concat(relacl, reloptions, relreplident, relpersistence, relrowsecurity, pg_get_viewdef(c.oid),
     ARRAY(SELECT concat(attname, format_type(atttypid, atttypmod), attnotnull, attacl, attstorage, attstattarget, pg_get_expr(adbin, adrelid))
           FROM pg_attribute LEFT JOIN pg_attrdef ON (adrelid, adnum) = (attrelid, attnum)
           WHERE attrelid = c.oid AND attnum > 0 AND NOT attisdropped ORDER BY attnum),
     ARRAY(SELECT pg_get_indexdef(indexrelid) FROM pg_index WHERE indrelid = c.oid
           UNION SELECT pg_get_constraintdef(oid) FROM pg_constraint WHERE conrelid = c.oid
           UNION SELECT concat(pg_get_triggerdef(oid), tgenabled) FROM pg_trigger WHERE tgrelid = c.oid AND NOT tgisinternal ORDER BY 1))
   FROM pg_class c WHERE (c.tableoid, c.oid) = (classid, objid) OR ('pg_type'::regclass, c.reltype) = (classid, objid)),
  (SELECT concat(evtevent, evtfoid::regproc, evttags, evtenabled) FROM pg_event_trigger WHERE (tableoid, oid) = (classid, objid)))
FROM members
UNION ALL SELECT concat(extconfig::regclass[], extcondition) FROM pg_extension WHERE extname = 'summa'
ORDER BY 1;
