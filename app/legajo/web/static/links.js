// Deciding on candidates by key, without loading the page again. The buttons work without this.
const candidates = [...document.querySelectorAll(".candidate")];
const isOpen = (candidate) => !candidate.matches(".accept, .reject, .passed");
// One at a time, so that decisions arrive in the order in which they were taken.
let queue = Promise.resolve();

async function send(candidate, form, verdict) {
  const body = new URLSearchParams(new FormData(form));
  body.set("do", verdict);
  let message = candidate.closest(".review").dataset.failed;
  let saved = false;
  try {
    const response = await fetch(form.action, { method: "POST", body, headers: { Accept: "application/json" } });
    message = (await response.json()).message;
    saved = response.ok;
  } catch {
    // No answer, or the sign-in page: the message says that it failed.
  }
  const output = form.querySelector("output");
  output.textContent = message;
  output.className = saved ? "" : "fault";
  if (!saved) {
    candidate.classList.remove(verdict);
    candidate.focus();
  }
}

function decide(candidate, verdict) {
  candidate.classList.remove("accept", "reject");
  candidate.classList.add(verdict);
  // A record is one thing in each source, so its other candidates there need no decision.
  for (const other of candidate.parentElement.querySelectorAll(`[data-source="${candidate.dataset.source}"]`)) {
    other.classList.toggle("passed", verdict === "accept" && other !== candidate);
  }
  queue = queue.then(() => send(candidate, candidate.querySelector("form"), verdict));
  const next = candidates.slice(candidates.indexOf(candidate)).find(isOpen);
  if (next) next.focus();
}

for (const candidate of candidates) {
  candidate.querySelector("form").addEventListener("submit", (event) => {
    event.preventDefault();
    decide(candidate, event.submitter.value);
  });
}

// What has been decided leaves the list, so the next page would skip as many records.
document.querySelector("[rel=next]")?.addEventListener("click", (event) => {
  const settled = [...document.querySelectorAll(".review")].some(
    (review) => !review.querySelector(".message") && ![...review.querySelectorAll(".candidate")].some(isOpen),
  );
  if (!settled) return;
  event.preventDefault();
  queue.then(() => location.reload());
});

document.addEventListener("keydown", (event) => {
  if (event.ctrlKey || event.metaKey || event.altKey || event.target.closest("input, select, textarea")) return;
  const current = event.target.closest(".candidate");
  const place = candidates.indexOf(current);
  const key = event.key.toLowerCase();
  if (key === "j" && candidates[place + 1]) candidates[place + 1].focus();
  else if (key === "j") document.querySelector("[rel=next]")?.click();
  else if (key === "k") candidates[Math.max(place - 1, 0)]?.focus();
  else if (!current || event.repeat) return;
  else if (key === "a") decide(current, "accept");
  else if (key === "r") decide(current, "reject");
  else if (key === "o") current.querySelector("h3 a").click();
  else return;
  event.preventDefault();
});

document.querySelector(".keys")?.removeAttribute("hidden");
candidates[0]?.focus({ preventScroll: true });
