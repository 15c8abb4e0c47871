-- Pages. An entry's groups are cut into pages by a grid over some of its keys, which Java turns into integers, the
-- ordinals. A page holds each column as an array. So a reader fetches only the pages and the columns that it needs, and a
-- fold replaces only the pages whose groups have changed.

CREATE TYPE summa._column AS (numbers numeric[], texts text, floats float8[], bits "bit"[]);
COMMENT ON TYPE summa._column IS 'Internal: one key or state of each group of a page, in one of four forms';

CREATE TYPE summa._cell AS (cell_1 bigint, cell_2 bigint, cell_3 bigint);
COMMENT ON TYPE summa._cell IS 'Internal: the place of a page: each of its ordinals, divided by the width along that axis';

CREATE TYPE summa._page AS (cell summa._cell, columns summa._column[]);
COMMENT ON TYPE summa._page IS 'Internal: the groups in one cell; one that has lost them all has no columns';

CREATE TYPE summa._read AS (
  entry bigint,
  widths bigint[],
  pages summa._page[],   -- any that the snapshot does not show as they should be
  changes text[],        -- for a wide entry, the rows that it has yet to take in
  usable int8multirange, -- the buckets that are right once those are added
  wanted int8multirange, -- the spans whose rows the statement needs
  spoilt summa._cell[]   -- for a patch, the pages that have other buckets
);
COMMENT ON TYPE summa._read IS 'Internal: an entry as a statement reads it';

CREATE FUNCTION summa._read_of(entry bigint, widths bigint[], pages summa._page[], usable int8multirange DEFAULT NULL) RETURNS summa._read
LANGUAGE sql IMMUTABLE CALLED ON NULL INPUT PARALLEL SAFE
RETURN ROW(entry, widths, pages, NULL, usable, NULL, NULL)::summa._read;
COMMENT ON FUNCTION summa._read_of(bigint, bigint[], summa._page[], int8multirange) IS 'Internal: an entry that has no pending rows';

CREATE FUNCTION summa._text(elements anyarray) RETURNS text
LANGUAGE plpgsql STABLE STRICT PARALLEL SAFE
@printing@
AS $$
BEGIN
  -- A cast might be a user's function.
  RETURN concat(elements);
END
$$;
COMMENT ON FUNCTION summa._text(anyarray) IS 'Internal: an array as text that reads back the same under any setting';

-- A page should have about 128 groups. Each axis gets cells by the number of its values, so a condition on any one key
-- reads a fixed multiple of the groups that it needs. Gaps are measured by their median, which no outlier moves.
CREATE FUNCTION summa._widths(first bigint[], second bigint[] DEFAULT NULL, third bigint[] DEFAULT NULL, first_share float8 DEFAULT 1) RETURNS bigint[]
LANGUAGE plpgsql IMMUTABLE CALLED ON NULL INPUT PARALLEL SAFE SET search_path = pg_catalog, pg_temp
AS $$
DECLARE
  groups CONSTANT float8 := coalesce(cardinality(first), 0);
  size CONSTANT integer := least(groups, 20000);
BEGIN
  IF groups <= 256 THEN
    RETURN '{}';
  END IF;
  RETURN ARRAY(
    WITH sample AS (
      SELECT DISTINCT axis, ordinal FROM generate_series(0, size - 1) i, LATERAL (SELECT 1 + floor(i * groups / size)::integer) at(place),
      unnest(ARRAY[first[place], second[place], third[place]]) WITH ORDINALITY o(ordinal, axis) WHERE ordinal IS NOT NULL),
    axes AS (
      SELECT axis, count(*) * CASE WHEN count(*) > 0.8 * size THEN groups / size ELSE 1 END AS different,
             count(*) * percentile_disc(0.5) WITHIN GROUP (ORDER BY gap) AS spread
      FROM (SELECT axis, ordinal::float8 - lag(ordinal) OVER (PARTITION BY axis ORDER BY ordinal) AS gap FROM sample) gaps GROUP BY axis),
    -- A key that nearly tells the groups apart takes all the cells.
    shares AS (
      SELECT *, CASE WHEN max(different) OVER () < groups / 4 THEN ln(different) * CASE axis WHEN 1 THEN first_share ELSE 1 END
                     WHEN row_number() OVER (ORDER BY different DESC, axis) = 1 THEN 1 ELSE 0 END AS share FROM axes)
    SELECT CASE WHEN share > 0 THEN 1::bigint << least(62, round(ln(greatest(1, spread / (groups / 128) ^ (share / sum(share) OVER ()))) / ln(2::float8)))::integer END
    FROM shares ORDER BY axis);
END
$$;
COMMENT ON FUNCTION summa._widths(bigint[], bigint[], bigint[], float8) IS 'Internal: the widths of the cells for some groups'' ordinals; an axis without one has a single cell';

CREATE FUNCTION summa._cell_ranges(ordinals int8multirange, width bigint) RETURNS int8multirange
LANGUAGE plpgsql IMMUTABLE CALLED ON NULL INPUT PARALLEL SAFE
AS $$
DECLARE
  every CONSTANT int8multirange := '{[-4611686018427387904,4611686018427387904]}';
BEGIN
  IF ordinals IS NULL OR width IS NULL THEN
    RETURN every;
  END IF;
  RETURN (SELECT coalesce(range_agg(int8range(lower(span) / width, (upper(span) - 1) / width, '[]')), '{}') FROM unnest(ordinals * every) span);
END
$$;
COMMENT ON FUNCTION summa._cell_ranges(int8multirange, bigint) IS 'Internal: the cells along one axis in which some ordinals lie';

CREATE FUNCTION summa._cells_within(read summa._read, first int8multirange, second int8multirange, third int8multirange) RETURNS summa._cell[]
LANGUAGE plpgsql STABLE CALLED ON NULL INPUT PARALLEL RESTRICTED SET search_path = pg_catalog, pg_temp
@lookup@
AS $$
DECLARE
  wanted CONSTANT bigint := read.entry;
  cells summa._cell[];
BEGIN
  first := summa._cell_ranges(first, read.widths[1]);
  second := summa._cell_ranges(second, read.widths[2]);
  third := summa._cell_ranges(third, read.widths[3]);
  -- A function of another table's column would not pass the view's barrier, and so would not reach the index.
  cells := ARRAY(
    SELECT ROW(cell_1, cell_2, cell_3)::summa._cell FROM (SELECT lower(span), upper(span) FROM unnest(first) span OFFSET 0) spans(low, high), LATERAL (
      SELECT cell_1, cell_2, cell_3 FROM summa._columns
      WHERE entry = wanted AND position = 1 AND cell_1 >= low AND cell_1 < high
        AND cell_2 >= lower(second) AND cell_2 < upper(second) AND cell_3 >= lower(third) AND cell_3 < upper(third)
      ORDER BY 1, 2, 3 OFFSET 0) boxed
    WHERE cell_2 <@ second AND cell_3 <@ third);
  IF read.pages IS NOT NULL THEN
    cells := ARRAY(
      SELECT cell FROM (SELECT unnest(cells) UNION SELECT (unnest(read.pages)).cell) every(cell)
      WHERE (cell).cell_1 <@ first AND (cell).cell_2 <@ second AND (cell).cell_3 <@ third ORDER BY cell);
  END IF;
  RETURN cells;
END
$$;
COMMENT ON FUNCTION summa._cells_within(summa._read, int8multirange, int8multirange, int8multirange) IS
  'Internal: the cells of an entry in which some ordinals lie, in order';

CREATE FUNCTION summa._pages_at(read summa._read, positions integer[], cells summa._cell[]) RETURNS summa._page[]
LANGUAGE plpgsql STABLE CALLED ON NULL INPUT PARALLEL RESTRICTED SET search_path = pg_catalog, pg_temp
@lookup@
AS $$
DECLARE
  wanted CONSTANT bigint := read.entry;
  pages summa._page[];
BEGIN
  IF read.widths = '{}' THEN
    RETURN summa._pages(read, positions);
  ELSIF cells IS NULL THEN
    cells := summa._cells_within(read, NULL, NULL, NULL);
  END IF;
  pages := ARRAY(
    SELECT ROW(place, columns)::summa._page
    FROM (SELECT place, ARRAY(
            SELECT stored FROM unnest(positions) number, LATERAL (
              SELECT ROW(numbers, texts, floats, bits)::summa._column FROM summa._columns
              WHERE entry = wanted AND position = number AND cell_1 = (place).cell_1 AND cell_2 = (place).cell_2 AND cell_3 = (place).cell_3
              OFFSET 0) found(stored)) AS columns
          FROM (SELECT unnest(cells) AS place) places OFFSET 0) fetched
    WHERE cardinality(columns) > 0);
  IF read.pages IS NULL THEN
    RETURN pages;
  END IF;
  RETURN ARRAY(
    SELECT page FROM (
      SELECT page FROM (SELECT unnest(pages)) stored(page) WHERE (page).cell NOT IN (SELECT (unnest(read.pages)).cell)
      UNION ALL
      SELECT ROW((page).cell, ARRAY(SELECT (page).columns[number] FROM unnest(positions) number))::summa._page
      FROM (SELECT unnest(read.pages)) newer(page) WHERE cardinality((page).columns) > 0 AND ((page).cell IN (SELECT unnest(cells))) IS TRUE) merged
    ORDER BY (page).cell);
END
$$;
COMMENT ON FUNCTION summa._pages_at(summa._read, integer[], summa._cell[]) IS 'Internal: some columns of an entry''s pages in some cells, or in all';

CREATE FUNCTION summa._pages(
  read summa._read, positions integer[], first int8multirange DEFAULT NULL, second int8multirange DEFAULT NULL, third int8multirange DEFAULT NULL)
RETURNS summa._page[]
LANGUAGE plpgsql STABLE CALLED ON NULL INPUT PARALLEL RESTRICTED
SET search_path = pg_catalog, pg_temp
@lookup@
AS $$
DECLARE
  wanted CONSTANT bigint := read.entry;
  columns summa._column[] := '{}';
  number integer;
BEGIN
  IF read.widths <> '{}' THEN
    RETURN summa._pages_at(read, positions, summa._cells_within(read, first, second, third));
  ELSIF cardinality(read.pages) > 0 THEN
    FOREACH number IN ARRAY positions LOOP
      columns := array_append(columns, read.pages[1].columns[number]);
    END LOOP;
  ELSE
    columns := ARRAY(
      SELECT (SELECT ROW(numbers, texts, floats, bits)::summa._column FROM summa._columns WHERE entry = wanted AND position = place) FROM unnest(positions) place);
  END IF;
  RETURN CASE WHEN num_nonnulls(columns[1]) = 1 THEN ARRAY[ROW(ROW(0, 0, 0), columns)::summa._page] ELSE '{}' END;
END
$$;
COMMENT ON FUNCTION summa._pages(summa._read, integer[], int8multirange, int8multirange, int8multirange) IS
  'Internal: some columns of the pages in which some ordinals lie';

CREATE FUNCTION summa._all_pages(read summa._read, roles text, cells summa._cell[]) RETURNS summa._page[]
LANGUAGE plpgsql STABLE CALLED ON NULL INPUT PARALLEL RESTRICTED
AS $$
BEGIN
  RETURN summa._pages_at(read, ARRAY(SELECT pg_catalog.generate_series(1, pg_catalog.length(roles))), cells);
END
$$;
COMMENT ON FUNCTION summa._all_pages(summa._read, text, summa._cell[]) IS 'Internal: every column of an entry''s pages in some cells, or in all';

CREATE TYPE summa._summary AS (groups bigint, totals numeric[], sizes bigint[], fullest integer);
COMMENT ON TYPE summa._summary IS 'Internal: the groups of an entry, a total and a size for each column, and the groups of its fullest new page';

-- Totals add up over pages, so they can follow a change of some. Equal totals of keys mean the same groups in the same
-- places, and equal totals of counts, of which one covers the other's rows, mean the same rows.
CREATE FUNCTION summa._summarize(before summa._summary, roles text, widths bigint[], old summa._page[], new summa._page[]) RETURNS summa._summary
LANGUAGE plpgsql STABLE CALLED ON NULL INPUT PARALLEL SAFE SET search_path = pg_catalog, pg_temp
@lookup@
AS $$
DECLARE
  rows_column CONSTANT integer := strpos(roles, 'c');
  after summa._summary;
BEGIN
  SELECT max(groups) FILTER (WHERE number = rows_column), array_agg(total), array_agg(size), max(fullest) INTO after FROM (
    SELECT number, sum(groups) AS groups, sum(total) AS total, sum(size) AS size, max(groups) FILTER (WHERE sign = 1) AS fullest FROM (
      SELECT number, sign, sign * cardinality(numbers) AS groups,
             sign * CASE substr(roles, number::integer, 1)
               WHEN 'k' THEN hashtextextended(concat((page).cell, widths, numbers, texts, bits), 0)
               WHEN 'c' THEN (SELECT sum(count) FROM (SELECT unnest(numbers)) counts(count))
               WHEN 'f' THEN cardinality(array_positions(floats, NULL)) ELSE 0 END AS total,
             sign * (100 + coalesce(pg_column_size(numbers), pg_column_size(texts), pg_column_size(floats), pg_column_size(bits), 0) / 4 * 4) AS size
      FROM (SELECT -1, unnest(old) UNION ALL SELECT 1, unnest(new)) signed(sign, page),
           unnest((page).columns) WITH ORDINALITY c(numbers, texts, floats, bits, number)
      UNION ALL
      SELECT number, 0, coalesce(before.groups, 0), coalesce(before.totals[number], 0), coalesce(before.sizes[number], 0)
      FROM generate_series(1, length(roles)) number) each
    GROUP BY number ORDER BY number) columns;
  RETURN after;
END
$$;
COMMENT ON FUNCTION summa._summarize(summa._summary, text, bigint[], summa._page[], summa._page[]) IS
  'Internal: the summary of an entry after some of its pages are replaced';

CREATE FUNCTION summa._add_pages(wanted bigint, pages summa._page[]) RETURNS void
LANGUAGE plpgsql VOLATILE CALLED ON NULL INPUT PARALLEL UNSAFE SET search_path = pg_catalog, pg_temp
AS $$
BEGIN
  INSERT INTO summa._columns (entry, cell_1, cell_2, cell_3, numbers, texts, floats, bits, position)
  SELECT wanted, ((page).cell).*, c.* FROM (SELECT unnest(pages)) each(page), unnest((page).columns) WITH ORDINALITY c;
END
$$;
COMMENT ON FUNCTION summa._add_pages(bigint, summa._page[]) IS 'Internal: stores pages in cells that have none';

CREATE FUNCTION summa._replace_pages(wanted bigint, width integer, pages summa._page[]) RETURNS void
LANGUAGE plpgsql VOLATILE CALLED ON NULL INPUT PARALLEL UNSAFE SET search_path = pg_catalog, pg_temp
@lookup@
AS $$
DECLARE
  page summa._page;
BEGIN
  INSERT INTO summa._columns AS stored (entry, cell_1, cell_2, cell_3, numbers, texts, floats, bits, position)
  SELECT wanted, (p.cell).*, c.* FROM unnest(pages) p, unnest(p.columns) WITH ORDINALITY c
  ON CONFLICT (owner, entry, position, cell_1, cell_2, cell_3) DO UPDATE
  SET (numbers, texts, floats, bits) = (excluded.numbers, excluded.texts, excluded.floats, excluded.bits)
  WHERE (stored.texts = excluded.texts) IS NOT TRUE;
  FOREACH page IN ARRAY coalesce(pages, '{}') LOOP
    CONTINUE WHEN cardinality(page.columns) > 0;
    DELETE FROM summa._columns
    WHERE entry = wanted AND position = ANY (ARRAY(SELECT generate_series(1, width)))
      AND cell_1 = (page.cell).cell_1 AND cell_2 = (page.cell).cell_2 AND cell_3 = (page.cell).cell_3;
  END LOOP;
END
$$;
COMMENT ON FUNCTION summa._replace_pages(bigint, integer, summa._page[]) IS 'Internal: stores pages in place of any in their cells';

CREATE TYPE summa._gathered AS (widths bigint[], pages summa._page[], inexact boolean);
COMMENT ON TYPE summa._gathered IS 'Internal: what a statement that makes pages gives';

-- The class Slots says what each parameter is for.
CREATE FUNCTION summa._gather(
  statement text, path text, arguments text[], read summa._read, widths bigint[], most bigint, changes text[], kept oid[])
RETURNS summa._gathered
LANGUAGE plpgsql STABLE CALLED ON NULL INPUT PARALLEL UNSAFE
SET search_path = pg_catalog, pg_temp SET jit = off SET standard_conforming_strings = on SET enable_seqscan = on SET enable_bitmapscan = on
AS $$
DECLARE
  gathered summa._gathered;
  unused CONSTANT text := CASE WHEN path IS NOT NULL THEN set_config('search_path', path, true) END;
BEGIN
  EXECUTE statement INTO gathered USING arguments, ARRAY[read], NULL::pg_catalog.int8[], widths, most, changes, kept;
  RETURN gathered;
END
$$;
COMMENT ON FUNCTION summa._gather(text, text, text[], summa._read, bigint[], bigint, text[], oid[]) IS 'Internal: runs a statement that makes pages';
