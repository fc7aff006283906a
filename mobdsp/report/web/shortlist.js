// The schedules that an operator could afford, each with what it buys.

function shortlistView() {
  const [head, body] = find("#shortlist table").children;
  const offerRow = ([k, offer]) => {
    const side = k === state.a ? "a" : k === state.b ? "b" : null;
    return html("tr", { class: side, onclick: (event) => choose(k, event.shiftKey) },
      html("td", {}, side ? badge(side) : "", html("button", {}, k + 1)),
      axes.map((axis) => html("td", {}, format(axis.values[k]), againstToday(axis, k))),
      html("td", {}, offer));
  };
  const draw = () => body.replaceChildren(...data.shortlist.map(offerRow));
  head.append(html("tr", {}, ["schedule", ...axes.map((axis) => dutyLabel(axis.name)), ""].map((name) => html("th", {}, name))));
  if (today) find("#shortlist .hint").textContent = "Each figure is set against today's. Click to choose, shift-click to compare.";
  on("choice", draw);
  draw();
}
