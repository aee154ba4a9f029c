/* SPDX-License-Identifier: LGPL-2.1-or-later */
/*
 * Functions of the store fail with a negative errno, and store_error() then says why in words.
 * Three values have a fixed meaning: -EBADMSG is damage, -EXDEV is a file of another structure,
 * and -EPROTONOSUPPORT is a file of a later format.
 */
#ifndef STORE_ERROR_H
#define STORE_ERROR_H

#define STORE_TEXT_SIZE 4096

/* The last failure in this thread. */
const char *store_error(void);

/* The arguments may include store_error(). */
__attribute__((format(printf, 1, 2))) void store_set_error(const char *format, ...);

#define store_fail(err, ...) (store_set_error(__VA_ARGS__), (err))
#define store_no_memory() store_fail(-ENOMEM, "out of memory")

#endif
