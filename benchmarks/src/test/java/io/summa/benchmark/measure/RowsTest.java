package io.summa.benchmark.measure;

import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertTrue;

import java.math.BigDecimal;
import java.math.BigInteger;
import java.util.Arrays;
import java.util.List;
import org.jspecify.annotations.Nullable;
import org.junit.jupiter.api.Test;

class RowsTest {
  @Test
  void floatsAgreeWithinTheTolerance() {
    assertTrue(agree(value(1e6), value(1e6 + 1e-4)));
    assertFalse(agree(value(1e6), value(1e6 + 1e-2)));
  }

  @Test
  void exactNumbersAgreeExactlyWhateverTheirType() {
    assertTrue(agree(value(new BigDecimal("7.00")), value(BigInteger.valueOf(7))));
    assertFalse(agree(value(Long.MAX_VALUE), value(Long.MAX_VALUE - 1)));
  }

  @Test
  void specialValuesAgreeOnlyWithThemselves() {
    for (Object special : Arrays.asList(null, Double.NaN, Double.POSITIVE_INFINITY)) {
      assertTrue(agree(value(special), value(special)));
      assertFalse(agree(value(special), value(1.0)));
    }
  }

  @Test
  void rowsArePairedByTheirKeys() {
    Rows answer = new Rows(List.of(row("A", 1.0), row("B", 2.0)));
    assertTrue(agree(answer, new Rows(List.of(row("B", 2.0), row("A", 1.0)))));
    assertFalse(agree(answer, new Rows(List.of(row("B", 1.0), row("A", 2.0)))));
  }

  @Test
  void aMissingRowOrColumnIsADifference() {
    assertFalse(agree(value(1), Rows.NONE));
    assertFalse(agree(value(1), new Rows(List.of(row(1, 1)))));
  }

  private static boolean agree(Rows left, Rows right) {
    return left.differenceFrom(right, 1e-9).isEmpty();
  }

  private static Rows value(@Nullable Object value) {
    return new Rows(List.of(row(value)));
  }

  private static List<@Nullable Object> row(@Nullable Object... values) {
    return Arrays.<@Nullable Object>asList(values);
  }
}
