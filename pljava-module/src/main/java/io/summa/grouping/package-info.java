/**
 * Plans many groupings of one source as a tree, in which each is computed from a finer one
 * (Top-Down Splitting). A set of keys is a mask with a bit for each key.
 */
@NullMarked
package io.summa.grouping;

import org.jspecify.annotations.NullMarked;
