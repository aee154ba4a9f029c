// SPDX-License-Identifier: GPL-2.0-or-later
/* Rates, the last few minutes of figures, and their charts. The browser keeps these, not the server. */
import { h } from "./dom.js";
import * as format from "./format.js";

const KEPT_MS = 10 * 60 * 1000;
const NARROWEST_MS = 30 * 1000;
/* Samples that are further apart are not joined by a line, and give no rate. */
const GAP_SECONDS = 30;
/* Samples that are closer would give a wild rate. */
const SHORTEST_SECONDS = 0.75;

/* The library's own legend needs inline styles, which the page forbids. */
if (window.Dygraph)
	window.Dygraph.PLUGINS = window.Dygraph.PLUGINS.filter(plugin => plugin !== window.Dygraph.Plugins.Legend);

/* How counters have grown from one sample to the next. */
export class Growth {
	constructor() {
		this.before = this.now = null;
	}

	/* `seconds` is on the server's clock. */
	sample(seconds, counters) {
		if (this.now && Math.abs(seconds - this.now.seconds) < SHORTEST_SECONDS)
			return;
		this.before = this.now;
		this.now = { seconds, counters };
	}

	/* null if it is not known, as when the counter has started again. */
	increase(key) {
		const { before, now } = this;

		if (!before || now.seconds < before.seconds || now.seconds - before.seconds > GAP_SECONDS)
			return null;
		const increase = now.counters[key] - before.counters[key];

		return increase >= 0 ? increase : null;
	}

	perSecond(key) {
		const increase = this.increase(key);

		return increase === null ? null : increase / (this.now.seconds - this.before.seconds);
	}

	/* The mean of what was added to `sum`, for each that was added to `number`. */
	mean(sum, number) {
		return this.increase(number) && this.increase(sum) !== null ?
			this.increase(sum) / this.increase(number) : null;
	}
}

function colour(name) {
	return getComputedStyle(document.documentElement).getPropertyValue(`--${name}`).trim();
}

export class Chart {
	/* `series` maps each line's label to the name of its colour in the style sheet. */
	constructor(title, series, formatValue, formatAxis = format.brief) {
		Object.assign(this, { title, series, formatValue, formatAxis });
		this.rows = [];
		this.graph = this.element = this.pointedAt = null;
	}

	/* A value for each series, or null. */
	add(...values) {
		const now = new Date(), last = this.rows[this.rows.length - 1];

		if (last && now - last[0] > GAP_SECONDS * 1000)
			this.rows.push([new Date(now - 1), ...values.map(() => null)]);
		this.rows.push([now, ...values.map(value => value === undefined ? null : value)]);
		this.rows = this.rows.filter(([time]) => now - time <= KEPT_MS && time <= now);
	}

	options() {
		const end = this.rows[this.rows.length - 1][0].getTime();
		const highest = Math.max(...this.rows.map(([, ...values]) => Math.max(...values)));

		return {
			colors: Object.values(this.series).map(colour),
			gridLineColor: colour("line"),
			axisLineColor: colour("line"),
			dateWindow: [Math.min(this.rows[0][0].getTime(), end - NARROWEST_MS), end],
			valueRange: [0, 1.15 * highest || 1],
		};
	}

	fixedOptions(onPoint) {
		return {
			labels: ["Time", ...Object.keys(this.series)],
			strokeWidth: 2,
			fillGraph: true,
			fillAlpha: 0.07,
			gridLineWidth: 1,
			axisLabelFontSize: 11,
			interactionModel: {},
			highlightCallback: (event, time) => onPoint(time),
			unhighlightCallback: () => onPoint(null),
			axes: {
				x: { drawGrid: false, pixelsPerLabel: 90, axisLabelFormatter: format.timeOfDay },
				y: { axisLabelWidth: 42, pixelsPerLabel: 26, axisLabelFormatter: this.formatAxis },
			},
		};
	}

	draw(element, redraw) {
		if (element === this.element) {
			this.graph.resize();
			this.graph.updateOptions({ file: this.rows, ...this.options() });
			return;
		}
		this.release();
		this.element = element;
		this.graph = new window.Dygraph(element, this.rows, {
			...this.options(),
			...this.fixedOptions(time => {
				if (time === this.pointedAt)
					return;
				this.pointedAt = time;
				redraw();
			}),
		});
	}

	/* Frees the drawing, and keeps the figures. */
	release() {
		if (this.graph)
			this.graph.destroy();
		this.graph = this.element = this.pointedAt = null;
	}

	/* The legend has the latest figures, or those under the pointer. */
	describe(redraw) {
		const pointed = this.rows.find(([time]) => time.getTime() === this.pointedAt);
		const [time, ...values] = pointed || this.rows[this.rows.length - 1] || [];
		const legend = Object.entries(this.series).map(([label, name], index) =>
			h(`li.${name}`, {}, label, " ", h("b", {}, this.formatValue(values[index]))));

		return h("figure.card.chart", { key: this.title },
			h("figcaption", {}, h("h2", {}, this.title), pointed && h("span.quiet", {}, format.timeOfDay(time))),
			h("ul.legend", {}, legend),
			window.Dygraph && this.rows.length > 0 && h("div.plot", {
				"aria-hidden": "true",
				draw: element => pointed && element === this.element || this.draw(element, redraw),
			}));
	}
}

/* The charts of a structure or of a queue. */
export class ActivityCharts {
	/* `rates` is as a Chart's series. */
	constructor(rates) {
		this.depth = new Chart("Depth", { Ready: "blue", Delayed: "violet", Locked: "amber", Cold: "red" },
			format.count, depth => Number.isInteger(depth) ? format.brief(depth) : "");
		this.rates = new Chart("Messages a second", rates, format.rate);
		this.waiting = new Chart("Waiting time", { "Longest waiting": "amber", "Mean when read": "blue" },
			format.duration, seconds => format.duration(seconds).replace(/ 0\w$| /, ""));
		this.reading = new Growth();
	}

	addDepth(counts) {
		this.depth.add(counts.ready, counts.delayed, counts.locked, counts.cold);
	}

	addWaiting(seconds, activity) {
		this.reading.sample(seconds, activity);
		this.waiting.add(activity.oldest_ready_age_seconds || 0, this.reading.mean("wait_seconds", "reads"));
	}

	release() {
		for (const chart of [this.depth, this.rates, this.waiting])
			chart.release();
	}

	describe(redraw) {
		return [
			!window.Dygraph && h("p.note", {}, "There are no charts, because the server lacks the dygraphs ",
				"library. Install the package libjs-dygraphs, and start cqsctl web again."),
			h("div.charts", {}, [this.depth, this.rates, this.waiting].map(chart => chart.describe(redraw))),
		];
	}
}
