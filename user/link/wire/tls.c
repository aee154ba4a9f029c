// SPDX-License-Identifier: LGPL-2.1-or-later
#include "link/wire/tls.h"

#include <limits.h>
#include <openssl/err.h>
#include <openssl/x509v3.h>
#include <string.h>

#include "common/macros.h"

static const char *take_error(void)
{
	unsigned long error = ERR_peek_error();

	ERR_clear_error();
	if (ERR_SYSTEM_ERROR(error))
		return strerror(ERR_GET_REASON(error));
	return ERR_reason_error_string(error) ?: "unknown error";
}

/* Neither a daemon nor a library may prompt. */
static int no_passphrase(char *buffer, int size, int writing, void *context)
{
	return -1;
}

static int load_authorities(SSL_CTX *context, const char *path)
{
	return SSL_CTX_load_verify_file(context, path);
}

static int load_key(SSL_CTX *context, const char *path)
{
	return SSL_CTX_use_PrivateKey_file(context, path, SSL_FILETYPE_PEM) == 1 &&
	       SSL_CTX_check_private_key(context);
}

static int load_revocations(SSL_CTX *context, const char *path)
{
	X509_STORE *store = SSL_CTX_get_cert_store(context);
	X509_LOOKUP *lookup;

	if (access(path, F_OK) && errno == ENOENT)
		return 1;
	lookup = X509_STORE_add_lookup(store, X509_LOOKUP_file());
	return lookup && X509_load_crl_file(lookup, path, X509_FILETYPE_PEM) > 0 &&
	       X509_STORE_set_flags(store, X509_V_FLAG_CRL_CHECK);
}

SSL_CTX *tls_load(const char *directory, bool server, struct problem *problem)
{
	static const struct {
		const char *name;
		int (*load)(SSL_CTX *context, const char *path);
	} files[] = {
		{ "ca.pem", load_authorities },
		{ "cert.pem", SSL_CTX_use_certificate_chain_file },
		{ "key.pem", load_key },
		{ "crl.pem", load_revocations },
	};
	SSL_CTX *context = SSL_CTX_new(server ? TLS_server_method() : TLS_client_method());

	if (!context || !SSL_CTX_set_min_proto_version(context, TLS1_3_VERSION)) {
		snprintf(problem->text, sizeof(problem->text), "no TLS 1.3: %s", take_error());
		SSL_CTX_free(context);
		return NULL;
	}
	SSL_CTX_set_verify(context, SSL_VERIFY_PEER | SSL_VERIFY_FAIL_IF_NO_PEER_CERT, NULL);
	SSL_CTX_set_session_cache_mode(context, SSL_SESS_CACHE_OFF);
	SSL_CTX_set_num_tickets(context, 0);
	SSL_CTX_set_default_passwd_cb(context, no_passphrase);
	SSL_CTX_set_read_ahead(context, true);
	/* Frames carry their sizes, so a link that just ends cannot pass for anything else. */
	SSL_CTX_set_options(context, SSL_OP_IGNORE_UNEXPECTED_EOF);
	SSL_CTX_set_mode(context, SSL_MODE_ENABLE_PARTIAL_WRITE | SSL_MODE_NO_AUTO_CHAIN |
					  SSL_MODE_ACCEPT_MOVING_WRITE_BUFFER);

	for (size_t i = 0; i < ARRAY_SIZE(files); i++) {
		char path[PATH_MAX + 16];

		snprintf(path, sizeof(path), "%s/%s", directory, files[i].name);
		ERR_clear_error();
		if (files[i].load(context, path) != 1) {
			snprintf(problem->text, sizeof(problem->text), "cannot use %.250s: %s",
				 path, take_error());
			SSL_CTX_free(context);
			return NULL;
		}
	}
	return context;
}

bool tls_explain(const SSL *ssl, struct problem *problem)
{
	int reason = ERR_GET_REASON(ERR_peek_error()), alert = reason - SSL_AD_REASON_OFFSET;
	long verdict = SSL_get_verify_result(ssl);
	const char *why = take_error(), *what = "TLS failed";
	bool refused = (alert >= SSL_AD_BAD_CERTIFICATE && alert <= SSL_AD_CERTIFICATE_UNKNOWN) ||
		       alert == SSL_AD_UNKNOWN_CA || alert == SSL_AD_DECRYPT_ERROR;

	if (verdict != X509_V_OK) {
		what = "its certificate is not accepted";
		why = X509_verify_cert_error_string(verdict);
	} else if (refused) {
		what = "it does not accept our certificate";
	}
	snprintf(problem->text, sizeof(problem->text), "%s: %s", what, why);
	return verdict != X509_V_OK || refused;
}

const char *tls_recheck(SSL_CTX *context, SSL *ssl)
{
	X509_STORE_CTX *check = X509_STORE_CTX_new();
	const char *why = "out of memory";

	if (check &&
	    X509_STORE_CTX_init(check, SSL_CTX_get_cert_store(context),
				SSL_get0_peer_certificate(ssl), SSL_get_peer_cert_chain(ssl)) &&
	    X509_STORE_CTX_set_default(check, "ssl_client"))
		why = X509_verify_cert(check) == 1 ?
			      NULL :
			      X509_verify_cert_error_string(X509_STORE_CTX_get_error(check));
	X509_STORE_CTX_free(check);
	ERR_clear_error();
	return why;
}

char *tls_peer_name(const SSL *ssl)
{
	const X509_NAME *subject = X509_get_subject_name(SSL_get0_peer_certificate(ssl));
	int index = X509_NAME_get_index_by_NID(subject, NID_commonName, -1), length;
	unsigned char *name;

	if (index < 0 || X509_NAME_get_index_by_NID(subject, NID_commonName, index) >= 0)
		return NULL;
	length = ASN1_STRING_to_UTF8(&name,
				     X509_NAME_ENTRY_get_data(X509_NAME_get_entry(subject, index)));
	if (length < 0)
		return NULL;
	if (strlen((char *)name) == (size_t)length)
		return (char *)name;
	OPENSSL_free(name);
	return NULL;
}
