/**
 * Estimates how many groups a set of keys has. It reads a small sample, so that correlated keys and
 * tables without statistics are judged well too.
 */
@NullMarked
package io.summa.estimate;

import org.jspecify.annotations.NullMarked;
