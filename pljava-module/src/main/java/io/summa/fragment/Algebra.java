package io.summa.fragment;

import io.summa.query.AggregateQuery;
import io.summa.state.Input;
import io.summa.state.Part;
import io.summa.state.State;
import io.summa.syntax.Parser;
import java.util.Locale;

/** The classes of state (section 2.2), each with its decomposition. */
public enum Algebra {
  LINEAR,
  IDEMPOTENT,
  BASIC;

  /**
   * A difference of numerics keeps the larger scale, where a sum has that of its own rows. So only
   * those of one scale are linear.
   */
  public static Algebra of(Part part, AggregateQuery query) {
    State state = part.state();
    if (part.isIdempotent()) {
      return IDEMPOTENT;
    }
    boolean exactSum =
        state.kind() == State.Kind.SUM
            && !state.isRounded()
            && state.operand().leaves(Input.class).stream()
                .allMatch(input -> hasOneScale(input, query));
    return exactSum || part.form() != Part.Form.STATE ? LINEAR : BASIC;
  }

  private static boolean hasOneScale(Input input, AggregateQuery query) {
    return !input.type().equals(Input.NUMERIC)
        || query
            .modifiedType(Parser.expression(input.sql()))
            .filter(type -> type.contains("("))
            .isPresent();
  }

  public Basis decompose(Matrix matrix) {
    return switch (this) {
      case LINEAR -> LinearBasis.of(matrix);
      case IDEMPOTENT -> AddComposition.of(matrix);
      case BASIC -> Basis.basic(matrix);
    };
  }

  public String label() {
    return name().toLowerCase(Locale.ROOT);
  }
}
