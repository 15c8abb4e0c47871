package io.summa.state;

import io.summa.algebra.Atom;
import io.summa.algebra.Polynomial;
import io.summa.formula.Form;
import java.util.List;
import java.util.stream.Collectors;

/** A group's value that is computed from states, and that the algebra does not look into. */
sealed interface Derived extends Atom.Leaf {
  /** The sign of a product, from how many of its factors are negative and how many zero. */
  record ProductSign(Polynomial negatives, Polynomial zeros) implements Derived {
    @Override
    public String text() {
      return "product_sign(" + negatives + ", " + zeros + ")";
    }

    @Override
    public boolean nonNegative() {
      return negatives.isZero();
    }

    @Override
    public List<Polynomial> arguments() {
      return List.of(negatives, zeros);
    }
  }

  /** A hard-coded finalizer. An argument that is undefined reaches it as NULL. */
  record Call(String function, List<String> types, List<Value> values) implements Derived {
    @Override
    public String text() {
      return values.stream()
          .map(value -> value.polynomial().toString())
          .collect(Collectors.joining(", ", function + "(", ")"));
    }

    @Override
    public boolean nonNegative() {
      return false;
    }

    @Override
    public List<Polynomial> arguments() {
      return values.stream().flatMap(value -> value.parts().stream()).toList();
    }
  }

  /** A condition or a choice. It is NULL where it is undefined. */
  record Operation(Form form, List<Value> operands, String text) implements Derived {
    /** A choice may hang on whether an operand is defined, so the text tells where that is. */
    Operation(Form form, List<Value> operands) {
      this(form, operands, form.text(operands.stream().map(Value::text).toList()));
    }

    @Override
    public boolean nonNegative() {
      return form.isCondition();
    }

    @Override
    public List<Polynomial> arguments() {
      return operands.stream().flatMap(value -> value.parts().stream()).toList();
    }
  }

  /** n sum(uv) - sum(u) sum(v), which a scan computes without cancellation. */
  record Comoment(State product, State left, State right) implements Derived {
    static Comoment of(State any, Polynomial u, Polynomial v) {
      return new Comoment(any.sumOf(u.times(v)), any.sumOf(u), any.sumOf(v));
    }

    Polynomial count() {
      return Polynomial.of(RowValue.countOf(product));
    }

    Polynomial productOfSums() {
      return Polynomial.of(left).times(Polynomial.of(right));
    }

    Polynomial value() {
      return count().times(Polynomial.of(product)).minus(productOfSums());
    }

    @Override
    public String text() {
      return "comoment(" + product.text() + ")";
    }

    @Override
    public boolean nonNegative() {
      return false;
    }
  }
}
