/**
 * The pieces from which SQL is written. Every identifier and literal is quoted here, so that users'
 * text stays text.
 */
package io.summa.sql;
