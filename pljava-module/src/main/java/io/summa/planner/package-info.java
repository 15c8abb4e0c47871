/**
 * Walks a resolved query and offers each aggregating SELECT to the rules. It assembles their plans
 * into one statement, and into an explanation.
 */
@NullMarked
package io.summa.planner;

import org.jspecify.annotations.NullMarked;
