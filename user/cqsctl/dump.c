// SPDX-License-Identifier: GPL-2.0
#include <sys/stat.h>

#include "cqsctl/offline.h"
#include "cqsctl/session.h"
#include "cqsctl/table.h"
#include "cqsd/snapshot.h"
#include "common/units.h"

static void check_target(const char *path)
{
	char draft[PATH_MAX];
	struct stat st;

	if (strlen(path) + sizeof(STORAGE_DRAFT_SUFFIX) > PATH_MAX)
		die_usage("the file's name is too long");
	if (!lstat(storage_draft_name(path, draft), &st))
		die(STATUS_CONFLICT, "%s is in the way: a dump is written there first",
		    escaped(draft));
	if (lstat(path, &st))
		return;
	if (!S_ISREG(st.st_mode))
		die_usage("%s is not a regular file", escaped(path));
	confirm("replace %s", escaped(path));
}

/* Sets @changed if the structure did meanwhile. */
static int write_dump(struct cqs *cqs, struct srds_writer *srds, bool *changed)
{
	struct snapshot snapshot __cleanup(snapshot_free);
	int more = snapshot_init(&snapshot, cqs_fd(cqs), CQS_SNAPSHOT_ALL) ?: 1;

	while (more > 0)
		more = snapshot_step(&snapshot, srds);
	if (more) {
		srds_discard(srds);
		return more;
	}
	*changed = snapshot.request.position != snapshot.request.start;
	return srds_publish(srds, 0, (struct log_point){ snapshot.request.start, 0 },
			    snapshot.request.position);
}

static enum status run_dump(char **operands)
{
	struct cqs *cqs __cleanup(cqs_cleanup) = session_connect(NULL);
	struct json_object *result __autojson = json_new();
	struct identity owner = {};
	struct srds_writer srds;
	struct storage *here;
	bool changed = false;

	check_target(operands[0]);
	snprintf(owner.structure, sizeof(owner.structure), "%s", cqs_structure(cqs));
	memcpy(owner.uuid, session_structure()->statistics.uuid, sizeof(owner.uuid));
	need_store(storage_open_directory(NULL, &here));
	need_store(srds_create(&srds, here, operands[0], &owner));
	need_store(write_dump(cqs, &srds, &changed));
	storage_release(here);

	if (changed)
		notice("the structure changed meanwhile: a unit of work of that time may be there in part");
	json_text(result, "file", operands[0]);
	json_count(result, "size", srds.size);
	if (common_options.json)
		json_print(result);
	else
		printf("dumped %s to %s (%s)\n", owner.structure, escaped(operands[0]),
		       size_text(srds.size));
	return STATUS_OK;
}

static const char details[] =
	"It stops no client, so for an exact copy stop them first. It needs control access.";

DEFINE_VERB(dump) = {
	.name = "dump",
	.operands = "FILE",
	.summary = "copy every message and resource to a file",
	.details = details,
	.group = GROUP_STORE,
	.min_operands = 1,
	.max_operands = 1,
	.options = OPTIONS(OPTION_YES, OPTION_JSON),
	.run = run_dump,
};
