// SPDX-License-Identifier: GPL-2.0-or-later
/* cqstm: the group's transactions, and the regions of the systems that the server was told of. */
import { get } from "./api.js";
import { Growth } from "./chart.js";
import { h } from "./dom.js";
import * as format from "./format.js";
import { encode, encodeText, href } from "./route.js";
import { figures, filterBox, pager, table } from "./table.js";
import { show } from "./text.js";
import { badge, heading, section } from "./widgets.js";

const REGION_TONES = { "ACTIVE": "good", "WT-LOCK": "warn", "STOPPING": "warn" };

/* Prometheus's text format, as a list of { name, labels, value }. */
function parseMetrics(text) {
	return [...text.matchAll(/^(\w+)(?:\{(.*)\})? (\S+)$/gm)].map(([, name, labels = "", value]) => ({
		name,
		labels: Object.fromEntries([...labels.matchAll(/(\w+)="((?:[^"\\]|\\.)*)"/g)]
			.map(([, label, quoted]) => [label, quoted.replace(/\\(.)/g, "$1")])),
		value: Number(value),
	}));
}

/* The regions of every system that answered, and each transaction's counts over those systems. */
function summarise(cqstms) {
	const regions = [], counts = new Map();

	for (const { address, metrics } of cqstms) {
		const samples = parseMetrics(metrics || "");
		const info = samples.find(sample => sample.name === "cqstm_info");

		for (const { name, labels, value } of samples) {
			const [, counter] = name.match(/^cqstm_transaction_(.*)/) || [];
			const sums = counts.get(labels.transaction) || {};

			if (name === "cqstm_region_info")
				regions.push({ ...labels, address, system: info ? info.labels.imsid : address });
			else if (counter)
				counts.set(labels.transaction, { ...sums, [counter]: (sums[counter] || 0) + value });
		}
	}
	return { regions, counts, silent: cqstms.filter(cqstm => cqstm.metrics === null) };
}

function regionTable(regions) {
	const optional = key => region => region[key] ? show(region, key) : h("span.quiet", {}, "–");

	return table([
		{ label: "Region", kind: "title", cell: region => [show(region, "system"), ` ${region.region}`] },
		{ label: "Type", cell: region => region.type === "FP" ? "Fast Path" : "Message" },
		{ label: "Status", cell: region => badge(region.status, REGION_TONES[region.status]) },
		{ label: "Program", cell: optional("program") },
		{ label: "Transaction", cell: optional("transaction") },
	], regions, region => `${region.address} ${region.region}`, { empty: "No region is known." });
}

function regionSection(page, { regions, silent }) {
	if (!page.server.cqstm_count) {
		return section("Regions", null, h("p.empty", {}, "Only cqstm knows its regions and its counts. Give it ",
			h("code", {}, "--metrics-listen PORT"), ", and give cqsctl web ", h("code", {}, "--cqstm PORT"), "."));
	}
	return section("Regions", silent.map(cqstm => badge(`No answer from ${cqstm.address}`, "bad")),
		regionTable(regions));
}

function transactionColumns(counts, growth) {
	const countOf = counter => row => (counts.get(row.name) || {})[counter];
	const queueLink = (type, row, text) =>
		h("a", { href: href("queue", { queue: encodeText(`${type}:${row.name}`) }) }, text);
	const meanTime = row => countOf("busy_seconds_total")(row) /
		(countOf("commits_total")(row) + countOf("abends_total")(row));

	return [
		{ label: "Transaction", kind: "title", cell: row =>
			[queueLink(1, row, show(row, "name")), countOf("stopped")(row) && badge("Stopped", "warn")] },
		figures("Queued", "queued"),
		figures("Locked", "locked"),
		{ label: "Suspended", kind: "number", cell: row =>
			row.suspended ? queueLink(3, row, format.count(row.suspended)) : h("span.quiet", {}, "0") },
		figures("Cold", "cold"),
		figures("Waited", "oldest_ready_age_seconds", format.duration),
		...counts.size === 0 ? [] : [
			figures("Commits", countOf("commits_total")),
			figures("Commits/s", row => growth.perSecond(row.name), format.rate),
			figures("Abends", countOf("abends_total")),
			figures("Reruns", countOf("reruns_total")),
			figures("Mean time", meanTime, format.duration),
		],
	];
}

export function transactionsView(page) {
	const growth = new Growth();

	async function load({ filter, offset }) {
		const [transactions, { cqstms }] = await Promise.all([
			get("transactions", { filter, offset }),
			page.server.cqstm_count ? get("regions") : { cqstms: [] },
		]);

		return { transactions, ...summarise(cqstms) };
	}

	return {
		title: "Transactions",
		load,
		record({ transactions, counts }) {
			growth.sample(transactions.clock_seconds,
				Object.fromEntries([...counts].map(([name, sums]) => [name, sums.commits_total])));
		},
		describe: ({ transactions, counts, ...systems }) => [
			heading("Transactions", transactions.systems.length === 0 && badge("No system is running", "warn"),
				transactions.systems.map(system => badge([show(system, "name"), " is running"], "good"))),
			section("The group's transactions", filterBox("Filter by name"),
				table(transactionColumns(counts, growth), transactions.rows, row => encode(row, "name"),
					{ empty: "There are no transactions." }),
				pager(transactions)),
			regionSection(page, systems),
		],
	};
}
