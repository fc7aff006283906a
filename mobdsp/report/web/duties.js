// The chosen schedules: their figures, their Gantt charts and their downloads.

// The pool of duties that all schedules draw on.
async function readDuties() {
  const arrays = ["members", "names", "figures", "types", "pay", "firsts", "kinds", "minutes", "legs"];
  const [members, names, figures, types, pay, firsts, kinds, minutes, legs] = await Promise.all(arrays.map(unpack));
  const width = members.length / data.count;

  function eventsOf(id) {
    const events = [];
    for (let k = firsts[id]; k < firsts[id + 1]; k++) {
      const [kind, colour, height] = data.kinds[kinds[k]];
      const departs = data.legs.start[legs[k]];
      const start = kind === "leg" ? departs : (events.at(-1)?.end ?? departs - minutes[k]);
      events.push({ kind, colour, height, start, end: start + minutes[k], leg: legs[k] });
    }
    return events.map((event, k) => ({ ...event, ...placesOf(events, k) }));
  }

  function duty(id, number, name) {
    const events = eventsOf(id);
    const own = (table, names) => names.map((_, column) => table[column * (firsts.length - 1) + id]);
    const facts = { type: data.types[types[id]], pay: own(pay, data.payParts), broken: data.broken[id] };
    const times = { start: events[0].start, end: events.at(-1).end };
    return { id, number, name, events, figures: own(figures, data.dutyColumns), ...times, ...facts };
  }

  // Duties are numbered as in the schedule's CSV file.
  const dutiesOf = (schedule) => [...members.subarray(schedule * width, (schedule + 1) * width)]
    .filter((id) => id >= 0)
    .map((id, k) => duty(id, k + 1, data.dutyNames[names[schedule * width + k]] ?? `${k + 1}`));
  return { dutiesOf, todays: today?.members.map((id, k) => duty(id, k + 1, today.names[k])) };
}

// Where an event begins and ends. Work starts and ends at the depot, if there is one.
function placesOf(events, k) {
  const [{ from, to }, { kind, leg }] = [data.legs, events[k]];
  const home = from[events[0].leg];
  if (kind === "leg") return { at: from[leg], to: to[leg] };
  if (kind === "ride") return { at: to[leg], to: events[k + 1]?.kind === "leg" ? from[events[k + 1].leg] : home };
  const stop = { "start work": home, "end work": data.ridesBack ? home : to[leg] }[kind];
  return stop === undefined ? { at: to[leg] } : { at: data.depots[stop], stop };
}

// The events with the rides from and to the depot, which are part of starting and ending work.
const withDepotRides = (events) => events.flatMap((event) => {
  const { kind, start, end, at, stop = at } = event;
  if (stop === at) return [event];
  const ride = { ...event, kind: "ride" };
  if (kind === "start work") {
    const leaves = Math.max(start, end - data.fromDepot[stop]);
    return [{ ...event, end: leaves }, { ...ride, start: leaves, to: stop }];
  }
  const arrives = Math.min(end, start + data.toDepot[stop]);
  return [{ ...ride, end: arrives, at: stop, to: at }, { ...event, start: arrives }];
});

function save(lines, name) {
  const href = URL.createObjectURL(new Blob(lines, { type: "text/csv" }));
  html("a", { href, download: `${data.name}-${name}.csv` }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60000);
}

function downloadMatrix(schedule, duties) {
  const lines = duties.map(({ events }) => {
    const cells = new Uint8Array(data.legs.start.length);
    for (const { leg } of events) cells[data.legs.number[leg] - 1] = 1;
    return `${cells.join(",")}\n`;
  });
  save(lines, `schedule-${schedule + 1}`);
}

// Unlike the matrix, a roster holds the duties' names. None may look like a formula.
function downloadRoster(schedule, duties) {
  const cell = (text) => `"${text.replace(/^(?=\s*[-=+@]|[\t\r])/, "'").replaceAll('"', '""')}"`;
  const rows = (duty) => legsOf(duty).map((leg) =>
    `${cell(duty.name)},${data.legs.number[leg]},${isLocked(duty) ? "yes" : ""}\r\n`);
  save(["\ufeffduty,leg,locked\r\n", ...duties.flatMap(rows)], `roster-${schedule + 1}`);
}

const isLocked = ({ name }) => today?.locked.includes(name);
const BREAKS = { "paid rest": "Paid break", "unpaid rest": "Unpaid break", split: "Off duty, unpaid" };

// A duty's type, breaks and pay in parts, as sentences.
function dutyFacts({ type, events, pay, broken }) {
  const length = (minutes) => `${Math.floor(minutes / 60)} h${minutes % 60 ? ` ${format(minutes % 60)} min` : ""}`
    .replace(/^0 h (?=\d)/, "");
  const parts = data.payParts.map((name, k) => [name, pay[k]]).filter(([name, part]) => part || name === "work");
  const breaks = events.filter(({ kind }) => kind in BREAKS)
    .map(({ kind, start, end }) => `${clock(start)}\u2013${clock(end)} (${kind === "paid rest" ? "paid" : "unpaid"})`);
  const total = length(pay.reduce((sum, part) => sum + part));
  return [
    ...(data.types.length > 1 ? [`Type: ${type}`] : []),
    `Breaks: ${breaks.join(", ") || "none"}`,
    `Paid: ${total} = ${parts.map(([name, part]) => `${name} ${length(part)}`).join(" + ")}`,
    ...(broken ? [`\u26a0 This duty breaks ${broken}.`] : []),
  ];
}

const place = (position) => data.positions[position].replace(/^\d+$/, "position $&");

// What happens, when, where, and then a leg's further fields.
function describe({ kind, start, end, leg, at, to = at }) {
  const { tour, fields } = data.legs;
  const [origin, destination] = [place(at), place(to)];
  const when = `${clock(start)}\u2013${clock(end)} (${end - start} min)`;
  if (kind === "ride") return [kind, when, `${origin} \u2192 ${destination}`];
  if (kind !== "leg") return [kind, when, `at ${origin}`];
  const shown = { from_stop_name: origin, to_stop_name: destination };
  const further = Object.entries(fields[leg])
    .filter(([key, text]) => text !== shown[key])
    .map(([key, text]) => `${key.replaceAll("_", " ")}: ${text}`);
  return [`leg ${data.legs.number[leg]}, tour ${data.tours[tour[leg]]}`, when, `${origin} \u2192 ${destination}`, ...further];
}

function eventBar({ kind, colour, height, leg }) {
  const bar = document.createElement("i");
  bar.className = "event";
  bar.dataset.kind = kind;
  if (kind === "leg") bar.style.background = data.tourColours[data.legs.tour[leg] % data.tourColours.length];
  else if (height) Object.assign(bar.style, { background: colour, height: `${Math.round(height * 18)}px` });
  return bar;
}

function drawLegend() {
  const entries = data.kinds.filter(([kind]) => kind !== "end work").map(([kind, colour, height]) => {
    const label = { "start work": "start or end work", leg: "leg, by tour" }[kind] ?? kind;
    return html("li", {}, html("span", {}, eventBar({ kind, colour, height, leg: 0 })), label);
  });
  find("#legend").append(...entries);
}

function drawFigures({ dutiesOf, todays }) {
  const [head, body] = find("#chosen").children;
  const perUnit = state.rate / (inHours ? 1 : 60);
  const money = { name: "pay", unit: "money", hint: "The paid time at your rate", style: percentages };
  const at = columns.indexOf(paidColumn);
  const shown = state.rate ? columns.toSpliced(at + 1, 0, money) : columns;
  const withMoney = (row) => (state.rate ? row.toSpliced(at + 1, 0, row[at] * perUnit) : row);
  const figuresOf = (k) => withMoney(columns.map(({ values }) => values[k]));
  const cells = (row) => row.map((value, j) => html("td", {}, (shown[j].style ?? { format }).format(value)));
  const line = (k, side) => {
    const button = (label, onclick, kind) => html("button", { class: kind, onclick }, label);
    return html("tr", { class: side },
      html("td", {}, data.count > 1 ? [badge(side), `Schedule ${k + 1}`] : "Schedule",
        html("small", {}, meetsLimits(k) ? "" : "outside the limits")),
      cells(figuresOf(k)),
      html("td", {},
        side === "b" ? button("Remove", () => choose(k, true)) : "",
        button("Duty cards", () => showCards(dutiesOf(k), todays)),
        data.dutyNames.length ? button("Roster", () => downloadRoster(k, dutiesOf(k))) : "",
        button("Download CSV", () => downloadMatrix(k, dutiesOf(k)), "download")));
  };
  const difference = (label, row, base, relative) => {
    const cell = (value, j) => {
      const by = value - base[j];
      const share = relative && by && base[j] ? html("small", {}, `${signed((100 * by) / base[j], percentages)}%`) : "";
      return html("td", { class: verdict(by) }, signed(by, shown[j].style), share);
    };
    return html("tr", { class: relative ? "difference" : null }, html("td", {}, label), row.map(cell), html("td"));
  };
  const header = ({ name, unit, hint }) => html("th", { title: hint }, name, html("small", {}, unit || "\u00a0"));
  const now = today && withMoney(today.values);
  head.replaceChildren(html("tr", {}, html("th"), shown.map(header), html("th")));
  body.replaceChildren(today ? html("tr", { class: "today" }, html("td", {}, "\u25c6 Today"), cells(now), html("td")) : "");
  for (const [k, side] of [[state.a, "a"], [state.b, "b"]].filter(([k]) => k !== null)) {
    body.append(line(k, side), today ? difference("against today", figuresOf(k), now, true) : "");
  }
  if (state.b !== null) body.append(difference("B less A", figuresOf(state.b), figuresOf(state.a)));
}

// The hours that the charts show, and where a minute lies in them.
function dayOf(duties) {
  const { low, high } = extent(duties.flatMap(({ events }) => events.flatMap(({ start, end }) => [start, end])));
  const step = 120 * Math.max(1, Math.ceil((high - low) / 1560));
  const first = Math.floor(low / 60) * 60;
  const length = Math.max(60, Math.ceil(high / 60) * 60 - first);
  const hours = Array.from({ length: Math.floor(length / step) + 1 }, (_, k) => first + k * step);
  return { first, length, step, hours, share: (minutes) => `${(100 * minutes) / length}%` };
}

const dutyLabel = (name) => (name === "paid" && inHours ? "paid (h)" : name);

function dayHeader(day) {
  const hours = day.hours.map((at) => html("span", { style: `left: ${day.share(at - day.first)}` }, clock(at)));
  return html("th", { class: "day" }, html("div", { class: "track" }, hours));
}

// With `remarkOn`, a leg's tip has its remark, and a leg without one is pale.
function dutyTrack(duty, day, remarkOn) {
  const bars = duty.events.map((event) => {
    const remark = event.kind === "leg" ? remarkOn?.(event) : undefined;
    const bar = Object.assign(eventBar(event), { event, remark });
    const tour = event.kind === "leg" ? data.tours[data.legs.tour[event.leg]] : "";
    bar.style.left = day.share(event.start - day.first);
    bar.style.width = day.share(event.end - event.start);
    if (remark === null) bar.classList.add("stays");
    if (tour && (event.end - event.start) / day.length > 0.007 * tour.length + 0.002) bar.textContent = tour;
    return bar;
  });
  return html("div", { class: "track" }, bars);
}

function dutyRow(duty, day, isOwn) {
  const { broken } = duty;
  const cells = [clock(duty.start), clock(duty.end), ...duty.figures.map(format), duty.type];
  return expandable(html("tr", { class: `duty${isOwn ? " own" : ""}${broken ? " broken" : ""}` },
    html("td", { title: broken }, broken ? "\u26a0 " : "", duty.name, isLocked(duty) ? " (locked)" : ""),
    html("td", { class: "day" }, dutyTrack(duty, day)),
    cells.map((text) => html("td", {}, text))), duty);
}

function expandable(row, duty) {
  row.tabIndex = 0;
  row.onclick = () => toggleItinerary(row, duty);
  row.onkeydown = (event) => event.key === "Enter" && row.click();
  return row;
}

function toggleItinerary(row, duty) {
  if (row.nextSibling?.matches(".itinerary")) return row.nextSibling.remove();
  const lines = withDepotRides(duty.events).map(describe).map(([what, when, where, ...further]) =>
    html("tr", {}, [when, what, where, further.join(", ")].map((text) => html("td", {}, text))));
  const facts = dutyFacts(duty).map((line) => html("p", {}, line));
  const list = html("div", { style: "contain: inline-size; overflow: auto" }, facts, html("table", {}, lines));
  row.after(html("tr", { class: "itinerary" }, html("td", { colspan: row.children.length }, list)));
}

function describeOnHover(pane) {
  const lines = ({ event, remark }) => event && [...describe(event), ...(remark ? [remark] : [])];
  pane.onpointermove = (event) => showTip(event, lines(event.target));
  pane.onpointerleave = (event) => showTip(event, null);
}

function dutiesView(pool) {
  const { dutiesOf } = pool;
  const pane = find("#duties");
  const [onlyDiffering, differingLabel] = find("#differing").children;
  const order = { key: "start", sign: 1 };
  const valueOf = (duty) => (order.key === "type" ? data.types.indexOf(duty.type) : duty[order.key] ?? duty.figures[order.key]);

  function chart(side, duties, day, shared) {
    const header = (key, label) => sortingHeader(order, key, label, null, draw);
    const rows = duties
      .filter(({ id }) => !(onlyDiffering.checked && shared?.has(id)))
      .sort((one, other) => order.sign * (valueOf(one) - valueOf(other)))
      .map((duty) => dutyRow(duty, day, shared && !shared.has(duty.id)));
    const first = header("number", "duty");
    if (shared) first.prepend(badge(side));
    const table = html("table", { class: side, style: `--step: ${day.share(day.step)}` },
      html("thead", {}, html("tr", {}, first, dayHeader(day), header("start", "start"), header("end", "end"),
        data.dutyColumns.map((name, k) => header(k, dutyLabel(name))), header("type", "type"))),
      html("tbody", {}, rows));
    return html("div", { class: shared ? "scroll half" : "scroll" }, table);
  }

  function draw() {
    const [a, b] = [dutiesOf(state.a), state.b === null ? [] : dutiesOf(state.b)];
    const inA = new Set(a.map(({ id }) => id));
    const shared = state.b === null ? null : new Set(b.map(({ id }) => id).filter((id) => inA.has(id)));
    const day = dayOf([...a, ...b]);
    find("#differing").hidden = !shared;
    differingLabel.textContent = `Show only the marked duties, which differ (${shared?.size} are shared)`;
    pane.replaceChildren(chart("a", a, day, shared), shared ? chart("b", b, day, shared) : "");
  }

  describeOnHover(pane);
  find("#rate").value = state.rate ?? "";
  find("#rate").oninput = ({ target }) => {
    state.rate = target.valueAsNumber > 0 ? target.valueAsNumber : null;
    emit("rate");
  };
  onlyDiffering.onchange = draw;
  on("choice limits rate", () => drawFigures(pool));
  on("choice", draw);
  drawLegend();
  drawFigures(pool);
  draw();
}
