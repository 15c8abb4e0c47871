/**
 * The operations behind summa's SQL functions. Each takes JSON from a host, calls the core and
 * answers in JSON.
 */
package io.summa.api;
