/**
 * Has the foreign partitions of a table compute states, through {@code postgres_fdw}, and with many
 * predicates only a basis. Has the workers of Citus do the same for its tables.
 */
@NullMarked
package io.summa.shard;

import org.jspecify.annotations.NullMarked;
