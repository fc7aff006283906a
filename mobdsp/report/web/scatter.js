// The scatter plot. It zooms to the schedules that meet the limits.

function scatterView() {
  const [LEFT, RIGHT, TOP, BOTTOM, INSET] = [76, 14, 6, 40, 10];
  const plot = find("#scatter");
  const [canvas, overlay] = plot.children;
  const [scales, marks, box] = [svg("g"), svg("g"), svg("rect", { class: "brush" })];
  const shown = { x: axes[0], y: axes[1] ?? axes[0] };
  if (shown.y.name === "changed") [shown.x, shown.y] = [shown.y, shown.x];
  let x, y;
  overlay.append(scales, marks, box);

  const placeOf = (k) => [x(shown.x.values[k]), y(shown.y.values[k])];
  const inView = ([across, up]) =>
    across >= LEFT && across <= plot.clientWidth - RIGHT && up >= TOP && up <= plot.clientHeight - BOTTOM;

  function draw() {
    const [right, bottom] = [plot.clientWidth - RIGHT, plot.clientHeight - BOTTOM];
    const [across, up] = [shown.x, shown.y].map(narrowed)
      .map((column) => ({ ...column, ...extentWithToday([column.low, column.high], column.today) }));
    x = scale(across, LEFT + INSET, right - INSET);
    y = scale(up, bottom - INSET, TOP + INSET);
    scales.replaceChildren(
      ...ticks(across, (right - LEFT) / 70).flatMap((value) => [
        svg("line", { class: "grid", x1: x(value), x2: x(value), y1: TOP, y2: bottom }),
        svg("text", { x: x(value), y: bottom + 15, "text-anchor": "middle" }, format(value)),
      ]),
      ...ticks(up, 7).flatMap((value) => [
        svg("line", { class: "grid", x1: LEFT, x2: right, y1: y(value), y2: y(value) }),
        svg("text", { x: LEFT - 6, y: y(value) + 4, "text-anchor": "end" }, format(value)),
      ]),
      svg("text", { class: "title", x: (LEFT + right) / 2, y: bottom + 34 }, shown.x.label),
      svg("text", { class: "title", transform: `translate(12 ${bottom / 2}) rotate(-90)` }, shown.y.label),
    );
    find("#open").hidden = !(data.certificate?.bounds.length && state.matching.length && shown.x !== shown.y);
    if (!find("#open").hidden) scales.append(...stillOpen(right, bottom));
    if (today) scales.append(todayMark(x(across.today), y(up.today)));
    drawPoints();
    drawMarks();
  }

  // For each column of pixels, the space between the schedules shown and what the bounds rule out.
  function stillOpen(right, bottom) {
    const lowest = provenFloor(shown.x, shown.y);
    const tops = new Array(right - LEFT + 1).fill(TOP);
    for (const [across, up] of state.matching.map(placeOf)) {
      const at = Math.max(0, Math.ceil(across) - LEFT);
      if (at < tops.length) tops[at] = Math.max(tops[at], up);
    }
    for (let at = 1; at < tops.length; at++) tops[at] = Math.max(tops[at], tops[at - 1]);
    const floors = tops.map((top, at) => Math.max(top, Math.min(bottom, y(lowest(x.invert(LEFT + at))))));
    const line = (ups) => ups.map((up, at) => `${LEFT + at},${up.toFixed(1)}`);
    const inside = (_, at) => Math.max(floors[at], floors[at + 1] ?? 0) > TOP && (floors[at - 1] ?? floors[at]) < bottom;
    return [
      svg("polygon", { class: "open", points: [...line(tops), ...line(floors).reverse()].join(" ") }),
      svg("polyline", { class: "proven", points: line(floors).filter(inside).join(" ") }),
    ];
  }

  // The lines through it show which schedules are better than today.
  function todayMark(cx, cy) {
    const leftwards = cx > plot.clientWidth / 2;
    return svg("g", { class: "today" },
      svg("path", { class: "guide", d: `M${LEFT},${cy}H${plot.clientWidth - RIGHT}M${cx},${TOP}V${plot.clientHeight - BOTTOM}` }),
      svg("path", { d: `M${cx},${cy - 8}l8,8l-8,8l-8,-8z` }),
      svg("text", { x: cx + (leftwards ? -11 : 11), y: cy + (cy < 30 ? 16 : -7), "text-anchor": leftwards ? "end" : null }, "Today"));
  }

  function drawPoints() {
    const context = freshContext(canvas);
    const radius = Math.min(4.5, Math.max(1.5, 70 / Math.sqrt(state.matching.length)));
    const colourOf = colouring();
    context.globalAlpha = 0.8;
    drawGradually(canvas, state.matching, 1500, (k) => {
      context.beginPath();
      context.arc(...placeOf(k), radius, 0, 2 * Math.PI);
      context.fillStyle = colourOf(k);
      context.fill();
    });
  }

  function drawMarks() {
    marks.replaceChildren(...marked().filter(([k]) => inView(placeOf(k))).flatMap(([k, side]) => {
      const [cx, cy] = placeOf(k);
      return [
        svg("circle", { class: "halo", cx, cy, r: 7 }),
        svg("circle", { class: `mark ${side}`, cx, cy, r: 7 }),
        svg("text", { class: `letter ${side}`, x: cx + 11, y: cy + 5 }, side.toUpperCase()),
      ];
    }));
  }

  function nearest(point) {
    return closest((k) => (x(shown.x.values[k]) - point.x) ** 2 + (y(shown.y.values[k]) - point.y) ** 2, 14 ** 2);
  }

  function drawBox(one, other) {
    const size = { width: Math.abs(one.x - other.x), height: Math.abs(one.y - other.y) };
    filled(box, { x: Math.min(one.x, other.x), y: Math.min(one.y, other.y), ...size }, []);
  }

  overlay.onpointerdown = (press) => followPress(plot, press, {
    move: drawBox,
    drop(start, end) {
      drawBox(start, start);
      setLimits(shown.x, x.invert(start.x), x.invert(end.x));
      setLimits(shown.y, y.invert(start.y), y.invert(end.y));
      applyLimits();
    },
    click(point, event) {
      const k = nearest(point);
      if (k !== null) choose(k, event.shiftKey);
    },
  });
  overlay.onpointercancel = () => box.removeAttribute("width");
  previewOnHover(overlay, nearest);

  for (const direction of ["x", "y"]) {
    axisMenu(find(`#${direction}`), shown[direction], (axis) => {
      shown[direction] = axis;
      draw();
    });
  }
  on("resize limits colour", draw);
  on("choice hover", drawMarks);
}

// The least that `up` can be for a value of `across`, with the other axes at the most that is shown.
function provenFloor(across, up) {
  const others = axes.map((axis) => (axis === across || axis === up ? 0 : narrowed(axis).high));
  const lines = data.certificate.bounds.map(({ weights, least }) => [
    weights[axes.indexOf(across)],
    weights[axes.indexOf(up)],
    weights.reduce((rest, weight, k) => rest - weight * others[k], least),
  ]);
  const floor = ([a, b, rest], value) => (rest > a * value ? (rest - a * value) / b : 0);
  return (value) => (value < 0 ? Infinity : Math.max(...lines.map((line) => floor(line, value))));
}

function axisMenu(select, current, changed) {
  select.append(...axes.map((axis) => html("option", {}, axis.name)));
  select.selectedIndex = axes.indexOf(current);
  select.onchange = () => changed(axes[select.selectedIndex]);
}
