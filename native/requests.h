/* What readers ask of the workers, in shared memory. */
#ifndef SUMMA_REQUESTS_H
#define SUMMA_REQUESTS_H

#include "summa.h"

#include "datatype/timestamp.h"

/* The bytes that a query and its settings may take. */
#define REQUEST_ROOM 22000

typedef struct Request {
  Oid database; /* InvalidOid while its place is free */
  Oid role;
  uint64 family; /* the same for texts that differ only in their literals */
  int64 plan;    /* the plan whose entries are in use, or 0 for a query that missed */
  uint64 shape;  /* under which summa.activity counts the query */
  uint64 ticket;
  int64 uses; /* since the worker last looked */
  TimestampTz used;
  TimestampTz due;
  TimestampTz rested; /* it is not due before this, however often it is used */
} Request;

extern void requests_start(void);

/* For readers. A ticket is 0 if no worker will see the request. */
extern uint64 post_request(uint64 family, uint64 shape, int64 plan, const char *text, bool urgent);
extern void hurry_request(uint64 ticket);
extern bool is_waiting(uint64 ticket);

/* For the worker of a database. It must leave unless it can claim the post. */
extern bool claim_post(Oid database);
extern bool take_request(Request *request, char *packed);
extern void finish_request(const Request *request, bool again, int64 microseconds);
extern bool leave_post(bool idle);

#endif
