/**
 * The language in which users declare aggregates. It turns a signature and a formula into a checked
 * tree, and knows nothing of states or of queries.
 */
package io.summa.formula;
