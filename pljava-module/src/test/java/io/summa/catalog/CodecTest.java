package io.summa.catalog;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.summa.error.SummaException;
import java.util.List;
import java.util.Optional;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class CodecTest {
  record Sample(boolean readOnly, Optional<String> reason, List<Long> widths) {}

  @Test
  void namesFieldsAsSqlDoes() {
    Sample sample = new Sample(true, Optional.empty(), List.of(1L << 62));
    String json = "{\"read_only\":true,\"reason\":null,\"widths\":[4611686018427387904]}";
    assertThat(Codec.write(sample)).isEqualTo(json);
    assertThat(Codec.read(json, Sample.class)).isEqualTo(sample);
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "{'readonly': true, 'reason': null, 'widths': []}",
        "{'read_only': null, 'reason': null, 'widths': []}",
        "{'read_only': true, 'widths': []}"
      })
  void takesNoMissingFieldForADefault(String json) {
    assertThatThrownBy(() -> Codec.read(json.replace('\'', '"'), Sample.class))
        .isInstanceOf(SummaException.class)
        .hasMessageContaining("do not agree");
  }
}
