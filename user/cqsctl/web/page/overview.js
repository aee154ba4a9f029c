// SPDX-License-Identifier: GPL-2.0-or-later
/* A structure's health and activity, and the other structures at a glance. */
import { get } from "./api.js";
import { ActivityCharts, Growth } from "./chart.js";
import { h } from "./dom.js";
import * as format from "./format.js";
import { QueueTable } from "./queues.js";
import { encode, href } from "./route.js";
import { figures, table } from "./table.js";
import { show } from "./text.js";
import { badge, facts, heading, section } from "./widgets.js";

const DEEPEST_QUEUES = 6;

/* Each of cqsctl's conditions: its tone, its name here, and what it means. */
const CONDITIONS = {
	"ok": ["good", "Healthy"],
	"no-daemon": ["bad", "No daemon", "cqsd is not running, so recoverable commits wait. Start cqsd."],
	"deposed": ["bad", "Deposed", "This host has lost its lease on the structure."],
	"standby": ["plain", "Standby", "Another host serves this structure."],
	"recovering": ["warn", "Recovering", "cqsd is recovering the structure."],
	"disk-full": ["bad", "Disk full", "cqsd's disk has no room."],
	"log-failing": ["bad", "Log failing", "cqsd cannot write its log."],
	"checkpoint-failed": ["warn", "Checkpoint failed", "cqsd's last checkpoint failed."],
	"refusing-puts": ["warn", "Refusing puts"],
	"refusing-connections": ["warn", "Refusing connections"],
};

function conditionBadge(structure) {
	const [tone, name] = CONDITIONS[structure.condition];

	return badge(name, tone);
}

function describeRefusal(what, refusal) {
	return refusal && h("p", {}, `${what} are refused: ${refusal.cause}`,
		["queue", "user"].map(subject => refusal[subject] && [` (${subject} `, show(refusal, subject), ")"]),
		`. Remedy: ${refusal.remedy}.`);
}

/* What is wrong with it, for the top of every view; or nothing. */
export function healthWarning(structure) {
	const [tone, name, meaning] = CONDITIONS[structure.condition];
	const { daemon } = structure;

	return tone !== "good" && h(`div.banner.${tone}`, {}, h("b", {}, `${structure.name}: ${name}`),
		meaning && h("p", {}, meaning,
			structure.condition === "recovering" && ` It is ${daemon.recovery_percent}% done.`),
		meaning && daemon.running && daemon.last_problem && h("p", {}, show(daemon, "last_problem")),
		describeRefusal("Puts", structure.refusing_puts),
		describeRefusal("Connections", structure.refusing_connections));
}

function tile(label, number, address, tone = "plain") {
	return h("a.card.tile", { href: address }, h("span", {}, label), h(`b.${tone}`, {}, format.count(number)));
}

function tiles({ messages, queue_count: queues, connections }) {
	return h("div.tiles", {},
		tile("Ready", messages.ready, href("queues", { sort: "-ready" })),
		tile("Delayed", messages.delayed, href("queues", { sort: "-delayed" })),
		tile("Locked", messages.locked, href("locks")),
		tile("Cold", messages.cold, href("cold"), messages.cold ? "bad" : "plain"),
		tile("Queues", queues, href("queues")),
		tile("Connections", connections, href("clients")));
}

function usage(used, most, threshold) {
	return [`${format.size(used)} of ${format.size(most)}`,
		h("meter", { value: used, max: most, high: most * threshold / 100, "aria-hidden": "true" })];
}

function healthFacts(structure) {
	const { daemon, log, checkpoint, primary, overflow, pressure, sysplex } = structure;
	const threshold = structure.threshold_percent;

	return facts([
		["Daemon", daemon.running ? [show(daemon, "id"), daemon.pid && `, pid ${daemon.pid}`,
			daemon.standbys && `, ${daemon.standbys} on standby`] : "Not running"],
		["Sysplex", sysplex && ["Active on ", show(sysplex, "active"), `, ${sysplex.standby_count} on standby`]],
		["Log", structure.recoverable ?
			`${format.size(log.size_bytes)}, ${format.counted(log.lag_records, "record")} behind` :
			"Not recoverable"],
		["Checkpoint", checkpoint.time ?
			`${format.size(checkpoint.size_bytes)}, ${format.duration(checkpoint.age_seconds)} ago` : "None yet"],
		["Space", usage(primary.used_bytes, Math.max(primary.size_bytes, structure.max_size_bytes), threshold)],
		["Overflow", overflow && usage(overflow.used_bytes, overflow.size_bytes, threshold)],
		["Disk", pressure && pressure.max_stored_bytes &&
			usage(pressure.stored_bytes, pressure.max_stored_bytes, threshold)],
		["Memory", pressure && format.size(pressure.memory_bytes)],
	]);
}

function structureTable(structures) {
	const name = row => h("a", { href: href("overview", { structure: encode(row, "name") }) }, show(row, "name"));

	return table([
		{ label: "Structure", kind: "title", cell: name },
		{ label: "Condition", cell: conditionBadge },
		{ label: "Type", cell: row => row.type },
		figures("Queues", "queue_count"),
		figures("Ready", row => row.messages.ready),
		figures("Cold", row => row.messages.cold),
		figures("Used", row => row.primary.used_bytes, format.size),
	], structures, row => row.name, {});
}

/* By structure. These are kept up while other views are shown. */
const histories = new Map();

export function recordStructures({ structures, clock_seconds: seconds }) {
	for (const { name, counters, messages } of structures) {
		if (!histories.has(name)) {
			const charts = new ActivityCharts({ Put: "blue", Read: "violet", Deleted: "green", Released: "red" });

			histories.set(name, { charts, growth: new Growth() });
		}
		const { charts, growth } = histories.get(name);

		growth.sample(seconds, counters);
		charts.addDepth(messages);
		charts.rates.add(...["puts", "reads", "deletes", "releases"].map(key => growth.perSecond(key)));
	}
}

export function overviewView(page) {
	const queueTable = new QueueTable(page);
	let charts = null;

	return {
		title: "Overview",
		load: () => get("queues", { limit: DEEPEST_QUEUES }),
		record(queues) {
			({ charts } = histories.get(page.structure.name));
			charts.addWaiting(queues.clock_seconds, queues.totals);
			queueTable.record(queues);
		},
		leave: () => charts && charts.release(),
		describe: queues => [
			heading(show(page.structure, "name"), conditionBadge(page.structure)),
			tiles(page.structure),
			charts.describe(page.redraw),
			section("Deepest queues", h("a", { href: href("queues") }, "All queues"), queueTable.describe(queues)),
			section("Health", null, healthFacts(page.structure)),
			page.server.structures.length > 1 && section("Structures", null, structureTable(page.server.structures)),
		],
	};
}
