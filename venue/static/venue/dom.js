// Builds and updates the page. Text is always set as text, never parsed as HTML.

export const one = (selector, within = document) => within.querySelector(selector);
export const all = (selector, within = document) => [...within.querySelectorAll(selector)];

/** `h("td.number", {title: "..."}, "text")`. False and null attributes and children are left out. */
export function h(name, ...contents) {
  const [tag, ...classes] = name.split(".");
  const node = document.createElement(tag);
  if (classes.length) node.className = classes.join(" ");
  for (const content of contents.flat()) {
    if (content?.constructor === Object) {
      for (const [key, value] of Object.entries(content)) {
        if (value !== false && value != null) node.setAttribute(key, value);
      }
    } else if (content !== false && content != null) {
      node.append(content);
    }
  }
  return node;
}

/** Makes `parent` hold `wanted`, keeping the nodes that stay, with whatever is typed in them. */
export function show(parent, wanted) {
  const key = (node, position) => `${node.nodeName} ${node.dataset?.key ?? `#${position}`}`;
  const present = new Map([...parent.childNodes].map((node, at) => [key(node, at), node]));
  const nodes = wanted.map((node, at) => update(present.get(key(node, at)), node));
  for (const node of present.values()) if (!nodes.includes(node)) node.remove();
  nodes.forEach((node, at) => {
    if (parent.childNodes[at] !== node) parent.insertBefore(node, parent.childNodes[at] ?? null);
  });
}

function update(node, wanted) {
  if (!node || node.isEqualNode(wanted)) return node ?? wanted;
  if (node.nodeType === Node.TEXT_NODE) return wanted;
  for (const name of node.getAttributeNames()) if (!wanted.hasAttribute(name)) node.removeAttribute(name);
  for (const { name, value } of wanted.attributes) node.setAttribute(name, value);
  show(node, [...wanted.childNodes]);
  return node;
}

export function showRows(selector, rows, empty) {
  show(one(selector), rows.length ? rows : [h("tr", h("td.muted", { colspan: 10 }, empty))]);
}

export const option = (value, text = value) => h("option", { value, "data-key": value }, text);
export const capital = (word) => word[0].toUpperCase() + word.slice(1);
export const tag = (status, title) => h(`span.tag.${status}`, { title: title || null }, capital(status));
export const button = (text, action, id) => h("button", { type: "button", "data-do": action, "data-id": id }, text);

export function notify(text, style = "news") {
  const notice = h(`div.card.${style}`, text);
  one("#notices").append(notice);
  if (one("#notices").children.length > 3) one("#notices").firstChild.remove();
  setTimeout(() => notice.remove(), style === "problem" ? 10000 : 5000);
}
