/**
 * Holistic aggregates are those without a state of fixed size, such as distinct counts and
 * percentiles. This package gets them from summaries: finer groups with ordinary states, which the
 * cache and the shards can give.
 */
@NullMarked
package io.summa.holistic;

import org.jspecify.annotations.NullMarked;
