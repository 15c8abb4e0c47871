package io.summa.state;

import io.summa.sql.Sql;
import io.summa.syntax.Node;
import java.util.List;

/**
 * A state as one column of a plan.
 *
 * @param form the type in which it travels
 * @param origin tells apart the same state from different scans, whose rounding differs
 */
public record Part(State state, Form form, String origin) {
  /** Floats merge several times as fast as numerics, and need no conversion for each group. */
  public enum Form {
    /** A count as a float, which is exact up to 2^53. */
    COUNT(""),
    /** A rounded sum as a float. */
    FLOAT(""),
    /** The sum of the magnitudes of a rounded sum's terms, from which its rounding follows. */
    MAGNITUDE("magnitude_"),
    /** The state in its own type. */
    STATE(""),
    /** A stored {@link Shortcut.Copy} of the state. It holds for its own group only. */
    COPY("float_"),
    /** Likewise of its comoment. */
    COMOMENT("comoment_");

    private final String prefix;

    Form(String prefix) {
      this.prefix = prefix;
    }
  }

  public Part(State state, Form form) {
    this(state, form, "");
  }

  public static Part of(Shortcut.Copy copy, String origin) {
    return new Part(copy.state(), copy.comoment() ? Form.COMOMENT : Form.COPY, origin);
  }

  public boolean isCopy() {
    return form == Form.COPY || form == Form.COMOMENT;
  }

  String label() {
    return form.prefix + Labels.of(form == Form.MAGNITUDE ? state.principal() : state);
  }

  /**
   * The part of many groups, or NULL for none. A copy outlives only a merge with nothing.
   *
   * @param filter a FILTER clause, or nothing
   */
  public String merge(String column, String filter) {
    return switch (form) {
      case COUNT, FLOAT, MAGNITUDE -> "sum(" + column + ")" + filter;
      case STATE -> state.kind().merge(column, filter);
      case COPY, COMOMENT -> "CASE WHEN count(*) = 1 THEN min(" + column + ") END";
    };
  }

  /** The same over a window. */
  public String mergeOver(String column, String window) {
    return (form == Form.STATE ? state.kind().mergingAggregate() : "sum")
        + "("
        + column
        + ") OVER "
        + window;
  }

  public StateKind.Algebra algebra(boolean fixedScale) {
    return form == Form.STATE ? state.kind().algebra(state, fixedScale) : StateKind.Algebra.LINEAR;
  }

  /** The same over the rows that also meet a condition. */
  public Part under(Node condition) {
    Rows rows =
        new Rows(Sql.concat(List.of(condition), state.rows().filter()), state.rows().present());
    return new Part(new State(state.kind(), state.operand(), rows), form, origin);
  }

  /** Its value for a group of a pass. */
  public String in(Pass pass) {
    return switch (form) {
      case COUNT -> pass.counted(state) + "::float8";
      case FLOAT -> ((FastPass) pass).floatSum(state);
      case MAGNITUDE -> ((FastPass) pass).floatMagnitude(state.principal());
      case STATE -> pass.state(state);
      case COPY, COMOMENT -> "NULL::float8";
    };
  }
}
