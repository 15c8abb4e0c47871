-- What pg_dump keeps beside users' own objects. It must be able to read an extension's table in full, which no ordinary
-- role may do with the real ones. So it is given an empty table, whose filter adds the rows that the dumping role may
-- see, and whose trigger puts them back. Their anchors are dumped as any object is.

CREATE TABLE summa._dump (target text NOT NULL, item jsonb NOT NULL, CONSTRAINT restore_trigger_must_be_enabled CHECK (false));
COMMENT ON TABLE summa._dump IS 'Internal: always empty; monitors and synopses pass through it in a dump';

-- pg_dump forbids itself to read views, so this applies their filter to the session's role.
CREATE FUNCTION summa._dumped() RETURNS SETOF summa._dump
LANGUAGE plpgsql STABLE PARALLEL RESTRICTED SECURITY DEFINER
@printing@
AS $$
DECLARE
  owners jsonb;
  hidden text;
BEGIN
  SELECT jsonb_object_agg(srvname, srvowner::regrole) FILTER (WHERE readable), string_agg(DISTINCT srvowner::regrole::text, ', ') FILTER (WHERE NOT readable)
  INTO owners, hidden
  FROM pg_foreign_server s JOIN pg_foreign_data_wrapper w ON w.oid = s.srvfdw,
       LATERAL (SELECT pg_has_role(summa._session_role(), srvowner, 'USAGE') OR pg_has_role(summa._session_role(), 'pg_read_all_data', 'USAGE')) r(readable)
  WHERE w.fdwname = 'summa';
  -- pg_dump would not show a warning.
  IF hidden IS NOT NULL AND current_setting('summa.dump', true) IS DISTINCT FROM 'own' THEN
    RAISE insufficient_privilege USING MESSAGE = format('permission denied for the monitors and synopses of %s', hidden),
      HINT = 'Dump as a superuser or a member of pg_read_all_data, or leave them out with PGOPTIONS=''-c summa.dump=own''.';
  END IF;
  IF owners IS NOT NULL THEN
    RETURN QUERY
      SELECT kept.target, kept.item || jsonb_build_object('owner', owners -> anchor::text)
      FROM (SELECT anchor, '_monitors', to_jsonb(m) FROM summa._all_monitors m
            UNION ALL SELECT anchor, 'monitor_results', to_jsonb(r) FROM summa._all_results r
            UNION ALL SELECT anchor, '_synopses', to_jsonb(s)
            FROM (SELECT anchor, name, source::regclass, measures, dimensions, group_by, sampling, sample_rate, cells, seed FROM summa._all_synopses) s
           ) kept(anchor, target, item)
      WHERE owners ? anchor::text;
  END IF;
END
$$;
COMMENT ON FUNCTION summa._dumped() IS 'Internal: the rows that a dump keeps';

SELECT pg_catalog.pg_extension_config_dump('summa._dump', 'WHERE false UNION ALL SELECT * FROM summa._dumped()');

-- A dump of data alone has no anchors, and one of version 0.1.0 does not even name them.
CREATE FUNCTION summa._restore_anchor(kind text, name text, owner text, given name) RETURNS name
LANGUAGE plpgsql VOLATILE CALLED ON NULL INPUT PARALLEL UNSAFE SET search_path = pg_catalog, pg_temp
AS $$
DECLARE
  wanted CONSTANT name := coalesce(given, summa._anchor_name(kind, name, owner || ' ' || name));
  present CONSTANT regrole := (SELECT a.owner FROM summa._anchors a WHERE anchor = wanted);
BEGIN
  IF present IS NULL THEN
    EXECUTE format('CREATE SERVER %I FOREIGN DATA WRAPPER summa', wanted);
    BEGIN
      EXECUTE format('ALTER SERVER %I OWNER TO %I', wanted, pg_get_userbyid(owner::regrole));
    EXCEPTION WHEN undefined_object OR insufficient_privilege THEN
      RAISE WARNING '% "%" of role % now belongs to %', kind, name, owner, quote_ident(current_user) USING DETAIL = SQLERRM;
    END;
  ELSIF given IS NULL AND present <> summa._me() AND present::text <> owner THEN
    RAISE duplicate_object USING MESSAGE = format('server "%s" already exists', wanted);
  END IF;
  RETURN wanted;
END
$$;
COMMENT ON FUNCTION summa._restore_anchor(text, text, text, name) IS 'Internal: the anchor of a dumped row, created if need be';

-- A dump of data may be loaded where its monitors and synopses still are. Those stay as they are, and a setting tells the
-- rows of their results, which come later.
CREATE FUNCTION summa._restore() RETURNS trigger
LANGUAGE plpgsql VOLATILE PARALLEL UNSAFE
@printing@
AS $$
DECLARE
  item jsonb := NEW.item - 'owner';
  owner CONSTANT text := NEW.item ->> 'owner';
  kind CONSTANT text := CASE NEW.target WHEN '_synopses' THEN 'synopsis' ELSE 'monitor' END;
  wanted CONSTANT text := coalesce(item ->> 'name', item ->> 'monitor');
  own name;
  skipped name[] := coalesce(nullif(current_setting('summa._skipped', true), ''), '{}');
BEGIN
  IF item ? 'source' AND to_regclass(item ->> 'source') IS NULL THEN
    RAISE WARNING 'table % does not exist, so synopsis "%" is not restored', item ->> 'source', item ->> 'name';
    RETURN NULL;
  END IF;
  own := summa._restore_anchor(kind, wanted, owner, item ->> 'anchor');
  IF NEW.target <> 'monitor_results' THEN
    skipped := array_remove(skipped, own);
    IF own IN (SELECT anchor FROM summa._monitors UNION ALL SELECT anchor FROM summa._synopses) THEN
      RAISE WARNING '% "%" exists already, and stays as it is', kind, wanted;
      skipped := skipped || own;
    END IF;
    PERFORM set_config('summa._skipped', skipped::text, false);
  END IF;
  IF own = ANY (skipped) THEN
    RETURN NULL;
  END IF;
  item := item || jsonb_build_object('anchor', own, 'source', to_regclass(item ->> 'source')::oid);
  CASE NEW.target
    WHEN 'monitor_results' THEN
      INSERT INTO summa._results SELECT anchor, monitor, window_start, window_end, result FROM jsonb_populate_record(NULL::summa._results, item);
    WHEN '_monitors' THEN
      INSERT INTO summa._monitors
      SELECT anchor, name, query, time_column, window_size, grace, summa._pin_path(settings, btrim(NEW.item ->> 'owner', '"')), clock, done,
             last_error, parked IS TRUE
      FROM jsonb_populate_record(NULL::summa._monitors, item);
      PERFORM summa._require_durable();
    WHEN '_synopses' THEN
      INSERT INTO summa._synopses (anchor, name, source, measures, dimensions, group_by, sampling, sample_rate, cells, seed)
      SELECT anchor, name, source, measures, dimensions, group_by, sampling, sample_rate, cells, seed
      FROM jsonb_populate_record(NULL::summa._synopses, item);
      PERFORM summa._require_durable();
  END CASE;
  RETURN NULL;
END
$$;
COMMENT ON FUNCTION summa._restore() IS 'Internal: puts a dumped row back, with the rights of the restoring role';

CREATE TRIGGER restore BEFORE INSERT ON summa._dump FOR EACH ROW EXECUTE FUNCTION summa._restore();
ALTER TABLE summa._dump ENABLE ALWAYS TRIGGER restore;
