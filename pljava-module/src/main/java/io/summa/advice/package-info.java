/**
 * Finds the tables that are aggregated in the texts of pg_stat_statements, which PostgreSQL cannot
 * bind. Only this package uses JSqlParser, whose misreadings may cost advice but never an answer.
 */
package io.summa.advice;
