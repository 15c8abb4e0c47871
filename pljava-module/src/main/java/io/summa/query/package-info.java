/**
 * A resolved query: its SELECTs taken apart into sources, groupings and calls, with their types. It
 * says what a query asks for, and nothing of how to get it.
 */
@NullMarked
package io.summa.query;

import org.jspecify.annotations.NullMarked;
