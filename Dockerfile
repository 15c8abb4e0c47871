# PostgreSQL with summa on PL/Java. The first start creates the extension in POSTGRES_DB.
FROM maven:3-eclipse-temurin-17 AS build
COPY . /checkout
RUN /checkout/install/package --archive /packages && mkdir /summa && tar -xzf /packages/*.tar.gz -C /summa --strip-components 1

# This image has the PostgreSQL project's package repository, and Debian 12's default Java is 17.
FROM postgres:17-bookworm
RUN apt-get update \
 && apt-get install --yes --no-install-recommends "postgresql-$PG_MAJOR-pljava" default-jre-headless \
 && rm -rf /var/lib/apt/lists/*
COPY --from=build /summa /usr/share/summa

# The installer fetches the compiler and the server's headers, which are needed only in this step. It would carry on
# without the native library, so the step checks that it is there. SUMMA_NATIVE=off builds an image without it.
ARG SUMMA_NATIVE=on
RUN kept=$(apt-mark showmanual) \
 && SUMMA_HOST=pljava /usr/share/summa/install/install >>/usr/share/postgresql/postgresql.conf.sample \
 && { [ "$SUMMA_NATIVE" = off ] || [ -f "/usr/lib/postgresql/$PG_MAJOR/lib/summa.so" ]; } \
 && apt-mark auto '.*' >/dev/null && apt-mark manual $kept >/dev/null \
 && apt-get purge --yes --auto-remove && rm -rf /var/lib/apt/lists/* \
 && echo 'CREATE EXTENSION summa CASCADE' >/docker-entrypoint-initdb.d/summa.sql
