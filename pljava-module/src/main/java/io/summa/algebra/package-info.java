/**
 * A normal form for real expressions: polynomials with rational coefficients over atoms.
 * Expressions that differ by the laws of powers and logarithms get the same form.
 */
@NullMarked
package io.summa.algebra;

import org.jspecify.annotations.NullMarked;
