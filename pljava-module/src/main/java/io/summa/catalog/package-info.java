/**
 * The core's questions to PostgreSQL. It calls SQL functions through one narrow interface, and
 * decides nothing.
 */
package io.summa.catalog;
