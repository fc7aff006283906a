// The chosen schedules: their figures, their Gantt charts and their downloads.

// The pool of duties that all schedules draw on.
async function readDuties() {
  const names = ["members", "figures", "firsts", "kinds", "minutes", "legs"];
  const [members, figures, firsts, kinds, minutes, legs] = await Promise.all(names.map(unpack));
  const width = members.length / data.count;

  function eventsOf(id) {
    const events = [];
    for (let k = firsts[id]; k < firsts[id + 1]; k++) {
      const [kind, colour, height] = data.kinds[kinds[k]];
      const departs = data.legs.start[legs[k]];
      const start = kind === "leg" ? departs : (events.at(-1)?.end ?? departs - minutes[k]);
      events.push({ kind, colour, height, start, end: start + minutes[k], leg: legs[k], next: legs[k + 1] });
    }
    return events;
  }

  // Duties are numbered as in the schedule's CSV file.
  return (schedule) => [...members.subarray(schedule * width, (schedule + 1) * width)]
    .filter((id) => id >= 0)
    .map((id, k) => {
      const events = eventsOf(id);
      const own = data.dutyColumns.map((_, column) => figures[column * (firsts.length - 1) + id]);
      return { id, number: k + 1, events, start: events[0].start, end: events.at(-1).end, figures: own };
    });
}

function download(schedule, duties) {
  const lines = duties.map(({ events }) => {
    const cells = new Uint8Array(data.legs.start.length);
    for (const { leg } of events) cells[data.legs.number[leg] - 1] = 1;
    return `${cells.join(",")}\n`;
  });
  const href = URL.createObjectURL(new Blob(lines, { type: "text/csv" }));
  html("a", { href, download: `${data.name}-schedule-${schedule + 1}.csv` }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60000);
}

const place = (position) => data.positions[position].replace(/^\d+$/, "position $&");

// What happens, when, where, and then a leg's further fields.
function describe({ kind, start, end, leg, next }) {
  const { tour, from, to, fields } = data.legs;
  const [origin, destination] = [place(from[leg]), place(to[leg])];
  const when = `${clock(start)}\u2013${clock(end)} (${end - start} min)`;
  if (kind === "ride") return [kind, when, `${destination} \u2192 ${place(from[next])}`];
  if (kind !== "leg") return [kind, when, `at ${kind === "start work" ? origin : destination}`];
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

function drawFigures(dutiesOf) {
  const [head, body] = find("#chosen").children;
  const line = (k, side) => {
    const note = !meetsLimits(k) ? "outside the limits" : k === data.chosen && data.count > 1 ? "the balanced choice" : "";
    const save = html("button", { class: "download", onclick: () => download(k, dutiesOf(k)) }, "Download CSV");
    const remove = side === "b" ? html("button", { onclick: () => choose(k, true) }, "Remove") : "";
    return html("tr", { class: side },
      html("td", {}, data.count > 1 ? [badge(side), `Schedule ${k + 1}`] : "Schedule", html("small", {}, note)),
      columns.map(({ values }) => html("td", {}, format(values[k]))),
      html("td", {}, remove, save));
  };
  const difference = ({ values }) => {
    const by = values[state.b] - values[state.a];
    const [kind, sign] = by > 0 ? ["worse", "+"] : by < 0 ? ["better", "\u2212"] : [null, ""];
    return html("td", { class: kind }, sign + format(Math.abs(by)));
  };
  const header = ({ name, unit, hint }) => html("th", { title: hint }, name, html("small", {}, unit || "\u00a0"));
  head.replaceChildren(html("tr", {}, html("th"), columns.map(header), html("th")));
  body.replaceChildren(line(state.a, "a"));
  if (state.b === null) return;
  body.append(line(state.b, "b"), html("tr", {}, html("td", {}, "B less A"), columns.map(difference), html("td")));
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

function dutyRow(duty, day, isOwn) {
  const bars = duty.events.map((event) => {
    const bar = Object.assign(eventBar(event), { event });
    const tour = event.kind === "leg" ? data.tours[data.legs.tour[event.leg]] : "";
    bar.style.left = day.share(event.start - day.first);
    bar.style.width = day.share(event.end - event.start);
    if (tour && (event.end - event.start) / day.length > 0.007 * tour.length + 0.002) bar.textContent = tour;
    return bar;
  });
  const broken = data.broken?.[duty.number - 1];
  const row = html("tr", { class: `duty${isOwn ? " own" : ""}${broken ? " broken" : ""}`, tabindex: 0 },
    html("td", { title: broken }, broken ? "\u26a0 " : "", data.dutyNames?.[duty.number - 1] ?? duty.number),
    html("td", { class: "day" }, html("div", { class: "track" }, bars)),
    [clock(duty.start), clock(duty.end), ...duty.figures.map(format)].map((text) => html("td", {}, text)));
  row.onclick = () => toggleItinerary(row, duty);
  row.onkeydown = (event) => event.key === "Enter" && row.click();
  return row;
}

function toggleItinerary(row, duty) {
  if (row.nextSibling?.matches(".itinerary")) return row.nextSibling.remove();
  const lines = duty.events.map(describe).map(([what, when, where, ...further]) =>
    html("tr", {}, [when, what, where, further.join(", ")].map((text) => html("td", {}, text))));
  const list = html("div", { style: "contain: inline-size; overflow: auto" }, html("table", {}, lines));
  row.after(html("tr", { class: "itinerary" }, html("td", { colspan: row.children.length }, list)));
}

function dutiesView(dutiesOf) {
  const pane = find("#duties");
  const [onlyDiffering, differingLabel] = find("#differing").children;
  const order = { key: "start", sign: 1 };
  const valueOf = (duty) => duty[order.key] ?? duty.figures[order.key];

  function chart(side, duties, day, shared) {
    const header = (key, label) => sortingHeader(order, key, label, null, draw);
    const hours = day.hours.map((at) => html("span", { style: `left: ${day.share(at - day.first)}` }, clock(at)));
    const rows = duties
      .filter(({ id }) => !(onlyDiffering.checked && shared?.has(id)))
      .sort((one, other) => order.sign * (valueOf(one) - valueOf(other)))
      .map((duty) => dutyRow(duty, day, shared && !shared.has(duty.id)));
    const first = header("number", "duty");
    if (shared) first.prepend(badge(side));
    const table = html("table", { class: side, style: `--step: ${day.share(day.step)}` },
      html("thead", {}, html("tr", {}, first,
        html("th", { class: "day" }, html("div", { class: "track" }, hours)),
        header("start", "start"), header("end", "end"), data.dutyColumns.map((name, k) => header(k, name)))),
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

  pane.onpointermove = (event) => showTip(event, event.target.event && describe(event.target.event));
  pane.onpointerleave = (event) => showTip(event, null);
  onlyDiffering.onchange = draw;
  on("choice limits", () => drawFigures(dutiesOf));
  on("choice", draw);
  drawLegend();
  drawFigures(dutiesOf);
  draw();
}
