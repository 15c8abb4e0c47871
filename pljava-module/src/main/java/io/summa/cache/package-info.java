/**
 * The rule that reads states from stored entries and stores those that are missing. Freshness is
 * decided in SQL, where it needs no JVM.
 */
@NullMarked
package io.summa.cache;

import org.jspecify.annotations.NullMarked;
