/** Figures and their targets. They are printed as Markdown, with the conditions of the run. */
package io.summa.benchmark.report;
