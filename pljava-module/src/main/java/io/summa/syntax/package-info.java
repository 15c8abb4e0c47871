/**
 * Reads SQL text. It checks a user's statement before PostgreSQL sees it, and turns the bound text
 * that PostgreSQL prints into a tree.
 */
@NullMarked
package io.summa.syntax;

import org.jspecify.annotations.NullMarked;
