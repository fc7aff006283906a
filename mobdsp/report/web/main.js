// Put the page together.

function drawHeader() {
  find("#facts").append(...data.facts.map((fact) => html("li", {}, fact)));
  if (data.faults?.length) {
    find("#faults").append(html("div", {}, data.faults.map((fault) => html("p", {}, fault))));
    find("#faults").hidden = false;
  }
  if (today) {
    const locks = today.locked.length ? `, of which ${today.locked.length} are locked` : "";
    const misfits = today.misfits.filter((line) => !line.startsWith("- ")).map((line) => ` ${line.slice(0, -1)}.`);
    const partial = today.newLegs ? " Today's figures leave out the legs that no duty has." : "";
    find("#today span").textContent = `${today.names.length} duties${locks}.${misfits.join("")}${partial}`;
    find("#today").append(...today.misfits.map((line) => html("p", {}, line)));
    find("#today").hidden = false;
  }
  if (data.certificate) {
    const line = (cells) => html("tr", {}, cells.map((cell) => html("td", {}, cell)));
    find("#certificate span").textContent = data.certificate.summary;
    find("#certificate tbody").append(...data.certificate.rows.map(line));
    find("#certificate").hidden = false;
  }
}

function controlsView() {
  state.colour = axes.slice(2).find(({ low, high }) => low < high) ?? axes[0];
  axisMenu(find("#colour"), state.colour, (axis) => {
    state.colour = axis;
    emit("colour");
  });
  find("#reset").onclick = () => {
    document.activeElement.blur();
    for (const axis of axes) axis.from = axis.to = axis.beatsToday = null;
    applyLimits();
  };
  on("resize limits colour", () => {
    const { low, high } = narrowed(state.colour);
    const ramp = html("i", { style: `background: linear-gradient(to right, ${RAMP})` });
    find("#ramp").replaceChildren(format(low), ramp, format(high));
  });
  on("resize limits", () => {
    find("#matching").textContent = `${format(state.matching.length)} of ${format(data.count)} schedules`;
    find("#reset").disabled = axes.every(({ from, to, beatsToday }) => from === null && to === null && !beatsToday);
  });
}

drawHeader();
if (data.count > 1) {
  find("#explorer").hidden = false;
  for (const view of [shortlistView, controlsView, parallelView, scatterView, tableView]) view();
  if (today) todayFilterView();
  emit("resize");
  let width = find("#explorer").clientWidth;
  new ResizeObserver(([{ target }]) => {
    if (target.clientWidth !== width) emit("resize");
    width = target.clientWidth;
  }).observe(find("#explorer"));
}
const pool = await readDuties();
dutiesView(pool);
if (today) changesView(pool);
document.body.dataset.ready = "";
