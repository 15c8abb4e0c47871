/**
 * Plans separate queries over one source together: those of a batch, and those of monitors. One
 * statement computes the groups of all, and each query then finishes its own.
 */
@NullMarked
package io.summa.batch;

import org.jspecify.annotations.NullMarked;
