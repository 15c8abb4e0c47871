-- What the event triggers do as it arises, for the times when they could not.

CREATE FUNCTION summa.repair() RETURNS void
LANGUAGE plpgsql VOLATILE PARALLEL UNSAFE SET search_path = pg_catalog, pg_temp
AS $$
BEGIN
  PERFORM summa._require_superuser('repair summa');
  PERFORM summa._set_triggers(tgrelid, summa._is_maintained(tgrelid), false)
  FROM (SELECT DISTINCT tgrelid FROM pg_trigger WHERE tgfoid = 'summa._log_change'::regproc) tracked;
  PERFORM summa._set_own_modes(ARRAY(SELECT relation FROM summa._tables));
  PERFORM summa._convert_view(view, hidden) FROM summa._old_views;
  PERFORM summa._drop_emptied_views();
  PERFORM summa._renew_aggregates();

  PERFORM summa._forget(ARRAY(
    SELECT relation FROM (SELECT relation FROM summa._change UNION SELECT unnest(tables) FROM summa._all_entries) known));
  PERFORM summa._drop_synopses_of(ARRAY(SELECT source FROM summa._all_synopses WHERE pg_table_is_visible(source) IS NULL));
  PERFORM summa._sweep(), summa._open_epoch();

  PERFORM summa._settle('{cache,kept,dump}', 100);
  IF EXISTS (SELECT FROM summa._unsettled) THEN
    RAISE lock_not_available USING MESSAGE = 'could not change the persistence of summa''s tables',
      DETAIL = 'An open transaction has written a tracked table or read the cache.', HINT = 'Try again when it has ended.';
  END IF;
@errors@
END
$$;
COMMENT ON FUNCTION summa.repair() IS 'Puts right what doctor names it for; only a superuser may';
