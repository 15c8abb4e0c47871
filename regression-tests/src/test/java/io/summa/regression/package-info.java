/**
 * Tests that use the extension as a driver does, in a sandbox's server. {@link
 * io.summa.regression.TestDatabase} is their fixture.
 */
package io.summa.regression;
