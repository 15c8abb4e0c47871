package io.summa.approx;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import java.util.function.IntToDoubleFunction;
import java.util.stream.DoubleStream;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

/** The cuts and the sizes of a cube. */
class ProfileTest {
  private static Profile profile(int values, IntToDoubleFunction mass) {
    return new Profile(
        DoubleStream.generate(() -> 1).limit(values).toArray(),
        IntStream.range(0, values).mapToDouble(mass).toArray());
  }

  @Test
  void keepsEqualCutsForIndependentValues() {
    assertThat(profile(12, i -> 1).climb(4)).containsExactly(0, 3, 6, 9, 12);
  }

  @Test
  void movesCutsToWhereTheMeasureIsLarge() {
    Profile profile = profile(1000, i -> i < 500 ? 1 : 100);
    assertThat(profile.climb(20)).hasSize(21).filteredOn(cut -> cut < 500).hasSizeLessThan(4);
    assertThat(profile.error(profile.climb(20))).isLessThan(profile.error(profile.equalCuts(20)));
  }

  @Test
  void givesADimensionOfFewValuesNoMoreSlabsThanThose() {
    assertThat(
            new CubeSizes(List.of(profile(5, i -> 1), profile(9000, i -> 1)), 2, 1000).within(1000))
        .containsExactly(5, 100);
  }
}
