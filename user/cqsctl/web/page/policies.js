// SPDX-License-Identifier: GPL-2.0-or-later
/* Policies, and pausing and resuming, which change one. */
import { get } from "./api.js";
import * as format from "./format.js";
import { encode } from "./route.js";
import { figures, filterBox, pager, table } from "./table.js";
import { plain, show } from "./text.js";
import { badge, button, change, confirm, facts, heading, queueLink, section } from "./widgets.js";

const SETTINGS = [
	["Delivery limit", "delivery_limit", format.count],
	["Lock timeout", "lock_timeout_seconds", format.duration],
	["Backoff", "backoff_seconds", format.duration],
	["Max backoff", "max_backoff_seconds", format.duration],
	["Max depth", "max_depth", format.count],
	["Max locked", "max_locked", format.count],
	["When expired", "expired", word => word || "–"],
];

function isPrefix(name) {
	return name.endsWith("*");
}

/* For a queue or a policy, which has `paused`, and its name at `key`. */
export function pauseButton(page, object, key) {
	const name = plain(object, key);
	const [label, call, done] = object.paused ? ["Resume", "resume", "Resumed"] : ["Pause", "pause", "Paused"];

	return button(label, async () => {
		if (call === "pause" && isPrefix(name) &&
		    !await confirm(`Pause every queue whose name starts with “${name.slice(0, -1)}”?`, label))
			return;
		change(page, call, { queue: encode(object, key) }, `${done} ${name}`);
	}, { "aria-label": `${label} ${name}` });
}

export function policyFacts(policy) {
	return facts(SETTINGS.map(([label, key, formatValue]) => [label, policy[key] && formatValue(policy[key])]));
}

function policyName(policy) {
	return [isPrefix(policy.queue) ? show(policy, "queue") : queueLink(policy),
		policy.paused && badge("Paused", "warn")];
}

export function policiesView(page) {
	const columns = () => [
		{ label: "Queue or prefix", kind: "title", cell: policyName },
		...SETTINGS.map(setting => figures(...setting)),
		page.server.writable && { label: "Action", kind: "action", cell: row => pauseButton(page, row, "queue") },
	];

	return {
		title: "Policies",
		load: ({ filter, offset }) => get("policies", { filter, offset }),
		describe: policies => [
			heading("Policies", badge(format.count(policies.total))),
			section("Limits and pauses", filterBox("Filter by name"),
				table(columns(), policies.rows, policy => encode(policy, "queue"),
					{ empty: "There are no policies. “cqsctl policy set” makes one, and so does a pause." }),
				pager(policies)),
		],
	};
}
