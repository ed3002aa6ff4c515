"use strict";
// Making elements. Text only ever becomes a text node, so no name can be taken for markup.

const element = (id) => document.getElementById(id);

// `kind` is a tag, with classes after dots. A child that is false, null or empty is left out.
function make(kind, properties = {}, ...children) {
  const [tag, ...classes] = kind.split(".");
  const { key, ...others } = properties;
  const made = Object.assign(document.createElement(tag), others);
  if (classes.length) made.classList.add(...classes);
  if (key !== undefined) made.dataset.key = key;
  made.append(...children.flat().filter(Boolean));
  return made;
}

// `show` keeps a button for as long as its key stays, so the key has to say all that its action depends on.
function button(label, action, key = label, kind = "button") {
  return make(kind, { type: "button", key, onclick: action }, label);
}

const labelled = (text, input) => make("label", {}, ...(input.type === "checkbox" ? [input, ` ${text}`] : [text, input]));

// Gives an element these children, and keeps those that it has already. Or else each update would take the focus
// away, and a click that began on a button would end on its successor.
function show(parent, ...children) {
  const wanted = children.flat().filter(Boolean).map((child) => (child instanceof Node ? child : new Text(child)));
  const identity = (node, place) => `${node.nodeName} ${node.dataset?.key ?? `#${place}`}`;
  const present = new Map([...parent.childNodes].map((node, place) => [identity(node, place), node]));
  const kept = wanted.map((node, place) => updated(present.get(identity(node, place)), node));
  const staying = new Set(kept);
  for (const node of [...parent.childNodes]) if (!staying.has(node)) node.remove();
  kept.forEach((node, place) => parent.childNodes[place] === node || parent.insertBefore(node, parent.childNodes[place]));
}

function updated(old, fresh) {
  if (!old) return fresh;
  if (old.isEqualNode(fresh)) return old;
  if (old instanceof Text) return Object.assign(old, { data: fresh.data });
  for (const name of old.getAttributeNames()) if (!fresh.hasAttribute(name)) old.removeAttribute(name);
  for (const { name, value } of fresh.attributes) if (old.getAttribute(name) !== value) old.setAttribute(name, value);
  show(old, [...fresh.childNodes]);
  return old;
}

// Each button of the bar names its panel in `data-panel`. Returns a function that opens one.
function tabsOf(bar, onOpen) {
  function open(name) {
    for (const tab of bar.children) {
      tab.ariaPressed = tab.dataset.panel === name;
      element(tab.dataset.panel).hidden = tab.dataset.panel !== name;
    }
    onOpen(name);
  }
  for (const tab of bar.children) tab.onclick = () => open(tab.dataset.panel);
  return open;
}

const placeText = ([x, y]) => `(${x.toFixed(2)}, ${y.toFixed(2)})`;
const percent = (share) => `${Math.round(100 * share)} %`;
