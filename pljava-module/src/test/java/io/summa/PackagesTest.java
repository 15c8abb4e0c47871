package io.summa;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

/** Each package uses only those after it in one order, so there is no cycle. */
class PackagesTest {
  private static final List<String> ORDER =
      List.of(
          "host",
          "api",
          "advice",
          "declare",
          "approx",
          "batch",
          "planner",
          "holistic",
          "range",
          "grouping",
          "shard",
          "fragment",
          "cache",
          "estimate",
          "bucket",
          "rule",
          "print",
          "plan",
          "theta",
          "query",
          "state",
          "syntax",
          "formula",
          "algebra",
          "quantile",
          "catalog",
          "sql",
          "error");
  private static final Pattern USE = Pattern.compile("io\\.summa\\.([a-z]+)\\.[A-Z]");

  @Test
  void haveNoCycle() throws IOException {
    List<Path> sources;
    try (Stream<Path> files = Files.walk(Path.of("src/main/java/io/summa"))) {
      sources = files.filter(Files::isRegularFile).toList();
    }
    assertThat(sources).isNotEmpty();
    for (Path source : sources) {
      String own = source.getParent().getFileName().toString();
      assertThat(ORDER).contains(own);
      assertThat(source.resolveSibling("package-info.java")).exists();
      assertThat(USE.matcher(Files.readString(source)).results().map(use -> use.group(1)))
          .as(source.toString())
          .isSubsetOf(ORDER.subList(ORDER.indexOf(own), ORDER.size()));
    }
  }
}
