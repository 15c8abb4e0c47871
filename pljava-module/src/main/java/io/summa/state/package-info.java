/**
 * Splits an aggregate into mergeable states and a finalizer. This is the one place that knows how
 * states are computed, merged and finalized in SQL.
 */
@NullMarked
package io.summa.state;

import org.jspecify.annotations.NullMarked;
