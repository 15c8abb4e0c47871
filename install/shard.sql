-- Makes the server at :host shard :number of :shards in a sandbox.
\set shard shard :number
\set part readings_ :number
\set columns 'sensor integer, at timestamptz, celsius float8'
SET client_min_messages = warning;
CREATE EXTENSION IF NOT EXISTS postgres_fdw;
CREATE SERVER :shard FOREIGN DATA WRAPPER postgres_fdw
  OPTIONS (host :'host', port '5432', dbname 'postgres', async_capable 'true', fetch_size '10000');
CREATE USER MAPPING FOR CURRENT_USER SERVER :shard;
CREATE TABLE IF NOT EXISTS readings (:columns) PARTITION BY LIST (sensor);
SELECT string_agg(sensor::text, ', ') AS sensors FROM generate_series(:number, 32, :shards) sensor \gset
CREATE FOREIGN TABLE :part PARTITION OF readings FOR VALUES IN (:sensors) SERVER :shard OPTIONS (table_name 'readings');

\connect postgres - :host
CREATE TABLE readings (:columns);
INSERT INTO readings
SELECT sensor, timestamptz '2024-01-01Z' + i * interval '1 hour', 10 + sensor / 4.0 + round(8 * sin(i / 3.82)::numeric, 1)
FROM unnest(ARRAY[:sensors]) sensor, generate_series(0, 999) i;
ANALYZE readings;
