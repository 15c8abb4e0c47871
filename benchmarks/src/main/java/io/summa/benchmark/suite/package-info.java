/** What is measured, one class a suite. A suite races its contenders and returns figures. */
package io.summa.benchmark.suite;
