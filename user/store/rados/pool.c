// SPDX-License-Identifier: GPL-2.0
/* The connection to the cluster, which all of a process's structures share. */
#include <string.h>

#include "store/pool.h"
#include "store/rados/vault.h"

#define READ_AHEAD (4 << 20)

struct pool {
	rados_t cluster;
	rados_ioctx_t io;
	char name[];
};

struct setting {
	const char *option, *value;
};

/* What Ceph's configuration may override: a daemon that is cut off should notice, and return. */
static const struct setting defaults[] = {
	{ "client_mount_timeout", "20" },
	{ "ms_max_backoff", "2" },
	{ "objecter_tick_interval", "1" },
	{},
};

/* What it may not. vault.h says why requests have no time limit. */
static const struct setting rules[] = {
	{ "rados_osd_op_timeout", "0" },
	{},
};

static int apply(rados_t cluster, const struct setting *setting)
{
	int err = 0;

	for (; !err && setting->option; setting++)
		err = rados_conf_set(cluster, setting->option, setting->value);
	return err;
}

static int join(struct pool *pool, const struct pool_address *address, const char **step)
{
	char name[PATH_MAX], *space = name;
	int err;

	snprintf(name, sizeof(name), "%s", address->name);
	*step = "read Ceph's configuration";
	err = apply(pool->cluster, defaults);
	err = err ?: rados_conf_read_file(pool->cluster, address->conf);
	err = err ?: apply(pool->cluster, rules);
	if (err)
		return err;
	err = rados_connect(pool->cluster);
	*step = err == -ETIMEDOUT ? "reach Ceph's monitors" : "sign on with that user's keyring";
	if (err)
		return err;
	*step = "open the pool";
	err = rados_ioctx_create(pool->cluster, strsep(&space, "/"), &pool->io);
	if (err)
		return err;
	rados_ioctx_set_namespace(pool->io, space);
	/* Else a full pool would hold up every write, even the lease's and removals. */
	rados_set_pool_full_try(pool->io);
	return 0;
}

static int connect_pool(const struct pool_address *address, struct pool **connected,
			const char **step)
{
	size_t size = strlen(address->name) + 1;
	struct pool *pool __autofree = malloc(sizeof(*pool) + size);
	int err;

	*step = "start librados";
	if (!pool)
		return -ENOMEM;
	memcpy(pool->name, address->name, size);
	err = rados_create(&pool->cluster, address->user);
	if (err)
		return err;
	err = join(pool, address, step);
	if (err) {
		rados_shutdown(pool->cluster);
		return err;
	}
	*connected = take_pointer(pool);
	return 0;
}

static int open_vault(struct pool *pool, const char *structure, struct storage **storage)
{
	size_t size = sizeof(":") + strlen(pool->name) + strlen(structure);
	struct vault *vault = calloc(1, sizeof(*vault) + size);

	if (!vault)
		return -ENOMEM;
	snprintf(vault->root, size, "%s:%s", pool->name, structure);
	snprintf(vault->catalog, sizeof(vault->catalog), "%s", structure);
	vault->storage = (struct storage){
		.ops = &vault_file_ops,
		.lease = &vault_lease_ops,
		.root = vault->root,
		.thin = true,
		.read_ahead = READ_AHEAD,
	};
	vault->io = pool->io;
	pthread_mutex_init(&vault->lock, NULL);
	*storage = &vault->storage;
	return 0;
}

__attribute__((visibility("default"))) const struct pool_backend cqs_pool_backend = {
	.version = CQS_VERSION,
	.connect = connect_pool,
	.storage = open_vault,
};
