// The list of instruments, the order book, the order ticket and indications of interest.

import { all, h, notify, one, show, showRows } from "./dom.js";
import * as format from "./format.js";
import { acting, chosen, depthOf, desk, indicate, market, name, now, priceIn, send } from "./market.js";

const ticket = one("#order");

export function draw() {
  const open = [...market.instrument.values()]
    .filter((each) => each.listed && !(Date.parse(each.closes_at) <= now()))
    .sort((a, b) => a.pair.localeCompare(b.pair) || a.value_date.localeCompare(b.value_date));
  if (open.length && !open.includes(chosen())) clicks.instrument({ id: open[0].symbol });
  show(one("#instruments"), open.map(instrumentRow));
  const { bids, offers } = depthOf(desk.symbol);
  const levels = [...offers.toReversed().map((l) => levelRow(l, "offer")), ...bids.map((l) => levelRow(l, "bid"))];
  showRows("#depth", levels, "No orders yet.");
  const credit = acting().relationships.map((each) => `${each.counterparty} ${format.amount(each.available)}`);
  one("#credit").textContent = desk.cleared ? "" : `Credit available, USD: ${credit.join("; ") || "none"}.`;
  drawTicket();
}

function instrumentRow({ symbol, fixing_date }) {
  const best = (side, [level]) => h(`td.number.${side}`, level && priceIn(symbol, level.price));
  const { bids, offers } = depthOf(symbol);
  const row = { "data-key": symbol, "data-do": "instrument", "data-id": symbol, "aria-current": String(symbol === desk.symbol) };
  const label = h("td", h("button.plain", { title: `Fixing ${fixing_date}` }, name(symbol)));
  return h("tr", row, label, best("bid", bids), best("offer", offers));
}

function levelRow(level, side) {
  const price = priceIn(desk.symbol, level.price);
  const tradable = { title: `You can trade ${format.amount(level.tradable)}` };
  const size = h(`span.${Number(level.tradable) ? side : "muted"}`, tradable, format.amount(level.amount));
  const [bid, offer] = side === "bid" ? [[level.orders, size], []] : [[], [level.orders, size]];
  return h(
    "tr",
    { "data-key": side + price, "data-do": "price", "data-id": price },
    h("td.number.muted", bid[0]),
    h("td.number", bid[1]),
    h("td.centre", h(`button.plain.${side}`, price)),
    h("td", offer[1]),
    h("td.muted", offer[0]),
  );
}

function drawTicket() {
  const { type, price, expiry, all_or_none, min_fill, account } = ticket.elements;
  price.disabled = type.value === "market";
  min_fill.disabled = all_or_none.checked;
  account.disabled = account.parentNode.hidden = desk.tab !== "book" || !desk.cleared;
  for (const label of all("[data-expiries]", ticket)) {
    label.hidden = label.control.disabled = !label.dataset.expiries.split(" ").includes(expiry.value);
  }
}

export const clicks = {
  instrument({ id }) {
    desk.symbol = id;
    // A size or a price meant for one pair could be ruinous in another.
    for (const field of all(":is(#order, #stream, #request) input:is([inputmode], [name=quantity], [name=min_fill])")) field.value = "";
  },
  clearing: ({ cleared }) => (desk.cleared = cleared === "true"),
  price({ id }) {
    ticket.elements.type.value = "limit";
    ticket.elements.price.value = id;
  },
};

export const forms = {
  async order(values, { submitter }) {
    const order = await send("orders/", {
      ...values,
      participant: acting().code,
      instrument: desk.symbol,
      method: desk.tab === "book" ? "book" : "reverse-rfq",
      cleared: desk.tab === "book" && desk.cleared,
      side: submitter.value,
      quantity: format.size(values.quantity),
      min_fill: values.min_fill && format.size(values.min_fill),
      expiry_time: values.expiry_time && new Date(values.expiry_time).toISOString(),
    });
    notify(`Order ${order.id} is ${order.status}. ${order.reason}`);
  },
  async interest(values) {
    const instrument = await indicate({ ...values, participant: acting().code });
    market.instrument.set(instrument.symbol, instrument);
    clicks.instrument({ id: instrument.symbol });
  },
};
