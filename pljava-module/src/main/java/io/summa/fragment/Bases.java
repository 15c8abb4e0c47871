package io.summa.fragment;

import io.summa.query.AggregateQuery;
import io.summa.state.Part;
import io.summa.state.StateKind;
import java.util.Locale;

/** The basis of a fragment matrix for each class of state (section 2.2). */
public final class Bases {
  private Bases() {}

  public static StateKind.Algebra algebra(Part part, AggregateQuery query) {
    return part.algebra(part.state().kind() != StateKind.SUM || query.hasFixedScale(part.state()));
  }

  public static Basis of(Matrix matrix, StateKind.Algebra algebra) {
    return switch (algebra) {
      case LINEAR -> LinearBasis.of(matrix);
      case IDEMPOTENT -> AddComposition.of(matrix);
      case BASIC -> Basis.basic(matrix);
    };
  }

  public static String label(StateKind.Algebra algebra) {
    return algebra.name().toLowerCase(Locale.ROOT);
  }
}
