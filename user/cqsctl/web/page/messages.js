// SPDX-License-Identifier: GPL-2.0-or-later
/* Lists of messages: a queue's, and the cold queue with what can be done to it. */
import { get } from "./api.js";
import {
	askAndChangeAllCold, askAndChangeCold, changeCold, coldChangeIsUnderWay, DELETE, REQUEUE,
} from "./cold-changes.js";
import { h } from "./dom.js";
import * as format from "./format.js";
import { href } from "./route.js";
import { figures, pager, table } from "./table.js";
import { bytesOf, plain, show } from "./text.js";
import { badge, button, heading, messageLink, queueLink, section } from "./widgets.js";

const STATES = {
	ready: ["Ready", "good"],
	delayed: ["Delayed", "plain"],
	pending: ["Waiting for the log", "plain"],
	locked: ["Locked", "warn"],
	cold: ["Cold", "bad"],
};

const COLD_REASONS = {
	"cold-start": "Cold start",
	"delivery-limit": "Delivery limit",
	"rejected": "Rejected",
	"expired": "Expired",
};

export function stateBadge(message) {
	return badge(...STATES[message.state]);
}

export function coldReason(message) {
	return COLD_REASONS[message.cold_reason];
}

function excerpt(message) {
	const shown = bytesOf(message, "body").length;

	return h("div.excerpt", {}, show(message, "body"), shown < message.size && h("span.quiet", {}, "…"));
}

export function messageTable(messages) {
	return table([
		{ label: "Message", kind: "title", cell: message => [messageLink(message.id), stateBadge(message)] },
		{ label: "Body", kind: "long", cell: excerpt },
		figures("Size", "size", format.size),
		figures("Priority", "priority"),
		figures("Deliveries", "deliveries"),
		figures("Age", "age_seconds", format.duration),
	], messages, message => message.id, { empty: "No message is waiting." });
}

function lastError(message) {
	return [h("div.excerpt", {}, show(message, "last_error")),
		message.last_error_worker && h("div.quiet", {}, show(message, "last_error_worker"))];
}

function selectionColumn(page, selected, ids) {
	const checkbox = (label, chosen) => h("input", {
		type: "checkbox",
		"aria-label": label,
		checked: chosen.every(id => selected.has(id)),
		onchange: ({ target }) => {
			chosen.forEach(id => target.checked ? selected.add(id) : selected.delete(id));
			page.redraw();
		},
	});

	return {
		label: "Select",
		kind: "select",
		heading: checkbox("Select all on this page", ids),
		cell: message => checkbox(`Select message ${message.id}`, [message.id]),
	};
}

function coldActions(page, cold, selected, queue) {
	const ids = [...selected], idle = !coldChangeIsUnderWay(), enabled = idle && ids.length > 0;
	const onAll = action => () => askAndChangeAllCold(page, action, queue, plain(cold.rows[0], "queue"));

	return h("div.actions", {},
		button("Requeue selected", () => changeCold(page, REQUEUE, ids), { enabled }),
		button("Delete selected", () => askAndChangeCold(page, DELETE, ids, format.counted(ids.length, "cold message")),
			{ enabled, danger: true }),
		button("Requeue all", onAll(REQUEUE), { enabled: idle }),
		button("Delete all", onAll(DELETE), { enabled: idle, danger: true }));
}

export function coldView(page) {
	const selected = new Set();
	const columns = cold => [
		page.server.writable && selectionColumn(page, selected, cold.rows.map(message => message.id)),
		{ label: "Message", kind: "title", cell: message => messageLink(message.id) },
		{ label: "Queue", cell: queueLink },
		{ label: "Reason", cell: message => badge(coldReason(message), "bad") },
		{ label: "Last error", kind: "long", cell: lastError },
		{ label: "Body", kind: "long", cell: excerpt },
		figures("Deliveries", "deliveries"),
		figures("Age", "age_seconds", format.duration),
	];

	return {
		title: "Cold queue",
		load: ({ queue, offset }) => get("cold", { queue, offset }),
		/* Nothing that is out of sight stays selected. */
		record(cold) {
			for (const id of selected)
				if (!cold.rows.some(message => message.id === id))
					selected.delete(id);
		},
		describe: (cold, { queue }) => [
			heading("Cold queue", badge(format.count(cold.total)),
				queue && h("div.actions", {}, h("a", { href: href("cold") }, "Show every queue's"))),
			section(queue ? "Set aside from one queue" : "Messages that were set aside",
				page.server.writable && cold.rows.length > 0 && coldActions(page, cold, selected, queue),
				table(columns(cold), cold.rows, message => message.id, { empty: "There are no cold messages." }),
				pager(cold)),
		],
	};
}
