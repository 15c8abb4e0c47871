/*
 * PostgreSQL 18 includes this header if the machine that built it had one, as conda's did. glibc
 * has moved its contents to locale.h.
 */
#if __has_include_next(<xlocale.h>)
#include_next <xlocale.h>
#else
#include <locale.h>
#endif
