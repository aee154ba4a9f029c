// SPDX-License-Identifier: GPL-2.0
#include "tm/connect/tls.h"

#ifdef HAVE_TLS

#include <event2/bufferevent_ssl.h>
#include <openssl/err.h>
#include <openssl/ssl.h>

#include "common/text.h"

const bool tls_is_supported = true;

static SSL_CTX *context;

/* Returns NULL, or the file that will not do. */
static const char *load_files(SSL_CTX *fresh, const struct connect_options *options)
{
	const char *key = options->key ?: options->certificate;

	/* Else OpenSSL would ask the terminal about an encrypted key. */
	SSL_CTX_set_default_passwd_cb_userdata(fresh, "");
	if (!SSL_CTX_use_certificate_chain_file(fresh, options->certificate))
		return options->certificate;
	if (!SSL_CTX_use_PrivateKey_file(fresh, key, SSL_FILETYPE_PEM) ||
	    !SSL_CTX_check_private_key(fresh))
		return key;
	if (!options->authority)
		return NULL;
	if (!SSL_CTX_load_verify_locations(fresh, options->authority, NULL))
		return options->authority;
	SSL_CTX_set_client_CA_list(fresh, SSL_load_client_CA_file(options->authority));
	SSL_CTX_set_verify(fresh, SSL_VERIFY_PEER | SSL_VERIFY_FAIL_IF_NO_PEER_CERT, NULL);
	return NULL;
}

bool tls_load(const struct connect_options *options)
{
	SSL_CTX *fresh = SSL_CTX_new(TLS_server_method());
	const char *bad;

	if (!fresh)
		die("cannot start TLS");
	ERR_clear_error();
	bad = load_files(fresh, options);
	if (bad) {
		unsigned long error = ERR_peek_error();

		say("cannot use '%s' for TLS: %s", escaped(bad),
		    ERR_SYSTEM_ERROR(error)	   ? g_strerror(ERR_GET_REASON(error)) :
		    ERR_reason_error_string(error) ?:
						     "it is not valid");
		ERR_clear_error();
		SSL_CTX_free(fresh);
		return false;
	}
	SSL_CTX_set_min_proto_version(fresh, TLS1_2_VERSION);
	SSL_CTX_set_session_id_context(fresh, (const uint8_t *)ims.imsid, strlen(ims.imsid));
	/* Requests carry their lengths, so a cut cannot pass for the end of one. */
	SSL_CTX_set_options(fresh, SSL_OP_NO_RENEGOTIATION | SSL_OP_IGNORE_UNEXPECTED_EOF |
					   SSL_OP_CLEANSE_PLAINTEXT);
	/* A client that only sends would leave tickets unread, and its close would be a reset. */
	SSL_CTX_set_num_tickets(fresh, 0);
	SSL_CTX_free(context);
	context = fresh;
	return true;
}

struct bufferevent *tls_accept(int fd)
{
	return bufferevent_openssl_socket_new(ims.events, fd, SSL_new(context),
					      BUFFEREVENT_SSL_ACCEPTING, BEV_OPT_CLOSE_ON_FREE);
}

void tls_finish(struct bufferevent *buffer)
{
	SSL *ssl = bufferevent_openssl_get_ssl(buffer);

	if (ssl && SSL_is_init_finished(ssl))
		SSL_shutdown(ssl);
	ERR_clear_error();
}

#else

const bool tls_is_supported;

bool tls_load(const struct connect_options *options)
{
	return false;
}

struct bufferevent *tls_accept(int fd)
{
	return NULL;
}

void tls_finish(struct bufferevent *buffer)
{
}

#endif
