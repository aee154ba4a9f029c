// SPDX-License-Identifier: GPL-2.0-or-later
/* Numbers as people read them. Each gives a dash for what is not known. */

const grouped = new Intl.NumberFormat("en");
const compact = new Intl.NumberFormat("en", { notation: "compact", maximumSignificantDigits: 3 });

function known(format) {
	return value => value === null || value === undefined || Number.isNaN(value) ? "–" : format(value);
}

export const count = known(value => grouped.format(value));
export const brief = known(value => compact.format(value));
export const rate = known(value => grouped.format(Number(value.toFixed(value < 10 ? 1 : 0))));

export const size = known(bytes => {
	const units = ["B", "KiB", "MiB", "GiB", "TiB"];
	const power = Math.min(Math.floor(Math.log2(bytes || 1) / 10), units.length - 1);

	return `${rate(bytes / 1024 ** power)} ${units[power]}`;
});

export const duration = known(seconds => {
	const inTwoUnits = (large, largeName, small, smallName) =>
		`${Math.floor(seconds / large)}${largeName} ${Math.floor(seconds % large / small)}${smallName}`;

	if (seconds === 0)
		return "0s";
	if (seconds < 1)
		return `${rate(seconds * 1000)}ms`;
	if (seconds < 60)
		return `${rate(seconds)}s`;
	if (seconds < 3600)
		return inTwoUnits(60, "m", 1, "s");
	if (seconds < 86400)
		return inTwoUnits(3600, "h", 60, "m");
	/* The server's "forever" is 2^64 nanoseconds. */
	return seconds > 1.8e10 ? "forever" : inTwoUnits(86400, "d", 3600, "h");
});

export const time = known(value => new Date(value).toLocaleString(undefined, {
	dateStyle: "medium",
	timeStyle: "medium",
}));
export const timeOfDay = known(value => new Date(value).toLocaleTimeString("en-GB"));

export function counted(number, noun) {
	return `${count(number)} ${noun}${number === 1 ? "" : "s"}`;
}
