-- Monitors. A monitor's progress is locked and moved in the transaction that records its windows, so each is recorded
-- exactly once. Progress is a time on the column's own clock, which is UTC for a column with a time zone.

CREATE TABLE summa._all_monitors (
  anchor name PRIMARY KEY,
  name text NOT NULL,
  query text NOT NULL,
  time_column text NOT NULL,
  window_size interval NOT NULL,
  grace interval NOT NULL,
  settings jsonb NOT NULL,
  clock text NOT NULL,
  done timestamp NOT NULL,
  last_error text,
  parked boolean NOT NULL DEFAULT false -- it came to a role that never asked for it, and so is not run
);
COMMENT ON TABLE summa._all_monitors IS 'Internal: the monitors of all roles';

CREATE TABLE summa._all_results (
  anchor name NOT NULL,
  monitor text NOT NULL,
  window_start timestamptz NOT NULL,
  window_end timestamptz NOT NULL,
  result jsonb NOT NULL
);
CREATE INDEX ON summa._all_results (anchor, window_start);
COMMENT ON TABLE summa._all_results IS 'Internal: the results of all monitors';

CREATE VIEW summa._monitors WITH (security_barrier) AS
SELECT m.*, (SELECT owner FROM summa._anchors a WHERE a.anchor = m.anchor)
FROM summa._all_monitors m WHERE m.anchor = ANY (ARRAY(SELECT anchor FROM summa._anchors WHERE held)) WITH CHECK OPTION;
COMMENT ON VIEW summa._monitors IS 'Internal: the monitors of the roles whose rights the caller has';

CREATE VIEW summa._results WITH (security_barrier) AS
SELECT r.*, (SELECT owner FROM summa._anchors a WHERE a.anchor = r.anchor)
FROM summa._all_results r WHERE r.anchor = ANY (ARRAY(SELECT anchor FROM summa._anchors WHERE held)) WITH CHECK OPTION;
COMMENT ON VIEW summa._results IS 'Internal: the results of those monitors';

CREATE VIEW summa.monitor_results AS SELECT monitor, window_start, window_end, result, owner FROM summa._results;
COMMENT ON VIEW summa.monitor_results IS 'Each row of each monitor''s result in each window. Delete those that you no longer need';

CREATE FUNCTION summa._add_result() RETURNS trigger
LANGUAGE plpgsql VOLATILE PARALLEL UNSAFE SET search_path = pg_catalog, pg_temp
AS $$
BEGIN
  NEW.owner := coalesce(NEW.owner, summa._me());
  INSERT INTO summa._results
  SELECT anchor, name, NEW.window_start, NEW.window_end, NEW.result FROM summa._monitors WHERE (owner, name) = (NEW.owner, NEW.monitor) LIMIT 1;
  IF NOT FOUND THEN
    PERFORM summa._refuse_absent('monitor', concat(NEW.monitor), '{}');
  END IF;
  RETURN NEW;
END
$$;
COMMENT ON FUNCTION summa._add_result() IS 'Internal: gives a row that a user inserts to the monitor that it names';

CREATE TRIGGER add_result INSTEAD OF INSERT ON summa.monitor_results FOR EACH ROW EXECUTE FUNCTION summa._add_result();

CREATE VIEW summa.monitors AS
SELECT name, query, time_column, window_size, grace, done AT TIME ZONE clock AS done_until, last_error, owner FROM summa._monitors;
COMMENT ON VIEW summa.monitors IS 'The monitors, with their progress';

-- Under a new owner, "$user" would mean another schema.
CREATE FUNCTION summa._pin_path(settings jsonb, owner name) RETURNS jsonb
LANGUAGE sql STABLE STRICT PARALLEL SAFE
RETURN CASE WHEN to_regnamespace(quote_ident(owner)) IS NULL THEN settings
            ELSE settings || jsonb_build_object('search_path', replace(settings ->> 'search_path', '"$user"', quote_ident(owner))) END;
COMMENT ON FUNCTION summa._pin_path(jsonb, name) IS 'Internal: a monitor''s settings, with its owner''s schema by name';

CREATE FUNCTION summa._window_start(size interval, instant timestamp) RETURNS timestamp
LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE
RETURN date_bin(size, instant, '2000-01-03');
COMMENT ON FUNCTION summa._window_start(interval, timestamp) IS 'Internal: the start of the window that holds an instant';

CREATE FUNCTION summa._windows(monitor summa._monitors, until timestamp) RETURNS jsonb
LANGUAGE sql STABLE CALLED ON NULL INPUT PARALLEL SAFE
RETURN jsonb_build_object(
  'column', (monitor).time_column, 'seconds', extract(epoch FROM (monitor).window_size)::text, 'from', (monitor).done, 'until', until);
COMMENT ON FUNCTION summa._windows(summa._monitors, timestamp) IS 'Internal: a monitor''s open work, as the planner takes it';

CREATE FUNCTION summa._add_monitor(monitor summa._monitors, zoned boolean, start_at timestamptz) RETURNS void
LANGUAGE plpgsql VOLATILE CALLED ON NULL INPUT PARALLEL UNSAFE SET search_path = pg_catalog, pg_temp
AS $$
BEGIN
  IF monitor.window_size <= '0' OR date_trunc('month', monitor.window_size) <> '0' THEN
    RAISE invalid_parameter_value USING MESSAGE = format('window size "%s" is not a fixed, positive length', monitor.window_size),
      HINT = 'Give weeks, days or less; months differ in length.';
  ELSIF monitor.grace < '0' THEN
    RAISE invalid_parameter_value USING MESSAGE = format('grace "%s" is negative', monitor.grace);
  END IF;
  monitor.clock := CASE WHEN zoned THEN 'UTC' ELSE current_setting('TimeZone') END;
  monitor.done := summa._window_start(monitor.window_size, start_at AT TIME ZONE monitor.clock);
  monitor.anchor := summa._create_anchor('monitor', monitor.name);
  IF EXISTS (SELECT FROM summa._monitors WHERE (owner, name) = (monitor.owner, monitor.name)) THEN
    RAISE duplicate_object USING MESSAGE = format('monitor "%s" already exists', monitor.name);
  END IF;
  INSERT INTO summa._monitors
  VALUES (monitor.anchor, monitor.name, monitor.query, monitor.time_column, monitor.window_size, monitor.grace,
          summa._pin_path(monitor.settings, current_user), monitor.clock, monitor.done);
  PERFORM summa._require_durable();
END
$$;
COMMENT ON FUNCTION summa._add_monitor(summa._monitors, boolean, timestamptz) IS 'Internal: checks a monitor''s windows, and stores it';

CREATE FUNCTION summa._current_settings(names text[]) RETURNS jsonb
LANGUAGE sql STABLE STRICT PARALLEL RESTRICTED
RETURN (SELECT jsonb_object_agg(name, current_setting(name)) FROM unnest(names) name);
COMMENT ON FUNCTION summa._current_settings(text[]) IS 'Internal: some settings, by name';

CREATE FUNCTION summa._apply_settings(settings jsonb) RETURNS bigint
LANGUAGE sql VOLATILE STRICT PARALLEL UNSAFE
RETURN (SELECT count(set_config(key, value, true)) FROM jsonb_each_text(settings));
COMMENT ON FUNCTION summa._apply_settings(jsonb) IS 'Internal: changes some settings until the transaction ends';

CREATE FUNCTION summa.create_monitor(
  name text, query text, time_column text, window_size interval, grace interval DEFAULT '0', start_at timestamptz DEFAULT '-infinity')
RETURNS void
LANGUAGE plpgsql VOLATILE CALLED ON NULL INPUT PARALLEL UNSAFE
AS $$
DECLARE
  monitor CONSTANT summa._monitors := ROW(
    NULL, summa._require('name', name), query, summa._require('time_column', time_column),
    summa._require('window_size', window_size), summa._require('grace', grace),
    summa._current_settings('{search_path,TimeZone,DateStyle,IntervalStyle,standard_conforming_strings}'), NULL, '-infinity',
    NULL, false, summa._me());
BEGIN
  PERFORM summa._add_monitor(
    monitor,
    summa._invoke('check_monitor', pg_catalog.jsonb_concat(summa._request(query), summa._windows(monitor, 'infinity')))::boolean,
    summa._require('start_at', start_at));
@errors(query)@
END
$$;
COMMENT ON FUNCTION summa.create_monitor(text, text, text, interval, interval, timestamptz) IS
  'Registers a query to be evaluated over tumbling windows by run_monitors';

CREATE FUNCTION summa.drop_monitor(name text) RETURNS void
LANGUAGE plpgsql VOLATILE CALLED ON NULL INPUT PARALLEL UNSAFE SET search_path = pg_catalog, pg_temp
AS $$
DECLARE
  wanted CONSTANT text := summa._require('name', name);
  gone name;
BEGIN
  FOR gone IN DELETE FROM summa._monitors m WHERE m.owner = summa._me() AND m.name = wanted RETURNING anchor LOOP
    DELETE FROM summa._results WHERE anchor = gone;
    PERFORM summa._drop_anchor(gone);
  END LOOP;
  IF NOT FOUND THEN
    PERFORM summa._refuse_absent('monitor', wanted, ARRAY(SELECT owner FROM summa._monitors m WHERE m.name = wanted));
  END IF;
@errors@
END
$$;
COMMENT ON FUNCTION summa.drop_monitor(text) IS 'Drops one of the current role''s monitors, with its results';

-- The monitors' search path holds while they are bound and run, so every name here is qualified.
CREATE FUNCTION summa._evaluate(monitors summa._monitors[], until timestamp, together boolean) RETURNS bigint
LANGUAGE plpgsql VOLATILE STRICT PARALLEL UNSAFE SET jit = off SET extra_float_digits = 1
AS $$
DECLARE
  first CONSTANT summa._monitors := monitors[1];
  saved CONSTANT pg_catalog.jsonb := summa._current_settings(ARRAY(SELECT pg_catalog.jsonb_object_keys(first.settings)));
  job pg_catalog.jsonb;
  slots summa._slot[];
  own record;
  windows bigint := 0;
BEGIN
  PERFORM summa._apply_settings(first.settings);
  FOR job IN
    SELECT pg_catalog.jsonb_array_elements(summa._invoke('monitors', pg_catalog.jsonb_concat(
      pg_catalog.jsonb_concat(summa._request(''), summa._windows(first, until)),
      pg_catalog.jsonb_build_object('together', together, 'queries', ARRAY(SELECT query FROM pg_catalog.unnest(monitors))))))
  LOOP
    EXECUTE pg_catalog.jsonb_extract_path_text(job, 'statement') INTO slots;
    FOR own IN SELECT s.slot, pg_catalog.array_agg(s) AS windows FROM pg_catalog.unnest(slots) s GROUP BY 1 LOOP
      EXECUTE pg_catalog.format(
        'INSERT INTO summa._results SELECT $2.anchor, $2.name, pg_catalog.timezone($2.clock, summa_batch.start),'
        ' pg_catalog.timezone($2.clock, summa_batch.start OPERATOR(pg_catalog.+) $2.window_size), pg_catalog.to_jsonb(q.*)'
        ' FROM pg_catalog.unnest($1) summa_batch, LATERAL (%s) q',
        pg_catalog.jsonb_extract_path_text(job, 'readers', own.slot::pg_catalog.text))
      USING own.windows, monitors[own.slot OPERATOR(pg_catalog.+) 1];
    END LOOP;
    windows := windows OPERATOR(pg_catalog.+) coalesce(pg_catalog.cardinality(slots), 0);
  END LOOP;
  PERFORM summa._apply_settings(saved);
  RETURN windows;
END
$$;
COMMENT ON FUNCTION summa._evaluate(summa._monitors[], timestamp, boolean) IS 'Internal: records the windows of monitors that are equally far';

-- Monitors that fail together are tried one by one, so that a bad one holds up no other.
CREATE FUNCTION summa._advance(monitors summa._monitors[], until timestamp, together boolean) RETURNS bigint
LANGUAGE plpgsql VOLATILE STRICT PARALLEL UNSAFE SET search_path = pg_catalog, pg_temp
AS $$
DECLARE
  windows bigint;
BEGIN
  windows := summa._evaluate(monitors, until, together);
  UPDATE summa._monitors SET done = until, last_error = NULL WHERE anchor IN (SELECT anchor FROM unnest(monitors));
  RETURN windows;
EXCEPTION WHEN OTHERS THEN
  IF together THEN
    RETURN (SELECT sum(summa._advance(ARRAY[m], until, false)) FROM unnest(monitors) m);
  END IF;
  UPDATE summa._monitors SET last_error = SQLERRM WHERE anchor = monitors[1].anchor;
  RAISE WARNING USING ERRCODE = SQLSTATE, MESSAGE = format('monitor "%s" failed: %s', monitors[1].name, SQLERRM),
    HINT = 'Its windows stay open until the next run.';
  RETURN 0;
END
$$;
COMMENT ON FUNCTION summa._advance(summa._monitors[], timestamp, boolean) IS 'Internal: brings monitors up to a time, or notes their errors';

CREATE FUNCTION summa._run_own_monitors(instant timestamptz) RETURNS bigint
LANGUAGE plpgsql VOLATILE STRICT PARALLEL UNSAFE SET search_path = pg_catalog, pg_temp
AS $$
DECLARE
  locked CONSTANT summa._monitors[] :=
    ARRAY(SELECT m FROM summa._monitors m WHERE owner = summa._me() AND NOT parked ORDER BY name FOR UPDATE SKIP LOCKED);
  due record;
  windows bigint := 0;
BEGIN
  FOR due IN
    SELECT array_agg(m) AS monitors, until
    FROM unnest(locked) m, summa._window_start(m.window_size, (instant - m.grace) AT TIME ZONE m.clock) until
    WHERE until > m.done GROUP BY m.time_column, m.window_size, m.settings, m.clock, m.done, until
  LOOP
    windows := windows + summa._advance(due.monitors, due.until, true);
  END LOOP;
  RETURN windows;
END
$$;
COMMENT ON FUNCTION summa._run_own_monitors(timestamptz) IS 'Internal: runs the current role''s monitors';

-- SET ROLE could be undone by the owner's code, which a SECURITY DEFINER function prevents. Being temporary and never
-- committed, this one cannot be altered by its owner either.
CREATE FUNCTION summa._run_monitors_of(role regrole, instant timestamptz) RETURNS bigint
LANGUAGE plpgsql VOLATILE STRICT PARALLEL UNSAFE SET search_path = pg_catalog, pg_temp
AS $$
DECLARE
  windows bigint;
BEGIN
  CREATE FUNCTION pg_temp.summa_run(timestamptz) RETURNS bigint LANGUAGE sql SECURITY DEFINER AS 'SELECT summa._run_own_monitors($1)';
  EXECUTE format('ALTER FUNCTION pg_temp.summa_run(timestamptz) OWNER TO %s', role);
  EXECUTE 'SELECT pg_temp.summa_run($1)' INTO windows USING instant;
  SET LOCAL search_path = pg_catalog, pg_temp;
  DROP FUNCTION pg_temp.summa_run(timestamptz);
  RETURN windows;
EXCEPTION WHEN insufficient_privilege THEN
  UPDATE summa._monitors SET last_error = SQLERRM
  WHERE anchor = ANY (ARRAY(SELECT anchor FROM summa._monitors WHERE owner = role AND NOT parked FOR UPDATE SKIP LOCKED));
  RAISE WARNING USING ERRCODE = SQLSTATE, MESSAGE = format('the monitors of %s failed: %s', role, SQLERRM),
    HINT = 'Their owner needs USAGE on schema summa. Unless a superuser runs them, both roles need TEMPORARY on the database.';
  RETURN 0;
END
$$;
COMMENT ON FUNCTION summa._run_monitors_of(regrole, timestamptz) IS 'Internal: runs another role''s monitors with its rights';

CREATE FUNCTION summa.run_monitors(until timestamptz DEFAULT NULL) RETURNS bigint
LANGUAGE plpgsql VOLATILE CALLED ON NULL INPUT PARALLEL UNSAFE SET search_path = pg_catalog, pg_temp
AS $$
DECLARE
  instant CONSTANT timestamptz := least(until, transaction_timestamp());
  windows bigint := summa._run_own_monitors(instant);
  role regrole;
BEGIN
  FOR role IN
    SELECT DISTINCT m.owner FROM summa._monitors m JOIN pg_roles r ON r.oid = m.owner
    WHERE m.owner <> summa._me()
      AND pg_has_role(r.oid, CASE WHEN current_setting('server_version_num')::integer < 160000 THEN 'USAGE' ELSE 'SET' END)
  LOOP
    windows := windows + summa._run_monitors_of(role, instant);
  END LOOP;
  RETURN windows;
END
$$;
COMMENT ON FUNCTION summa.run_monitors(timestamptz) IS
  'Records every closed window not yet done, each monitor with its owner''s rights, and gives their number';
