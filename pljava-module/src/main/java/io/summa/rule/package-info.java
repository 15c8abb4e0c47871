/**
 * What all rules have in common: their two forms, and what they share while a query is planned. It
 * also finishes each tree, with the access paths of its scans and one exact pass.
 */
@NullMarked
package io.summa.rule;

import org.jspecify.annotations.NullMarked;
