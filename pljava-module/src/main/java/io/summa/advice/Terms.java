package io.summa.advice;

import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.Set;
import java.util.function.Supplier;
import net.sf.jsqlparser.expression.AnalyticExpression;
import net.sf.jsqlparser.expression.AnalyticType;
import net.sf.jsqlparser.expression.AnyComparisonExpression;
import net.sf.jsqlparser.expression.BinaryExpression;
import net.sf.jsqlparser.expression.DateUnitExpression;
import net.sf.jsqlparser.expression.Expression;
import net.sf.jsqlparser.expression.ExpressionVisitorAdapter;
import net.sf.jsqlparser.expression.Function;
import net.sf.jsqlparser.expression.operators.relational.Between;
import net.sf.jsqlparser.expression.operators.relational.ParenthesedExpressionList;
import net.sf.jsqlparser.schema.Column;
import net.sf.jsqlparser.statement.select.ParenthesedSelect;
import net.sf.jsqlparser.statement.select.Select;
import org.jspecify.annotations.Nullable;

/** What some expressions of one SELECT contain, outside their subqueries. */
final class Terms extends ExpressionVisitorAdapter<Void> {
  private static final Set<String> INEQUALITIES = Set.of("<", "<=", ">", ">=");

  /** A call that is no window function, with the columns that it reads. */
  record Call(String name, List<Column> columns) {}

  /** An inequality between a column and an expression that reads some others. */
  record Bound(Column column, List<Column> others) {}

  final List<Column> columns = new ArrayList<>();
  final List<Call> calls = new ArrayList<>();
  final List<Bound> bounds = new ArrayList<>();
  final List<Select> subqueries = new ArrayList<>();

  /** Takes in an expression, and gives its columns. */
  List<Column> add(@Nullable Expression expression) {
    return expression == null ? List.of() : columnsOf(() -> expression.accept(this, null));
  }

  private List<Column> columnsOf(Supplier<?> visit) {
    int before = columns.size();
    Object unused = visit.get();
    return List.copyOf(columns.subList(before, columns.size()));
  }

  @Override
  public <S> @Nullable Void visit(Column column, S context) {
    columns.add(column);
    return null;
  }

  @Override
  public <S> @Nullable Void visit(DateUnitExpression unit, S context) {
    return bare(unit).accept(this, context);
  }

  @Override
  public <S> @Nullable Void visit(Function function, S context) {
    calls.add(
        new Call(lastName(function.getName()), columnsOf(() -> super.visit(function, context))));
    return null;
  }

  @Override
  public <S> @Nullable Void visit(AnalyticExpression call, S context) {
    List<Column> read = columnsOf(() -> super.visit(call, context));
    if (call.getType() == AnalyticType.FILTER_ONLY || call.getType() == AnalyticType.WITHIN_GROUP) {
      calls.add(new Call(lastName(call.getName()), read));
    }
    return null;
  }

  @Override
  protected <S> @Nullable Void visitBinaryExpression(BinaryExpression operation, S context) {
    if (!INEQUALITIES.contains(operation.getStringExpression())) {
      operation.getLeftExpression().accept(this, context);
      return operation.getRightExpression().accept(this, context);
    }
    List<Column> left = add(operation.getLeftExpression());
    bound(operation.getLeftExpression(), add(operation.getRightExpression()));
    bound(operation.getRightExpression(), left);
    return null;
  }

  @Override
  public <S> @Nullable Void visit(Between between, S context) {
    add(between.getLeftExpression());
    bound(between.getLeftExpression(), add(between.getBetweenExpressionStart()));
    bound(between.getLeftExpression(), add(between.getBetweenExpressionEnd()));
    return null;
  }

  @Override
  public <S> @Nullable Void visit(Select select, S context) {
    subqueries.add(select);
    return null;
  }

  @Override
  public <S> @Nullable Void visit(ParenthesedSelect select, S context) {
    subqueries.add(select);
    return null;
  }

  @Override
  public <S> @Nullable Void visit(AnyComparisonExpression comparison, S context) {
    subqueries.add(comparison.getSelect());
    return null;
  }

  private void bound(Expression side, List<Column> others) {
    if (bare(side) instanceof Column column) {
      bounds.add(new Bound(column, others));
    }
  }

  /** An expression without the brackets around it. */
  static Expression bare(Expression expression) {
    // JSqlParser takes a column named day, hour or the like for a unit of time.
    if (expression instanceof DateUnitExpression unit) {
      return new Column(unit.getType().name().toLowerCase(Locale.ROOT));
    }
    return expression instanceof ParenthesedExpressionList<?> list && list.size() == 1
        ? bare(list.get(0))
        : expression;
  }

  /** JSqlParser joins the parts of a function's name with a dot, or before FILTER with a space. */
  private static String lastName(String name) {
    return QueryText.name(
        name.substring(Math.max(name.lastIndexOf('.'), name.lastIndexOf(' ')) + 1));
  }
}
