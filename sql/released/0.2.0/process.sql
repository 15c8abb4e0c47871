-- The process host: the jar runs as a child of the backend. io.summa.host.Conversation describes the protocol.

-- What it starts lies in the running server's share directory. A setting would not do, because any role can set a custom
-- parameter, and a stored path would not outlive pg_upgrade.
CREATE FUNCTION summa._relay(header text, body text, OUT answer_header text, OUT answer_body text)
LANGUAGE plpython3u VOLATILE STRICT PARALLEL UNSAFE
AS $python$
import ctypes
import os
import select
import subprocess

PATIENCE_SECONDS = 0.05
HINT = 'Run summa.doctor(). The server log has what Java printed.'


def find_home():
    # The view pg_config is for superusers, and a parallel query allows Python no query at all.
    server = ctypes.CDLL(None)
    share = ctypes.create_string_buffer(4096)
    server.get_share_path(ctypes.byref(ctypes.c_char.in_dll(server, 'my_exec_path')), share)
    return os.fsdecode(share.value) + '/summa'


def start():
    home = find_home()
    try:
        # In the backend's process group, the child would die of the signal that cancels any statement.
        SD['child'] = subprocess.Popen(
            [home + '/java', '@' + home + '/jvm.options', '-jar', home + '/summa.jar'],
            stdin=subprocess.PIPE, stdout=subprocess.PIPE, bufsize=0, start_new_session=True)
    except OSError as error:
        plpy.error("could not start summa's Java process", detail=str(error), hint=HINT, sqlstate='58000')


def stop():
    child = SD.pop('child', None)
    SD.pop('received', None)
    if child:
        child.kill()
        child.stdin.close()
        child.stdout.close()
        return child.wait()


def fail():
    plpy.error("summa's Java process ended during the call",
               detail='Its exit status was %s.' % stop(), hint=HINT, sqlstate='58000')


def send():
    # An answer that is still owed belongs to a call that was given up.
    if 'child' not in SD or 'received' in SD or SD['child'].poll() is not None:
        stop()
        start()
    SD['received'] = bytearray()
    lines = ''.join(line.replace('\n', ' ').replace('\r', ' ') + '\n' for line in (header, body))
    unsent = memoryview(lines.encode())
    try:
        while unsent:
            unsent = unsent[os.write(SD['child'].stdin.fileno(), unsent):]
    except BrokenPipeError:
        fail()


def receive():
    output, received = SD['child'].stdout, SD['received']
    poll = select.poll()
    poll.register(output, select.POLLIN)
    while not (received.endswith(b'\n') and received.count(b'\n') == 2):
        if not poll.poll(1000 * PATIENCE_SECONDS):
            return None, None
        received += os.read(output.fileno(), 1 << 16) or fail()
    return SD.pop('received').decode().split('\n')[:2]


if header == 'stop':
    stop()
    return None, None
if header != 'wait':
    send()
return receive()
$python$;
COMMENT ON FUNCTION summa._relay(text, text) IS
  'Internal: passes a message to the Java process and returns its answer, or NULLs while it is still at work';

-- Waiting and callbacks happen here and not in Python, which would notice no cancel and reword every error.
CREATE FUNCTION summa._host(operation text, argument text) RETURNS text
LANGUAGE plpgsql VOLATILE STRICT PARALLEL UNSAFE
AS $$
DECLARE
  -- Code that runs inside a callback cannot guess the id, and so cannot reply in this call's name.
  id CONSTANT pg_catalog.uuid := pg_catalog.gen_random_uuid();
  -- One mark for each call in progress. An error takes its mark back with the (sub)transaction.
  outer_calls CONSTANT pg_catalog.text := pg_catalog.concat(pg_catalog.current_setting('summa._calls', true));
  header pg_catalog.text := pg_catalog.format('call %s %s %s', id, pg_catalog.length(outer_calls), operation);
  body pg_catalog.text := argument;
BEGIN
  PERFORM pg_catalog.set_config('summa._calls', pg_catalog.concat(outer_calls, '.'), true);
  LOOP
    BEGIN
      SELECT * INTO header, body FROM summa._relay(header, body);
      WHILE header IS NULL LOOP
        SELECT * INTO header, body FROM summa._relay('wait', '');
      END LOOP;
    EXCEPTION WHEN query_canceled THEN
      PERFORM summa._relay('stop', '');
      RAISE;
    END;
    EXIT WHEN header OPERATOR(pg_catalog.=) 'return';

    EXECUTE pg_catalog.format('SELECT summa.%I($1::pg_catalog.jsonb)::pg_catalog.text',
                              pg_catalog.split_part(header, ' ', 2))
      INTO body USING body;
    header := pg_catalog.format('reply %s', id);
    body := coalesce(body, 'null');
  END LOOP;
  PERFORM pg_catalog.set_config('summa._calls', outer_calls, true);
  RETURN body;
END
$$;
COMMENT ON FUNCTION summa._host(text, text) IS 'Internal: runs an operation in Java, in a child process';

-- A parallel query allows neither the subtransaction nor the setting that _host needs for callbacks.
CREATE FUNCTION summa._compute(operation text, argument text) RETURNS text
LANGUAGE plpgsql IMMUTABLE STRICT PARALLEL SAFE
AS $$
DECLARE
  depth CONSTANT integer := pg_catalog.length(pg_catalog.concat(pg_catalog.current_setting('summa._calls', true)));
  header pg_catalog.text := pg_catalog.format('call %s %s %s', pg_catalog.gen_random_uuid(), depth, operation);
  body pg_catalog.text := argument;
BEGIN
  SELECT * INTO header, body FROM summa._relay(header, body);
  WHILE header IS NULL LOOP
    SELECT * INTO header, body FROM summa._relay('wait', '');
  END LOOP;
  RETURN body;
END
$$;
COMMENT ON FUNCTION summa._compute(text, text) IS 'Internal: runs a short operation that makes no callback';

CREATE FUNCTION summa._start_host(zero integer) RETURNS integer
LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE
RETURN zero;
COMMENT ON FUNCTION summa._start_host(integer) IS 'Internal: gives its argument, since this host can start at any time';
