// The data, the state that all views share, and small helpers.
// The scripts are joined into one module. Text only ever enters the page as text nodes.

const find = (selector) => document.querySelector(selector);
const data = JSON.parse(find("#data").textContent);

function decoded(base64) {
  if (Uint8Array.fromBase64) return Uint8Array.fromBase64(base64);
  const text = atob(base64);
  const bytes = new Uint8Array(text.length);
  for (let k = 0; k < text.length; k++) bytes[k] = text.charCodeAt(k);
  return bytes;
}

async function unpack(name) {
  const block = find(`#array-${name}`);
  const stream = new Blob([decoded(block.textContent)]).stream().pipeThrough(new DecompressionStream("deflate"));
  return new window[`${block.dataset.type}Array`](await new Response(stream).arrayBuffer());
}

const { today } = data;
const allValues = await unpack("values");
const columns = data.columns.map((column, k) => {
  const values = allValues.subarray(k * data.count, (k + 1) * data.count);
  const unit = column.unit === "count" ? "" : column.unit;
  const label = unit ? `${column.name} (${unit})` : column.name;
  const whole = values.every(Number.isInteger);
  const now = today?.values[k];
  const range = { ...extentWithToday(values, now), knee: kneeOf(values) };
  return { ...column, ...range, values, today: now, unit, label, whole, from: null, to: null };
});
const axes = columns.slice(0, data.axes);
const everyone = Array.from({ length: data.count }, (_, k) => k);

// A fixed shuffle, so that neither a partly drawn plot nor its top layer favours a corner.
const scramble = (k) => Math.imul(k + 1, 0x9e3779b1) >>> 0;
const shuffled = everyone.slice().sort((j, k) => scramble(j) - scramble(k));

const state = { a: data.chosen, b: null, hover: null, rate: data.rate, colour: axes[0], matching: shuffled };
const listeners = { limits: [], colour: [], choice: [], hover: [], rate: [], resize: [] };

function on(events, listener) {
  for (const event of events.split(" ")) listeners[event].push(listener);
}

function emit(event) {
  for (const listener of listeners[event]) listener();
}

function meetsLimits(k) {
  return axes.every(({ values, from, to, beatsToday, today }) =>
    values[k] >= (from ?? -Infinity) && values[k] <= (to ?? Infinity) && !(beatsToday && values[k] >= today));
}

function applyLimits() {
  state.matching = shuffled.filter(meetsLimits);
  emit("limits");
}

// Limit a column to a dragged range. An end that excludes nothing is left open.
function setLimits(column, one, other) {
  const steps = column.whole ? 1 : 10 ** Math.ceil(3 - Math.log10(column.high - column.low || 1));
  const [from, to] = [Math.min(one, other), Math.max(one, other)].map((v) => Math.round(v * steps) / steps);
  column.from = from > column.low ? from : null;
  column.to = to < column.high ? to : null;
}

function choose(k, second) {
  if (second) state.b = k === state.a || k === state.b ? null : k;
  else [state.a, state.b] = [k, k === state.b ? state.a : state.b];
  emit("choice");
}

function hover(k) {
  if (k === state.hover) return;
  state.hover = k;
  emit("hover");
}

// The schedules to mark in a plot, each with its class; the topmost comes last.
function marked() {
  return [[state.hover, ""], [state.b, "b"], [state.a, "a"]].filter(([k]) => k !== null);
}

function extent(values) {
  let [low, high] = [Infinity, -Infinity];
  for (const value of values) [low, high] = [Math.min(low, value), Math.max(high, value)];
  return { low, high };
}

function extentWithToday(values, now) {
  const { low, high } = extent(values);
  return { low: Math.min(low, now ?? low), high: Math.max(high, now ?? high) };
}

// The greatest value but for a few stragglers, such as the pay of a duty for each leg. Null if none lies far out.
function kneeOf(values) {
  const sorted = Float64Array.from(values).sort();
  for (let k = sorted.length - 1 - Math.min(data.axes, Math.floor(sorted.length / 10)); k < sorted.length - 1; k++) {
    if (sorted[k] > sorted[0] && sorted[k + 1] - sorted[k] > sorted[k] - sorted[0]) return sorted[k];
  }
  return null;
}

// Linear, except that all beyond a knee shares the last tenth.
function scale({ low, high, knee }, start, end) {
  if (low === high) [low, high] = [low - 1, high + 1];
  const bend = end - (end - start) / 10;
  const line = (x0, x1, y0, y1) => (x) => y0 + ((x - x0) * (y1 - y0)) / (x1 - x0);
  if (!knee) return Object.assign(line(low, high, start, end), { invert: line(start, end, low, high) });
  const [near, far] = [line(low, knee, start, bend), line(knee, high, bend, end)];
  const invert = (pixel) =>
    ((pixel - bend) * (end - start) > 0 ? line(bend, end, knee, high) : line(start, bend, low, knee))(pixel);
  return Object.assign((value) => (value > knee ? far : near)(value), { invert });
}

function ticks({ low, high, knee, whole }, most) {
  if (low === high) return [low];
  if (knee) return [...ticks({ low, high: knee, whole }, most - 1), high];
  const rough = Math.max((high - low) / most, whole ? 1 : 0);
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = power * [1, 2, 5, 10].find((factor) => factor * power >= rough);
  const first = Math.ceil(low / step);
  return Array.from({ length: Math.floor(high / step) - first + 1 }, (_, k) => (first + k) * step);
}

const numbers = new Intl.NumberFormat("en", { maximumFractionDigits: 3 });
const hundredths = new Intl.NumberFormat("en", { maximumFractionDigits: 2 });
const percentages = new Intl.NumberFormat("en", { minimumFractionDigits: 2, maximumFractionDigits: 2 });
const paidColumn = columns.find(({ name }) => name === "paid");
const inHours = paidColumn.unit === "hours";
const format = (value) => (inHours && Math.abs(value) >= 1 ? hundredths : numbers).format(value + 0);
const signed = (by, style = { format }) => (by > 0 ? "+" : by < 0 ? "\u2212" : "") + style.format(Math.abs(by));
const verdict = (by) => (by > 0 ? "worse" : by < 0 ? "better" : "");

function clock(minute) {
  const parts = [Math.floor(Math.abs(minute) / 60), Math.abs(minute) % 60];
  return (minute < 0 ? "-" : "") + parts.map((part) => String(part).padStart(2, "0")).join(":");
}

// Viridis without its ends, which would swallow the marks or vanish on white.
const RAMP = ["#414487", "#355f8d", "#2a788e", "#21918c", "#22a884", "#5ec962", "#bddf26"];
const shades = Array.from({ length: 49 }, (_, k) => {
  const [below, above] = [RAMP[Math.floor(k / 8)], RAMP[Math.ceil(k / 8)]];
  const channel = (hex, at) => parseInt(hex.slice(at, at + 2), 16);
  const mix = (at) => channel(below, at) + ((channel(above, at) - channel(below, at)) * (k % 8)) / 8;
  return `rgb(${[1, 3, 5].map(mix).map(Math.round)})`;
});

// A column with the range that it has among the schedules that meet the limits.
function narrowed(column) {
  const values = state.matching.map((k) => column.values[k]);
  return values.length ? { ...column, ...extent(values), knee: kneeOf(values) } : column;
}

function colouring() {
  const column = narrowed(state.colour);
  const place = scale(column, 0, shades.length - 1);
  return (k) => shades[Math.round(place(column.values[k]))];
}

function filled(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (typeof value === "function") node[name] = value;
    else if (value != null) node.setAttribute(name, value);
  }
  node.append(...children.flat());
  return node;
}

function html(tag, attributes = {}, ...children) {
  return filled(document.createElement(tag), attributes, children);
}

function svg(tag, attributes = {}, ...children) {
  return filled(document.createElementNS(find("svg").namespaceURI, tag), attributes, children);
}

function badge(side) {
  return html("span", { class: `badge ${side}` }, side.toUpperCase());
}

// Clear a canvas, and let it take CSS pixels at the screen's resolution.
function freshContext(canvas) {
  canvas.width = canvas.clientWidth * devicePixelRatio;
  canvas.height = canvas.clientHeight * devicePixelRatio;
  const context = canvas.getContext("2d");
  context.scale(devicePixelRatio, devicePixelRatio);
  return context;
}

// Draw a batch in each frame, so that the page answers meanwhile. A new call ends the old one.
function drawGradually(canvas, items, batch, draw) {
  cancelAnimationFrame(canvas.nextFrame);
  canvas.setAttribute("aria-busy", true);
  const step = (first) => {
    items.slice(first, first + batch).forEach(draw);
    if (first + batch >= items.length) canvas.removeAttribute("aria-busy");
    else canvas.nextFrame = requestAnimationFrame(() => step(first + batch));
  };
  step(0);
}

function pointIn(node, event) {
  const box = node.getBoundingClientRect();
  return { x: event.clientX - box.left, y: event.clientY - box.top };
}

// Follow a press on `node`: `move` and `drop` if the pointer travels, and `click` if it does not.
function followPress(node, press, { move, drop, click }) {
  if (press.button) return;
  const start = pointIn(node, press);
  const done = new AbortController();
  const listen = (type, listener) => addEventListener(type, listener, { signal: done.signal });
  let travelled = false;
  listen("pointermove", (event) => {
    const now = pointIn(node, event);
    travelled ||= Math.hypot(now.x - start.x, now.y - start.y) > 3;
    if (travelled) move(start, now);
  });
  listen("pointerup", (event) => {
    done.abort();
    if (travelled) drop?.(start, pointIn(node, event));
    else click(start, event);
  });
  listen("pointercancel", () => done.abort());
}

function showTip(event, lines) {
  const tip = find("#tip");
  tip.hidden = !lines;
  if (!lines) return;
  tip.textContent = lines.join("\n");
  const beside = (at, size, room) => `${Math.max(0, at + size + 30 > room ? at - size - 14 : at + 14)}px`;
  tip.style.left = beside(event.clientX, tip.offsetWidth, innerWidth);
  tip.style.top = beside(event.clientY, tip.offsetHeight, innerHeight);
}

// Let the pointer show the schedule that `nearest` finds under it.
function previewOnHover(node, nearest) {
  const show = (event, k) => {
    const figure = (axis) => `${axis.name}: ${format(axis.values[k])} ${axis.unit}`;
    showTip(event, k !== null && [`Schedule ${k + 1}`, ...axes.map(figure)]);
    hover(k);
  };
  node.onpointermove = (event) => show(event, event.buttons ? null : nearest(pointIn(node, event), event));
  node.onpointerleave = (event) => show(event, null);
}

// The matching schedule of least `distance`, if that is within `reach`.
function closest(distance, reach) {
  let found = null;
  for (const k of state.matching) {
    const away = distance(k);
    if (away <= reach) [found, reach] = [k, away];
  }
  return found;
}

// A header cell that sorts. `order` is {key, sign}, and `changed` is called after a click.
function sortingHeader(order, key, label, hint, changed) {
  const onclick = () => {
    Object.assign(order, { key, sign: order.key === key ? -order.sign : 1 });
    changed();
  };
  const direction = order.key === key ? (order.sign > 0 ? "ascending" : "descending") : null;
  return html("th", { "aria-sort": direction, title: hint }, html("button", { onclick }, label));
}
