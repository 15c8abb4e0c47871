package io.summa.advice;

import io.summa.catalog.Workload.Skip;

/** A statement is not understood, and gives no advice. */
final class Skipped extends RuntimeException {
  private static final long serialVersionUID = 1L;

  private final Skip reason;

  Skipped(Skip reason) {
    super(reason.name(), null, false, false);
    this.reason = reason;
  }

  Skip reason() {
    return reason;
  }
}
