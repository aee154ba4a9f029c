// SPDX-License-Identifier: LGPL-2.1-or-later

#include "internal.h"

/* A handle costs a request, and a connection has few, so a name must first prove to be common. */
#define USES_FOR_A_HANDLE 32

void cqs_handle_count_use(struct cqs *cqs, const char *text, const struct cqs_name *name)
{
	struct cqs_handles *handles = &cqs->handles;
	struct cqs_seen_name *seen = cqs_seen_name(handles, text);
	struct cqs_handle request;
	int callers_errno;

	if (!handles->available)
		return;
	if (strcmp(seen->text, text) != 0) {
		memcpy(seen->text, text, strlen(text) + 1);
		seen->uses = 0;
		seen->handle = 0;
	}
	if (seen->handle || ++seen->uses < USES_FOR_A_HANDLE)
		return;

	request = (struct cqs_handle){ .name = *name };
	seen->uses = 0;
	callers_errno = errno;
	if (cqs_request(cqs, CQS_IOC_HANDLE, &request.status)) {
		handles->available = request.status.reason != CQS_REASON_TOO_MANY;
	} else if (request.handle - 1 < CQS_MAX_HANDLES) {
		seen->handle = request.handle;
		handles->names[request.handle - 1] = *name;
	}
	errno = callers_errno;
}
