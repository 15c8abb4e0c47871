package io.summa.regression;

import static org.assertj.core.api.Assertions.assertThatThrownBy;

import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** The comparison on which the other tests rest notices each kind of difference. */
class OracleTest {
  @AutoClose static final TestDatabase database = TestDatabase.create();
  @AutoClose final Session session = database.connect();

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
          SELECT 1 AS a                 | SELECT 1 AS b
          SELECT 1 AS a                 | SELECT 1::int8 AS a
          SELECT 1.0 AS a               | SELECT 1.00 AS a
          SELECT 1::float8              | SELECT 1.00000001::float8
          SELECT 0::float8              | SELECT NULL::float8
          SELECT 1::float8              | SELECT 'NaN'::float8
          SELECT 1::float8              | SELECT 'Infinity'::float8
          VALUES (1), (1), (2)          | VALUES (1), (2), (2)
          VALUES (1), (1)               | VALUES (1)
          """)
  void noticesADifference(String expected, String actual) {
    assertThatThrownBy(() -> session.assertSameRows(expected, actual))
        .isInstanceOf(AssertionError.class);
    assertThatThrownBy(() -> session.assertSameRowsInOrder(expected, actual))
        .isInstanceOf(AssertionError.class);
  }

  @Test
  void allowsRoundingAndHeedsOrderOnlyWhenAsked() {
    String expected = "VALUES (1::float8), ('NaN'), (NULL), ('Infinity')";
    String actual = "VALUES ('NaN'::float8), ('Infinity'), (NULL), (1.0000000001)";
    session.assertSameRows(expected, actual);
    assertThatThrownBy(() -> session.assertSameRowsInOrder(expected, actual))
        .hasMessageContaining("row 1 is [NaN], not [1]");
  }
}
