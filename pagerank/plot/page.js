// Draws the scene that page.py embeds. Nodes come in order of falling importance.
// A label only ever enters the page through textContent, so it is never read as markup.
"use strict";

const MAX_LABELS = 150;
const CROWD = 300, CROWD_LABELS = 30; // Among so many nodes, more labels would hide the picture.
const MAX_LABEL_TRIES = 1500;
const MAX_LABEL_LENGTH = 40; // The tip shows a longer label whole.
const MAX_MATCHES = 12;
const LINE_HEIGHT = 15;
const MARGIN = 65; // This keeps the first view clear of the search box.
const MIN_ZOOM = 0.5, MAX_ZOOM = 2000;
const FOCUS_RADIUS = 14; // A node that was searched for is zoomed to about this many pixels.
const MIN_ARROW_EDGE = 30; // A shorter edge has no room for an arrowhead.
const EDGES_PER_STROKE = 200; // Browsers are slow to fill one long, tangled path.
const MAX_LINES = 8000; // More edges in view are drawn as their density.
const DENSITY_INK = 0.6; // The opacity of the densest pixel.
const LEAST_PEAK = 30; // A pixel is not given all that ink for fewer edges than this.
const DOT = 2.5; // A node of a smaller radius, in pixels, is a dot that a label may cover.
const SQUARE = 1.2; // Below this radius a square looks like a disc, and is far quicker.
const SLOW_FRAME = 25, PAUSE = 150; // In ms. A slow picture is only shifted until the user pauses.
const GREY = [70, 70, 70], RED = [200, 30, 40]; // Of positive and negative edges.

const element = (id) => document.getElementById(id);
const scene = JSON.parse(element("scene").textContent);
const stage = element("stage"), canvas = element("picture"), pen = canvas.getContext("2d");
const nodes = scene.labels.map((_, node) => node);
const folded = scene.labels.map((label) => label.toLowerCase());
const edges = scene.sources.map((_, edge) => edge);
const negative = new Set(scene.negative);
const neighbors = nodes.map(() => []);
scene.sources.forEach((source, edge) => {
  neighbors[source].push(scene.targets[edge]);
  neighbors[scene.targets[edge]].push(source);
});

const view = { x: 0, y: 0, zoom: 1 }; // The point in the middle of the window.
let chosen = -1, matches = [], dragged = null, timer = 0;
let drawn = { ...view, slow: false }; // The view that the canvas shows.

const extent = (values) => values.reduce((most, value) => Math.max(most, Math.abs(value)), 0.1);
const [halfWidth, halfHeight] = [extent(scene.x), extent(scene.y)];
const unit = () =>
  Math.max(1, Math.min((innerWidth / 2 - MARGIN) / halfWidth, (innerHeight / 2 - MARGIN) / halfHeight));
let scale = unit(), width = innerWidth, height = innerHeight; // Asking the window each time is slow.
const screenX = (node) => width / 2 + (scene.x[node] - view.x) * scale;
const screenY = (node) => height / 2 - (scene.y[node] - view.y) * scale;
// Nodes grow more slowly than distances, so zooming in makes room between them.
const radius = (node) => Math.max(0.7, (scene.radii[node] * scale) / view.zoom ** 0.6);

function traceEdge(source, target) {
  const x = screenX(target), y = screenY(target);
  const dx = screenX(source) - x, dy = screenY(source) - y, length = Math.hypot(dx, dy);
  pen.moveTo(x + dx, y + dy);
  pen.lineTo(x, y);
  if (!scene.directed || length < MIN_ARROW_EDGE) return;
  const ux = dx / length, uy = dy / length, gap = radius(target) + 1;
  for (const side of [-3, 3]) {
    pen.moveTo(x + gap * ux, y + gap * uy);
    pen.lineTo(x + (gap + 8) * ux + side * uy, y + (gap + 8) * uy - side * ux);
  }
}

function drawLines(wanted, color, opacity) {
  Object.assign(pen, { strokeStyle: `rgb(${color.join(" ")} / ${opacity})`, lineWidth: 0.8 });
  for (let first = 0; first < wanted.length; first += EDGES_PER_STROKE) {
    pen.beginPath();
    for (const edge of wanted.slice(first, first + EDGES_PER_STROKE)) {
      traceEdge(scene.sources[edge], scene.targets[edge]);
    }
    pen.stroke();
  }
}

// How many of the edges cross each pixel.
function countCrossings(wanted) {
  const counts = new Int32Array(width * height), stride = width;
  for (const edge of wanted) {
    const x = screenX(scene.sources[edge]), y = screenY(scene.sources[edge]);
    const dx = screenX(scene.targets[edge]) - x || 1e-9, dy = screenY(scene.targets[edge]) - y || 1e-9;
    // The shares of the edge at which it meets the window's sides (Liang and Barsky 1984).
    const left = -x / dx, right = (width - 1 - x) / dx, top = -y / dy, bottom = (height - 1 - y) / dy;
    const from = Math.max(0, Math.min(left, right), Math.min(top, bottom));
    const to = Math.min(1, Math.max(left, right), Math.max(top, bottom));
    const step = 1 / Math.max(Math.abs(dx), Math.abs(dy));
    const stepX = step * dx, stepY = step * dy;
    let atX = x + from * dx, atY = y + from * dy;
    for (let rest = Math.max(0, Math.ceil((to - from) / step)) | 0; rest > 0; rest--) {
      counts[(atY | 0) * stride + (atX | 0)]++;
      atX += stepX;
      atY += stepY;
    }
  }
  return counts;
}

// Opacity follows the logarithm of the count, so a dense part keeps its structure.
function drawDensity(wanted) {
  const counts = countCrossings(wanted);
  const red = negative.size ? countCrossings(wanted.filter((edge) => negative.has(edge))) : null;
  const peak = Math.log1p(counts.reduce((most, count) => Math.max(most, count), LEAST_PEAK));
  const image = new ImageData(width, height), bytes = image.data;
  for (let at = 0; at < counts.length; at++) {
    if (!counts[at]) continue;
    const share = red ? red[at] / counts[at] : 0;
    for (let c = 0; c < 3; c++) bytes[4 * at + c] = GREY[c] + share * (RED[c] - GREY[c]);
    bytes[4 * at + 3] = (255 * DENSITY_INK * Math.log1p(counts[at])) / peak;
  }
  const layer = new OffscreenCanvas(width, height);
  layer.getContext("2d").putImageData(image, 0, 0);
  pen.drawImage(layer, 0, 0);
}

function drawEdges(wanted, opacity) {
  if (wanted.length > MAX_LINES) return drawDensity(wanted);
  drawLines(wanted.filter((edge) => !negative.has(edge)), GREY, opacity);
  drawLines(wanted.filter((edge) => negative.has(edge)), RED, Math.min(1, 2 * opacity));
}

function drawNode(node, outline, lineWidth) {
  const x = screenX(node), y = screenY(node), r = radius(node), color = scene.colors[node];
  const hollow = scene.values[node].startsWith("-");
  pen.fillStyle = hollow && r >= SQUARE ? "#fff" : color;
  if (r < SQUARE && !lineWidth) return pen.fillRect(x - r, y - r, 2 * r, 2 * r);
  pen.beginPath();
  pen.arc(x, y, r, 0, 2 * Math.PI);
  pen.fill();
  if (!lineWidth && !hollow) return;
  Object.assign(pen, { strokeStyle: hollow ? color : outline, lineWidth: lineWidth || 1 }).stroke();
}

// The pixels that labels must keep off. A box is [left, top, right, bottom].
function makeFloor() {
  const taken = new Uint8Array(width * height);
  const rows = ([left, top, right, bottom]) => {
    const [from, to] = [left, right].map((x) => Math.min(Math.max(Math.round(x), 0), width));
    const found = [];
    for (let y = Math.max(Math.round(top), 0); y < Math.min(Math.round(bottom), height); y++) {
      found.push(taken.subarray(y * width + from, y * width + to));
    }
    return found;
  };
  return {
    take: (box) => rows(box).forEach((row) => row.fill(1)),
    isFree: (box) => box[0] > 0 && box[1] > 0 && box[2] < width && box[3] < height &&
      !rows(box).some((row) => row.includes(1)),
  };
}

// A label touches its own node, and covers no other that is labelled or larger than a dot.
function placeLabels(candidates, obstacles) {
  const floor = makeFloor(), spans = [], most = candidates.length > CROWD ? CROWD_LABELS : MAX_LABELS;
  const around = (node, r) => [screenX(node) - r, screenY(node) - r, screenX(node) + r, screenY(node) + r];
  for (const id of ["panel", "legend", "caption"]) {
    const { left, top, right, bottom } = element(id).getBoundingClientRect();
    floor.take([left, top, right, bottom]);
  }
  for (const node of obstacles) if (radius(node) >= DOT) floor.take(around(node, radius(node)));
  pen.font = `12px ${getComputedStyle(document.body).fontFamily}`;
  for (const node of candidates.slice(0, MAX_LABEL_TRIES)) {
    if (radius(node) < DOT && node !== chosen && !floor.isFree(around(node, DOT))) continue;
    const whole = scene.labels[node].replace(/[\n\r\t]/g, " ");
    const text = whole.length > MAX_LABEL_LENGTH ? `${whole.slice(0, MAX_LABEL_LENGTH - 1)}…` : whole;
    const w = pen.measureText(text).width + 4, h = LINE_HEIGHT, x = screenX(node), y = screenY(node);
    const gap = Math.max(radius(node), DOT) + 1;
    const boxes = [[x + gap, y - h / 2], [x - gap - w, y - h / 2], [x - w / 2, y - gap - h], [x - w / 2, y + gap]]
      .map(([left, top]) => [left, top, left + w, top + h]);
    const box = boxes.find(floor.isFree) ?? (node === chosen && boxes[0]);
    if (!box) continue;
    const span = Object.assign(document.createElement("span"), { textContent: text });
    Object.assign(span.style, { left: `${box[0] + 2}px`, top: `${box[1]}px` });
    floor.take(box);
    floor.take(around(node, gap - 1));
    if (obstacles.length > CROWD) drawNode(node, "#222", 1.5); // The ring shows whose label it is.
    if (spans.push(span) === most) break;
  }
  element("labels").replaceChildren(...spans);
}

function draw() {
  const start = performance.now();
  [width, height, scale] = [innerWidth, innerHeight, unit() * view.zoom];
  if (!width || !height) return; // A hidden frame is drawn when it gets a size.
  element("sheet").style.transform = "";
  canvas.width = width * devicePixelRatio;
  canvas.height = height * devicePixelRatio;
  // A canvas that stretched with the window would move the nodes from under their labels.
  Object.assign(canvas.style, { width: `${width}px`, height: `${height}px` });
  pen.scale(devicePixelRatio, devicePixelRatio);
  const inView = nodes.map((node) =>
    Math.abs(screenX(node) - width / 2) < width / 2 + radius(node) &&
    Math.abs(screenY(node) - height / 2) < height / 2 + radius(node));
  const shown = nodes.filter((node) => inView[node]);
  const picked = chosen >= 0 ? [chosen, ...neighbors[chosen].toSorted((a, b) => a - b)] : matches;
  const stressed = [...new Set(picked)].filter((node) => inView[node]);
  const seen = edges.filter((edge) => inView[scene.sources[edge]] || inView[scene.targets[edge]]);
  pen.globalAlpha = picked.length ? 0.25 : 1;
  drawEdges(seen, Math.min(0.45, 8 / Math.sqrt(seen.length)));
  for (const node of shown.toReversed()) {
    drawNode(node, scene.highlighted?.[node] ? "#222" : "#fff", radius(node) > 3 ? 1 : 0);
  }
  pen.globalAlpha = 1;
  drawEdges(seen.filter((edge) => scene.sources[edge] === chosen || scene.targets[edge] === chosen), 0.9);
  for (const node of stressed.toReversed()) drawNode(node, "#222", node === chosen ? 3 : 1);
  const offered = scene.labelled ? scene.labelled.filter((node) => inView[node]) : shown;
  placeLabels(picked.length ? stressed : offered, shown);
  drawn = { ...view, slow: seen.length > MAX_LINES || performance.now() - start > SLOW_FRAME };
}

function redraw() {
  scale = unit() * view.zoom;
  const dx = (drawn.x - view.x) * scale, dy = (view.y - drawn.y) * scale;
  element("sheet").style.transform = `translate(${dx}px, ${dy}px) scale(${view.zoom / drawn.zoom})`;
  clearTimeout(timer);
  timer = setTimeout(draw, drawn.slow ? PAUSE : 0);
}

function showLegend() {
  const add = (parent, tag, properties) =>
    parent.appendChild(Object.assign(document.createElement(tag), properties));
  for (const [name, color] of scene.legend) {
    const row = add(element("legend"), "div");
    add(row, "i").style.background = color;
    row.append(name);
  }
  if (!scene.bar) return;
  add(element("legend"), "div", { textContent: scene.bar.title });
  add(element("legend"), "div", { id: "bar" }).style.background =
    `linear-gradient(to right, ${scene.bar.colors})`;
  const ticks = add(element("legend"), "div", { id: "ticks" });
  for (const textContent of scene.bar.ticks) add(ticks, "span", { textContent });
}

function nodeAt(event) {
  let nearest = -1, least = 4; // A small node may be missed by this many pixels.
  for (const node of nodes) {
    const gap = Math.hypot(screenX(node) - event.clientX, screenY(node) - event.clientY) - radius(node);
    if (gap < least) [nearest, least] = [node, gap];
  }
  return nearest;
}

function showTip(event) {
  const node = nodeAt(event), tip = element("tip");
  tip.hidden = node < 0;
  if (node < 0) return;
  tip.textContent = `${scene.labels[node]}\nscore ${scene.values[node]}`;
  if (scene.groupNames.length) tip.textContent += `, ${scene.groupNames[scene.groups[node]]}`;
  if (scene.bar) tip.textContent += `, ${scene.bar.title || "colour"} ${scene.bar.values[node]}`;
  tip.style.left = `${Math.min(event.clientX + 14, innerWidth - tip.offsetWidth)}px`;
  tip.style.top = `${Math.min(event.clientY + 14, innerHeight - tip.offsetHeight)}px`;
}

function focusOn(node) {
  const typical = Math.max(scene.radii[node], scene.radii[nodes.length >> 1]) * unit();
  const zoom = Math.min(Math.max(FOCUS_RADIUS / typical, 1), MAX_ZOOM);
  Object.assign(view, { x: scene.x[node], y: scene.y[node], zoom });
  chosen = node;
  redraw();
}

function search() {
  const wanted = element("search").value.trim().toLowerCase();
  const found = wanted ? nodes.filter((node) => folded[node].includes(wanted)) : [];
  matches = found.toSorted((a, b) => (folded[b] === wanted) - (folded[a] === wanted));
  chosen = -1;
  element("count").textContent = wanted && `${matches.length} of ${nodes.length} nodes`;
  element("matches").replaceChildren(...matches.slice(0, MAX_MATCHES).map((node) =>
    Object.assign(document.createElement("button"), {
      textContent: scene.labels[node],
      onclick: () => focusOn(node),
    })));
  redraw();
}

element("search").addEventListener("input", search);
element("search").addEventListener("keydown", (event) => {
  if (event.key === "Enter" && matches.length) focusOn(matches[0]);
});
stage.addEventListener("wheel", (event) => {
  event.preventDefault();
  const pixels = event.deltaY * (event.deltaMode ? LINE_HEIGHT : 1);
  const zoom = Math.min(Math.max(view.zoom * Math.exp(-pixels / 400), MIN_ZOOM), MAX_ZOOM);
  const shift = (1 / view.zoom - 1 / zoom) / unit(); // This keeps the point under the pointer still.
  view.x += (event.clientX - innerWidth / 2) * shift;
  view.y -= (event.clientY - innerHeight / 2) * shift;
  view.zoom = zoom;
  redraw();
}, { passive: false });
stage.addEventListener("pointerdown", (event) => {
  dragged = { fromX: event.clientX, fromY: event.clientY, x: view.x, y: view.y };
  stage.setPointerCapture(event.pointerId);
});
stage.addEventListener("pointermove", (event) => {
  if (!dragged) return showTip(event);
  view.x = dragged.x - (event.clientX - dragged.fromX) / scale;
  view.y = dragged.y + (event.clientY - dragged.fromY) / scale;
  redraw();
});
stage.addEventListener("pointerup", (event) => {
  if (dragged && Math.hypot(event.clientX - dragged.fromX, event.clientY - dragged.fromY) < 4) {
    chosen = nodeAt(event);
  }
  dragged = null;
  redraw();
});
stage.addEventListener("pointerleave", () => { element("tip").hidden = true; });
stage.addEventListener("dblclick", () => {
  Object.assign(view, { x: 0, y: 0, zoom: 1 });
  redraw();
});
addEventListener("resize", redraw);
showLegend();
draw();
