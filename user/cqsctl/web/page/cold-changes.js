// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Requeuing and deleting cold messages. They are always named by id, so the change touches just
 * those that the user was asked about. It goes in steps, so no number of them outlasts the timeout.
 */
import { get, post } from "./api.js";
import * as format from "./format.js";
import { encode } from "./route.js";
import { confirm, progressToast, toast, whyChangeFailed } from "./widgets.js";

const IDS_PER_STEP = 200; /* the most that the server takes */

/* `countKey` is where the server's answer has the number of messages. */
export const REQUEUE = { call: "requeue", countKey: "requeued", verb: "Requeue", doing: "Requeuing", did: "Requeued" };
export const DELETE = {
	call: "delete", countKey: "deleted", verb: "Delete", doing: "Deleting", did: "Deleted",
	warning: " This cannot be undone.",
};

let underWay = false;

/* Resolves to how many it changed. One that is no longer cold is no failure. */
async function changeSome(action, structure, ids) {
	try {
		return (await post(action.call, { structure, ids: ids.join(",") }))[action.countKey];
	} catch (error) {
		if (error.status === 404 && action.countKey in error.answer)
			return error.answer[action.countKey];
		throw error;
	}
}

/* The structure is fixed first, since the user may go to another while this runs. */
export async function changeCold(page, action, ids) {
	const structure = encode(page.structure, "name");
	let tried = 0, changed = 0, stopped = false, failure = null;
	const stop = () => {
		stopped = true;
	};

	underWay = true;
	page.redraw();
	try {
		while (tried < ids.length && !stopped) {
			const step = ids.slice(tried, tried + IDS_PER_STEP);

			progressToast(`${action.doing} ${format.counted(ids.length, "message")}…`, tried / ids.length, stop);
			changed += await changeSome(action, structure, step);
			tried += step.length;
		}
	} catch (error) {
		failure = whyChangeFailed(error);
	}
	underWay = false;
	page.redraw();
	toast([
		(changed > 0 || !failure) && `${action.did} ${format.counted(changed, "message")}`,
		tried > changed && `No longer cold: ${format.count(tried - changed)}`,
		failure || (tried < ids.length && `Stopped, leaving ${format.count(ids.length - tried)}`),
	].filter(Boolean).join("\n"), Boolean(failure));
	page.refresh();
}

/* There is one at a time, since they share the place for their progress. */
export function coldChangeIsUnderWay() {
	return underWay;
}

/* `what` is `ids` in words. */
export async function askAndChangeCold(page, action, ids, what) {
	if (await confirm(`${action.verb} ${what}?${action.warning || ""}`, action.verb))
		await changeCold(page, action, ids);
}

/* All of them, or those of one `queue`, whose name reads `queueInWords`. */
export async function askAndChangeAllCold(page, action, queue, queueInWords) {
	const place = location.hash;
	const answer = await get("cold-ids", { queue }).catch(error => toast(error.message, true));

	if (answer && location.hash === place) {
		await askAndChangeCold(page, action, answer.ids,
			format.counted(answer.ids.length, "cold message") + (queue ? ` of ${queueInWords}` : ""));
	}
}
