// SPDX-License-Identifier: LGPL-2.1-or-later
/* Settings as text: for people, and for comparing with those of a structure that exists. */
#include <errno.h>
#include <inttypes.h>

#include "config/loader.h"

/* RACF's ALTER is read as CONTROL. */
const char *const access_names[] = { "NONE", "READ", "UPDATE", "CONTROL", "ALTER", NULL };
const char *const trace_level_names[] = { "NONE", "ERROR", "LOW", "MEDIUM", "HIGH", NULL };
const char *const exit_names[] = {
	"CLNTCONN", "INITTERM", "OVERFLOW", "STRSTAT", "STREVENT", NULL
};

const char *config_exit_name(enum config_exit_type type)
{
	return exit_names[type];
}

static const char *yes_no(bool value)
{
	return value ? "YES" : "NO";
}

static const char *type_name(const struct config_structure *structure)
{
	return structure->type == CONFIG_QUEUE_STRUCTURE ? "STRUCTURE" : "RSRCSTRUCTURE";
}

#define print_row(out, key, format, ...) fprintf(out, "  %-14s " format "\n", key, __VA_ARGS__)

static void print_bytes(FILE *out, uint64_t bytes)
{
	const char *const *unit = WORDS("bytes", "KiB", "MiB", "GiB", "TiB");

	for (; bytes && bytes % KIB == 0 && unit[1]; unit++)
		bytes /= KIB;
	fprintf(out, "%" PRIu64 " %s", bytes, *unit);
}

static void print_size(FILE *out, const char *key, uint64_t bytes)
{
	fprintf(out, "  %-14s ", key);
	print_bytes(out, bytes);
	fputc('\n', out);
}

static void print_records(FILE *out, const char *key, uint32_t records)
{
	if (records)
		print_row(out, key, "every %u log records", records);
}

static void print_limit(FILE *out, const struct config_limit *limit)
{
	fprintf(out, "  %-14s ", "LIMIT");
	if (limit->every_user)
		fputs("each user", out);
	else
		fprintf(out, "uid %u", limit->uid);
	if (limit->bytes) {
		fputs(", ", out);
		print_bytes(out, limit->bytes);
	}
	if (limit->connections)
		fprintf(out, ", %u connections", limit->connections);
	if (limit->registrations)
		fprintf(out, ", %u registrations", limit->registrations);
	fputs(limit->bytes || limit->connections || limit->registrations ? "\n" : ", none\n", out);
}

static void print_security(FILE *out, const struct config_security *security)
{
	print_row(out, "UACC", "%s%s", access_names[security->default_access],
		  security->has_profile ? "" : " (no profile: unprotected)");
	for (unsigned int i = 0; i < security->rule_count; i++) {
		const struct config_rule *rule = &security->rules[i];

		print_row(out, rule->surrogate ? "SURROGAT" : "PERMIT", "%s %u, %s",
			  rule->group ? "gid" : "uid", rule->id, access_names[rule->access]);
	}
	for (unsigned int i = 0; i < security->limit_count; i++)
		print_limit(out, &security->limits[i]);
}

static void print_overflow(FILE *out, const struct config_structure *structure)
{
	bool unused = structure->overflow_name && !structure->overflow_size;

	print_row(out, "OVFLWMAX", "%u%%", structure->overflow_threshold);
	print_row(out, "OVFLWSTR", "%s%s", structure->overflow_name ?: "none",
		  unused ? " (too small: not used)" : "");
	if (structure->overflow_size)
		print_size(out, "overflow SIZE", structure->overflow_size);
}

static void print_log(FILE *out, const struct config_log *log)
{
	print_row(out, "LOGNAME", "%s", log->name);
	print_row(out, "DUPLEXDIR", "%s", log->duplex_name ?: "none");
	print_size(out, "LS_SIZE", log->segment_size);
	print_size(out, "log capacity", log->capacity);
	print_row(out, "HIGHOFFLOAD", "%u%%", log->high_offload);
	print_row(out, "CHKNEARFULL", "%s", yes_no(log->checkpoint_near_full));
}

static void print_structure(FILE *out, const struct config_structure *structure)
{
	fprintf(out, "\n%s %s\n", type_name(structure), structure->name);
	print_row(out, "RECOVERABLE", "%s", yes_no(structure->recoverable));
	print_size(out, "SIZE", structure->max_size);
	print_size(out, "INITSIZE", structure->initial_size);
	print_size(out, "MINSIZE", structure->min_size);
	if (structure->preflist)
		print_row(out, "PREFLIST", "%s", structure->preflist);
	if (structure->required_size)
		print_size(out, "STRMIN", structure->required_size);
	if (structure->average_object_size)
		print_row(out, "OBJAVGSZ", "%u bytes", structure->average_object_size);
	print_row(out, "ENTRY:ELEMENT", "%u:%u", structure->entry_ratio, structure->element_ratio);
	print_row(out, "ALLOWAUTOALT", "%s", yes_no(structure->auto_alter));
	print_row(out, "FULLTHRESHOLD", "%u%%", structure->full_threshold);
	if (structure->type == CONFIG_QUEUE_STRUCTURE)
		print_overflow(out, structure);
	print_row(out, "SRDSDSN1", "%s", structure->srds[0]);
	print_row(out, "SRDSDSN2", "%s", structure->srds[1]);
	print_row(out, "CHKPTDSN", "%s", structure->checkpoint_name);
	print_records(out, "SYSCHKPT", structure->system_checkpoint_records);
	print_records(out, "STRCHKPT", structure->structure_checkpoint_records);
	print_log(out, &structure->log);
	print_security(out, &structure->security);
}

void config_print(const struct config *config, FILE *out)
{
	static const char *const tables[CONFIG_TRACE_TABLES] = { "CQS", "STR", "INTF", "USRX" };

	fprintf(out, "CQS %sCQS\n", config->ssn);
	print_row(out, "SSN", "%s", config->ssn);
	print_row(out, "CQSGROUP", "%s", config->group);
	print_row(out, "IMSPLEX", "%s", config->imsplex ?: "none");
	print_row(out, "ARMRST", "%s", yes_no(config->restart));
	print_row(out, "STATINTV", "%u seconds", config->statistics_interval);
	for (int i = 0; i < CONFIG_TRACE_TABLES; i++)
		print_row(out, "TRCLEV", "%s %s", tables[i], trace_level_names[config->trace[i]]);

	for (int type = 0; type < CONFIG_EXIT_TYPES; type++) {
		const struct config_exit *exit = &config->exits[type];

		if (!exit->program_count)
			continue;
		fprintf(out, "\nEXITDEF %s\n", exit_names[type]);
		for (unsigned int i = 0; i < exit->program_count; i++)
			print_row(out, "EXITS", "%s", exit->programs[i]);
		print_row(out, "ABLIM", "%u", exit->abend_limit);
		print_row(out, "TIMEOUT", "%u seconds", exit->timeout);
	}
	for (unsigned int i = 0; i < config->structure_count; i++)
		print_structure(out, &config->structures[i]);
}

int config_fixed_values(const struct config_structure *structure, char *buf, size_t size)
{
	int length = snprintf(buf, size,
			      "STRNAME=%s\nTYPE=%s\nRECOVERABLE=%s\nLOGNAME=%s\nSRDSDSN1=%s\n"
			      "SRDSDSN2=%s\nOVFLWSTR=%s\nOVFLWMAX=%u\nSTRMIN=%" PRIu64 "\n",
			      structure->name, type_name(structure), yes_no(structure->recoverable),
			      structure->log.name, structure->srds[0], structure->srds[1],
			      structure->overflow_name ?: "", structure->overflow_threshold,
			      structure->required_size / 4096);

	return length >= 0 && (size_t)length < size ? length : -ENOSPC;
}
