package io.summa.planner;

import io.summa.cache.Purpose;
import io.summa.catalog.Database;
import io.summa.catalog.Entries;
import io.summa.catalog.Requests;
import io.summa.catalog.StoredPlan;
import io.summa.error.Declined;
import io.summa.query.Binding;
import io.summa.query.Grouping;
import io.summa.query.Select;
import io.summa.syntax.Node;
import io.summa.syntax.Node.Kind;
import io.summa.syntax.Statement;
import io.summa.syntax.Template;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/**
 * Plans a text with parameters in place of its varying literals, once PostgreSQL has shown that it
 * means the same.
 */
public final class Templates {
  private static final Pattern PARAMETER = Pattern.compile("[$]\\d+");

  private final Database database;
  private final Requests.Skeleton skeleton;
  private final Statement statement;
  private final Entries entries;
  private final Map<Node, Node> constants = new LinkedHashMap<>();

  public Templates(Database database, Statement statement, Requests.Skeleton skeleton) {
    this.database = database;
    this.statement = statement;
    this.skeleton = skeleton;
    entries = new Entries(database, List.of());
  }

  /** Gives nothing if the text should have a plan of its own. */
  public Optional<Requests.Templated> plan() {
    return template()
        .flatMap(
            template -> {
              Optional<Binding> binding = bind(template);
              Optional<StoredPlan> plan =
                  binding.flatMap(
                      bound ->
                          new Rewriter(bound)
                              .planTemplate(
                                  skeleton.prefetch() ? Purpose.PREFETCH : Purpose.ANSWER));
              if (binding.isPresent() && plan.isEmpty()) {
                entries.noteRequest(failure(template));
              }
              return plan.map(
                  own -> new Requests.Templated(own, template.fixed(), template.variables()));
            });
  }

  /** What {@link #plan} would do. */
  public Optional<List<String>> explain() {
    return template()
        .flatMap(this::bind)
        .flatMap(binding -> new Rewriter(binding).explainTemplate())
        .map(lines -> lines.stream().map(this::withConstants).toList());
  }

  private String withConstants(String line) {
    String shown = line;
    for (Map.Entry<Node, Node> constant : constants.entrySet()) {
      shown = shown.replace(constant.getKey().sql(), constant.getValue().sql());
    }
    Map<String, Node> numbered = new HashMap<>();
    constants.forEach(
        (parameter, constant) ->
            numbered.put(parameter.is(Kind.PARAMETER) ? "$" + parameter.child(0) : "", constant));
    return PARAMETER
        .matcher(shown)
        .replaceAll(
            match ->
                Matcher.quoteReplacement(
                    Optional.ofNullable(numbered.get(match.group()))
                        .map(Node::sql)
                        .orElse(match.group())));
  }

  private Optional<Template> template() {
    return Template.of(skeleton.pieces(), skeleton.literals(), skeleton.earlier())
        .filter(template -> statement.wellFormed() && !entries.admission(failure(template)).seen());
  }

  /** The name under which a template that was of no use is remembered. */
  private Entries.Shape failure(Template template) {
    return new Entries.Shape(
        List.of(String.valueOf(skeleton.pieces())),
        List.of(String.valueOf(template.fixed())),
        List.of());
  }

  private Optional<Binding> bind(Template template) {
    try {
      Binding text = Binding.of(database, statement);
      Node query = text.query();
      Binding general = Binding.of(database, template);
      return Template.fits(general.query(), query, general.parameterTypes(), constants)
              && !mayBecomeKey(general.query(), general)
              && !new Rewriter(text).needsLiterals()
          ? Optional.of(general)
          : Optional.empty();
    } catch (Declined unread) {
      return Optional.empty();
    }
  }

  /**
   * Under grouping sets, an expression means something else for the one literal that makes it the
   * same as a key.
   */
  private static boolean mayBecomeKey(Node node, Binding binding) {
    if (node.is(Kind.SELECT) && Grouping.hasSets(new Select(node))) {
      Node rest = new Select(node).with("FROM", List.of()).with("WHERE", List.of()).node();
      if (rest.find(part -> part.is(Kind.PARAMETER) || binding.isAggregate(part)).stream()
          .anyMatch(part -> part.is(Kind.PARAMETER))) {
        return true;
      }
    }
    return node.children().stream().anyMatch(child -> mayBecomeKey(child, binding));
  }
}
