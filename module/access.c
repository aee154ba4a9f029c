// SPDX-License-Identifier: GPL-2.0

#include <linux/bsearch.h>
#include <linux/cred.h>
#include <linux/slab.h>

#include "access.h"
#include "main.h"
#include "structure.h"

#define CQS_LARGE_UNITS 8 /* at once, for each user */

static int cqs_gid_compare(const void *a, const void *b)
{
	const kgid_t *x = a, *y = b;

	return gid_gt(*x, *y) - gid_lt(*x, *y);
}

static bool cqs_in_group(const struct cred *cred, kgid_t gid)
{
	const struct group_info *groups = cred->group_info;

	return gid_eq(cred->egid, gid) ||
	       bsearch(&gid, groups->gid, groups->ngroups, sizeof(gid), cqs_gid_compare);
}

static enum cqs_level cqs_policy_level(const struct cqs_policy *policy, const struct cred *cred)
{
	int group = -1, other = CQS_LEVEL_NONE;
	unsigned int i;

	if (!policy->rule_count)
		return CQS_LEVEL_UPDATE;

	for (i = 0; i < policy->rule_count; i++) {
		const struct cqs_rule *rule = &policy->rules[i];

		switch (rule->subject) {
		case CQS_SUBJECT_USER:
			if (uid_eq(cred->euid, make_kuid(&init_user_ns, rule->id)))
				return rule->level;
			break;
		case CQS_SUBJECT_GROUP:
			if (cqs_in_group(cred, make_kgid(&init_user_ns, rule->id)))
				group = max_t(int, group, rule->level);
			break;
		default:
			other = rule->level;
		}
	}
	return group >= 0 ? group : other;
}

static bool cqs_policy_world_readable(const struct cqs_policy *policy)
{
	bool others = !policy->rule_count;
	unsigned int i;

	for (i = 0; i < policy->rule_count; i++) {
		if (policy->rules[i].level == CQS_LEVEL_NONE)
			return false;
		others |= policy->rules[i].subject == CQS_SUBJECT_OTHER;
	}
	return others;
}

enum cqs_level cqs_access_level(struct cqs_structure *s, const struct cred *cred,
				unsigned int *generation)
{
	enum cqs_level level;

	mutex_lock(&s->policy_lock);
	level = cqs_policy_level(s->policy, cred);
	if (generation)
		*generation = s->policy_generation;
	mutex_unlock(&s->policy_lock);
	return level;
}

static void cqs_user_set_limit(struct cqs_structure *s, struct cqs_user *user)
{
	const struct cqs_policy *policy = s->policy;
	u32 uid = from_kuid(&init_user_ns, user->uid);
	struct cqs_limit limit = {};
	unsigned int i;

	for (i = 0; i < policy->limit_count; i++) {
		if (policy->limits[i].uid == uid || policy->limits[i].uid == CQS_ANY_USER)
			limit = policy->limits[i];
		if (policy->limits[i].uid == uid)
			break;
	}
	if (!limit.registrations)
		limit.registrations = CQS_DEFAULT_REGISTRATIONS;

	cqs_lock(s);
	user->limit = limit;
	cqs_unlock(s);
}

void cqs_access_set_policy(struct cqs_structure *s, struct cqs_policy *policy)
{
	struct cqs_user *user;
	unsigned long uid;

	mutex_lock(&s->policy_lock);
	kfree(s->policy);
	s->policy = policy;
	WRITE_ONCE(s->policy_generation, s->policy_generation + 1);
	WRITE_ONCE(s->world_readable, cqs_policy_world_readable(policy));
	xa_for_each(&s->users, uid, user)
		cqs_user_set_limit(s, user);
	mutex_unlock(&s->policy_lock);
}

static void cqs_user_drop_idle(struct cqs_structure *s)
{
	struct cqs_user *user;
	unsigned long uid;

	xa_for_each(&s->users, uid, user) {
		bool idle;

		cqs_lock(s);
		idle = !user->used.connections && !user->used.bytes;
		cqs_unlock(s);
		if (idle) {
			xa_erase(&s->users, uid);
			kfree(user);
			cqs_object_freed();
		}
		cond_resched();
	}
}

struct cqs_user *cqs_user_get(struct cqs_structure *s, kuid_t uid)
{
	struct cqs_user *user;

	lockdep_assert_held(&s->policy_lock);
	user = xa_load(&s->users, __kuid_val(uid));
	if (user)
		return user;

	cqs_user_drop_idle(s);
	user = kzalloc(sizeof(*user), GFP_KERNEL_ACCOUNT);
	if (!user)
		return NULL;
	user->uid = uid;
	sema_init(&user->large_units, CQS_LARGE_UNITS);
	cqs_user_set_limit(s, user);
	if (xa_insert(&s->users, __kuid_val(uid), user, GFP_KERNEL_ACCOUNT)) {
		kfree(user);
		return NULL;
	}
	cqs_object_made();
	return user;
}

void cqs_access_destroy(struct cqs_structure *s)
{
	cqs_user_drop_idle(s);
	WARN_ON(!xa_empty(&s->users));
	xa_destroy(&s->users);
	kfree(s->policy);
}
