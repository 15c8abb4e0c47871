package io.summa.syntax;

import static org.assertj.core.api.Assertions.assertThat;

import io.summa.error.SummaException;
import io.summa.syntax.Node.Kind;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.constraints.Chars;
import net.jqwik.api.constraints.StringLength;
import org.junit.jupiter.api.Test;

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
