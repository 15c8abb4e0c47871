-- Puts summa into shared_preload_libraries if :wanted, or else takes it out. Prints what is left to do.
SET search_path = pg_catalog;
\set ours '(^|/)summa([.]so|[.]dylib)?$'

-- The files count, and not the value in force: they may hold a change that waits for a restart.
WITH files AS (
  SELECT seqno, sourcefile, setting, sourcefile ~ '/postgresql[.]auto[.]conf$' AS altered
  FROM pg_file_settings WHERE lower(name) = 'shared_preload_libraries'
  UNION ALL VALUES (0, '', '', false)),
lists AS (
  SELECT *, ARRAY(SELECT coalesce(replace(part[1], '""', '"'), part[2])
                  FROM regexp_matches(setting, '"((?:[^"]|"")*)"|([^,"\s](?:[^,]*[^,\s])?)', 'g') part) AS entries
  FROM files),
latest AS (SELECT *, ARRAY(SELECT e FROM unnest(entries) e WHERE e !~ :'ours') AS others FROM lists ORDER BY seqno DESC LIMIT 1),
written AS (SELECT * FROM lists WHERE NOT altered ORDER BY seqno DESC LIMIT 1),
goal AS (SELECT CASE WHEN NOT :wanted THEN others WHEN entries = others THEN entries || '{summa}' ELSE entries END AS entries FROM latest)
SELECT goal.entries <> latest.entries AS changes,
       goal.entries = written.entries AS resets,
       -- ALTER SYSTEM would write an empty list as one library without a name. Every server has plpgsql.
       coalesce((SELECT string_agg(quote_literal(e), ', ') FROM unnest(goal.entries) e), 'plpgsql') AS list,
       written.sourcefile AS file,
       NOT :wanted AND EXISTS (SELECT FROM unnest(written.entries) e WHERE e ~ :'ours') AS lingers
FROM goal, latest, written \gset

\if :changes
  \if :resets
    ALTER SYSTEM RESET shared_preload_libraries;
  \else
    ALTER SYSTEM SET shared_preload_libraries = :list;
    SELECT format('set shared_preload_libraries to %s in postgresql.auto.conf, which overrides postgresql.conf', :'list');
  \endif
\endif

SELECT format('%s still names summa in shared_preload_libraries; take it out there too', :'file') WHERE :'lingers';
SELECT CASE WHEN source = 'command line'
            THEN format('WARNING: the server''s command line sets shared_preload_libraries; %s there, and restart the server',
                        CASE WHEN :wanted THEN 'add summa' ELSE 'take summa out, or it will not start,' END)
            WHEN :wanted THEN 'restart the server to load the native library'
            WHEN EXISTS (SELECT FROM pg_settings WHERE name = 'summa.library_version')
            THEN 'the native library stays loaded until you restart the server' END
FROM pg_settings WHERE name = 'shared_preload_libraries';
