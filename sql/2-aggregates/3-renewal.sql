-- Aggregates that an earlier version declared. They work as they are, but do not tell the native library what they add.

-- The definition in the final function decides what all three become. So they must be one role's, and made for one another:
-- any role can build an aggregate from its own final function and another role's step.
CREATE FUNCTION summa._old_aggregates()
RETURNS TABLE (aggregate regprocedure, functions regprocedure[], definition text, initial text)
LANGUAGE sql STABLE PARALLEL RESTRICTED
BEGIN ATOMIC
  SELECT d.oid, ARRAY[s.oid, c.oid, f.oid], d.definition, a.agginitval
  FROM summa._declared d JOIN pg_aggregate a ON a.aggfnoid = d.oid JOIN pg_proc f ON f.oid = a.aggfinalfn
    JOIN pg_proc s ON (s.oid, s.proowner, s.pronamespace, s.prolang) = (a.aggtransfn, f.proowner, f.pronamespace, f.prolang)
    JOIN pg_proc c ON (c.oid, c.proowner, c.pronamespace, c.prolang) = (a.aggcombinefn, f.proowner, f.pronamespace, f.prolang)
  WHERE s.proname = regexp_replace(f.proname, '_final$', '_step') AND c.proname = regexp_replace(f.proname, '_final$', '_combine')
    AND NOT starts_with(s.prosrc, '-- summa step ') AND NOT pg_is_other_temp_schema(f.pronamespace)
    AND NOT EXISTS (SELECT FROM pg_depend WHERE classid = 'pg_proc'::regclass AND objid IN (d.oid, s.oid, c.oid, f.oid) AND deptype = 'e')
  ORDER BY d.oid;
END;
COMMENT ON FUNCTION summa._old_aggregates() IS 'Internal: the declared aggregates whose step has no description, each with its three functions';

CREATE FUNCTION summa._replace_source(function regprocedure, source text) RETURNS void
LANGUAGE plpgsql VOLATILE STRICT PARALLEL UNSAFE SET search_path = pg_catalog, pg_temp
AS $$
DECLARE
  -- It has the function's settings and attributes, and ends with the old source between dollar quotes and a line break.
  statement CONSTANT text := pg_get_functiondef(function);
  quote CONSTANT text := substring(statement FROM E'(\\$functionx*\\$)\\n$');
  old CONSTANT text := (SELECT prosrc FROM pg_proc WHERE oid = function);
BEGIN
  EXECUTE left(statement, -length(quote || old || quote) - 1) || quote_literal(source);
END
$$;
COMMENT ON FUNCTION summa._replace_source(regprocedure, text) IS 'Internal: changes the source of a function, and nothing else';

CREATE FUNCTION summa._renew_aggregates(in_update boolean DEFAULT false) RETURNS void
LANGUAGE plpgsql VOLATILE STRICT PARALLEL UNSAFE SET search_path = pg_catalog, pg_temp
AS $$
DECLARE
  old record;
  sources jsonb;
  function regprocedure;
  source text;
BEGIN
  FOR old IN SELECT * FROM summa._old_aggregates() LOOP
    BEGIN
      sources := summa._invoke('sources', jsonb_build_object('definition', old.definition));
      IF sources ->> 'initial' IS DISTINCT FROM old.initial THEN
        RAISE 'Its states are not those of its formula. Declare it again with summa.define(signature, formula, replace => true).';
      END IF;
      FOR function, source IN SELECT * FROM unnest(old.functions, ARRAY[sources ->> 'step', sources ->> 'combine', sources ->> 'finalizer']) LOOP
        -- An extension's script may replace only its own objects.
        IF in_update THEN
          EXECUTE format('ALTER EXTENSION summa ADD FUNCTION %s', function);
        END IF;
        PERFORM summa._replace_source(function, source);
        IF in_update THEN
          EXECUTE format('ALTER EXTENSION summa DROP FUNCTION %s', function);
        END IF;
      END LOOP;
    EXCEPTION WHEN OTHERS THEN
      RAISE WARNING 'aggregate % is not renewed, and so the native library does not speed it up', old.aggregate
        USING DETAIL = SQLERRM, HINT = 'If summa.doctor() finds a fault, put that right and run summa.repair().';
    END;
  END LOOP;
END
$$;
COMMENT ON FUNCTION summa._renew_aggregates(boolean) IS 'Internal: writes the functions of old aggregates anew, or warns of those that it cannot';
