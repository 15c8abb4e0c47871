/**
 * Has the foreign partitions of a table compute states, through {@code postgres_fdw}. With many
 * predicates, each sends only a basis.
 */
@NullMarked
package io.summa.shard;

import org.jspecify.annotations.NullMarked;
