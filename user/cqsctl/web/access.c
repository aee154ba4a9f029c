// SPDX-License-Identifier: GPL-2.0-or-later
#include "cqsctl/web/access.h"

#include <event2/bufferevent.h>
#include <sys/stat.h>

#include "cqsctl/verb.h"
#include "cqsctl/web/reply.h"

#define RANDOM_TOKEN_BYTES 16
#define MIN_TOKEN 16
#define MAX_TOKEN 128
/* Those of HTTP's bearer tokens, which cover hex and both kinds of base64. */
#define TOKEN_PUNCTUATION "-._~+/="
#define TOKEN_CHARACTERS \
	"ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789" TOKEN_PUNCTUATION
#define BYTE_ORDER_MARK "\xef\xbb\xbf"
#define BLANKS " \t"
#define MAX_HOSTS 16
#define BEARER "Bearer "
#define IPV4_MAPPED "::ffff:"

static char token[MAX_TOKEN + 1];
static struct endpoint hosts[MAX_HOSTS];
static size_t host_count;

static void warn_if_public(FILE *file, const char *path)
{
	struct stat status;

	if (!fstat(fileno(file), &status) && S_ISREG(status.st_mode) && (status.st_mode & 0004))
		notice("warning: the mode of %s lets any user read the token; use 'chmod o-r'",
		       escaped(path));
}

static void read_token(const char *path)
{
	FILE *file __autofclose = fopen(path, "re");
	char line[4 * MAX_TOKEN] = "";
	const char *start = line, *rest;
	size_t length;

	if (!file || (!fgets(line, sizeof(line), file) && ferror(file)))
		die_errno("cannot read %s", escaped(path));
	line[strcspn(line, "\r\n")] = '\0';
	if (!strncmp(start, BYTE_ORDER_MARK, strlen(BYTE_ORDER_MARK)))
		start += strlen(BYTE_ORDER_MARK);
	start += strspn(start, BLANKS);
	length = strspn(start, TOKEN_CHARACTERS);
	rest = start + length;
	if (length < MIN_TOKEN || rest[strspn(rest, BLANKS)] ||
	    !text_copy(token, sizeof(token), start, length))
		die_usage("the first line of %s must be %d to %d letters, digits and %s, in ASCII",
			  escaped(path), MIN_TOKEN, MAX_TOKEN, TOKEN_PUNCTUATION);
	warn_if_public(file, path);
}

const char *access_set_token(const char *path)
{
	unsigned char random[RANDOM_TOKEN_BYTES];

	if (path)
		read_token(path);
	else if (getentropy(random, sizeof(random)))
		die_errno("cannot make a token");
	else
		text_hex(token, random, sizeof(random));
	return token;
}

void access_allow_endpoint(const struct endpoint *endpoint)
{
	if (host_count == MAX_HOSTS)
		die_usage("at most %d hosts can be allowed, with that of --listen", MAX_HOSTS);
	hosts[host_count++] = *endpoint;
}

void access_allow_host(const char *name)
{
	struct endpoint endpoint;
	const char *problem = endpoint_parse(&endpoint, name, strlen(name), "80");

	if (problem)
		die_usage("'%s' is not a host: %s", escaped(name), problem);
	access_allow_endpoint(&endpoint);
}

static const char *header(struct evhttp_request *request, const char *name)
{
	return evhttp_find_header(evhttp_request_get_input_headers(request), name);
}

static bool arrived_at(struct evhttp_request *request, const char *address)
{
	struct evhttp_connection *connection = evhttp_request_get_connection(request);
	int fd = bufferevent_getfd(evhttp_connection_get_bufferevent(connection));
	struct endpoint local = endpoint_of_socket(fd);

	if (!strncmp(local.host, IPV4_MAPPED, strlen(IPV4_MAPPED)) &&
	    !strcmp(local.host + strlen(IPV4_MAPPED), address))
		return true;
	return !strcasecmp(local.host, address);
}

/* The port is not compared, since a tunnel or a proxy may change it. */
static bool host_is_ours(struct evhttp_request *request, const char *host)
{
	static const char *const loopback[] = { "localhost", "127.0.0.1", "::1" };
	struct endpoint named;

	if (endpoint_parse(&named, host, strlen(host), "80"))
		return false;
	for (size_t i = 0; i < ARRAY_SIZE(loopback); i++)
		if (!strcasecmp(named.host, loopback[i]))
			return true;
	for (size_t i = 0; i < host_count; i++)
		if (!strcasecmp(named.host, hosts[i].host))
			return true;
	return arrived_at(request, named.host);
}

static bool origin_is(const char *origin, const char *scheme, const char *host)
{
	return !strncmp(origin, scheme, strlen(scheme)) &&
	       !strcasecmp(origin + strlen(scheme), host);
}

/* A link on another site may lead to the page, but that site may not load or call any of it. */
static bool is_from_another_site(struct evhttp_request *request)
{
	const char *site = header(request, "Sec-Fetch-Site") ?: "none";
	const char *destination = header(request, "Sec-Fetch-Dest") ?: "";

	return strcmp(site, "none") != 0 && strcmp(site, "same-origin") != 0 &&
	       strcmp(destination, "document") != 0;
}

bool access_check_origin(struct evhttp_request *request)
{
	const char *host = header(request, "Host") ?: "", *origin = header(request, "Origin");

	if (!host_is_ours(request, host)) {
		reply_error(request, HTTP_FORBIDDEN_REQUEST,
			    "'%s' is not a name of this server; --allow-host makes it one",
			    escaped(host));
		return false;
	}
	if (is_from_another_site(request) || (origin && !origin_is(origin, "http://", host) &&
					      !origin_is(origin, "https://", host))) {
		reply_error(request, HTTP_FORBIDDEN_REQUEST, "other origins are refused");
		return false;
	}
	return true;
}

/* Takes the same time wherever the two differ. */
static bool is_the_token(const char *given)
{
	size_t length = strlen(token);
	volatile unsigned char difference = 0;

	if (strlen(given) != length)
		return false;
	for (size_t i = 0; i < length; i++)
		difference |= given[i] ^ token[i];
	return !difference;
}

bool access_check_token(struct evhttp_request *request)
{
	const char *given = header(request, "Authorization");

	if (given && !strncasecmp(given, BEARER, strlen(BEARER)) &&
	    is_the_token(given + strlen(BEARER)))
		return true;
	evhttp_add_header(evhttp_request_get_output_headers(request), "WWW-Authenticate", "Bearer");
	reply_error(request, HTTP_UNAUTHORIZED_REQUEST,
		    "this needs the token that cqsctl web printed");
	return false;
}
