package io.summa.syntax;

import static org.assertj.core.api.Assertions.assertThat;

import io.summa.syntax.Node.Kind;
import java.util.List;
import org.junit.jupiter.api.Test;

class ResolverTest {
  private static List<String> columns(String query) {
    return Resolver.resolve(Parser.query(query)).find(Kind.COLUMN).stream().map(Node::sql).toList();
  }

  @Test
  void tiesAColumnToTheInnermostItemOfItsName() {
    assertThat(columns("SELECT t.a, (SELECT t.b FROM s.u t), (SELECT t.c FROM s.u v) FROM s.t t"))
        .containsExactly("t.a", "t_2.b", "t.c");
  }

  @Test
  void tellsTheItemsOfTwoBranchesApart() {
    assertThat(columns("SELECT \"T\".a FROM s.t \"T\" UNION SELECT \"T\".a FROM s.t \"T\""))
        .containsExactly("\"T\".a", "\"T_2\".a");
  }

  @Test
  void takesNoAliasThatTheQueryUses() {
    assertThat(columns("SELECT (SELECT (t.a + t_2.a) FROM s.u t) FROM s.t t, s.t t_2"))
        .containsExactly("t_3.a", "t_2.a");
  }
}
