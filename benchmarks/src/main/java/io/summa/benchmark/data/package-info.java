/** Generated tables. Each is described once, so that every engine loads the same rows. */
package io.summa.benchmark.data;
