// Standard RFQs: asking, quoting and accepting.

import { button, capital, h, one, option, show, tag } from "./dom.js";
import * as format from "./format.js";
import { acting, chosen, desk, isActive, isMine, market, name, priceIn, records, send } from "./market.js";

const form = one("#request");
const WANTS = { buy: "to buy", sell: "to sell", both: "two-way in" };
let prefilled;

export function draw() {
  const rfqs = records("rfq");
  const quotes = records("quote").filter(isActive);
  const cards = rfqs.filter((rfq, at) => isActive(rfq) || at < 10).map((rfq) => card(rfq, quotes));
  show(one("#rfqs"), cards.length ? cards : [h("p.muted", "No requests yet.")]);
  one("#request-count").textContent = rfqs.filter(isActive).length || "";
  drawForm();
}

function drawForm() {
  const { cleared, account, tenor, value_date, fixing_date } = form.elements;
  const { allocates, authorisations } = acting();
  if (prefilled !== desk.symbol) {
    const instrument = chosen();
    prefilled = desk.symbol;
    tenor.value = instrument.tenor;
    value_date.value = instrument.tenor ? "" : instrument.value_date;
    fixing_date.value = instrument.tenor ? "" : instrument.fixing_date;
  }
  tenor.disabled = Boolean(value_date.value);
  account.disabled = account.parentNode.hidden = !cleared.checked;
  one("#allocations").disabled = one("#allocations").hidden = !(cleared.checked && allocates);
  const share = ({ account }) => h("label", { "data-key": account }, account, h("input", { name: `to ${account}` }));
  show(one("#allocations div"), authorisations.map(share));
}

function card(rfq, quotes) {
  const own = isMine(rfq.participant);
  const dealer = desk.participants.find((each) => each === acting() && rfq.dealers.includes(each.code))
    ?? desk.participants.find((each) => rfq.dealers.includes(each.code));
  const what = rfq.currency === "USD" ? "" : "USD for ";
  const title = `${own ? "You" : rfq.participant_name}: ${WANTS[rfq.side]} ${what}${format.amount(rfq.quantity)} ${rfq.currency}`;
  const answers = quotes.filter((quote) => quote.rfq === rfq.id).sort(bestFirst);
  return h(
    "div.card",
    { "data-key": rfq.id },
    h("h3", `${title}, ${name(rfq.instrument)}`, tag(rfq.status, rfq.reason)),
    h("p.muted", `${rfq.cleared ? "Cleared" : "Uncleared"}. Fixing ${rfq.fixing_date}, value ${rfq.value_date}.`,
      own && ` Sent to ${rfq.dealers.join(", ")}.`, isActive(rfq) && ` Open until ${format.time(rfq.expires_at)}.`),
    h("table", h("tbody", answers.map((quote) => quoteRow(rfq, quote)))),
    own && isActive(rfq) && amendForm(rfq),
    dealer && isActive(rfq) && answerForm(rfq, dealer),
  );
}

export const bestFirst = (a, b) => a.side.localeCompare(b.side) || (a.side === "bid" ? b.price - a.price : a.price - b.price);

function quoteRow(rfq, quote) {
  const side = quote.side === "bid" ? "sell" : "buy";
  const mayAccept = isMine(rfq.participant) && rfq.status === "open" && quote.status === "live" && [side, "both"].includes(rfq.side);
  return h(
    "tr",
    { "data-key": quote.id },
    h("td", quote.participant_name),
    h(`td.${quote.side}`, capital(quote.side)),
    h("td.number", quote.price && priceIn(quote.instrument, quote.price)),
    h("td", tag(quote.status)),
    h("td.number", mayAccept && button(`${capital(side)} USD`, "accept", quote.id),
      isMine(quote.participant) && button("Withdraw", "withdraw", quote.id)),
  );
}

function amendForm(rfq) {
  const locked = rfq.status !== "open" && "";
  return h(
    "form.row",
    { "data-key": "amend", "data-form": "amend", "data-id": rfq.id },
    !rfq.allocations.length && h("input", { name: "quantity", placeholder: "New size", "aria-label": "New size", required: "", disabled: locked }),
    !rfq.allocations.length && h("button", { disabled: locked }, "Amend"),
    h("button", { type: "button", "data-do": "cancelRfq", "data-id": rfq.id, disabled: locked }, "Cancel request"),
  );
}

function answerForm(rfq, dealer) {
  const field = (side) => h("label", capital(side), h("input", { name: side, inputmode: "decimal" }));
  return h(
    "form.row",
    { "data-key": `answer ${dealer.code}`, "data-form": "answer", "data-id": rfq.id },
    h("input", { type: "hidden", name: "participant", value: dealer.code }),
    rfq.side !== "buy" && field("bid"),
    rfq.side !== "sell" && field("offer"),
    rfq.cleared && h("label", "Clear through", h("select", { name: "account" }, dealer.authorisations.map((each) => option(each.account)))),
    h("button.primary", "Quote"),
  );
}

export const clicks = {
  accept: ({ id }) => send(`rfqs/${market.quote.get(Number(id)).rfq}/accept/`, { quote: Number(id) }),
  cancelRfq: ({ id }) => send(`rfqs/${id}/cancel/`),
};

export const forms = {
  request({ counterparties = [], account, ...values }) {
    const entries = Object.entries(values);
    const isShare = ([key]) => key.startsWith("to ");
    const allocations = entries.filter(isShare).map(([key, size]) => ({ account: key.slice(3), quantity: format.size(size) }));
    return send("rfqs/", {
      ...Object.fromEntries(entries.filter((entry) => !isShare(entry))),
      ...(allocations.length ? { allocations } : { account }),
      participant: acting().code,
      pair: chosen().pair,
      dealers: counterparties,
      quantity: format.size(values.quantity),
    });
  },
  amend: ({ quantity }, { target }) => send(`rfqs/${target.dataset.id}/`, { quantity: format.size(quantity) }, "PATCH"),
  answer: (values, { target }) => send(`rfqs/${target.dataset.id}/quotes/`, values),
};
