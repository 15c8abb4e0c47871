/**
 * The condition of a range aggregate, taken apart into the comparisons that follow a sort order. It
 * also chooses the method by which points are merged under it.
 */
@NullMarked
package io.summa.theta;

import org.jspecify.annotations.NullMarked;
