-- Templates. Tools write a query's values into its text, so that no two refreshes send the same one. A text is cut into its
-- literals and the rest, its skeleton. Once two texts with one skeleton have been planned, Java makes parameters of the
-- literals that differed, and that plan serves every later text that agrees in the others. This file only compares text:
-- Java decides which of the pieces are true literals, and may vary.

CREATE TYPE summa._skeleton AS (name text, pieces text[], literals text[]);
COMMENT ON TYPE summa._skeleton IS 'Internal: a text as its literals and comments, the pieces between them, and a name for those pieces';

-- The name includes what decides a literal's type, also after a minus sign. A comment that opens another is unlike all that do not.
CREATE FUNCTION summa._skeleton_of(query text, parameters text[]) RETURNS summa._skeleton
LANGUAGE plpgsql STABLE CALLED ON NULL INPUT PARALLEL SAFE SET search_path = pg_catalog, pg_temp
AS $$
DECLARE
  pattern CONSTANT text := $re$'(?:[^']|'')*'|"[^"]*"|--[^\n\r]*|/\*[^*]*\*+(?:[^/*][^*]*\*+)*/|\m[0-9]+(?:\.[0-9]+)?\M$re$;
  skeleton summa._skeleton;
BEGIN
  IF cardinality(parameters) > 0 OR octet_length(query) > 20000 OR current_setting('standard_conforming_strings') = 'off' THEN
    RETURN NULL;
  END IF;
  SELECT array_agg(cut[1]), string_agg(CASE
           WHEN ascii(cut[1]) NOT BETWEEN 48 AND 57 THEN CASE WHEN starts_with(cut[1], '/') AND strpos(substr(cut[1], 3), '/*') > 0
                                                                THEN '*' ELSE left(cut[1], 1) END
           WHEN strpos(cut[1], '.') > 0 THEN '.'
           ELSE width_bucket(cut[1]::numeric, '{2147483648,2147483649,9223372036854775808,9223372036854775809}'::numeric[])::text END, '')
  INTO skeleton.literals, skeleton.name FROM regexp_matches(query COLLATE "C", pattern, 'g') cut;
  skeleton.pieces := regexp_split_to_array(query COLLATE "C", pattern);
  skeleton.name := skeleton.name || skeleton.pieces::text;
  RETURN skeleton;
END
$$;
COMMENT ON FUNCTION summa._skeleton_of(text, text[]) IS 'Internal: the skeleton of a text, which has no name if the text cannot have a template';

CREATE FUNCTION summa._values(plan summa._plans) RETURNS text[]
LANGUAGE plpgsql IMMUTABLE CALLED ON NULL INPUT PARALLEL SAFE SET search_path = pg_catalog, pg_temp
AS $$
BEGIN
  RETURN ARRAY(SELECT CASE WHEN starts_with(literal, '''') THEN replace(left(substr(literal, 2), -1), '''''', '''') ELSE literal END
               FROM (SELECT plan.literals[unnest] AS literal FROM unnest(plan.variables)) literals);
END
$$;
COMMENT ON FUNCTION summa._values(summa._plans) IS 'Internal: the values that a text gives the parameters of its template';

CREATE FUNCTION summa._arguments_of(plan summa._plans, parameters text[]) RETURNS text[]
LANGUAGE sql STABLE CALLED ON NULL INPUT PARALLEL RESTRICTED
RETURN coalesce(summa._arguments((plan).types, CASE WHEN (plan).variables IS NULL THEN parameters ELSE summa._values(plan) END), '{}');
COMMENT ON FUNCTION summa._arguments_of(summa._plans, text[]) IS 'Internal: the arguments of a plan for one call';

CREATE FUNCTION summa._earlier_literals(skeleton summa._skeleton) RETURNS jsonb
LANGUAGE plpgsql STABLE CALLED ON NULL INPUT PARALLEL RESTRICTED SET search_path = pg_catalog, pg_temp
AS $$
BEGIN
  IF skeleton.name IS NULL OR summa._cache_obstacle() IS NOT NULL THEN
    RETURN NULL;
  END IF;
  RETURN (SELECT jsonb_agg(literals) FROM (
    SELECT literals FROM summa._admissions WHERE shape = hashtextextended(skeleton.name, 0) AND literals <> skeleton.literals ORDER BY id DESC LIMIT 16) latest);
END
$$;
COMMENT ON FUNCTION summa._earlier_literals(summa._skeleton) IS 'Internal: the literals of the last other texts with a skeleton, if there are any';

CREATE FUNCTION summa._note_literals(skeleton summa._skeleton) RETURNS void
LANGUAGE plpgsql VOLATILE CALLED ON NULL INPUT PARALLEL UNSAFE SET search_path = pg_catalog, pg_temp
AS $$
BEGIN
  IF skeleton.name IS NOT NULL AND summa._cache_obstacle() IS NULL THEN
    PERFORM summa._note_admission(hashtextextended(skeleton.name, 0), NULL, skeleton.literals);
  END IF;
END
$$;
COMMENT ON FUNCTION summa._note_literals(summa._skeleton) IS 'Internal: notes a text that Java has planned';

CREATE FUNCTION summa._try_template(operation text, query text, skeleton summa._skeleton, prefetch boolean) RETURNS jsonb
LANGUAGE plpgsql VOLATILE CALLED ON NULL INPUT PARALLEL UNSAFE
AS $$
DECLARE
  earlier CONSTANT pg_catalog.jsonb := summa._earlier_literals(skeleton);
BEGIN
  IF earlier IS NULL OR pg_catalog.current_setting('transaction_read_only')::boolean THEN
    RETURN NULL;
  END IF;
  RETURN nullif(summa._invoke(operation, pg_catalog.jsonb_concat(summa._request(query), pg_catalog.jsonb_build_object(
    'pieces', skeleton.pieces, 'literals', skeleton.literals, 'earlier', earlier, 'prefetch', prefetch))), 'null');
EXCEPTION WHEN transaction_rollback OR lock_not_available THEN
  RAISE;
WHEN OTHERS OR assert_failure THEN
  -- A parameter cannot stand everywhere that a literal can. The text itself is planned next, and raises any error of its own.
  IF SQLSTATE OPERATOR(pg_catalog.=) 'XX000' THEN
    RAISE WARNING 'summa could not plan the template of a query' USING DETAIL = SQLERRM, HINT = 'Run summa.doctor().';
  END IF;
  RETURN NULL;
END
$$;
COMMENT ON FUNCTION summa._try_template(text, text, summa._skeleton, boolean) IS 'Internal: has Java work on the template of a text, if it has one';

-- A template's entry replaces those of its first texts, whose own plans would then hide the template's.
CREATE FUNCTION summa._forget_orphans() RETURNS void
LANGUAGE plpgsql VOLATILE PARALLEL UNSAFE SET search_path = pg_catalog, pg_temp
@yielding@
AS $$
DECLARE
  stored CONSTANT text[] := ARRAY(SELECT signature FROM summa._entries);
BEGIN
  IF summa._may_write() THEN
    DELETE FROM summa._plans WHERE id = ANY (ARRAY(
      SELECT id FROM summa._plans WHERE types = '{}' AND NOT entries <@ stored FOR UPDATE SKIP LOCKED));
  END IF;
EXCEPTION WHEN serialization_failure OR lock_not_available THEN
  NULL;
END
$$;
COMMENT ON FUNCTION summa._forget_orphans() IS 'Internal: drops the plans without parameters whose entries are gone';

CREATE FUNCTION summa._template_plan(query text, skeleton summa._skeleton, prefetch boolean) RETURNS summa._plans
LANGUAGE plpgsql VOLATILE CALLED ON NULL INPUT PARALLEL UNSAFE
AS $$
DECLARE
  planned CONSTANT pg_catalog.jsonb := summa._try_template('template', query, skeleton, prefetch);
  plan summa._plans;
BEGIN
  IF planned IS NOT NULL THEN
    plan := summa._kept_plan(pg_catalog.jsonb_concat(pg_catalog.jsonb_extract_path(planned, 'plan'), planned), skeleton.name, query);
    plan.literals := skeleton.literals;
    PERFORM summa._forget_orphans();
  END IF;
  RETURN plan;
END
$$;
COMMENT ON FUNCTION summa._template_plan(text, summa._skeleton, boolean) IS 'Internal: a new plan for all texts like one, if there can be any';
