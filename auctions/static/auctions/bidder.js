// Keeps the page current without disturbing what is being typed, and sends prices to the API.
const page = document.getElementById("bidder");
const REFRESH_MS = 2000;
let ahead = 0; // Of the server's clock over this browser's monotonic one.
let asked = 0;

function setClock(root) {
  ahead = Date.parse(root.dataset.now) - performance.now();
}

function countDown() {
  for (const time of page.querySelectorAll("time")) {
    const left = Math.max(0, Math.floor((Date.parse(time.dateTime) - performance.now() - ahead) / 1000));
    const parts = [Math.floor(left / 3600), Math.floor(left / 60) % 60, left % 60];
    time.textContent = parts.slice(parts[0] ? 0 : 1).map((n) => String(n).padStart(2, "0")).join(":");
    time.classList.toggle("soon", left < 60);
  }
}

function update(part, fresh) {
  if (part.innerHTML !== fresh.innerHTML) part.innerHTML = fresh.innerHTML;
}

// A card that is still wanted stays in place, and so keeps its typed prices and its focus.
function mergeCards(list, fresh) {
  const wanted = [...fresh.children];
  for (const card of [...list.children]) {
    if (!wanted.some(({ id }) => id === card.id)) card.remove();
  }
  wanted.forEach((card, place) => {
    const shown = document.getElementById(card.id);
    if (!shown) return list.insertBefore(card, list.children[place] ?? null);
    const parts = card.querySelectorAll("[data-fresh]");
    shown.querySelectorAll("[data-fresh]").forEach((part, n) => update(part, parts[n]));
  });
}

async function refresh() {
  const mine = ++asked;
  let fresh = null;
  try {
    const answer = await fetch(location.pathname, { signal: AbortSignal.timeout(10000) });
    fresh = new DOMParser().parseFromString(await answer.text(), "text/html").getElementById("bidder");
  } catch {
    // Said on the page, below.
  }
  if (mine !== asked) return;
  document.getElementById("offline").hidden = Boolean(fresh);
  if (!fresh) return;
  setClock(fresh);
  mergeCards(document.getElementById("live"), fresh.querySelector("#live"));
  for (const id of ["others", "told"]) update(document.getElementById(id), fresh.querySelector(`#${id}`));
  countDown();
}

// Any other comma is left for the server to refuse, since it may be a decimal mark.
function withoutThousands(text) {
  return /^[-+]?\d{1,3}(,\d{3})+(\.\d*)?$/.test(text) ? text.replaceAll(",", "") : text;
}

function requestFor(form, button) {
  if (form.dataset.register) return ["POST", { notice: form.dataset.register }];
  if (button?.name === "withdraw") return ["DELETE"];
  if (form.elements.price) return ["PUT", { price: withoutThousands(form.elements.price.value.trim()) }];
  const prices = [...new FormData(form)].map(([name, value]) => [name, value.trim()]);
  return ["PUT", { prices_bp: Object.fromEntries(prices.filter(([, value]) => value)) }];
}

async function send(form, method, body) {
  try {
    const answer = await fetch(form.action, {
      method,
      body: body && JSON.stringify(body),
      headers: { "Content-Type": "application/json", "X-CSRFToken": page.dataset.csrf },
    });
    if (answer.ok) return "";
    const problem = await answer.json();
    return `Not accepted. ${problem.errors?.map((each) => each.detail).join(" ") || problem.detail}`;
  } catch {
    return "No answer came. Check which version stands before you rely on it.";
  }
}

// A refusal must outlast its card, which goes as soon as the window has closed.
function report(form, refusal) {
  const notice = document.getElementById("refused");
  notice.hidden = !refusal || form.isConnected;
  notice.textContent = notice.hidden ? "" : `${form.ariaLabel}: ${refusal}`;
  form.querySelector("output").textContent = refusal;
}

page.addEventListener("submit", async (event) => {
  event.preventDefault();
  const form = event.target;
  const [method, body] = requestFor(form, event.submitter);
  const refusal = await send(form, method, body);
  if (!refusal && method === "DELETE") form.querySelectorAll("input").forEach((input) => (input.value = ""));
  await refresh();
  report(form, refusal);
});

async function keepFresh() {
  await refresh();
  setTimeout(keepFresh, REFRESH_MS);
}

setClock(page);
countDown();
setInterval(countDown, 250);
setTimeout(keepFresh, REFRESH_MS);
