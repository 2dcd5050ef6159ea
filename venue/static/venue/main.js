// Joins the parts of the trader's page: drawing, clicks, forms and notices.

import * as blotter from "./blotter.js";
import * as book from "./book.js";
import { all, capital, h, notify, one, option, show } from "./dom.js";
import * as format from "./format.js";
import { acting, chosen, desk, follow, isMine, loadParticipants, market, name, priceIn } from "./market.js";
import * as requests from "./requests.js";
import * as streams from "./streams.js";

const clicks = { tab: ({ tab }) => (desk.tab = tab), ...book.clicks, ...requests.clicks, ...streams.clicks, ...blotter.clicks };
const forms = { ...book.forms, ...requests.forms, ...streams.forms };
let drawing = false;

function redraw() {
  if (!drawing) requestAnimationFrame(() => ((drawing = false), draw()));
  drawing = true;
}

function draw() {
  one("#connection").className = `tag ${desk.connection}`;
  one("#connection").textContent = capital(desk.connection);
  for (const panel of all("[data-tabs]")) panel.hidden = !panel.dataset.tabs.includes(desk.tab);
  for (const each of all("[data-tab]")) each.ariaCurrent = each.dataset.tab === desk.tab;
  for (const each of all("[data-cleared]")) each.ariaCurrent = each.dataset.cleared === String(desk.cleared);
  show(one("#participant"), desk.participants.map((each) => option(each.code, each.name)));
  if (!acting() || !market.instrument.size) return;
  book.draw();
  drawChoices();
  for (const part of [requests, streams, blotter]) part.draw();
}

function drawChoices() {
  const { symbol, pair, fixing_date, value_date, closes_at } = chosen();
  const { authorisations, relationships } = acting();
  const fill = (selector, build) => all(selector).forEach((node) => show(node, build()));
  const write = (selector, text) => all(selector).forEach((node) => (node.textContent = text));
  write("#trade-date", desk.tradeDate);
  write(".title", name(symbol));
  write(".pair", pair);
  write(".dates", `Fixing ${fixing_date}, value ${value_date}.${closes_at ? ` Closes ${format.moment(closes_at)}.` : ""}`);
  fill(".pairs", () => [...new Set([...market.instrument.values()].map((each) => each.pair))].map((code) => option(code)));
  fill(".currencies", () => pair.split("/").map((code) => option(code)));
  fill(".accounts", () => authorisations.map((each) => option(each.account, `${each.clearing_firm}: ${each.account}`)));
  fill(".counterparties", () => relationships.map(({ counterparty: value }) =>
    h("label.inline", { "data-key": value }, h("input", { type: "checkbox", name: "counterparties", value }), value)));
}

function announce(kind, record, before) {
  if (kind === "instrument" && record.closes_at && record.listed) {
    notify(`Indication of interest: ${name(record.symbol)}, fixing ${record.fixing_date}.`);
  } else if (kind === "execution" && !before) {
    const dealt = `${format.amount(record.base_amount)} USD, ${name(record.instrument)}`;
    notify(`${record.side === "buy" ? "Bought" : "Sold"} ${dealt} at ${priceIn(record.instrument, record.price)}.`);
    if (!record.cleared) attempt(loadParticipants, desk);
  } else if (kind === "rfq" && !before && !isMine(record.participant)) {
    notify(`${record.participant_name} asks for a quote in ${name(record.instrument)}.`);
  } else if (kind === "review" && record.reason) {
    notify(`No deal in ${name(record.instrument)}. ${record.reason}`, "problem");
  } else if (kind === "review" && record.status === "pending" && record.order && isMine(record.maker)) {
    if (one("#auto-confirm").checked) attempt(() => clicks.confirm(record));
  }
}

/** While one click is being answered, a second on the same control does nothing. */
async function attempt(action, control = {}) {
  if (control.busy) return;
  control.busy = true;
  try {
    await action();
  } catch (error) {
    notify(error.message, "problem");
  }
  control.busy = false;
  redraw();
}

function valuesOf(form) {
  const values = {};
  for (const [key, value] of new FormData(form)) {
    if (key === "counterparties") (values[key] ??= []).push(value);
    else if (value) values[key] = form.elements[key].type === "checkbox" || value.trim();
  }
  return values;
}

document.addEventListener("click", ({ target }) => {
  const control = target.closest("[data-do]");
  if (control) attempt(() => clicks[control.dataset.do](control.dataset), control);
});
document.addEventListener("submit", (event) => {
  const submit = forms[event.target.dataset.form ?? event.target.id];
  if (!submit) return;
  event.preventDefault();
  attempt(() => submit(valuesOf(event.target), event), event.target);
});
document.addEventListener("change", redraw);
setInterval(blotter.drawReviews, 100);
setInterval(redraw, 5000);
draw();
follow((...event) => (announce(...event), redraw()));
