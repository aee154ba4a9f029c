// SPDX-License-Identifier: GPL-2.0-or-later
/* Clients, and the locks that they hold. */
import { get } from "./api.js";
import { h } from "./dom.js";
import * as format from "./format.js";
import { href } from "./route.js";
import { figures, filterBox, pager, table } from "./table.js";
import { show } from "./text.js";
import { badge, heading, messageLink, queueLink, section } from "./widgets.js";

function clientName(client) {
	return [client.name ? show(client, "name") : h("span.quiet", {}, "anonymous"),
		!client.connected && badge("Disconnected", client.held ? "bad" : "plain")];
}

/* A remote client's pid is that of cqslinkd. */
function whereabouts(client) {
	return [show(client, "user"), client.peer ? [" at ", show(client, "peer")] : client.pid && `, pid ${client.pid}`];
}

export function lockTable(locks) {
	return table([
		{ label: "Message", kind: "title", cell: lock => messageLink(lock.id) },
		{ label: "Queue", cell: queueLink },
		{ label: "Holder", cell: lock => clientName(lock.owner) },
		{ label: "User", cell: lock => whereabouts(lock.owner) },
		figures("Held for", "age_seconds", format.duration),
		figures("Times out", "due_time", format.time),
		figures("Deliveries", "deliveries"),
	], locks, lock => lock.id, { empty: "No message is locked." });
}

export function locksView() {
	return {
		title: "Locks",
		load: ({ queue, filter, offset }) => get("locks", { queue, filter, offset }),
		describe: (locks, { queue }) => [
			heading("Locks", badge(format.count(locks.total))),
			section("Locked messages, oldest first",
				queue ? h("a", { href: href("locks") }, "Show every queue's") : filterBox("Filter by queue or holder"),
				lockTable(locks.rows), pager(locks)),
		],
	};
}

export function clientsView() {
	const columns = [
		{ label: "Client", kind: "title", cell: clientName },
		{ label: "User", cell: whereabouts },
		{ label: "If it dies", cell: client => client.at_death === "hold" ? "Locks stay" : "Locks are released" },
		figures("Holds", "held"),
		figures("Watches", "registrations"),
		figures("Last commit", "last_commit"),
		figures("Since", "since_seconds", format.duration),
	];

	return {
		title: "Clients",
		load: ({ filter, offset }) => get("clients", { filter, offset }),
		describe: clients => [
			heading("Clients", badge(format.count(clients.total))),
			section("Connections and remembered names", filterBox("Filter by name or peer"),
				table(columns, clients.rows, (client, index) => index, { empty: "There are no clients." }),
				pager(clients)),
		],
	};
}
