// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The frame of the page, and the loop that refreshes it.
 *
 * A view is made from `page` when the user comes to it. It has a `title`; `load(parameters)`, which
 * fetches its data; `describe(data, parameters)`; and perhaps `record(data)`, called once for each
 * load that is shown, `subject(data)` for the window's title, `leave()`, and the `tab` that it is under.
 */
import { ApiError, get, hasToken, setServerTimeout, setToken, takeTokenFromAddress } from "./api.js";
import { clientsView, locksView } from "./clients.js";
import { h, render } from "./dom.js";
import * as format from "./format.js";
import { messageView } from "./message.js";
import { coldView } from "./messages.js";
import { healthWarning, overviewView, recordStructures } from "./overview.js";
import { policiesView } from "./policies.js";
import { queuesView, queueView } from "./queues.js";
import { currentRoute, encode, href } from "./route.js";
import { transactionsView } from "./transactions.js";
import { badge, button, heading } from "./widgets.js";

const REFRESH_MS = 1000;
/* The rest after a refresh is at least this many times as long as it took, to spare a busy server. */
const REST_FACTOR = 4;
const LONGEST_REST_MS = 10 * 1000;
const OVERDUE_MS = 4000;
const CQSTM_CHECK_MS = 15 * 1000;

const VIEWS = new Map([
	["overview", overviewView], ["queues", queuesView], ["queue", queueView], ["message", messageView],
	["cold", coldView], ["locks", locksView], ["clients", clientsView], ["policies", policiesView],
	["transactions", transactionsView],
]);

const TABS = [
	["overview", "Overview"], ["queues", "Queues"], ["cold", "Cold"], ["locks", "Locks"],
	["clients", "Clients"], ["policies", "Policies"], ["transactions", "Transactions"],
];

/* What the views may use. `server` is the answer to "structures", and `structure` one of those. */
const page = { server: null, structure: null, refresh, redraw };

const state = {
	place: null, /* which view, of what; a new order or page is the same place */
	view: null,
	shown: null, /* its last data, with the parameters that it was loaded for */
	updated: null,
	trouble: null, /* why the last refresh failed */
	overdue: false,
	frozen: false,
	wantsFocus: false,
	hasCqstm: false,
	cqstmChecked: -Infinity,
	round: 0, /* of refreshing; an earlier one that ends late is ignored */
	timer: null,
};

function needsToken() {
	return !hasToken() || (state.trouble && state.trouble.status === 401);
}

function tabs() {
	const current = state.view.tab || currentRoute().view;
	const cold = page.structure ? page.structure.messages.cold : 0;

	return h("nav.tabs", { "aria-label": "Views" }, TABS
		.filter(([name]) => name !== "transactions" || state.hasCqstm || name === current)
		.map(([name, label]) => h("a", { key: name, href: href(name), "aria-current": name === current && "page" },
			label, name === "cold" && cold && badge(format.brief(cold), "bad"))));
}

function structureChooser() {
	const structures = page.server ? page.server.structures : [];
	const onchange = ({ target }) => {
		location.hash = href(state.view.tab || currentRoute().view, { structure: target.value });
	};
	const option = structure => h("option",
		{ key: structure.name, value: encode(structure, "name"), selected: structure === page.structure },
		structure.name);
	const unchosen = !structures.includes(page.structure);

	return structures.length > (unchosen ? 0 : 1) && h("select", { "aria-label": "Structure", onchange },
		unchosen && h("option", { selected: true, disabled: "" }, "Structure"), structures.map(option));
}

function liveButton() {
	const [label, tone] = state.frozen ? ["Frozen", "plain"] :
		state.trouble || state.overdue ? ["Stale", "bad"] : ["Live", "good"];

	return button([h(`span.dot.${tone}`, {}), label], () => {
		state.frozen = !state.frozen;
		redraw();
		refreshIfWatched();
	}, { id: "live", title: state.frozen ? "Start updating again" : "Stop updating" });
}

function focusHeading() {
	const title = document.querySelector("h1");

	if (title)
		title.focus({ preventScroll: true });
	return Boolean(title);
}

function header() {
	return h("div.bar", {},
		button("Skip to the content", focusHeading, { id: "skip" }),
		h("a.brand", { href: href("overview") }, h("img", { src: "icon.svg", alt: "" }), "cqs"),
		!needsToken() && [tabs(), h("div.status", {},
			page.server && h("span.host.quiet", {}, page.server.host),
			page.server && !page.server.writable && badge("Read-only"),
			structureChooser(), liveButton())]);
}

function troubleBanner() {
	const { shown, updated, overdue } = state;
	/* What the server last said of the queues counts for nothing once it is silent itself. */
	const trouble = overdue && state.trouble && ![0, 504].includes(state.trouble.status) ? null : state.trouble;
	const titles = {
		0: "Lost the server",
		503: "The server cannot reach the queues",
		504: "The server gets no answer from the queues",
	};

	if (!trouble && !overdue)
		return page.structure && healthWarning(page.structure);
	return h(trouble ? "div.banner.bad" : "div.banner.warn", {},
		h("b", {}, trouble ? titles[trouble.status] || "This cannot be shown" : "Waiting for the server"),
		trouble && h("p", {}, trouble.message),
		h("p", {}, shown && `What is below is from ${format.timeOfDay(updated)}. `,
			!state.frozen && "The page keeps trying."));
}

function tokenForm() {
	const onsubmit = event => {
		event.preventDefault();
		setToken(event.target.elements.token.value);
		event.target.reset();
		state.wantsFocus = true;
		refresh();
	};

	return h("form.card.token", { onsubmit }, heading("This page needs its token"),
		h("p", {}, hasToken() && "The server does not accept the token that it was given. ",
			"Open the address that cqsctl web printed when it started, or paste the token here."),
		h("div.actions", {}, h("input", { name: "token", type: "password", "aria-label": "Token", required: "" }),
			h("button", {}, "Open")));
}

function redraw() {
	const { view, shown } = state, main = document.getElementById("main");
	const subject = shown && view.subject ? view.subject(shown.data) : view.title;

	document.title = [subject, page.structure && page.structure.name, "cqs"].filter(Boolean).join(" · ");
	render(document.getElementById("header"), header());
	render(document.getElementById("trouble"), !needsToken() && troubleBanner());
	main.classList.toggle("stale", Boolean(state.trouble) && !needsToken());
	render(main, needsToken() ? tokenForm() :
		shown && h("div.view", { key: state.place }, view.describe(shown.data, shown.parameters)));
	if (state.wantsFocus && shown && !needsToken())
		state.wantsFocus = !focusHeading();
}

function acceptServer(server, wanted) {
	const { structures } = server;
	const chosen = wanted ? structures.find(structure => encode(structure, "name") === wanted) :
		structures.find(structure => structure.name === server.default_structure);

	page.server = server;
	setServerTimeout(server.timeout_seconds);
	recordStructures(server);
	if (!chosen)
		throw new ApiError(404, wanted ? "There is no such structure." : "Choose a structure that you may read.");
	page.structure = chosen;
}

/* A failure changes nothing: if it matters, the refresh reports it. */
async function checkForCqstm() {
	if (performance.now() - state.cqstmChecked < CQSTM_CHECK_MS)
		return;
	state.cqstmChecked = performance.now();
	const found = await get("transactions", { limit: 1 }).catch(() => null);

	if (found)
		Object.assign(state, { hasCqstm: found.total + found.systems.length + page.server.cqstm_count > 0 });
	redraw();
}

async function load(round) {
	const { parameters } = currentRoute();
	const server = await get("structures", { structure: null });

	if (round !== state.round)
		return;
	acceptServer(server, parameters.structure);
	const data = await state.view.load(parameters);

	if (round !== state.round)
		return;
	if (state.view.record)
		state.view.record(data);
	Object.assign(state, { shown: { data, parameters }, updated: new Date() });
	checkForCqstm();
}

async function refresh() {
	const round = ++state.round, start = performance.now();

	clearTimeout(state.timer);
	if (!hasToken()) {
		redraw();
		return;
	}
	state.timer = setTimeout(() => {
		state.overdue = true;
		redraw();
	}, OVERDUE_MS);
	const trouble = await load(round).then(() => null, error => error);

	if (round === state.round)
		endRefresh(trouble, performance.now() - start);
}

function endRefresh(trouble, tookMs) {
	const rest = Math.min(Math.max(REFRESH_MS, REST_FACTOR * tookMs), LONGEST_REST_MS);

	clearTimeout(state.timer);
	state.timer = setTimeout(refreshIfWatched, trouble ? REFRESH_MS : rest);
	Object.assign(state, { trouble, overdue: false });
	redraw();
}

function refreshIfWatched() {
	if (!state.frozen && !document.hidden)
		refresh();
}

function onNavigation() {
	takeTokenFromAddress();
	const { view, parameters: { structure, queue, id } } = currentRoute();
	const place = JSON.stringify([view, structure, queue, id]);

	if (place !== state.place) {
		/* Its question was about the last place, perhaps in another structure. */
		document.getElementById("dialog").close();
		if (state.view && state.view.leave)
			state.view.leave();
		/* Arrow keys step through the structures, so the chooser keeps the focus. */
		state.wantsFocus = state.place !== null && document.activeElement.tagName !== "SELECT";
		Object.assign(state, { place, view: (VIEWS.get(view) || overviewView)(page), shown: null });
		window.scrollTo(0, 0);
		redraw();
	}
	refresh();
}

function onKey(event) {
	const filter = document.querySelector("input.filter");

	if (event.key === "/" && filter && event.target !== filter && !event.ctrlKey && !event.metaKey) {
		event.preventDefault();
		filter.focus();
	}
}

window.addEventListener("hashchange", onNavigation);
document.addEventListener("keydown", onKey);
document.addEventListener("visibilitychange", refreshIfWatched);
matchMedia("(prefers-color-scheme: dark)").addEventListener("change", redraw);
onNavigation();
