// SPDX-License-Identifier: GPL-2.0-or-later
/* One message in full. */
import { get, getBytes } from "./api.js";
import { askAndChangeCold, changeCold, coldChangeIsUnderWay, DELETE, REQUEUE } from "./cold-changes.js";
import { h } from "./dom.js";
import * as format from "./format.js";
import { coldReason, stateBadge } from "./messages.js";
import { table } from "./table.js";
import { bytesOf, hexDump, looksBinary, show, showBytes } from "./text.js";
import { badge, button, facts, heading, queueLink, section } from "./widgets.js";

/* A long body is shown in steps, since a browser is slow to lay out megabytes. */
const FIRST_STEP_BYTES = 32 * 1024;
const DOWNLOAD_MS = 60 * 1000;

function messageFacts(message) {
	const timeOf = (object, key) => object && object[key] && format.time(object[key]);

	return facts([
		["Queue", queueLink(message)],
		["Waits for", message.state === "delayed" && !message.due_time && "An earlier message of its group"],
		["Holder", message.holder && show(message.holder, "description")],
		["Locked", timeOf(message.holder, "lock_time")],
		["Put", timeOf(message, "put_time")],
		[message.state === "locked" ? "Lock times out" : "Due", timeOf(message, "due_time")],
		["Expires", timeOf(message, "expiry_time")],
		["Deliveries", format.count(message.deliveries)],
		["Priority", format.count(message.priority)],
		["Recoverable", message.recoverable ? "Yes" : "No"],
		["Group", message.group && show(message, "group")],
		["Unit of work", h("span.id", {}, message.uow)],
	]);
}

function failure(message) {
	return (message.cold_reason || message.last_error !== null) && section("Last failure", null,
		facts([
			["Reason", coldReason(message)],
			["Cold since", message.cold_time && format.time(message.cold_time)],
			["Worker", message.last_error_worker && show(message, "last_error_worker")],
			["Failed", message.last_error_time && format.time(message.last_error_time)],
		]),
		message.last_error && h("pre", {}, show(message, "last_error", true)),
		message.earlier_error && h("pre", {}, "Before that: ", show(message, "earlier_error", true)));
}

function headerTable({ headers, headers_hex: inHex = {} }) {
	const exact = new Map(Object.entries(inHex));

	return Object.keys(headers).length > 0 && section("Headers", null, table([
		{ label: "Name", kind: "title", cell: name => name },
		{ label: "Value", kind: "long", cell: name => showBytes(bytesOf(headers, name, exact.get(name) || "")) },
	], Object.keys(headers), name => name, {}));
}

class Body {
	constructor(id, bytes) {
		Object.assign(this, { id, bytes, inHex: looksBinary(bytes), shown: FIRST_STEP_BYTES });
	}

	download() {
		const link = document.createElement("a");

		link.href = URL.createObjectURL(new Blob([this.bytes], { type: "application/octet-stream" }));
		link.download = `message-${this.id}.bin`;
		link.click();
		setTimeout(() => URL.revokeObjectURL(link.href), DOWNLOAD_MS);
	}

	/* The same description until the form or the length changes, so that a refresh skips it. */
	contents() {
		const key = `${this.inHex} ${this.shown}`, part = this.bytes.subarray(0, this.shown);

		if (!this.described || this.described.properties.key !== key) {
			this.described = this.inHex ? h("pre.body.hex", { key, tabindex: 0 }, hexDump(part)) :
				h("pre.body", { key, tabindex: 0 }, showBytes(part, true));
		}
		return this.described;
	}

	describe(redraw) {
		const setter = changes => () => {
			Object.assign(this, changes);
			redraw();
		};
		const form = (label, inHex) =>
			button(label, setter({ inHex }), { "aria-pressed": String(this.inHex === inHex) });
		const { length } = this.bytes;

		return section("Body", [badge(format.size(length)), h("div.actions", {},
			form("Text", false), form("Hex", true), button("Download", () => this.download()))],
		length ? this.contents() : h("p.empty", {}, "It is empty."),
		this.shown < length && h("div.pager", {}, h("span", {}, `The first ${format.size(this.shown)}`),
			button("Show more", setter({ shown: 4 * this.shown }))));
	}
}

export function messageView(page) {
	let last = null;

	/* One that has gone stays on the screen, since it may be half read. */
	async function load({ id }) {
		try {
			const message = await get("message", { id });

			return { message, body: last && last.body || new Body(id, await getBytes("body", { id })) };
		} catch (error) {
			if (error.status !== 404)
				throw error;
			return { ...last, gone: true };
		}
	}

	const actions = id => h("div.actions", {},
		button("Requeue", () => changeCold(page, REQUEUE, [id]), { enabled: !coldChangeIsUnderWay() }),
		button("Delete", () => askAndChangeCold(page, DELETE, [id], `message ${id}`),
			{ enabled: !coldChangeIsUnderWay(), danger: true }));

	return {
		tab: "queues",
		title: "Message",
		load,
		record(loaded) {
			last = loaded;
		},
		describe: ({ message, body, gone }, { id }) => [
			heading(["Message ", h("span.id", {}, id)], gone ? badge("Gone") : stateBadge(message),
				!gone && message.state === "cold" && page.server.writable && actions(message.id)),
			gone && h("p.note", {}, message ? "It has left the queues. This is how it was last seen." :
				"There is no such message: it is finished, cancelled or expired, or never was."),
			message && [section("Details", null, messageFacts(message)), failure(message), headerTable(message),
				body.describe(page.redraw)],
		],
	};
}
