// Parallel coordinates, with a brush and two typed limits on each axis.

function parallelView() {
  const [TOP, BOTTOM, REACH, BACKDROP_LINES] = [42, 272, 14, 1500];
  const spacing = Math.max(130, ...axes.map(({ name }) => 8.5 * name.length));
  const margin = spacing / 2 + 5;
  const plot = find("#parallel");
  const [backdrop, lines, overlay] = plot.children;
  const [scales, brushes, marks] = [svg("g"), svg("g"), svg("g")];
  const ys = axes.map((axis) => scale(axis, BOTTOM, TOP));
  const boxes = axes.map(limitBox);
  let xs = [];
  plot.style.minWidth = `${2 * margin + spacing * (axes.length - 1)}px`;
  plot.append(...boxes);
  overlay.append(marks, scales, brushes);

  const heightOf = (k, j) => ys[j](axes[j].values[k]);

  function limitBox(axis) {
    const field = (end, placeholder) => {
      const oninput = ({ target }) => {
        axis[end] = Number.isFinite(target.valueAsNumber) ? target.valueAsNumber : null;
        applyLimits();
      };
      const label = `${placeholder} ${axis.name}`;
      return html("input", { type: "number", step: "any", placeholder, "aria-label": label, oninput });
    };
    return html("div", { class: "limits" }, field("from", "min"), field("to", "max"));
  }

  function drawLines(canvas, schedules, colour) {
    const context = freshContext(canvas);
    // Lines of one device pixel are drawn many times faster than wider ones.
    context.lineWidth = schedules.length > 300 ? 1 / devicePixelRatio : 1.2;
    context.globalAlpha = Math.min(0.85, Math.max(0.12, 14 / Math.sqrt(schedules.length)));
    drawGradually(canvas, schedules, 700, (k) => {
      context.beginPath();
      xs.forEach((x, j) => context.lineTo(x, heightOf(k, j)));
      context.strokeStyle = colour(k);
      context.stroke();
    });
  }

  function drawAxis(axis, j) {
    const x = xs[j];
    const labels = ticks(axis, 7).flatMap((value) => [
      svg("line", { class: "axis", x1: x - 4, x2: x, y1: ys[j](value), y2: ys[j](value) }),
      svg("text", { x: x - 11, y: ys[j](value) + 4, "text-anchor": "end" }, format(value)),
    ]);
    const grip = { x: x - REACH, y: TOP - 10, width: 2 * REACH, height: BOTTOM - TOP + 20 };
    boxes[j].style.left = `${x}px`;
    return svg("g", {}, labels,
      svg("text", { class: "title", x, y: 14 }, axis.name, svg("title", {}, axis.hint)),
      svg("text", { x, y: 28, "text-anchor": "middle" }, axis.unit),
      svg("line", { class: "axis", x1: x, x2: x, y1: TOP, y2: BOTTOM }),
      svg("rect", { class: "grip", "data-axis": axis.name, ...grip }));
  }

  function todayLine() {
    const points = xs.map((x, j) => [x, ys[j](axes[j].today)]);
    return svg("g", { class: "today" },
      svg("polyline", { class: "guide", points: points.join(" ") }),
      points.map(([x, y]) => svg("path", { d: `M${x},${y - 6}l6,6l-6,6l-6,-6z` })),
      svg("text", { x: points[0][0] + 10, y: points[0][1] - 6 }, "Today"));
  }

  // The pixels between which an axis's brush lies, if it has one.
  function brushOf(j) {
    const { from, to } = axes[j];
    if (from === null && to === null) return null;
    const pixel = (value) => Math.min(BOTTOM, Math.max(TOP, ys[j](value)));
    return { top: pixel(to ?? Infinity), bottom: pixel(from ?? -Infinity) };
  }

  function drawBrushes() {
    brushes.replaceChildren();
    axes.forEach((axis, j) => {
      [axis.from, axis.to].forEach((limit, end) => {
        const input = boxes[j].children[end];
        if (input !== document.activeElement) input.value = limit ?? "";
      });
      const brush = brushOf(j);
      if (!brush) return;
      const height = Math.max(0, brush.bottom - brush.top) + 6;
      brushes.append(svg("rect", { class: "brush", x: xs[j] - 8, y: brush.top - 3, width: 16, height, rx: 3 }));
    });
  }

  function drawMarks() {
    marks.replaceChildren(...marked().flatMap(([k, side]) => {
      const points = xs.map((x, j) => `${x},${heightOf(k, j)}`).join(" ");
      const letter = { class: `letter ${side}`, x: xs.at(-1) + (side === "a" ? 14 : 28), y: heightOf(k, xs.length - 1) + 5 };
      return [
        svg("polyline", { class: "halo", points }),
        svg("polyline", { class: `mark ${side}`, points }),
        svg("text", letter, side.toUpperCase()),
      ];
    }));
  }

  function nearest({ x, y }, event) {
    const j = xs.findIndex((right) => right > x);
    if (j < 1 || event.target.dataset.axis || y > BOTTOM + 5) return null;
    const share = (x - xs[j - 1]) / (xs[j] - xs[j - 1]);
    return closest((k) => Math.abs(heightOf(k, j - 1) * (1 - share) + heightOf(k, j) * share - y), 5);
  }

  // A drag draws a brush, or moves the brush or the end that it starts on. A click clears it.
  function pressAxis(j, press) {
    const old = brushOf(j);
    const dragged = (start, now) => {
      if (!old || start < old.top - 6 || start > old.bottom + 6) return [start, now];
      if (start < old.top + 5) return [now, old.bottom];
      if (start > old.bottom - 5) return [old.top, now];
      const shift = Math.min(BOTTOM - old.bottom, Math.max(TOP - old.top, now - start));
      return [old.top + shift, old.bottom + shift];
    };
    document.activeElement.blur();
    followPress(plot, press, {
      move(start, now) {
        const inside = (pixel) => ys[j].invert(Math.min(BOTTOM, Math.max(TOP, pixel)));
        setLimits(axes[j], ...dragged(start.y, now.y).map(inside));
        applyLimits();
      },
      click() {
        axes[j].from = axes[j].to = null;
        applyLimits();
      },
    });
  }

  overlay.onpointerdown = (press) => {
    const j = axes.findIndex((axis) => axis.name === press.target.dataset.axis);
    if (j >= 0) return pressAxis(j, press);
    const k = nearest(pointIn(plot, press), press);
    if (k !== null && !press.button) choose(k, press.shiftKey);
  };
  previewOnHover(overlay, nearest);

  on("resize", () => {
    const place = scale({ low: 0, high: axes.length - 1 }, margin, plot.clientWidth - margin);
    xs = axes.map((_, j) => place(j));
    scales.replaceChildren(...axes.map(drawAxis), today ? todayLine() : "");
    drawLines(backdrop, shuffled.slice(0, BACKDROP_LINES), () => "#dde1e6");
  });
  on("resize limits colour", () => drawLines(lines, state.matching, colouring()));
  on("resize limits", drawBrushes);
  on("resize choice hover", drawMarks);
}
