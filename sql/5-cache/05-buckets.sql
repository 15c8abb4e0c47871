-- Spans of ordinals along a time column: those that a query may read, and those that an entry's buckets cover. The class
-- Entries.Buckets describes an entry's buckets.

CREATE FUNCTION summa._span(low numeric, high numeric, bound bigint) RETURNS int8multirange
LANGUAGE plpgsql IMMUTABLE CALLED ON NULL INPUT PARALLEL SAFE SET search_path = pg_catalog, pg_temp
AS $$
BEGIN
  -- NaN is above all numbers, as it is in a comparison.
  RETURN CASE WHEN low <= high OR low = 'NaN' AND high = 'Infinity' THEN multirange(int8range(
    floor(least(greatest(low, -bound - 1), bound))::bigint, floor(least(greatest(high, -bound - 1), bound))::bigint, '[]')) ELSE '{}' END;
END
$$;
COMMENT ON FUNCTION summa._span(numeric, numeric, bigint) IS
  'Internal: the ordinals between two numbers; the least and the greatest stand for all beyond a bound';

CREATE FUNCTION summa._range(expression text, arguments text[]) RETURNS int8multirange
LANGUAGE plpgsql STABLE CALLED ON NULL INPUT PARALLEL UNSAFE
AS $$
DECLARE
  spans pg_catalog.int8multirange;
BEGIN
  IF expression OPERATOR(pg_catalog.<>) '' THEN
    EXECUTE pg_catalog.concat('SELECT ', expression) INTO spans USING arguments;
  END IF;
  RETURN spans;
EXCEPTION WHEN data_exception OR cardinality_violation THEN
  -- The query as written may never evaluate that bound.
  RETURN NULL;
END
$$;
COMMENT ON FUNCTION summa._range(text, text[]) IS 'Internal: the spans that a plan may read, or NULL if a bound fails';

CREATE FUNCTION summa._whole_buckets(spans int8multirange, grain bigint, origin bigint) RETURNS int8multirange
LANGUAGE plpgsql IMMUTABLE STRICT PARALLEL SAFE SET search_path = pg_catalog, pg_temp
AS $$
BEGIN
  RETURN (SELECT coalesce(range_agg(int8range(lower(span) - ((lower(span) - origin) % grain + grain) % grain,
                                              upper(span) + ((origin - upper(span)) % grain + grain) % grain)), '{}')
          FROM unnest(spans) span);
END
$$;
COMMENT ON FUNCTION summa._whole_buckets(int8multirange, bigint, bigint) IS 'Internal: some spans of ordinals, widened to whole multiples of a grain';

CREATE FUNCTION summa._buckets_for(spans int8multirange, buckets jsonb) RETURNS int8multirange
LANGUAGE sql IMMUTABLE CALLED ON NULL INPUT PARALLEL SAFE
RETURN summa._whole_buckets(spans, (buckets -> 'grain')::bigint, (buckets -> 'origin')::bigint)
  * multirange(int8range((buckets -> 'first')::bigint, (buckets -> 'end')::bigint));
COMMENT ON FUNCTION summa._buckets_for(int8multirange, jsonb) IS 'Internal: the buckets that an entry may have in some spans';

-- A range that moves on would otherwise lack a bucket at every step.
CREATE FUNCTION summa._with_margin(spans int8multirange, buckets jsonb) RETURNS int8multirange
LANGUAGE sql IMMUTABLE CALLED ON NULL INPUT PARALLEL SAFE
RETURN CASE WHEN isempty(spans) THEN spans ELSE summa._buckets_for(
  spans + multirange(int8range(upper(spans), upper(spans) + (upper(spans) - lower(spans)) / 8 + 1)), buckets) END;
COMMENT ON FUNCTION summa._with_margin(int8multirange, jsonb) IS 'Internal: the same, with an eighth more at the end';

CREATE FUNCTION summa._length(spans int8multirange) RETURNS numeric
LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE
RETURN (SELECT coalesce(sum(upper(span) - lower(span)), 0) FROM unnest(spans) span);
COMMENT ON FUNCTION summa._length(int8multirange) IS 'Internal: how many ordinals some spans have';

-- Advice gives an OID, since it also concerns a table that the role reads only through a view.
CREATE FUNCTION summa._column_facts(request jsonb) RETURNS jsonb
LANGUAGE plpgsql STABLE STRICT PARALLEL RESTRICTED SET search_path = pg_catalog, pg_temp
@lookup@
AS $$
DECLARE
  target CONSTANT oid := coalesce((request ->> 'oid')::oid, to_regclass(request ->> 'relation'));
  leaves CONSTANT oid[] := ARRAY(SELECT oid FROM pg_class WHERE oid = ANY (ARRAY(SELECT summa._descendants(target))) AND relkind <> 'p');
BEGIN
  RETURN to_jsonb(ARRAY(
    SELECT jsonb_build_object(
      'name', quote_ident(attname), 'nullable', NOT attnotnull, 'sorted', sorted, 'indexed', indexed,
      'partitioned', EXISTS (SELECT FROM pg_partitioned_table WHERE partrelid = target AND partstrat = 'r' AND partattrs[0] = own.attnum))
    FROM pg_attribute own, LATERAL (
      SELECT count(DISTINCT indrelid) FILTER (WHERE amname = 'btree' AND indkey[0] = a.attnum) = cardinality(leaves) AS sorted,
             count(DISTINCT indrelid) FILTER (WHERE amname = 'brin' OR amname = 'btree' AND indkey[0] = a.attnum) = cardinality(leaves) AS indexed
      FROM pg_index i JOIN pg_attribute a ON (a.attrelid, a.attname) = (indrelid, own.attname),
           LATERAL (SELECT amname FROM pg_am WHERE oid = (SELECT relam FROM pg_class WHERE oid = indexrelid)) method
      WHERE indrelid = ANY (leaves) AND a.attnum = ANY (indkey) AND indisvalid AND indpred IS NULL) indexes
    WHERE attrelid = target AND attnum > 0 AND summa._ordinal_sql('', atttypid) IS NOT NULL
      AND (request ? 'oid' OR has_column_privilege(target, attnum, 'SELECT'))
    ORDER BY attnum));
END
$$;
COMMENT ON FUNCTION summa._column_facts(jsonb) IS 'Internal: how the rows of a range are found, for each column of a table that could have buckets';
