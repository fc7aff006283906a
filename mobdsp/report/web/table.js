// The sortable table of the schedules that meet the limits. Only the rows in view exist.

function tableView() {
  const [ROW_HEIGHT, ROWS_DRAWN, ROWS_ABOVE] = [26, 36, 12];
  const pane = find("#schedules");
  const [head, body] = pane.firstElementChild.children;
  const shown = [...axes, columns.at(-1)];
  const order = { key: shown[0], sign: 1 };
  let sorted = [];
  let rows = [];

  function sort() {
    const { key, sign } = order;
    sorted = everyone.slice().sort((j, k) => sign * (key.values[j] - key.values[k]));
    const headers = shown.map((column) => sortingHeader(order, column, dutyLabel(column.name), column.hint, sort));
    head.replaceChildren(html("tr", {}, html("th", {}, "schedule"), headers, html("th")));
    filter();
  }

  function filter() {
    rows = sorted.filter(meetsLimits);
    pane.scrollTop = 0;
    draw();
  }

  function row(k) {
    const side = k === state.a ? "a" : k === state.b ? "b" : null;
    return html("tr", { class: side, "data-schedule": k + 1 },
      html("td", {}, side ? badge(side) : "", k + 1),
      shown.map((column) => html("td", {}, format(column.values[k]), column === columns.at(-1) ? "" : againstToday(column, k))),
      html("td", {}, side ? "" : html("button", {}, "Compare")));
  }

  function draw() {
    const first = Math.max(0, Math.floor(pane.scrollTop / ROW_HEIGHT) - ROWS_ABOVE);
    const visible = rows.slice(first, first + ROWS_DRAWN);
    const spacer = (count) => html("tr", { style: `height: ${count * ROW_HEIGHT}px` });
    body.replaceChildren(spacer(first), ...visible.map(row), spacer(rows.length - first - visible.length));
    if (!rows.length) {
      body.append(html("tr", {}, html("td", { colspan: shown.length + 2 }, "No schedule meets all the limits.")));
    }
  }

  function revealChosen() {
    const top = rows.indexOf(state.a) * ROW_HEIGHT;
    const room = pane.clientHeight - head.offsetHeight - ROW_HEIGHT;
    if (top >= 0 && (top < pane.scrollTop || top > pane.scrollTop + room)) pane.scrollTop = top - room / 2;
    draw();
  }

  function scheduleAt({ target }) {
    const number = target.closest("[data-schedule]")?.dataset.schedule;
    return number ? number - 1 : null;
  }

  pane.onscroll = draw;
  pane.onkeydown = (event) => {
    const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
    const next = rows[rows.indexOf(state.a) + step];
    if (step) event.preventDefault();
    if (next !== undefined) choose(next, false);
  };
  body.onpointerover = (event) => hover(scheduleAt(event));
  body.onpointerleave = () => hover(null);
  body.onclick = (event) => {
    const k = scheduleAt(event);
    if (k !== null) choose(k, event.shiftKey || event.target.matches("button"));
  };

  let chosen = state.a;
  on("choice", () => {
    if (chosen === state.a) draw();
    else revealChosen();
    chosen = state.a;
  });
  on("limits", filter);
  sort();
  revealChosen();
}
