// Zooming, turning and dragging a scan. Without this the page still shows it, fitted.
const stage = document.querySelector(".stage");
const image = stage?.querySelector("img");
let zoom = 1;
let turns = 0;

function draw() {
  const { naturalWidth: width, naturalHeight: height, parentElement: frame } = image;
  if (!width) return;
  const [across, down] = turns % 2 ? [height, width] : [width, height];
  const margin = 2 * parseFloat(getComputedStyle(stage).paddingTop) + 1;
  const fit = Math.min((stage.offsetWidth - margin) / across, (stage.offsetHeight - margin) / down);
  const scale = fit * zoom;
  const x = (stage.scrollLeft + stage.clientWidth / 2) / stage.scrollWidth;
  const y = (stage.scrollTop + stage.clientHeight / 2) / stage.scrollHeight;
  Object.assign(frame.style, { width: `${across * scale}px`, height: `${down * scale}px` });
  Object.assign(image.style, {
    width: `${width * scale}px`,
    height: `${height * scale}px`,
    rotate: `${turns * 90}deg`,
  });
  stage.scrollTo(
    x * stage.scrollWidth - stage.clientWidth / 2,
    y * stage.scrollHeight - stage.clientHeight / 2,
  );
  stage.classList.toggle("zoomed", zoom > 1);
}

const tools = {
  "+": () => (zoom = Math.min(zoom * 1.5, 12)),
  "-": () => (zoom = Math.max(zoom / 1.5, 1)),
  0: () => (zoom = 1),
  r: () => (turns = (turns + 1) % 4),
};

function use(key) {
  if (image && Object.hasOwn(tools, key)) {
    tools[key]();
    draw();
  }
}

document.addEventListener("keydown", (event) => {
  if (event.ctrlKey || event.metaKey || event.altKey || event.target.matches("input")) return;
  const way = { ArrowLeft: "prev", ArrowRight: "next" }[event.key];
  // Once zoomed in, the arrows are for moving about the image.
  if (way && zoom === 1) document.querySelector(`a[rel=${way}]`)?.click();
  else if (way) stage.focus();
  else use(event.key.toLowerCase());
});

if (image) {
  document.getElementById("tools").hidden = false;
  for (const button of document.querySelectorAll("[data-key]")) {
    button.addEventListener("click", () => use(button.dataset.key));
  }
  stage.addEventListener("dblclick", () => use("+"));
  stage.addEventListener("pointermove", (event) => {
    if (event.buttons === 1 && event.pointerType === "mouse") {
      stage.scrollBy(-event.movementX, -event.movementY);
    }
  });
  image.addEventListener("load", draw);
  addEventListener("resize", draw);
  draw();
}
