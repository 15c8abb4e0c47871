package io.summa.regression;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.HashMap;
import java.util.Map;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;

/** The tutorial's Java is this test's. */
class TutorialTest {
  @AutoClose
  final TestDatabase database =
      TestDatabase.with(
          "CREATE TABLE trip AS SELECT 1 AS city, 2 AS km, 5 AS fare; SELECT summa.define('rate(x, y)', 'sum(y) / sum(x)')");

  @Test
  void runsItsJava() throws SQLException, IOException {
    Connection connection = database.connect().connection();
    Map<Integer, Double> rates = new HashMap<>();
    try (PreparedStatement rewrite = connection.prepareStatement("SELECT summa.rewrite(?)");
        Statement statement = connection.createStatement()) {
      rewrite.setString(1, "SELECT city, rate(km, fare) FROM trip GROUP BY 1");
      ResultSet text = rewrite.executeQuery();
      text.next();
      ResultSet rows = statement.executeQuery(text.getString(1));
      while (rows.next()) {
        rates.put(rows.getInt("city"), rows.getDouble("rate"));
      }
    }
    assertThat(rates).isEqualTo(Map.of(1, 2.5));
    String shown =
        Files.readString(Sandbox.checkout().resolve("docs/tutorial.md"))
            .replaceFirst("(?s).*```java(.*?)```.*", "$1");
    assertThat(Files.readString(Path.of("src/test/java/io/summa/regression/TutorialTest.java")))
        .containsIgnoringWhitespaces(shown);
  }
}
