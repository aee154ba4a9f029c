// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Describing elements, and bringing the document into line with a description.
 *
 * An element is changed in place, so its focus and any selected text survive a refresh. A string
 * only ever becomes a text node or an attribute's value: nothing here parses markup.
 */

/*
 * `name` is a tag and its classes, as in "span.badge.bad". Besides attributes, `properties` can have
 * handlers such as `onclick`; a `key` that identifies the element among its siblings; and `draw`,
 * which is given the element and manages its contents itself.
 */
export function h(name, properties, ...children) {
	const [tag, ...classes] = name.split(".");

	return { tag, properties: { class: classes.join(" ") || null, ...properties }, children };
}

const descriptions = new WeakMap();
/* They wait until every element is in place, since a drawing depends on its element's size. */
const pendingDraws = [];

function setProperty(element, name, value) {
	if (name === "key" || name === "draw")
		return;
	if (name.startsWith("on") || name === "checked" || name === "selected")
		element[name] = value;
	else if (value === null || value === undefined || value === false)
		element.removeAttribute(name);
	else if (element.getAttribute(name) !== String(value))
		element.setAttribute(name, value);
}

function update(node, description) {
	if (typeof description === "string") {
		if (node.data !== description)
			node.data = description;
		return;
	}
	const { properties, children } = description;
	const before = descriptions.has(node) ? descriptions.get(node).properties : {};

	if (descriptions.get(node) === description)
		return;
	for (const name of Object.keys({ ...before, ...properties }))
		setProperty(node, name, properties[name]);
	descriptions.set(node, description);
	if (properties.draw)
		pendingDraws.push(() => properties.draw(node));
	else
		updateChildren(node, children);
}

/* A node is reused for a description of the same identity. */
function identityOf(description) {
	if (typeof description === "string")
		return "#text";
	return `${description.tag}.${description.properties.class}#${description.properties.key}`;
}

function reusableNodes(parent) {
	const byIdentity = new Map();

	for (const node of parent.childNodes) {
		const identity = node.nodeType === Node.TEXT_NODE ? "#text" :
			descriptions.has(node) && identityOf(descriptions.get(node));

		if (!byIdentity.has(identity))
			byIdentity.set(identity, []);
		byIdentity.get(identity).push(node);
	}
	return byIdentity;
}

function create(description) {
	return typeof description === "string" ? document.createTextNode("") :
		document.createElement(description.tag);
}

function updateChildren(parent, children) {
	const wanted = children.flat(Infinity).filter(Boolean);
	const reusable = reusableNodes(parent);
	const nodes = wanted.map(child => (reusable.get(identityOf(child)) || []).shift() || create(child));

	for (const node of [...reusable.values()].flat())
		node.remove();
	let next = parent.firstChild;
	nodes.forEach((node, index) => {
		if (node === next)
			next = next.nextSibling;
		else
			parent.insertBefore(node, next);
		update(node, wanted[index]);
	});
}

/* Children are descriptions, strings, or arrays of them. Empty and false ones are left out. */
export function render(parent, ...children) {
	const focused = document.activeElement;
	const fallbacks = [];

	for (let node = focused; node && node !== parent; node = node.parentElement)
		if (node === focused || node.hasAttribute("tabindex"))
			fallbacks.push(node);
	updateChildren(parent, children);
	for (const draw of pendingDraws.splice(0))
		draw();

	/* Moving a row takes its focus away. If the row has gone, the focus stays in its section. */
	const successor = fallbacks.find(node => node.isConnected);
	if (successor && document.activeElement !== focused)
		successor.focus({ preventScroll: true });
}
