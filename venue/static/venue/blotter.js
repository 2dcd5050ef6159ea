// The trader's orders, trades and last looks, and the ticker.

import { button, capital, h, one, show, showRows, tag } from "./dom.js";
import * as format from "./format.js";
import { isActive, isMine, name, now, priceIn, records, send } from "./market.js";

const SHOWN = 50;
const LINGER = 1000;

export function draw() {
  const orders = records("order").filter((order, at) => isActive(order) || at < SHOWN);
  showRows("#orders", orders.map(orderRow), "No orders yet.");
  showRows("#executions", records("execution").slice(0, SHOWN).map(executionRow), "No trades yet.");
  showRows("#ticker", records("ticker").slice(0, SHOWN).map(tickRow), "Nothing has traded yet.");
  drawReviews();
}

/** A card outlasts its review by a moment, so that a late click cannot land on the next one. */
export function drawReviews() {
  const shown = records("review").filter((each) => Date.parse(each.ends_at) + LINGER > now());
  show(one("#reviews"), shown.sort((a, b) => a.id - b.id).map(reviewCard));
}

function leadingCells(record, at) {
  const how = record.method === "book" ? "" : ` ${record.method === "rfq" ? "RFQ" : "stream"}`;
  return [
    h("td", format.time(at)),
    h("td", record.participant),
    h("td", name(record.instrument), h("span.muted", `${record.cleared ? " cleared" : ""}${how}`)),
    h(`td.${record.side}`, capital(record.side)),
    h("td.number", record.price ? priceIn(record.instrument, record.price) : "Market"),
  ];
}

function orderRow(order) {
  const minimum = order.all_or_none ? " AON" : order.min_fill && ` min ${format.amount(order.min_fill)}`;
  return h(
    "tr",
    { "data-key": order.id },
    leadingCells(order, order.placed_at),
    h("td.number", `${format.amount(order.quantity)} ${order.currency}`, h("span.muted", minimum)),
    h("td.number", format.amount(order.filled)),
    h("td", order.expires_at ? format.moment(order.expires_at) : order.expiry.toUpperCase()),
    h("td", tag(order.status, order.reason)),
    h("td.number", order.status === "open" && button("Cancel", "cancelOrder", order.id)),
  );
}

function executionRow(deal) {
  const confirmation = h("a", { href: `confirmations/${deal.id}/`, target: "_blank" }, "Confirmation");
  return h(
    "tr",
    { "data-key": deal.id },
    leadingCells(deal, deal.executed_at),
    h("td.number", format.amount(deal.base_amount)),
    h("td", deal.value_date),
    h("td", deal.counterparty_name ?? h("span.muted", "Anonymous")),
    h("td", deal.cleared ? deal.reference : confirmation),
  );
}

function tickRow(tick) {
  return h(
    "tr",
    { "data-key": tick.id, title: tick.cleared ? "Cleared" : "Uncleared" },
    h("td.muted", format.time(tick.executed_at)),
    h("td", name(tick.instrument)),
    h(`td.number.${tick.taker_side}`, priceIn(tick.instrument, tick.price)),
    h("td.number", format.amount(tick.base_amount)),
  );
}

function reviewCard(review) {
  const maker = isMine(review.maker);
  const terms = `${format.amount(review.base_amount)} USD, ${name(review.instrument)} at ${priceIn(review.instrument, review.price)}`;
  const seconds = Math.max(0, Date.parse(review.ends_at) - now()) / 1000;
  const answer = (action) => ({ "data-do": action, "data-id": review.id, disabled: !isActive(review) && "" });
  return h(
    "div.card.review",
    { "data-key": review.id, role: "alert" },
    h("span", maker ? `Last look: ${review.taker} ${review.taker_side}s ${terms}` : `Last look by ${review.maker}: ${terms}`),
    isActive(review) ? h("b", `${seconds.toFixed(1)}s`) : tag(review.status),
    maker && h("button", answer("reject"), "Reject"),
    maker && h("button.primary", answer("confirm"), "Confirm"),
  );
}

export const clicks = {
  cancelOrder: ({ id }) => send(`orders/${id}/cancel/`),
  confirm: ({ id }) => send(`reviews/${id}/confirm/`),
  reject: ({ id }) => send(`reviews/${id}/reject/`),
};
