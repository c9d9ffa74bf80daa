// What the form's modules share.

export const form = document.getElementById("record");

/** Ask the server, in the page's language. Throws if it answers with a sign-in page or an error. */
export async function ask(path, query = {}, options = {}) {
  const parameters = new URLSearchParams({ ...query, lang: document.documentElement.lang });
  const response = await fetch(`${form.dataset.root}${path}?${parameters}`, {
    ...options,
    headers: { "X-CSRF-Token": form.elements.csrf.value },
    redirect: "error",
  });
  if (response.ok) return response;
  const { error } = await response.json().catch(() => ({}));
  throw Object.assign(new Error(response.statusText), { said: error });
}

export function element(tag, properties = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

export function complain(place, error) {
  place.querySelector(":scope > .fault")?.remove();
  place.append(element("p", { className: "fault", role: "alert" }, error.said ?? form.dataset.failed));
}

/** The control that goes with another, such as its `#status`. */
export function companion(control, suffix) {
  return form.elements.namedItem(`${control.name.split("#")[0]}#${suffix}`);
}

export function changed() {
  form.dispatchEvent(new Event("change"));
}

/** Run `work` once calls for the same thing have paused. */
export function whenIdle(milliseconds, work) {
  const timers = new WeakMap();
  return (thing) => {
    clearTimeout(timers.get(thing));
    timers.set(thing, setTimeout(work, milliseconds, thing));
  };
}
