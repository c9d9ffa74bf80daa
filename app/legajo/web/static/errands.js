// Moves the progress bar of work that goes on in the server, and loads the page again at its end.
const box = document.querySelector("[data-errand]");
let isBusy = false;
for (const type of ["input", "keydown", "submit"]) document.addEventListener(type, () => (isBusy = true));

async function follow() {
  try {
    const state = await (await fetch(box.dataset.errand)).json();
    if (!state.running) {
      // Not under the hands of someone who is typing or deciding.
      const link = box.querySelector("a");
      if (isBusy) box.replaceChildren(`${box.dataset.done}. `, link);
      else location.assign(link.href);
      return;
    }
    const [stage, bar] = box.querySelectorAll("[role=status], progress");
    if (stage.textContent !== state.stage) stage.textContent = state.stage;
    if (state.total) Object.assign(bar, { max: state.total, value: state.done });
    else bar.removeAttribute("value");
  } catch {
    // The server may be restarting.
  }
  setTimeout(follow, 1000);
}

if (box) setTimeout(follow, 500);
