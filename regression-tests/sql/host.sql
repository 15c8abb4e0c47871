-- An error from Java arrives with its SQLSTATE and its hint.
SELECT summa._invoke('no such operation', '{}');
\echo :LAST_ERROR_SQLSTATE
