// Reverse RFQ: the prices streamed to the trader, and by the trader.

import { button, capital, h, one, showRows, tag } from "./dom.js";
import * as format from "./format.js";
import { acting, desk, isActive, market, priceIn, records, send } from "./market.js";
import { bestFirst } from "./requests.js";

export function draw() {
  const { code } = acting();
  const shown = records("quote").filter(
    (quote) => !quote.rfq && isActive(quote) && quote.instrument === desk.symbol && quote.price
      && (quote.participant === code || quote.recipients.includes(code)),
  );
  showRows("#streams", shown.sort(bestFirst).map(row), "Nobody is streaming this instrument to you.");
}

function row(quote) {
  const own = quote.participant === acting().code;
  const take = quote.status === "live" && button(quote.side === "bid" ? "Sell USD" : "Buy USD", "take", quote.id);
  return h(
    "tr",
    { "data-key": quote.id },
    h("td", own ? `You, to ${quote.recipients.join(", ")}` : quote.participant_name),
    h(`td.${quote.side}`, capital(quote.side)),
    h("td.number", priceIn(quote.instrument, quote.price)),
    h("td.number", format.amount(quote.remaining)),
    h("td", tag(quote.status)),
    h("td.number", own ? button("Withdraw", "withdraw", quote.id) : take),
  );
}

export const clicks = {
  withdraw: ({ id }) => send(`quotes/${id}/withdraw/`),
  take({ id }) {
    const quote = market.quote.get(Number(id));
    const { quantity, currency, all_or_none, min_fill } = one("#order").elements;
    if (!quantity.value) throw new Error("Enter a size in the order ticket first.");
    return send("orders/", {
      participant: acting().code,
      method: "reverse-rfq",
      instrument: quote.instrument,
      quote: quote.id,
      side: quote.side === "bid" ? "sell" : "buy",
      price: quote.price,
      quantity: format.size(quantity.value),
      currency: currency.value,
      all_or_none: all_or_none.checked,
      min_fill: min_fill.value && !min_fill.disabled ? format.size(min_fill.value) : undefined,
    });
  },
};

export const forms = {
  stream: ({ counterparties = [], ...values }) =>
    send("streams/", {
      ...values,
      participant: acting().code,
      instrument: desk.symbol,
      recipients: counterparties,
      quantity: format.size(values.quantity),
    }),
};
