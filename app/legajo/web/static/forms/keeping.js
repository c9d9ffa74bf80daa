// Unsaved work is kept in this browser until it is saved, in case the tab or the network goes.

import { element, form, whenIdle } from "./page.js";

const PREFIX = "legajo-unsaved ";
const SENT = "legajo-sent";
const KEPT_DAYS = 14;
const { state, user } = form.dataset;
const address = new URL(form.action).pathname;
let isSending = false;

/** Storage can be full or forbidden, and the form must work all the same. */
function stored(work) {
  try {
    return work();
  } catch {
    return null;
  }
}

function entries() {
  return [...new FormData(form)].filter(([name, value]) => typeof value === "string" && name !== "csrf");
}

const sent = stored(() => sessionStorage.getItem(SENT));
const key = (state === "unsaved" && sent) || `${PREFIX}${Date.now()}-${Math.random()}`;
const opened = JSON.stringify(entries());
const isDirty = () => state === "unsaved" || JSON.stringify(entries()) !== opened;

function keep() {
  stored(() => {
    if (!isDirty()) return localStorage.removeItem(key);
    localStorage.setItem(key, JSON.stringify({ user, address, at: Date.now(), entries: entries() }));
  });
}

function restore(name, kept) {
  const fields = [...kept.entries, ["csrf", form.elements.csrf.value], ["do", "show"]];
  const inputs = fields.map(([name, value]) => element("input", { type: "hidden", name, value }));
  const carrier = element("form", { method: "post", action: form.action }, ...inputs);
  stored(() => sessionStorage.setItem(SENT, name));
  isSending = true;
  document.body.appendChild(carrier).submit();
}

function offer() {
  const all = Object.keys(localStorage)
    .filter((name) => name.startsWith(PREFIX))
    .map((name) => [name, JSON.parse(localStorage[name])]);
  for (const [name, kept] of all) {
    if (Date.now() - kept.at > KEPT_DAYS * 86_400_000) localStorage.removeItem(name);
  }
  const [name, kept] =
    all
      .filter(([name, kept]) => name in localStorage && name !== key && kept.user === user && kept.address === address)
      .sort(([, a], [, b]) => b.at - a.at)[0] ?? [];
  const notice = document.getElementById("recovery");
  notice.hidden = !kept;
  if (!kept) return;
  notice.querySelector("time").textContent = new Date(kept.at).toLocaleString(document.documentElement.lang);
  notice.onclick = ({ target }) => {
    if (target.value === "restore") restore(name, kept);
    if (target.value === "discard") {
      localStorage.removeItem(name);
      offer();
    }
  };
}

stored(() => {
  if (state === "saved" && sent) localStorage.removeItem(sent);
  sessionStorage.removeItem(SENT);
  if (state !== "unsaved") offer();
});

const keepSoon = whenIdle(400, keep);
for (const type of ["input", "change"]) form.addEventListener(type, () => keepSoon(form));

form.addEventListener("submit", (event) => {
  if (isSending) return event.preventDefault();
  keep();
  stored(() => sessionStorage.setItem(SENT, key));
  isSending = true;
  form.ariaBusy = "true";
  // If sending is stopped or never ends, it can be tried again.
  setTimeout(resume, 8000);
});

function resume() {
  isSending = false;
  form.ariaBusy = null;
}
addEventListener("pageshow", resume);

addEventListener("beforeunload", (event) => {
  if (isSending || !isDirty()) return;
  keep();
  event.preventDefault();
});
