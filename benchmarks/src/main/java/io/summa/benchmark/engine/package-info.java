/** The databases under measurement. Each loads generated tables and answers queries over JDBC. */
package io.summa.benchmark.engine;
