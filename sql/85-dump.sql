-- What pg_dump keeps beside users' own objects. It must be able to read an extension's table in full, which only a
-- superuser could do with the real ones. So it is given an empty table, whose filter adds the rows that the dumping
-- role may see, and whose trigger puts them back.

CREATE TABLE summa._dump (target text NOT NULL, item jsonb NOT NULL);
COMMENT ON TABLE summa._dump IS 'Internal: always empty; monitors and synopses pass through it in a dump';
GRANT SELECT, INSERT ON summa._dump TO PUBLIC;

-- pg_dump forbids itself to read views, so this applies their filter to the session's role.
CREATE FUNCTION summa._dumped() RETURNS SETOF summa._dump
LANGUAGE sql STABLE PARALLEL RESTRICTED SECURITY DEFINER SET search_path = pg_catalog, pg_temp
BEGIN ATOMIC
  SELECT target, item
  FROM (SELECT owner, '_monitors', to_jsonb(m) FROM summa._all_monitors m
        UNION ALL SELECT owner, 'monitor_results', to_jsonb(r) FROM summa._all_results r
        UNION ALL SELECT owner, '_synopses', to_jsonb(s)
        FROM (SELECT owner, name, source, measures, dimensions, group_by, sampling, sample_rate, cells, seed FROM summa._all_synopses) s
       ) kept(owner, target, item)
  WHERE pg_has_role(summa._session_role(), owner::oid, 'USAGE');
END;
COMMENT ON FUNCTION summa._dumped() IS 'Internal: the rows that a dump keeps';

SELECT pg_catalog.pg_extension_config_dump('summa._dump', 'WHERE false UNION ALL SELECT * FROM summa._dumped()');

CREATE FUNCTION summa._restore() RETURNS trigger
LANGUAGE plpgsql VOLATILE PARALLEL UNSAFE SET search_path = pg_catalog, pg_temp
AS $$
BEGIN
  IF to_regrole(NEW.item ->> 'owner') IS NULL THEN
    RAISE WARNING 'role % does not exist, so "%" is not restored', NEW.item ->> 'owner', coalesce(NEW.item ->> 'name', NEW.item ->> 'monitor');
  ELSIF NEW.item ? 'source' AND to_regclass(NEW.item ->> 'source') IS NULL THEN
    RAISE WARNING 'table % does not exist, so "%" is not restored', NEW.item ->> 'source', NEW.item ->> 'name';
  ELSE
    EXECUTE format('INSERT INTO summa.%1$I SELECT * FROM jsonb_populate_record(NULL::summa.%1$I, $1)', NEW.target) USING NEW.item;
  END IF;
  RETURN NULL;
END
$$;
COMMENT ON FUNCTION summa._restore() IS 'Internal: puts a dumped row back, with the rights of the restoring role';

CREATE TRIGGER restore BEFORE INSERT ON summa._dump FOR EACH ROW EXECUTE FUNCTION summa._restore();
ALTER TABLE summa._dump ENABLE ALWAYS TRIGGER restore;
