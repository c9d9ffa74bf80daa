// Follows a running import in place. Without this, the page reloads itself every two seconds.
const state = (page) => page.getElementById("state")?.dataset.state;

async function follow() {
  try {
    const response = await fetch(location.href);
    const page = new DOMParser().parseFromString(await response.text(), "text/html");
    // A proxy's error page means that the server is restarting.
    if (response.status < 500 && state(page) !== state(document)) return location.reload();
    const progress = page.getElementById("progress");
    if (progress) document.getElementById("progress").replaceWith(progress);
  } catch {
    // So does no answer at all.
  }
  setTimeout(follow, 700);
}

setTimeout(follow, 700);
