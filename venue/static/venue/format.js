// Amounts and prices stay decimal text from end to end, so that nothing is rounded on the way.

export function amount(text) {
  const [whole, cents] = text.split(".");
  return whole.replace(/\B(?=(\d{3})+$)/g, ",") + (Number(cents) ? `.${cents}` : "");
}

export function price(text, decimals) {
  const [whole, fraction] = text.split(".");
  const shown = fraction.replace(/0+$/, "").padEnd(decimals, "0");
  return shown ? `${whole}.${shown}` : whole;
}

export const time = (text) => new Date(text).toLocaleTimeString("en-GB");
export const moment = (text) => new Date(text).toLocaleString("en-GB", { dateStyle: "medium", timeStyle: "medium" });

/** Reads 5m, 250k, 1.5b or 1,000,000. */
export function size(typed) {
  const found = /^(\d+|\d{1,3}(?:,\d{3})+)(?:\.(\d+))?\s*([kmb]?)$/i.exec(typed.trim());
  if (!found) throw new Error(`“${typed}” is not a size such as 5m, 250k or 1,000,000.`);
  const shift = { "": 0, k: 3, m: 6, b: 9 }[found[3].toLowerCase()];
  const fraction = (found[2] ?? "").padEnd(shift, "0");
  const whole = found[1].replaceAll(",", "") + fraction.slice(0, shift);
  return fraction.length > shift ? `${whole}.${fraction.slice(shift)}` : whole;
}
