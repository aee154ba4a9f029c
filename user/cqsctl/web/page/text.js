// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Users' bytes as text. What would be invisible, or would reorder its line, is shown as cqsctl shows
 * it, as \xHH for each byte. Those escapes are marked, so they differ from a typed backslash.
 */
import { h } from "./dom.js";

const UNSEEN = /[\p{Cc}\p{Cf}\p{Zl}\p{Zp}]/u;
const SHORT_ESCAPES = new Map([["\t", "\\t"], ["\n", "\\n"], ["\r", "\\r"]]);
const HEX_LINE_BYTES = 16;

/* By its length, the least code point that a sequence may encode. */
const LEAST_CODE_POINT = [0, 0, 0x80, 0x800, 0x10000];

export function hex(byte) {
	return byte.toString(16).padStart(2, "0");
}

/* The exact bytes of a text in the server's JSON, which has them in hex if they are not UTF-8. */
export function bytesOf(object, key, exact = object[`${key}_hex`]) {
	if (exact)
		return Uint8Array.from(exact.match(/../g), pair => parseInt(pair, 16));
	return new TextEncoder().encode(object[key] || "");
}

/* The character that starts at `at`, and its length; a null character for a byte that is not UTF-8. */
function decode(bytes, at) {
	const lead = bytes[at], invalid = [null, 1];
	const length = Math.clz32(~(lead << 24));

	if (length === 0)
		return [String.fromCharCode(lead), 1];
	if (length === 1 || length > 4 || at + length > bytes.length)
		return invalid;
	let point = lead & (0x7f >> length);
	for (const byte of bytes.subarray(at + 1, at + length)) {
		if ((byte & 0xc0) !== 0x80)
			return invalid;
		point = (point << 6) | (byte & 0x3f);
	}
	if (point < LEAST_CODE_POINT[length] || point > 0x10ffff || (point >= 0xd800 && point <= 0xdfff))
		return invalid;
	return [String.fromCodePoint(point), length];
}

/* Alternate runs of plain and of escaped text. With `multiline`, newlines and tabs are plain. */
function runsOf(bytes, multiline) {
	const runs = [];

	for (let at = 0; at < bytes.length;) {
		const [character, length] = decode(bytes, at);
		const isLayout = multiline && (character === "\n" || character === "\t");
		const escaped = character === null || (UNSEEN.test(character) && !isLayout);
		const text = !escaped ? character : SHORT_ESCAPES.get(character) ||
			Array.from(bytes.subarray(at, at + length), byte => `\\x${hex(byte)}`).join("");
		const last = runs[runs.length - 1];

		if (last && last.escaped === escaped)
			last.text += text;
		else
			runs.push({ escaped, text });
		at += length;
	}
	return runs;
}

export function showBytes(bytes, multiline = false) {
	return h("bdi.user", { dir: "ltr" },
		runsOf(bytes, multiline).map(run => run.escaped ? h("span.escape", {}, run.text) : run.text));
}

/* That member of an object from the server, or a dash if it is null. */
export function show(object, key, multiline = false) {
	return object[key] === null || object[key] === undefined ? "–" :
		showBytes(bytesOf(object, key), multiline);
}

/* The same as a string, for a label or a title. */
export function plain(object, key) {
	return runsOf(bytesOf(object, key), false).map(run => run.text).join("");
}

/* Whether more than a tenth of its start would be escapes. */
export function looksBinary(bytes) {
	const start = bytes.subarray(0, 1024);
	const escapes = runsOf(start, true).filter(run => run.escaped).map(run => run.text).join("");

	return (escapes.match(/\\x/g) || []).length > start.length / 10;
}

export function hexDump(bytes) {
	const lines = [];

	for (let at = 0; at < bytes.length; at += HEX_LINE_BYTES) {
		const line = [...bytes.subarray(at, at + HEX_LINE_BYTES)];
		const digits = line.map(hex).join(" ").padEnd(3 * HEX_LINE_BYTES);
		const letters = line.map(byte => byte >= 0x20 && byte < 0x7f ? String.fromCharCode(byte) : ".");

		lines.push(`${at.toString(16).padStart(8, "0")}  ${digits} ${letters.join("")}`);
	}
	return lines.join("\n");
}
