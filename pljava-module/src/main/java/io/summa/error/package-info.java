/**
 * The errors that summa reports to users. Each carries PostgreSQL's fields, and SQL raises it, so
 * that it looks the same on every host.
 */
package io.summa.error;
