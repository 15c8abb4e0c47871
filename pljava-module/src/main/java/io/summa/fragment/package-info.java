/**
 * Shares aggregates among predicates. Rows that agree in every condition are a fragment, and each
 * answer is merged from fragments or from a smaller basis of them.
 */
@NullMarked
package io.summa.fragment;

import org.jspecify.annotations.NullMarked;
