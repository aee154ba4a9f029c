// SPDX-License-Identifier: GPL-2.0
/* Looking at a structure on another host, whose cqslinkd asks netlink for us. */
#include "admin/relay.h"

#include "admin/transport.h"
#include "common/macros.h"

static int relay(struct admin *admin, enum cqs_command command, struct nlmsghdr **messages)
{
	ssize_t size = cqs_list(admin->remote, command, (void **)messages);

	if (size >= 0)
		return size;
	if (cqs_error_reason() == CQS_REASON_BAD_OP) {
		snprintf(admin->error, sizeof(admin->error), ADMIN_ONLY_THERE);
		return -EOPNOTSUPP;
	}
	snprintf(admin->error, sizeof(admin->error), "%s", cqs_error());
	return size;
}

int admin_open_for(struct admin **admin, struct cqs *cqs)
{
	if (!cqs_is_address(cqs_address(cqs)))
		return admin_open(admin);
	*admin = calloc(1, sizeof(**admin));
	if (!*admin)
		return -ENOMEM;
	(*admin)->remote = cqs;
	(*admin)->relay = relay;
	return 0;
}
