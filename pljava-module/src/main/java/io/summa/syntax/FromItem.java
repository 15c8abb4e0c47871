package io.summa.syntax;

/**
 * One item of one FROM clause. {@link Resolver} gives no two of a statement the same alias, so
 * whoever holds one cannot take another's column for its own.
 */
public record FromItem(String alias) {}
