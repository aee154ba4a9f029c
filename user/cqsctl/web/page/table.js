// SPDX-License-Identifier: GPL-2.0-or-later
/* Tables, and the controls of lists that the server pages, sorts and filters. */
import { h } from "./dom.js";
import * as format from "./format.js";
import { amendRoute, currentRoute, decodeText, encodeText } from "./route.js";
import { button } from "./widgets.js";

const TYPING_MS = 200;

let typingTimer = null;

/* A column of figures, in which zeroes recede. `value` is a row's key, or a function of the row. */
export function figures(label, value, formatValue = format.count, sort = null) {
	return {
		label, sort, kind: "number",
		cell: row => {
			const figure = typeof value === "string" ? row[value] : value(row);

			return h(figure ? "span" : "span.quiet", {}, formatValue(figure));
		},
	};
}

/* `order` is a column's `sort`, after a minus if the highest come first. */
function headingCell(column, order) {
	const name = `th.${column.kind || "text"}`;

	if (!order || !column.sort)
		return h(name, { scope: "col" }, column.heading || column.label);
	const direction = { [column.sort]: "ascending", [`-${column.sort}`]: "descending" }[order];
	const descends = direction ? direction === "ascending" : column.kind === "number";

	return h(`${name}.sortable`, { scope: "col", "aria-sort": direction },
		button(column.label, () => amendRoute({ sort: `${descends ? "-" : ""}${column.sort}`, offset: null })));
}

/*
 * A column has a `label`; a `cell`, which describes its part of a row; and perhaps a `kind` for the
 * style sheet, a `heading` in place of the label, and a `sort`. `keyOf` identifies a row.
 */
export function table(columns, rows, keyOf, { empty, order }) {
	const shown = columns.filter(Boolean);

	if (rows.length === 0)
		return h("p.empty", {}, empty);
	return h("div.scroller", {}, h("table", {},
		h("thead", {}, h("tr", {}, shown.map(column => headingCell(column, order)))),
		h("tbody", {}, rows.map((row, index) => h("tr", { key: keyOf(row, index) }, shown.map(column =>
			h(`td.${column.kind || "text"}`, { "data-label": column.label }, column.cell(row))))))));
}

/* For a page from the server. It is left out if there is no other. */
export function pager({ offset, limit, total, rows }) {
	const last = Math.max(Math.ceil(total / limit) - 1, 0) * limit;
	const goTo = (label, to, enabled) => button(label, () => amendRoute({ offset: to }), { enabled });
	const range = rows.length ? `${format.count(offset + 1)}–${format.count(offset + rows.length)}` : "None";

	return (offset > 0 || total > limit) && h("nav.pager", { "aria-label": "Pages" },
		h("span", {}, `${range} of ${format.count(total)}`),
		h("div.actions", {},
			goTo("First", 0, offset > 0),
			goTo("Previous", Math.min(Math.max(offset - limit, 0), last), offset > 0),
			goTo("Next", offset + limit, offset < last),
			goTo("Last", last, offset < last)));
}

export function filterBox(label) {
	return h("input.filter", {
		type: "search",
		placeholder: label,
		"aria-label": label,
		"aria-keyshortcuts": "/",
		autocapitalize: "none",
		spellcheck: "false",
		oninput: ({ target }) => {
			clearTimeout(typingTimer);
			typingTimer = setTimeout(() => {
				typingTimer = null;
				if (target.isConnected)
					amendRoute({ filter: encodeText(target.value), offset: null });
			}, TYPING_MS);
		},
		draw: input => {
			if (input !== document.activeElement && !typingTimer)
				input.value = decodeText(currentRoute().parameters.filter);
		},
	});
}
