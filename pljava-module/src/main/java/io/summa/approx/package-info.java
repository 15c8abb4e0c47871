/**
 * AQP++: a prefix cube for most of a range, and a sample for the rest. It builds synopses, and
 * writes the SQL that estimates from them.
 */
@NullMarked
package io.summa.approx;

import org.jspecify.annotations.NullMarked;
