-- The PL/Java host: the jar runs inside the backend, in the sandboxed language.

-- PL/Java reads its class path from this schema as the calling role.
GRANT USAGE ON SCHEMA sqlj TO PUBLIC;

CREATE FUNCTION summa._host(operation text, argument text) RETURNS text
LANGUAGE java VOLATILE STRICT PARALLEL UNSAFE
AS 'io.summa.host.PlJavaHost.invoke';
COMMENT ON FUNCTION summa._host(text, text) IS 'Internal: runs an operation in Java, through PL/Java';

CREATE FUNCTION summa._compute(operation text, argument text) RETURNS text
LANGUAGE java IMMUTABLE STRICT PARALLEL SAFE
AS 'io.summa.host.PlJavaHost.invoke';
COMMENT ON FUNCTION summa._compute(text, text) IS 'Internal: runs a short operation that makes no callback';

-- PL/Java cannot read its settings, and so cannot start, once a parallel plan is running.
CREATE FUNCTION summa._start_host(zero integer) RETURNS integer
LANGUAGE java IMMUTABLE STRICT PARALLEL SAFE
AS 'java.lang.Math.abs';
COMMENT ON FUNCTION summa._start_host(integer) IS 'Internal: starts the JVM, and gives its argument';
