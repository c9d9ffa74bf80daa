// Look-ahead on links and lists, as an ARIA combobox. One list serves whichever field is in hand.

import { ask, changed, companion, element, form, whenIdle } from "./page.js";

const list = element("ul", { id: "options", role: "listbox", tabIndex: -1 });
let input = null;
let options = [];
let active = -1;
let asked = 0;

function close() {
  asked++;
  list.remove();
  if (input) input.ariaExpanded = "false";
  input?.removeAttribute("aria-activedescendant");
  input?.removeAttribute("aria-controls");
  input = null;
}

function highlight(index) {
  active = index;
  [...list.children].forEach((item, n) => (item.ariaSelected = String(n === index)));
  const item = list.children[index];
  if (item) input.setAttribute("aria-activedescendant", item.id);
  item?.scrollIntoView({ block: "nearest" });
}

/** `id` names a record or a term, asks for a new one, or is empty while nothing is chosen. */
function settle(field, id, label = field.value) {
  field.value = companion(field, "was").value = label;
  companion(field, "id").value = id;
  const box = field.parentElement;
  box.classList.toggle("new", id.startsWith("new:"));
  box.classList.toggle("chosen", !!id && !id.startsWith("new:"));
  box.querySelector(".open")?.remove();
}

function dropPick(field) {
  for (const pick of field.closest(".slot").querySelectorAll("[type=radio]")) {
    if (pick.name === `${field.name}#pick`) pick.checked = false;
  }
}

function choose(option) {
  settle(input, option.id, option.new ? undefined : option.label);
  dropPick(input);
  const status = input.closest(".line").querySelector(":scope > .switch");
  if (status) status.value = "";
  close();
  changed();
}

async function open(field, text = field.value) {
  const isTerm = field.parentElement.matches(".term");
  if (!text.trim() && !isTerm) return close();
  const mine = ++asked;
  const answer = await ask(`edit/look-ahead/${field.dataset.lookup}`, { q: text.slice(0, 200) })
    .then((response) => response.json())
    .catch(() => null);
  if (!answer || mine !== asked || document.activeElement !== field) return;
  [input, options] = [field, answer.options];
  const items = options.map((option, index) =>
    element(
      "li",
      { id: `option-${index}`, role: "option", className: option.new ? "new" : "" },
      option.label,
      option.detail ? element("small", {}, option.detail) : "",
    ),
  );
  if (!items.length) items.push(element("li", { role: "option", ariaDisabled: "true" }, form.dataset.nothing));
  list.replaceChildren(...items);
  list.setAttribute("aria-labelledby", field.getAttribute("aria-labelledby"));
  field.parentElement.append(list);
  field.setAttribute("aria-controls", list.id);
  field.ariaExpanded = "true";
  // Enter takes the best term of a fixed list. A name, or a new term, is never replaced unasked.
  highlight(isTerm && text.trim() && options.length && !options.at(-1).new ? 0 : -1);
}

const openSoon = whenIdle(110, (field) => document.activeElement === field && open(field));

form.addEventListener("focusin", ({ target }) => {
  if (target.dataset.lookup) {
    Object.assign(target, { role: "combobox", ariaAutoComplete: "list", ariaExpanded: "false" });
  }
});
form.addEventListener("focusout", close);

form.addEventListener("input", ({ target }) => {
  if (target.dataset.lookup) {
    // What is listed is for an earlier text.
    asked++;
    if (input) highlight(-1);
    settle(target, "");
    dropPick(target);
    openSoon(target);
  } else if (target.name?.endsWith("#pick")) {
    const field = form.elements.namedItem(target.name.slice(0, -"#pick".length));
    field.dataset.typed ??= field.value;
    settle(field, target.value, target.dataset.label ?? field.dataset.typed);
    field.removeAttribute("aria-invalid");
  }
});

form.addEventListener("click", ({ target }) => {
  if (target.dataset.lookup && target.parentElement.matches(".term") && !input) open(target, "");
});

form.addEventListener("keydown", (event) => {
  const { target, key } = event;
  if (!target.dataset.lookup || event.ctrlKey || event.metaKey) return;
  if (key === "ArrowDown" || key === "ArrowUp") {
    event.preventDefault();
    const isSettled = target.parentElement.matches(".term.chosen");
    if (!input) open(target, isSettled ? "" : target.value);
    else if (options.length) {
      highlight(key === "ArrowDown" ? (active + 1) % options.length : (active > 0 ? active : options.length) - 1);
    }
  } else if (key === "Escape" && input) {
    close();
  } else if ((key === "Enter" || key === "Tab") && input && options[active]) {
    choose(options[active]);
  }
});

// On mousedown, and not on click, so that the field keeps the cursor.
list.addEventListener("mousedown", (event) => {
  event.preventDefault();
  const option = options[[...list.children].indexOf(event.target.closest("li"))];
  if (option) choose(option);
});
