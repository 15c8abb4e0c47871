package io.summa.regression;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.postgresql.core.Oid;

/** What the cross-checks count as a disagreement. */
class ResultTest {
  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
          FLOAT8       | -0              | 0              | true
          FLOAT8       | 3.5e-17         | 0              | true
          FLOAT8       | 1e-05           | 0              | false
          FLOAT8       | -Infinity       | Infinity       | false
          FLOAT8_ARRAY | {-0,2.5,NULL}   | {0,2.5,NULL}   | true
          FLOAT8_ARRAY | {1e+20,NaN}     | {1e+20,NaN}    | true
          FLOAT8_ARRAY | {-0.5,0}        | {0.5,0}        | false
          FLOAT8_ARRAY | {3.5e-17}       | {0}            | false
          FLOAT8_ARRAY | {0,NULL}        | {0,0}          | false
          TEXT         | -0              | 0              | false
          """)
  void overlooksOnlyNoiseInFloats(String type, String one, String other, boolean agree)
      throws Exception {
    List<Result.Column> columns = List.of(new Result.Column("value", Oid.valueOf(type)));
    Result left = new Result(columns, List.of(List.of(one))).withoutNoise();
    Result right = new Result(columns, List.of(List.of(other))).withoutNoise();
    assertThat(left.differenceFrom(right).isEmpty()).isEqualTo(agree);
  }
}
