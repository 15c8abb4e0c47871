package io.summa.catalog;

/** The request of a function that needs none. */
record Nothing() {}
