/** The planners that Top-Down Splitting is compared with, as its paper describes them. */
@NullMarked
package io.summa.benchmark.baseline;

import org.jspecify.annotations.NullMarked;
