/**
 * Plans reads of stored states, and the fills that store what is missing. The fills run after
 * planning, and a plan that they do not bear out is made again.
 */
@NullMarked
package io.summa.cache;

import org.jspecify.annotations.NullMarked;
