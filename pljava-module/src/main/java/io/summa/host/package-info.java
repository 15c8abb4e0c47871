/**
 * The two ways in which PostgreSQL reaches the core: inside the backend through PL/Java, and as a
 * child process over pipes. They carry text to and fro, and decide nothing.
 */
package io.summa.host;
