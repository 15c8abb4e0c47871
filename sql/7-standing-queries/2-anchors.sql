-- Monitors and synopses are rows in the extension's tables, which PostgreSQL knows nothing of. So each has an anchor: a
-- foreign server that connects to nothing. Its owner is their owner, and so REASSIGN OWNED, DROP OWNED, DROP ROLE and
-- pg_dump treat them as they do any object. Unlike a function or a table, a server needs no schema to be created in.

CREATE FOREIGN DATA WRAPPER summa;
COMMENT ON FOREIGN DATA WRAPPER summa IS 'Its servers connect to nothing: each stands for a monitor or a synopsis, and has its owner';

-- Without the OFFSET, a role that may write to all tables could write to the catalog through this view.
CREATE VIEW summa._anchors AS
SELECT srvname AS anchor, srvowner::regrole AS owner, pg_has_role(srvowner, 'USAGE') AS held
FROM pg_foreign_server WHERE srvfdw = (SELECT oid FROM pg_foreign_data_wrapper WHERE fdwname = 'summa') OFFSET 0;
COMMENT ON VIEW summa._anchors IS 'Internal: the anchors, and whether the caller has the rights of their owners';

CREATE FUNCTION summa._anchor_name(kind text, name text, mark text) RETURNS name
LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE
RETURN 'summa_' || kind || '_' || left(regexp_replace(name, '[^ -~]', '_', 'g'), 28) || '_' || left(encode(sha256(textsend(mark)), 'hex'), 12);
COMMENT ON FUNCTION summa._anchor_name(text, text, text) IS 'Internal: the name of an anchor';

-- No index can keep a role's names unique, since owners change unseen. The lock lets the caller look for a duplicate.
CREATE FUNCTION summa._create_anchor(kind text, name text) RETURNS name
LANGUAGE plpgsql VOLATILE STRICT PARALLEL UNSAFE SET search_path = pg_catalog, pg_temp
AS $$
DECLARE
  anchor CONSTANT name := summa._anchor_name(kind, name, gen_random_uuid()::text);
BEGIN
  PERFORM pg_advisory_xact_lock('pg_foreign_server'::regclass::integer, hashtext(concat_ws(' ', kind, summa._me(), name)));
  EXECUTE format('CREATE SERVER %I FOREIGN DATA WRAPPER summa', anchor);
  RETURN anchor;
END
$$;
COMMENT ON FUNCTION summa._create_anchor(text, text) IS 'Internal: creates the anchor of a new monitor or synopsis';

CREATE FUNCTION summa._drop_anchor(anchor name) RETURNS void
LANGUAGE plpgsql VOLATILE STRICT PARALLEL UNSAFE SET search_path = pg_catalog, pg_temp
AS $$
BEGIN
  EXECUTE format('DROP SERVER %I', anchor);
END
$$;
COMMENT ON FUNCTION summa._drop_anchor(name) IS 'Internal: drops an anchor';

CREATE FUNCTION summa._refuse_absent(kind text, name text, owners regrole[]) RETURNS void
LANGUAGE plpgsql STABLE STRICT PARALLEL SAFE SET search_path = pg_catalog, pg_temp
AS $$
BEGIN
  RAISE undefined_object USING MESSAGE = format('%s "%s" does not exist', kind, name),
    HINT = coalesce('Each role has names of its own. For that of another, first run SET ROLE ' || owners[1] || '.',
                    format('A %s belongs to the role that created it.', kind));
END
$$;
COMMENT ON FUNCTION summa._refuse_absent(text, text, regrole[]) IS 'Internal: says that the current role has no such monitor or synopsis';
