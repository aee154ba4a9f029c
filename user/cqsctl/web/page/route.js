// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Where the user is: "#/VIEW?KEY=VALUE&...". The values stay percent-encoded, as the server takes
 * them, because a queue's name need not be UTF-8.
 */
import { bytesOf, hex } from "./text.js";

export function encodeBytes(bytes) {
	return Array.from(bytes, byte => {
		const character = String.fromCharCode(byte);

		return /[\w.~-]/.test(character) ? character : `%${hex(byte)}`;
	}).join("");
}

export function encodeText(text) {
	return encodeBytes(new TextEncoder().encode(text));
}

/* That member of an object from the server, as a parameter's value. */
export function encode(object, key) {
	return encodeBytes(bytesOf(object, key));
}

export function decodeText(value) {
	return new URLSearchParams(`value=${value || ""}`).get("value");
}

export function queryString(parameters) {
	return Object.entries(parameters).filter(([, value]) => value)
		.map(([key, value]) => `${key}=${value}`).join("&");
}

export function currentRoute() {
	const [, view, query] = location.hash.match(/^#\/(\w+)\??([^#]*)/) || [null, "overview", ""];
	const pairs = query.split("&").map(pair => pair.match(/^([^=]+)=(.*)/)).filter(Boolean);

	return { view, parameters: Object.fromEntries(pairs.map(([, key, value]) => [key, value])) };
}

/* The address of a view of the same structure. */
export function href(view, parameters = {}) {
	const query = queryString({ structure: currentRoute().parameters.structure, ...parameters });

	return `#/${view}${query && "?"}${query}`;
}

/* Changes some parameters of this view, such as its order, without adding to the history. */
export function amendRoute(changes) {
	const { view, parameters } = currentRoute();

	location.replace(href(view, { ...parameters, ...changes }));
}
