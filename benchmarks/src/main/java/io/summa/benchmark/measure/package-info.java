/** Timing, apart from what is timed. Contenders take turns, and their answers have to agree. */
package io.summa.benchmark.measure;
