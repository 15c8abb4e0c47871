/**
 * The one printer, which turns a state plan into SQL. Nothing reads that SQL again but PostgreSQL.
 */
@NullMarked
package io.summa.print;

import org.jspecify.annotations.NullMarked;
