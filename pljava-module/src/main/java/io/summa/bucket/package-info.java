/**
 * Moving ranges: which spans of a time column a query reads, when it treats the rows of a bucket
 * alike, and which grain suits it (SUDAF, Appendix D). It knows nothing of how buckets are stored.
 */
@NullMarked
package io.summa.bucket;

import org.jspecify.annotations.NullMarked;
