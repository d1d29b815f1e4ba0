// Shows a frame of each picture, turns a solid, and draws a student's own path.

function showFrame(walk, frame) {
  for (const mark of walk.querySelectorAll("[data-from]")) {
    const isShown = +mark.dataset.from <= frame && frame <= +mark.dataset.to;
    mark.setAttribute("display", isShown ? "inline" : "none");
  }
  // Of a wide tree, show the node that is being told, or else the root.
  centre(walk.querySelector('.area.now[display="inline"]') ?? walk.querySelector(".area.node"));
}

function moveTo(mark, places) {
  const [x, y] = places[0] ?? [0, 0];
  if (mark.tagName === "path") {
    const outline = places.map((place, at) => `${at ? "L" : "M"}${place.join(" ")}`).join("");
    mark.setAttribute("d", outline && mark.matches(".area") ? `${outline}Z` : outline);
  } else {
    mark.setAttribute(mark.tagName === "circle" ? "cx" : "x", x);
    mark.setAttribute(mark.tagName === "circle" ? "cy" : "y", y);
  }
}

// The same projection as in reports/drawing.py.
function project(svg) {
  const [turn, tilt] = JSON.parse(svg.dataset.view);
  const { sin, cos } = Math;
  const right = [cos(turn), -sin(turn), 0];
  const down = [-sin(turn) * sin(tilt), -cos(turn) * sin(tilt), -cos(tilt)];
  const near = [-sin(turn) * cos(tilt), -cos(turn) * cos(tilt), sin(tilt)];
  const along = (way, point) => way.reduce((sum, part, at) => sum + part * point[at], 0);
  const { width, height } = svg.viewBox.baseVal;
  for (const mark of svg.querySelectorAll("[data-points]")) {
    const points = JSON.parse(mark.dataset.points);
    moveTo(mark, points.map((point) => [width / 2 + along(right, point), height / 2 + along(down, point)]));
    if (mark.dataset.faces) mark.classList.toggle("behind", along(near, JSON.parse(mark.dataset.faces)) < 0);
  }
}

function letTurn(svg) {
  const turnBy = (across, down) => {
    const [turn, tilt] = JSON.parse(svg.dataset.view);
    svg.dataset.view = JSON.stringify([turn + across, Math.max(-1.55, Math.min(1.55, tilt + down))]);
    project(svg);
  };
  let held = null;
  svg.addEventListener("pointerdown", (event) => {
    held = event;
    svg.setPointerCapture(event.pointerId);
  });
  svg.addEventListener("pointermove", (event) => {
    if (held?.pointerId !== event.pointerId) return;
    turnBy((event.clientX - held.clientX) / 100, (event.clientY - held.clientY) / 100);
    held = event;
  });
  for (const name of ["pointerup", "pointercancel"]) svg.addEventListener(name, () => { held = null; });
  svg.addEventListener("keydown", (event) => {
    const turns = { ArrowLeft: [-0.15, 0], ArrowRight: [0.15, 0], ArrowUp: [0, -0.15], ArrowDown: [0, 0.15] };
    if (!(event.key in turns)) return;
    event.preventDefault();
    event.stopPropagation();
    turnBy(...turns[event.key]);
  });
}

// The ends, within the window, of the line through a point on which the objective is equal.
function levelLine([low, high], point, slope) {
  const way = [-slope[1], slope[0]];
  let [first, last] = [-Infinity, Infinity];
  for (const at of [0, 1].filter((axis) => way[axis])) {
    const lengths = [low, high].map((corner) => (corner[at] - point[at]) / way[at]);
    first = Math.max(first, Math.min(...lengths));
    last = Math.min(last, Math.max(...lengths));
  }
  if (!(first <= last && Number.isFinite(first))) return [];
  return [first, last].map((length) => point.map((value, at) => value + length * way[at]));
}

function showOwnPath(walk, points, slope) {
  const svg = walk.querySelector("aside svg[data-scale]");
  if (!svg) return;
  svg.querySelectorAll(".own").forEach((mark) => mark.remove());
  if (!points.length) return;
  const { window: [low, high], box: [start, end] } = JSON.parse(svg.dataset.scale);
  const place = (point) => point.map((value, at) =>
    start[at] + (value - low[at]) / (high[at] - low[at]) * (end[at] - start[at]));
  const add = (tag, style, values, radius) => {
    const mark = svg.appendChild(document.createElementNS(svg.namespaceURI, tag));
    mark.setAttribute("class", `own ${style}`);
    if (radius) mark.setAttribute("r", radius);
    if (svg.dataset.view) mark.dataset.points = JSON.stringify(values.map(place));
    else moveTo(mark, values.map(place));
  };
  if (!svg.dataset.view) add("path", "line level", levelLine([low, high], points.at(-1), slope));
  add("path", "line path", points);
  points.forEach((point) => add("circle", "dot path", [point], 3.5));
  add("circle", "dot now", [points.at(-1)], 7.5);
  if (svg.dataset.view) project(svg);
}

