# Builds the optional library with PGXS. install/build-library runs this and keeps the result.

HERE := $(dir $(lastword $(MAKEFILE_LIST)))
PG_CONFIG ?= pg_config
SUMMA_VERSION = $(shell sed -n "s/^default_version = '\(.*\)'/\1/p" $(HERE)../sql/summa.control.in)

MODULE_big = summa
OBJS = $(notdir $(patsubst %.c,%.o,$(wildcard $(HERE)*.c)))
PGFILEDESC = "summa - speeds up plain SQL over tracked tables"

# The server's headers count as the system's, whose warnings are not ours. A fused multiply and add
# would spoil the error terms of double-double arithmetic.
PG_CPPFLAGS = -DSUMMA_VERSION='"$(SUMMA_VERSION)"' -isystem $(shell $(PG_CONFIG) --includedir-server)
PG_CFLAGS = -std=gnu11 -Wall -Wextra -Wno-declaration-after-statement -ffp-contract=off $(SUMMA_CFLAGS)

override with_llvm = no
PGXS := $(shell $(PG_CONFIG) --pgxs)
include $(PGXS)

# A server that was built elsewhere may ask for this warning, which GCC refuses before version 14.
override CFLAGS := $(filter-out -Wmissing-variable-declarations,$(CFLAGS))

$(OBJS): $(wildcard $(HERE)*.h)
