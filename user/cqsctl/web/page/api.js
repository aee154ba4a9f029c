// SPDX-License-Identifier: GPL-2.0-or-later
/* Calls to the server, and the token that they need. */
import { currentRoute, queryString } from "./route.js";

const TOKEN_KEY = "cqs-token";
const GRACE_SECONDS = 5;

let token = null, timeoutSeconds = 15;

export class ApiError extends Error {
	/* `status` is HTTP's, or 0 if the server did not answer. `answer` is its JSON, if any. */
	constructor(status, message, answer = {}) {
		super(message);
		this.status = status;
		this.answer = answer;
	}
}

/* Storage is private to the origin, port included. If it is forbidden, the token lasts until a reload. */
function withStorage(use) {
	try {
		return use(localStorage);
	} catch (error) {
		return null;
	}
}

/* Takes the token, or the whole address that has it. */
export function setToken(text) {
	token = text.replace(/^.*#token=/, "").replace(/[^\w.~+/=-]/g, "");
	withStorage(storage => storage.setItem(TOKEN_KEY, token));
}

/* So that it is neither on the screen nor in a link that is passed on. */
export function takeTokenFromAddress() {
	if (!location.hash.startsWith("#token="))
		return;
	setToken(location.hash);
	history.replaceState(null, "", location.pathname);
}

export function hasToken() {
	token = withStorage(storage => storage.getItem(TOKEN_KEY)) || token;
	return Boolean(token);
}

export function setServerTimeout(seconds) {
	timeoutSeconds = seconds;
}

async function call(method, name, parameters, read) {
	const query = queryString({ structure: currentRoute().parameters.structure, ...parameters });
	let response;

	try {
		response = await fetch(`api/${name}?${query}`, {
			method,
			headers: { Authorization: `Bearer ${token}` },
			signal: AbortSignal.timeout(Math.ceil(timeoutSeconds + GRACE_SECONDS) * 1000),
		});
		if (response.ok)
			return await read(response);
	} catch (error) {
		throw new ApiError(0, "cqsctl web does not answer");
	}
	const answer = await response.json().catch(() => ({}));

	/* A failure that is not in the server's own words is a proxy's. */
	if (!answer.error)
		throw new ApiError(0, `cqsctl web does not answer (HTTP ${response.status})`);
	throw new ApiError(response.status, answer.error, answer);
}

export function get(name, parameters) {
	return call("GET", name, parameters, response => response.json());
}

export async function getBytes(name, parameters) {
	return new Uint8Array(await call("GET", name, parameters, response => response.arrayBuffer()));
}

export function post(name, parameters) {
	return call("POST", name, parameters, response => response.json());
}
