/* Sorted entries of one width in a bytea. Each starts with its key, a big-endian number. */
#ifndef SUMMA_ENTRIES_H
#define SUMMA_ENTRIES_H

#include "summa.h"

#if PG_VERSION_NUM >= 160000
#include "varatt.h"
#endif

static inline uint8 *bytes_of(bytea *state) { return (uint8 *)VARDATA(state); }

static inline int size_of(const bytea *state) { return VARSIZE(state) - VARHDRSZ; }

static inline bytea *zeroed_bytes(int size) {
  bytea *state = palloc0(VARHDRSZ + size);
  SET_VARSIZE(state, VARHDRSZ + size);
  return state;
}

/* The keys of both sketches have three bytes. */
static inline uint32 read_key(const uint8 *entry) {
  return entry[0] << 16 | entry[1] << 8 | entry[2];
}

static inline void write_key(uint8 *entry, uint32 key) {
  entry[0] = key >> 16;
  entry[1] = key >> 8;
  entry[2] = key;
}

/* The offset of the first entry that is not less than the key. No branch depends on the data. */
static inline int search_entries(bytea *state, int start, int width, uint32 key) {
  const uint8 *bytes = bytes_of(state);
  int count = (size_of(state) - start) / width;
  for (; count > 1; count -= count / 2) {
    int middle = start + count / 2 * width;
    start = read_key(bytes + middle) < key ? middle : start;
  }
  return start + (count == 1 && read_key(bytes + start) < key) * width;
}

static inline bool has_entry(bytea *state, int offset, uint32 key) {
  return offset < size_of(state) && read_key(bytes_of(state) + offset) == key;
}

/* Gives a copy with a further entry, in which all but the key is zero. */
static inline bytea *insert_entry(bytea *state, int offset, int width, uint32 key) {
  bytea *grown = palloc(VARSIZE(state) + width);
  SET_VARSIZE(grown, VARSIZE(state) + width);
  memcpy(bytes_of(grown), bytes_of(state), offset);
  memset(bytes_of(grown) + offset, 0, width);
  write_key(bytes_of(grown) + offset, key);
  memcpy(bytes_of(grown) + offset + width, bytes_of(state) + offset, size_of(state) - offset);
  return grown;
}

/* Takes the first state's header. Where both have a key, it calls merge, if there is one. */
static inline bytea *merge_entries(bytea *one, bytea *other, int start, int width,
                                   void (*merge)(uint8 *into, const uint8 *from)) {
  bytea *merged = zeroed_bytes(size_of(one) + size_of(other));
  memcpy(bytes_of(merged), bytes_of(one), start);
  int size = start;
  for (int i = start, j = start; i < size_of(one) || j < size_of(other); size += width) {
    uint32 left = i < size_of(one) ? read_key(bytes_of(one) + i) : PG_UINT32_MAX;
    uint32 right = j < size_of(other) ? read_key(bytes_of(other) + j) : PG_UINT32_MAX;
    memcpy(bytes_of(merged) + size, left <= right ? bytes_of(one) + i : bytes_of(other) + j, width);
    if (left == right && merge != NULL) merge(bytes_of(merged) + size, bytes_of(other) + j);
    if (left <= right) i += width;
    if (right <= left) j += width;
  }
  SET_VARSIZE(merged, VARHDRSZ + size);
  return merged;
}

#endif
