/**
 * Every call between Java and the extension's SQL, as a pair of records. No other package sees JSON
 * or names an internal function that it calls.
 */
@NullMarked
package io.summa.catalog;

import org.jspecify.annotations.NullMarked;
