/**
 * Walks a bound query and offers each aggregating SELECT to the rules. It assembles their answers
 * into one statement, and into an explanation.
 */
@NullMarked
package io.summa.plan;

import org.jspecify.annotations.NullMarked;
