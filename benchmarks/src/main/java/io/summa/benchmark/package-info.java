/** The command line of the benchmarks. It runs the chosen suites and prints their figures. */
package io.summa.benchmark;
