// Shows what the server makes of a date, a number or formatted text while it is typed.

import { ask, element, form, whenIdle } from "./page.js";

const FORMATTED = /\*|~~|\]\(http/;

async function read(input) {
  const text = input.value;
  const slot = input.closest(".slot");
  const isProse = input.matches(".long");
  let answer = {};
  if (text.trim() && (!isProse || FORMATTED.test(text))) {
    const body = new URLSearchParams({ text, id: form.elements.id.value });
    answer = await ask(`edit/reading/${input.dataset.reading}`, {}, { method: "POST", body })
      .then((response) => response.json())
      .catch(() => ({}));
  }
  if (input.value !== text) return;
  if (isProse) {
    slot.querySelector(".rendered")?.remove();
    // The server has sanitised it, as for the public page.
    if (answer.html) slot.append(element("div", { className: "rendered", inert: true, innerHTML: answer.html }));
    return;
  }
  const output = slot.querySelector(".reading");
  if (!output) return;
  // Half a date is not yet a mistake.
  const problem = document.activeElement !== input && answer.problem;
  if (answer.reading || problem) slot.querySelector(".faults.stale")?.remove();
  output.classList.toggle("wrong", !!problem);
  output.value = slot.querySelector(".faults") && problem ? "" : problem || answer.reading || "";
}

const readSoon = whenIdle(160, read);
for (const type of ["input", "change"]) {
  form.addEventListener(type, ({ target }) => target.dataset.reading && readSoon(target));
}
form.querySelectorAll("textarea.long[data-reading]").forEach(read);
