package io.summa.state;

import io.summa.state.State.Kind;
import java.util.ArrayList;
import java.util.List;

/**
 * A state as a column that one plain aggregate merges, with NULL for no rows.
 *
 * @param form the type in which it travels
 */
public record Part(State state, Form form) {
  /** Floats merge several times as fast as numerics, and need no conversion for each group. */
  public enum Form {
    /** A count as a float, which is exact up to 2^53. */
    COUNT,
    /** A rounded sum as a float. */
    FLOAT,
    /** The sum of the magnitudes of a rounded sum's terms, from which its rounding follows. */
    MAGNITUDE,
    /** The state in its own type. */
    STATE
  }

  /** The aggregate that merges a column of this part. */
  public String merge(String column) {
    return (form == Form.STATE ? Merge.aggregate(state) : "sum") + "(" + column + ")";
  }

  /** Whether a row may be merged in twice. */
  public boolean isIdempotent() {
    return List.of(Kind.MIN, Kind.MAX, Kind.BOOL_AND, Kind.BOOL_OR).contains(state.kind());
  }

  /** The same over the rows that also meet a condition. */
  public Part under(String condition) {
    List<String> filter = new ArrayList<>(List.of(condition));
    filter.addAll(state.rows().filter());
    return new Part(
        new State(state.kind(), state.operand(), new Rows(filter, state.rows().present())), form);
  }

  /** Its value for a group of a pass. */
  public String in(Pass pass) {
    return switch (form) {
      case COUNT -> pass.counted(state) + "::float8";
      case FLOAT -> ((FastPass) pass).floatSum(state);
      case MAGNITUDE -> ((FastPass) pass).floatMagnitude(state.principal());
      case STATE -> pass.state(state);
    };
  }
}
