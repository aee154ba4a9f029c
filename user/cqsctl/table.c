// SPDX-License-Identifier: GPL-2.0
#include "cqsctl/table.h"

#include <libsmartcols/libsmartcols.h>
#include <locale.h>
#include <wchar.h>

#include "common/clock.h"
#include "common/units.h"
#include "cqsctl/verb.h"

#define CELL_ROOM 1024
#define EXCERPT_ROOM 49

struct table {
	const struct column *columns;
	struct libscols_table *cells; /* NULL for JSON, which is printed as it comes */
	size_t rows;
};

static const char *cell_text(char text[CELL_ROOM], const struct column *column,
			     struct json_object *row)
{
	struct json_object *value = json_find(row, column->path);

	if (!value)
		return "-";
	switch (column->format) {
	case CELL_TEXT:
	case CELL_EXCERPT:
		return text_escape(text, column->format == CELL_TEXT ? CELL_ROOM : EXCERPT_ROOM,
				   json_object_get_string(value),
				   json_object_get_string_len(value));
	case CELL_SIZE:
		return format_size(text, json_object_get_uint64(value));
	case CELL_SECONDS:
		return format_duration(text, json_object_get_double(value) * NSEC_PER_SEC);
	case CELL_FLAG:
		return json_object_get_boolean(value) ? "yes" : "no";
	default:
		return json_object_get_string(value);
	}
}

/* Cells are UTF-8 whatever the user's locale, and their widths depend on knowing it. */
static void use_utf8(void)
{
	setlocale(LC_CTYPE, "C.UTF-8");
}

int table_width(const char *text)
{
	wchar_t wide[CELL_ROOM];
	size_t length;

	use_utf8();
	length = mbstowcs(wide, text, ARRAY_SIZE(wide));
	return length == (size_t)-1 ? (int)strlen(text) : max(wcswidth(wide, length), 0);
}

struct table *table_new(const struct column *columns)
{
	struct table *table = need_memory(calloc(1, sizeof(*table)));

	table->columns = columns;
	if (common_options.json)
		return table;

	use_utf8();
	table->cells = need_memory(scols_new_table());
	scols_table_enable_noencoding(table->cells, true);
	scols_table_set_termforce(table->cells, SCOLS_TERMFORCE_NEVER);
	scols_table_set_column_separator(table->cells, "  ");
	for (; columns->heading; columns++) {
		bool right = columns->format == CELL_NUMBER || columns->format == CELL_SIZE ||
			     columns->format == CELL_SECONDS;

		need_memory(scols_table_new_column(table->cells, columns->heading, 0,
						   right ? SCOLS_FL_RIGHT : 0));
	}
	return table;
}

void table_add(struct table *table, struct json_object *row)
{
	struct libscols_line *line;
	char text[CELL_ROOM];

	table->rows++;
	if (!table->cells) {
		printf("%s\n  %s", table->rows == 1 ? "[" : ",", json_line(row));
		return;
	}
	line = need_memory(scols_table_new_line(table->cells, NULL));
	for (size_t i = 0; table->columns[i].heading; i++)
		if (scols_line_set_data(line, i, cell_text(text, &table->columns[i], row)))
			need_memory(NULL);
}

void table_take(struct table *table, struct json_object *row)
{
	table_add(table, row);
	json_object_put(row);
}

void table_finish(struct table *table, const char *if_empty)
{
	if (!table->cells)
		puts(table->rows ? "\n]" : "[]");
	else if (table->rows && scols_print_table(table->cells))
		need_memory(NULL);
	else if (!table->rows && if_empty)
		notice("%s", if_empty);
	scols_unref_table(table->cells);
	free(table);
}

void table_print(const struct column *columns, struct json_object *rows, size_t limit,
		 const char *if_empty)
{
	struct table *table = table_new(columns);

	for (size_t i = 0; i < min(json_object_array_length(rows), limit); i++)
		table_add(table, json_object_array_get_idx(rows, i));
	table_finish(table, if_empty);
}

void table_print_record(const struct column *columns, struct json_object *row)
{
	char text[CELL_ROOM];

	if (common_options.json) {
		json_print(row);
		return;
	}
	for (; columns->heading; columns++)
		printf("%-12s%s\n", columns->heading, cell_text(text, columns, row));
}

static void print_quoted(const char *text, size_t size)
{
	char *safe __autofree = need_memory(malloc(TEXT_ESCAPED_SIZE(size) + 4));

	text_escape(safe, TEXT_ESCAPED_SIZE(size) + 4, text, size);
	if (size && !strpbrk(safe, " \"=")) {
		fputs(safe, stdout);
		return;
	}
	putchar('"');
	for (const char *next = safe; *next; next++)
		printf(*next == '"' ? "\\%c" : "%c", *next);
	putchar('"');
}

void table_print_fields(struct json_object *row, int skip)
{
	json_object_object_foreach(row, key, value) {
		const char *text = json_object_get_string(value);

		if (skip-- > 0 || !text || strstr(key, "_hex"))
			continue;
		printf(" %s=", key);
		print_quoted(text, (size_t)json_object_get_string_len(value) ?: strlen(text));
	}
	putchar('\n');
}

void table_print_count(const char *did, uint64_t count)
{
	if (common_options.json)
		printf("{\"%s\": %" PRIu64 "}\n", did, count);
	else
		printf("%s %" PRIu64 " message%s\n", did, count, plural(count));
}
