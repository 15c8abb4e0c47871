/**
 * Turns a definition into a real PostgreSQL aggregate. It serves both users' declarations and the
 * aggregates that ship with the extension.
 */
@NullMarked
package io.summa.declare;

import org.jspecify.annotations.NullMarked;
