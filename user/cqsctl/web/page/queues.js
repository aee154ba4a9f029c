// SPDX-License-Identifier: GPL-2.0-or-later
/* The list of queues, and one queue. */
import { get } from "./api.js";
import { ActivityCharts, Growth } from "./chart.js";
import { lockTable } from "./clients.js";
import { h } from "./dom.js";
import * as format from "./format.js";
import { messageTable } from "./messages.js";
import { pauseButton, policyFacts } from "./policies.js";
import { encode, href } from "./route.js";
import { figures, filterBox, pager, table } from "./table.js";
import { plain, show } from "./text.js";
import { badge, facts, heading, queueLink, section } from "./widgets.js";

const DEFAULT_ORDER = "-depth";
const OLDEST_LOCKS = 10;

function flags(queue) {
	return [queue.paused && badge("Paused", "warn"), queue.overflow && badge("In overflow", "bad")];
}

/* It remembers the last page, so as to show the rates of the queues that are still on this one. */
export class QueueTable {
	constructor(page) {
		this.page = page;
		this.growths = new Map();
	}

	record({ rows, clock_seconds: seconds }) {
		this.growths = new Map(rows.map(queue => {
			const growth = this.growths.get(encode(queue, "name")) || new Growth();

			growth.sample(seconds, queue);
			return [encode(queue, "name"), growth];
		}));
	}

	/* With an `order`, the headings change it. */
	describe({ rows }, order = null, filter = null) {
		const empty = filter ? "No queue's name has that in it." : "No queue is in use.";
		const rateOf = key => queue => this.growths.get(encode(queue, "name")).perSecond(key);

		return table([
			{ label: "Queue", kind: "title", sort: "name", cell: queue => [queueLink(queue, "name"), flags(queue)] },
			figures("Depth", "depth", format.count, "depth"),
			figures("Ready", "ready", format.count, "ready"),
			figures("Delayed", "delayed", format.count, "delayed"),
			figures("Locked", "locked", format.count, "locked"),
			figures("Cold", "cold", format.count, "cold"),
			figures("In/s", rateOf("arrived"), format.rate),
			figures("Done/s", rateOf("completions"), format.rate),
			order && figures("Failures", "failures", format.count, "failures"),
			order && figures("Waiters", "waiters", format.count, "waiters"),
			figures("Waited", "oldest_ready_age_seconds", format.duration, "waited"),
			order && this.page.server.writable &&
				{ label: "Action", kind: "action", cell: queue => pauseButton(this.page, queue, "name") },
		], rows, queue => encode(queue, "name"), { empty, order });
	}
}

export function queuesView(page) {
	const queueTable = new QueueTable(page);

	return {
		title: "Queues",
		load: ({ filter, sort, offset }) => get("queues", { filter, sort, offset }),
		record: queues => queueTable.record(queues),
		describe: (queues, { filter, sort }) => [
			heading("Queues", badge(format.count(queues.total))),
			section("Queues in use, or lately read", filterBox("Filter by name"),
				queueTable.describe(queues, sort || DEFAULT_ORDER, filter),
				pager(queues)),
		],
	};
}

function queueFacts(queue) {
	return facts([
		["Deliveries", format.count(queue.reads)],
		["Completed", format.count(queue.completions)],
		["Failed", format.count(queue.failures)],
		["Mean wait", format.duration(queue.mean_wait_seconds)],
		["Oldest message", format.duration(queue.oldest_age_seconds)],
		["Readers", `${format.count(queue.waiters)} waiting, ${format.count(queue.watchers)} watching`],
		["Behind their group", queue.blocked && format.count(queue.blocked)],
		["Waiting for the log", queue.pending && format.count(queue.pending)],
	]);
}

async function loadQueue({ queue: name, offset }) {
	const [answer, messages] = await Promise.all([
		get("queue", { queue: name }),
		get("messages", { queue: name, offset }),
	]);
	const locks = answer.queue.locked ? await get("locks", { queue: name, limit: OLDEST_LOCKS }) : null;

	/* The list has no queue that is empty, but a policy can pause one. */
	return { ...answer, queue: { ...answer.queue, paused: messages.policy.paused }, messages, locks };
}

export function queueView(page) {
	const charts = new ActivityCharts({ Arrived: "blue", Completed: "green", Failed: "red" });
	const growth = new Growth();

	return {
		tab: "queues",
		title: "Queue",
		subject: ({ queue }) => plain(queue, "name"),
		load: loadQueue,
		record({ queue, clock_seconds: seconds }) {
			growth.sample(seconds, queue);
			charts.addDepth(queue);
			charts.rates.add(...["arrived", "completions", "failures"].map(key => growth.perSecond(key)));
			charts.addWaiting(seconds, queue);
		},
		leave: () => charts.release(),
		describe: ({ queue, messages, locks }, parameters) => [
			heading(show(queue, "name"), flags(queue), h("div.actions", {},
				queue.cold && h("a", { href: href("cold", { queue: parameters.queue }) },
					format.counted(queue.cold, "cold message")),
				page.server.writable && pauseButton(page, queue, "name"))),
			charts.describe(page.redraw),
			section("Activity and policy", null, queueFacts(queue), policyFacts(messages.policy)),
			section("Waiting messages", null, messageTable(messages.rows), pager(messages)),
			locks && section("Locked messages",
				locks.total > locks.rows.length &&
					h("a", { href: href("locks", { queue: parameters.queue }) }, `All ${format.count(locks.total)}`),
				lockTable(locks.rows)),
		],
	};
}
