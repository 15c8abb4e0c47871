/**
 * Range aggregates (θ-MDA). The detail rows are reduced to points, whose states are then merged for
 * each base row.
 */
@NullMarked
package io.summa.range;

import org.jspecify.annotations.NullMarked;
