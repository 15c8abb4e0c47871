/**
 * Aggregates as finalizers over mergeable states. This is the one place that knows how a state is
 * named, computed, merged and derived from another.
 */
package io.summa.state;
