/* SPDX-License-Identifier: LGPL-2.1-or-later */
/*
 * Credentials: a directory with ca.pem, cert.pem, key.pem and perhaps crl.pem.
 *
 * A context speaks only TLS 1.3, trusts only ca.pem, requires the peer's certificate and resumes
 * no session, so every connection is verified in full.
 */
#ifndef LINK_TLS_H
#define LINK_TLS_H

#include <openssl/ssl.h>
#include <stdbool.h>

struct problem {
	char text[384];
};

/* NULL, with a @problem, on failure. */
SSL_CTX *tls_load(const char *directory, bool server, struct problem *problem);

/* Takes this thread's OpenSSL errors. Returns whether a certificate was at fault. */
bool tls_explain(const SSL *ssl, struct problem *problem);

/* Why @context would no longer accept the client of @ssl; NULL if it would. */
const char *tls_recheck(SSL_CTX *context, SSL *ssl);

/* The peer's common name, for OPENSSL_free(); NULL unless it has exactly one, which is text. */
char *tls_peer_name(const SSL *ssl);

#endif /* LINK_TLS_H */
