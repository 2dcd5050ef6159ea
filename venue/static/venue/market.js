// The page's copy of the market: loaded once, then kept up to date by the event stream.

import { one } from "./dom.js";
import * as format from "./format.js";

const { api, csrf } = one("#top").dataset;
const KEPT = 200;
const ACTIVE = ["open", "pending", "live", "held"];
const SOURCES = {
  instrument: ["instruments/"],
  depth: ["books/"],
  ticker: ["ticker/"],
  order: ["orders/", "orders/?active=true"],
  rfq: ["rfqs/", "rfqs/?active=true"],
  quote: ["quotes/?active=true"],
  review: ["reviews/?active=true"],
  execution: ["executions/"],
};

export const market = Object.fromEntries(Object.keys(SOURCES).map((kind) => [kind, new Map()]));
export const desk = { tab: "book", symbol: "USDBRL-1M", cleared: true, participants: [], connection: "connecting", skew: 0 };

export const now = () => Date.now() + desk.skew;
export const isActive = (record) => ACTIVE.includes(record.status);
export const isMine = (code) => desk.participants.some((each) => each.code === code);
export const acting = () => desk.participants.find((each) => each.code === one("#participant").value);
export const chosen = () => market.instrument.get(desk.symbol);
export const depthOf = (symbol) => market.depth.get(`${symbol} ${desk.cleared}`) ?? { bids: [], offers: [] };
/** Active records first, and the newest of them first. */
export const records = (kind) => [...market[kind].values()].sort((a, b) => isActive(b) - isActive(a) || b.id - a.id);

export function name(symbol) {
  const term = symbol.slice(7).replace(/^\d{8}-(\d{4})(\d\d)(\d\d)$/, "$1-$2-$3");
  return `${symbol.slice(0, 3)}/${symbol.slice(3, 6)} ${term}`;
}

export function priceIn(symbol, text) {
  const sibling = [...market.instrument.values()].find((each) => each.symbol.startsWith(symbol.slice(0, 6)));
  return format.price(text, sibling?.price_decimals ?? 2);
}

async function call(url, options) {
  const response = await fetch(url, options);
  const body = await response.json().catch(() => ({}));
  if (response.ok) return body;
  throw new Error(body.detail ?? `The venue answered ${response.status}. Check your orders before trying again.`);
}

export function send(path, body = {}, method = "POST") {
  const headers = { "Content-Type": "application/json", "X-CSRFToken": csrf };
  return call(api + path, { method, headers, body: JSON.stringify(body) });
}

export const indicate = (values) => call("indications/", { method: "POST", headers: { "X-CSRFToken": csrf }, body: new URLSearchParams(values) });

async function list(path) {
  let page = await call(api + path);
  const found = page.results ?? page;
  while (page.next && path.includes("active")) {
    page = await call(page.next);
    found.push(...page.results);
  }
  return found;
}

function store(kind, record) {
  const key = kind === "depth" ? `${record.instrument} ${record.cleared}` : (record.id ?? record.symbol);
  market[kind].set(key, record);
  if (record.id && market[kind].size > 2 * KEPT) {
    for (const old of records(kind).filter((each) => !isActive(each)).slice(KEPT)) market[kind].delete(old.id);
  }
}

export async function loadParticipants() {
  desk.participants = await list("participants/");
}

async function load() {
  await loadParticipants();
  const loaded = await Promise.all(
    Object.entries(SOURCES).map(async ([kind, paths]) => [kind, (await Promise.all(paths.map(list))).flat()]),
  );
  for (const [kind, found] of loaded) {
    market[kind].clear();
    for (const record of found) store(kind, record);
  }
}

let doubt;

/** Calls `changed(kind, record, before)` for each event, and with nothing for any other change. */
export function follow(changed) {
  const source = new EventSource(`${api}events/`);
  let work = Promise.resolve(); // Events wait for a load that is under way.
  const restart = () => {
    source.close();
    setTimeout(() => call(`${api}participants/`).then(() => follow(changed), recover), 2000);
  };
  const recover = (error) => (error instanceof TypeError ? restart() : location.reload());
  source.addEventListener("ready", (event) => {
    const ready = JSON.parse(event.data);
    const stale = !ready.resumed || ready.trade_date !== desk.tradeDate;
    doubt = clearTimeout(doubt);
    Object.assign(desk, { skew: Date.parse(ready.now) - Date.now(), tradeDate: ready.trade_date });
    work = work.then(async () => {
      if (stale) await load();
      desk.connection = "connected";
      changed();
    }).catch(restart);
  });
  source.addEventListener("error", () => {
    // Every stream ends after a while, so only one that stays down is worth a warning.
    doubt ??= setTimeout(() => ((desk.connection = "reconnecting"), changed()), 1500);
    if (source.readyState === EventSource.CLOSED) restart();
  });
  for (const kind of Object.keys(SOURCES)) {
    source.addEventListener(kind, (event) => {
      work = work.then(() => {
        const record = JSON.parse(event.data);
        const before = market[kind].get(record.id ?? record.symbol);
        store(kind, record);
        changed(kind, record, before);
      }).catch(reportError);
    });
  }
}
