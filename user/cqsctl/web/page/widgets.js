// SPDX-License-Identifier: GPL-2.0-or-later
/* Small parts that the views share, and the way in which they change anything. */
import { post } from "./api.js";
import { h, render } from "./dom.js";
import { encode, href } from "./route.js";
import { show } from "./text.js";

const TOAST_MS = 6000;

let toastTimer = null;

/* `tone` is good, warn, bad or plain. */
export function badge(text, tone = "plain") {
	return h(`span.badge.${tone}`, {}, text);
}

export function heading(title, ...extras) {
	return h("div.heading", {}, h("h1", { tabindex: -1 }, title), extras);
}

export function section(title, tools, ...children) {
	return h("section.card", { key: title, tabindex: -1, "aria-label": title },
		h("div.toolbar", {}, h("h2", {}, title), tools), children);
}

/* `pairs` are of a label and a value. Those with no value are left out. */
export function facts(pairs) {
	return h("dl.facts", {}, pairs.filter(([, value]) => value).map(([label, value]) =>
		h("div", { key: label }, h("dt", {}, label), h("dd", {}, value))));
}

export function queueLink(object, key = "queue") {
	return h("a", { href: href("queue", { queue: encode(object, key) }) }, show(object, key));
}

export function messageLink(id) {
	return h("a.id", { href: href("message", { id }) }, id);
}

/* One that is not `enabled` can still have the focus, which would otherwise be lost. */
export function button(label, onclick, { enabled = true, danger = false, ...properties } = {}) {
	return h(danger ? "button.danger" : "button", {
		type: "button",
		"aria-disabled": !enabled && "true",
		onclick: enabled ? onclick : null,
		...properties,
	}, label);
}

/* A failure stays until it is dismissed. */
export function toast(text, failed = false) {
	const element = document.getElementById("toast");
	const dismiss = () => render(element);

	clearTimeout(toastTimer);
	render(element, h(failed ? "div.toast.bad" : "div.toast", {}, h("span", {}, text),
		failed && button("Dismiss", dismiss)));
	if (!failed)
		toastTimer = setTimeout(dismiss, TOAST_MS);
}

/* `fraction` is from 0 to 1. The text is constant, so that a screen reader says it once. */
export function progressToast(text, fraction, onStop) {
	clearTimeout(toastTimer);
	render(document.getElementById("toast"), h("div.toast", {}, h("span", {}, text),
		h("progress", { value: fraction, "aria-label": "Progress" }), button("Stop", onStop)));
}

/* Resolves to whether the user chose `verb`. */
export function confirm(question, verb) {
	const dialog = document.getElementById("dialog");

	render(dialog, h("p", { id: "question" }, question), h("div.actions", {},
		button("Cancel", () => dialog.close(), { autofocus: "" }),
		button(verb, () => dialog.close("yes"), { danger: true })));
	dialog.returnValue = "";
	dialog.showModal();
	return new Promise(resolve => {
		dialog.onclose = () => resolve(dialog.returnValue === "yes");
	});
}

export function whyChangeFailed(error) {
	return error.status ? error.message : `${error.message}, so the change may or may not have been made`;
}

/* Makes a change, and says `success` unless the server has more to say. */
export async function change(page, name, parameters, success) {
	toast("Working…");
	try {
		toast((await post(name, parameters)).notice || success);
	} catch (error) {
		toast(whyChangeFailed(error), true);
	}
	page.refresh();
}
