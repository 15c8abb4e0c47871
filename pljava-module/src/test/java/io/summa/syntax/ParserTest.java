package io.summa.syntax;

import static org.assertj.core.api.Assertions.assertThat;

import io.summa.error.Declined;
import io.summa.error.SummaException;
import io.summa.syntax.Node.Kind;
import java.util.List;
import java.util.Random;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.constraints.Chars;
import net.jqwik.api.constraints.StringLength;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;

class ParserTest {
  @Test
  void readsEachExpressionAsOneNode() {
    String targets =
        "(t.a)::timestamp(3) with time zone, t.b[1], (t.c).f, CASE WHEN t.d THEN 1 ELSE 2 END,"
            + " sum(t.e) FILTER (WHERE t.d) OVER (), '{1}'::integer[], (t.a OPERATOR(s.+) 1)";
    Node select = Parser.query("SELECT " + targets).child(0).child(0);
    assertThat(select.split(",")).hasSize(7).allMatch(target -> target.size() == 1);
    assertThat(select.sql()).isEqualTo("SELECT " + targets);
  }

  @Test
  void givesEveryRelationAnAlias() {
    Node query =
        Parser.query(
            "SELECT 1 FROM (s.a JOIN ONLY s.\"B\" b(x) ON (true)), LATERAL f(a.y) WITH ORDINALITY g(z, n)");
    assertThat(query.find(Kind.ALIAS)).extracting(Node::text).containsExactly("a", "b", "g");
    assertThat(query.find(Kind.RELATION)).extracting(Node::text).containsExactly("s.a", "s.\"B\"");
  }

  @Test
  @Timeout(60)
  void readsAnyTokensOrRefusesThem() {
    List<String> tokens =
        List.of(
            ("SELECT|FROM|WITH|AS|GROUP|BY|ORDER|UNION|CASE|END|COLLATE|OPERATOR|FILTER|OVER|WITHIN|JOIN|ONLY|VALUES"
                    + "|(|(|)|)|[|]|::|.|,|;|a|t.b|f(|1|'s'|'|\"|$$|/*|*| | | ")
                .split("\\|"));
    Random random = new Random(1);
    Stream<String> deep =
        Stream.of("(", "a::b", "a[", "CASE ", "f() OVER ", "(a).b")
            .map(
                piece ->
                    piece
                        + piece
                            .substring(piece.contains("::") ? 1 : piece.contains(".") ? 3 : 0)
                            .repeat(50_000));
    Stream<String> shallow =
        Stream.generate(
            () ->
                random
                    .ints(random.nextInt(12), 0, tokens.size())
                    .mapToObj(tokens::get)
                    .collect(Collectors.joining(random.nextBoolean() ? " " : "")));
    Stream.concat(deep, shallow.limit(200_000))
        .forEach(
            text -> {
              try {
                assertThat(Parser.query("SELECT " + text).sql()).startsWith("SELECT");
              } catch (SummaException | Declined refusal) {
                assertThat(refusal).hasMessageContaining("it ");
              } catch (RuntimeException fault) {
                throw new AssertionError(text, fault);
              }
            });
  }

  @Property(seed = "1", tries = 3000)
  void checksAnyTextOrRefusesIt(
      @ForAll
          @StringLength(max = 14)
          @Chars({'\'', '"', '$', '\\', 'e', '-', '/', '*', '(', ')', ';', '\n', '1', '.'})
          String text) {
    try {
      assertThat("SELECT " + text).startsWith(Statement.read("SELECT " + text, false).body());
    } catch (SummaException refusal) {
      assertThat(refusal.detail()).contains("several statements");
    }
  }
}
