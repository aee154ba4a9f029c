// SPDX-License-Identifier: GPL-2.0
#include "tm/registry.h"
#include "tm/worker.h"

#define ATTEMPTS 20
#define IDENTITY_ENTRIES (SYSDEF_NODE_LTERMS_MAX + 2)

_Static_assert(sizeof(struct entry_status) + SYSDEF_NAME_MAX == sizeof(struct cqs_resource_tag),
	       "an owner and a status fill the tag");

/* The body of the message that a system holds while it lives. */
struct last_word {
	char imsid[SYSDEF_NAME_MAX];
	uint64_t incarnation;
};

/* Who is giving an entry up. */
enum settler {
	BY_OWNER,
	BY_SURVIVOR,
};

static uint64_t last_word_token;

static struct entry entry_of(const struct cqs_message *resource)
{
	struct entry entry = { resource->name.type, .version = resource->id };

	name_from_field(entry.name, resource->name.text);
	name_from_field(entry.owner, resource->tag.owner);
	memcpy(&entry.status, resource->tag.status, sizeof(entry.status));
	return entry;
}

struct entry registry_get(enum name_type type, const char *name)
{
	const struct cqs_message *resource = cqs_resource_get(blocking.resources,
							      name_of(type, name).text);
	struct entry entry = { type };

	name_copy(entry.name, name);
	return resource ? entry_of(resource) : entry;
}

GArray *registry_list(int type, const char *owner)
{
	struct cqs_browser *browser = cqs_browse_resources(blocking.resources, type, owner,
							   CQS_BROWSE_NO_BODY);
	GArray *entries = g_array_new(false, false, sizeof(struct entry));
	const struct cqs_message *resource;

	while (browser && cqs_browser_next(browser, &resource) > 0) {
		struct entry entry = entry_of(resource);

		if (entry.type >= RESOURCE_DESTINATION && entry.type <= RESOURCE_USER)
			g_array_append_val(entries, entry);
	}
	if (browser)
		cqs_browser_free(browser);
	return entries;
}

static void write_entry(const struct entry *entry, unsigned int flags)
{
	struct cqs_resource_tag tag;

	name_to_field(tag.owner, entry->owner, 0);
	memcpy(tag.status, &entry->status, sizeof(tag.status));
	cqs_resource_set(blocking.resources, name_of(entry->type, entry->name).text, entry->version,
			 &tag, NULL, 0, flags);
}

static void delete_entry(const struct entry *entry)
{
	if (entry->version)
		cqs_resource_delete(blocking.resources, name_of(entry->type, entry->name).text,
				    entry->version);
}

/* Whether the last commit failed because another system got there first. */
static bool lost_race(void)
{
	enum cqs_reason reason = cqs_error_reason();

	return reason == CQS_REASON_VERSION || reason == CQS_REASON_RESOURCE_EXISTS ||
	       reason == CQS_REASON_NO_RESOURCE;
}

struct name registry_conversation(const char *lterm, enum sysdef_srm srm)
{
	return srm == SYSDEF_SRM_LOCAL ? name_at(RESOURCE_CONVERSATION, lterm, ims.imsid) :
					 name_of(RESOURCE_CONVERSATION, lterm);
}

static GBytes *get_conversation(const char *lterm, enum sysdef_srm srm)
{
	const struct cqs_message *resource =
		*lterm ? cqs_resource_get(blocking.msgq, registry_conversation(lterm, srm).text) :
			 NULL;

	return resource ? g_bytes_new(cqs_body(resource), resource->size) : NULL;
}

/* Adds to the unit whatever becomes of an entry that is no longer active. */
static void settle(struct entry *entry, enum settler settler)
{
	g_autoptr(GBytes) conversation = NULL;
	bool local = entry->status.srm == SYSDEF_SRM_LOCAL;
	char lterm[NAME_SIZE];
	bool affinity;

	name_from_field(lterm, entry->status.lterm);
	/* Only its owner knows whether it has local status. */
	if (!local || settler == BY_OWNER)
		conversation = get_conversation(lterm, entry->status.srm);
	affinity = local && (conversation || settler == BY_SURVIVOR);
	entry->status.active = false;
	if (!affinity)
		*entry->owner = '\0';
	if (affinity || conversation || entry->status.stopped)
		write_entry(entry, 0);
	else
		delete_entry(entry);
}

/* With an @incarnation, only what that run of the system left active. */
static void settle_system(const char *imsid, uint64_t incarnation, enum settler settler)
{
	g_autoptr(GArray) entries = registry_list(-1, imsid);

	for (unsigned int i = 0; i < entries->len; i++) {
		struct entry *entry = &g_array_index(entries, struct entry, i);

		if (incarnation &&
		    (entry->status.incarnation != incarnation || !entry->status.active))
			continue;
		settle(entry, settler);
		if (cqs_commit(blocking.resources) < 0 && !lost_race())
			say("cannot clean up %s: %s", entry->name, cqs_error());
	}
}

/* Local status goes at a cold start, or if another system has taken the terminal meanwhile. */
static void drop_local_conversations(bool cold)
{
	struct cqs_browser *browser = cqs_browse_resources(blocking.msgq, RESOURCE_CONVERSATION,
							   ims.imsid, CQS_BROWSE_NO_BODY);
	g_autoptr(GPtrArray) lterms = g_ptr_array_new_with_free_func(g_free);
	const struct cqs_message *resource;

	if (!browser)
		die("cannot list the conversations: %s", cqs_error());
	while (cqs_browser_next(browser, &resource) > 0) {
		const char *text = resource->name.text, *dot = memchr(text, '.', NAME_SIZE);

		if (dot)
			g_ptr_array_add(lterms, g_strndup(text, dot - text));
	}
	cqs_browser_free(browser);
	for (unsigned int i = 0; i < lterms->len; i++) {
		const char *lterm = lterms->pdata[i];

		if (!cold && !strcmp(registry_get(RESOURCE_DESTINATION, lterm).owner, ims.imsid))
			continue;
		cqs_resource_delete(blocking.msgq,
				    registry_conversation(lterm, SYSDEF_SRM_LOCAL).text,
				    CQS_VERSION_ANY);
		if (cqs_commit(blocking.msgq) < 0)
			die("cannot delete the status of %s: %s", lterm, cqs_error());
	}
}

void registry_join(bool cold)
{
	struct entry alive = { RESOURCE_ALIVE, .version = CQS_VERSION_ANY };
	struct cqs_put_options held = { .flags = CQS_OP_LOCKED | CQS_OP_NO_LOG };
	struct last_word word = { .incarnation = ims.incarnation };

	name_copy(alive.name, ims.imsid);
	alive.status.incarnation = ims.incarnation;
	write_entry(&alive, CQS_OP_BOUND);
	if (cqs_commit(blocking.resources) < 0)
		die("cannot join the group: %s", cqs_error());
	drop_local_conversations(cold);
	settle_system(ims.imsid, 0, BY_OWNER);

	/* A full structure must not keep out the system that could drain it. */
	name_to_field(word.imsid, ims.imsid, 0);
	cqs_put(blocking.msgq, FAILURES.text, &word, sizeof(word), &held);
	if (cqs_commit(blocking.msgq) < 0)
		say("others will not hear if this system fails: %s", cqs_error());
	else
		last_word_token = cqs_made(blocking.msgq, 0);
}

void registry_leave(void)
{
	if (!last_word_token)
		return;
	cqs_delete(blocking.msgq, last_word_token);
	cqs_commit(blocking.msgq);
}

bool registry_is_member(void)
{
	return registry_get(RESOURCE_ALIVE, ims.imsid).status.incarnation == ims.incarnation &&
	       (!last_word_token || cqs_reread(blocking.msgq, last_word_token));
}

void registry_survive(void)
{
	const struct cqs_message *message;

	while ((message = cqs_next(blocking.msgq, FAILURES.text, 0))) {
		uint64_t token = message->token;
		struct last_word word = {};
		char imsid[NAME_SIZE];

		memcpy(&word, cqs_body(message), MIN(message->size, sizeof(word)));
		name_from_field(imsid, word.imsid);
		if (*imsid && word.incarnation && strcmp(imsid, ims.imsid) != 0) {
			settle_system(imsid, word.incarnation, BY_SURVIVOR);
			say("system %s has failed; its terminals are cleaned up", imsid);
		}
		cqs_delete(blocking.msgq, token);
	}
}

/* Returns false if another system got in the way. */
static bool define_some(const GPtrArray *names, unsigned int *next, GPtrArray *conflicts)
{
	unsigned int index = *next, writes = 0;

	for (; index < names->len && writes < CQS_MAX_OPS; index++) {
		struct entry entry = registry_get(RESOURCE_DESTINATION, names->pdata[index]);

		if (entry.version && !entry.status.transaction)
			g_ptr_array_add(conflicts, g_strdup(entry.name));
		if (entry.version)
			continue;
		entry.status.transaction = true;
		write_entry(&entry, 0);
		writes++;
	}
	if (writes && cqs_commit(blocking.resources) < 0) {
		if (lost_race())
			return false;
		say("cannot enter the transactions' names: %s", cqs_error());
	}
	*next = index;
	return true;
}

GPtrArray *registry_define(const GPtrArray *names)
{
	GPtrArray *conflicts = g_ptr_array_new_with_free_func(g_free);

	for (unsigned int next = 0; next < names->len;) {
		unsigned int known = conflicts->len;

		if (!define_some(names, &next, conflicts))
			g_ptr_array_set_size(conflicts, known);
	}
	return conflicts;
}

/* Its LTERMs come first. */
static unsigned int get_entries(const struct identity *identity, struct entry *entries)
{
	unsigned int count = 0;

	for (; count < identity->lterm_count; count++)
		entries[count] = registry_get(RESOURCE_DESTINATION, identity->lterms[count]);
	if (*identity->node)
		entries[count++] = registry_get(RESOURCE_NODE, identity->node);
	if (*identity->user)
		entries[count++] = registry_get(RESOURCE_USER, identity->user);
	return count;
}

static const char *type_name(enum name_type type)
{
	return type == RESOURCE_NODE ? "NODE" : type == RESOURCE_USER ? "USER" : "LTERM";
}

static bool is_own(const struct entry *entry)
{
	return !strcmp(entry->owner, ims.imsid);
}

static char *objection(const struct entry *entry, bool steal)
{
	const char *type = type_name(entry->type);
	struct entry owner;

	if (entry->status.transaction)
		return g_strdup_printf("%s IS A TRANSACTION", entry->name);
	if (entry->status.stopped && entry->type != RESOURCE_DESTINATION)
		return g_strdup_printf("%s %s IS STOPPED", type, entry->name);
	if (!*entry->owner)
		return NULL;
	/* A survivor may not have cleaned up yet, or there may have been none. */
	owner = registry_get(RESOURCE_ALIVE, entry->owner);
	if (entry->status.active && owner.status.incarnation == entry->status.incarnation)
		return g_strdup_printf("%s %s IS IN USE ON %s", type, entry->name, entry->owner);
	if (entry->status.srm == SYSDEF_SRM_LOCAL && !is_own(entry) && !(steal && !owner.version))
		return g_strdup_printf("%s %s IS OWNED BY %s", type, entry->name, entry->owner);
	return NULL;
}

static void recover_conversation(struct claim *claim, const struct entry *lterm)
{
	enum sysdef_srm srm = is_own(lterm) ? lterm->status.srm : SYSDEF_SRM_GLOBAL;

	if (srm != SYSDEF_SRM_LOCAL)
		srm = SYSDEF_SRM_GLOBAL;
	g_bytes_unref(claim->conversation);
	claim->conversation = get_conversation(lterm->name, srm);
	if (claim->conversation)
		claim->identity.srm = srm;
}

static void take(struct entry *entry, const struct identity *identity)
{
	/* A static terminal's status is its node's, not that of who is signed on. */
	bool has_status = entry->type != RESOURCE_USER || !*identity->node;

	if (entry->type == RESOURCE_USER && identity->shared_user)
		return;
	name_copy(entry->owner, ims.imsid);
	entry->status.active = true;
	entry->status.incarnation = ims.incarnation;
	entry->status.srm = has_status ? identity->srm : SYSDEF_SRM_NONE;
	name_to_field(entry->status.lterm, has_status ? identity->lterms[0] : "", 0);
	write_entry(entry, 0);
}

void registry_claim(struct claim *claim)
{
	struct entry entries[IDENTITY_ENTRIES] = {};

	for (int attempt = 0; attempt < ATTEMPTS; attempt++) {
		unsigned int count = get_entries(&claim->identity, entries);

		for (unsigned int i = count; i-- && !claim->refusal;)
			claim->refusal = objection(&entries[i], claim->steal);
		if (claim->refusal)
			return;
		recover_conversation(claim, &entries[0]);
		for (unsigned int i = 0; i < count; i++) {
			if (i < claim->identity.lterm_count)
				claim->stopped[i] = entries[i].status.stopped;
			take(&entries[i], &claim->identity);
		}
		if (cqs_commit(blocking.resources) >= 0)
			return;
		if (!lost_race())
			break;
	}
	claim->refusal = g_strdup(cqs_error());
}

void registry_release(const struct identity *identity)
{
	struct entry entries[IDENTITY_ENTRIES];

	for (int attempt = 0; attempt < ATTEMPTS; attempt++) {
		unsigned int count = get_entries(identity, entries);

		for (unsigned int i = 0; i < count; i++)
			if (is_own(&entries[i]))
				settle(&entries[i], BY_OWNER);
		if (cqs_commit(blocking.resources) >= 0)
			return;
		if (!lost_race())
			break;
	}
	say("cannot release %s: %s", identity->lterms[0], cqs_error());
}

char *registry_set_stopped(enum name_type type, const char *name, bool stopped)
{
	for (int attempt = 0; attempt < ATTEMPTS; attempt++) {
		struct entry entry = registry_get(type, name);

		if (entry.status.transaction)
			return g_strdup_printf("%s IS A TRANSACTION", name);
		if (entry.status.active && !is_own(&entry))
			return g_strdup_printf("%s %s IS IN USE ON %s; ENTER THE COMMAND THERE",
					       type_name(type), name, entry.owner);
		entry.status.stopped = stopped;
		if (*entry.owner)
			write_entry(&entry, 0);
		else
			settle(&entry, BY_OWNER);
		if (cqs_commit(blocking.resources) >= 0)
			return NULL;
		if (!lost_race())
			break;
	}
	return g_strdup(cqs_error());
}
