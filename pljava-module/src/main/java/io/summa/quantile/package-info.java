/**
 * Estimates quantiles from a moment sketch. It is the hard-coded finalizer of the approximate
 * quantile aggregates.
 */
@NullMarked
package io.summa.quantile;

import org.jspecify.annotations.NullMarked;
