/**
 * The state plan: a sealed tree that says how groups and their states are had. Rules build and
 * rewrite such trees, and only the printer turns one into SQL.
 */
@NullMarked
package io.summa.plan;

import org.jspecify.annotations.NullMarked;
