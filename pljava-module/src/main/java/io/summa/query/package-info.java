/**
 * Sees a SELECT as a finalizing query over a state query. It also defines what a rule is, and
 * writes the scan that every rule falls back on.
 */
@NullMarked
package io.summa.query;

import org.jspecify.annotations.NullMarked;
