// The chosen schedule against today's: the filter, and the duties that change, before and after.

function todayFilterView() {
  const box = (axis) => {
    const onchange = ({ target }) => {
      axis.beatsToday = target.checked;
      applyLimits();
    };
    const input = html("input", { type: "checkbox", onchange });
    on("limits", () => (input.checked = Boolean(axis.beatsToday)));
    return html("label", {}, input, ` ${axis.name}`);
  };
  find("#better").append(...axes.filter(({ name }) => name !== "changed").map(box));
  find("#better").hidden = false;
}

// A small note on how a schedule's value differs from today's.
function againstToday(column, k) {
  const by = column.values[k] - column.today;
  if (!today || column.name === "changed") return "";
  const text = column.unit && column.today ? `${signed((100 * by) / column.today, percentages)}%` : signed(by);
  return html("small", { class: `against ${verdict(by)}` }, by ? text : "=");
}

// Today's duties and a schedule's, in pairs of one name. Those that stay as they are are left out.
function changesBetween(before, after) {
  const [old, fresh] = [before, after].map((duties) => new Map(duties.map((duty) => [duty.name, duty])));
  return [...new Set([...old.keys(), ...today.notes.map(([name]) => name), ...fresh.keys()])]
    .map((name) => ({ name, old: old.get(name), fresh: fresh.get(name), notes: notesOn(name) }))
    .filter(({ old, fresh, notes }) => old?.id !== fresh?.id || notes.length);
}

const notesOn = (name) => today.notes.find(([one]) => one === name)?.[1] ?? [];
const legsOf = (duty) => (duty?.events ?? []).filter(({ kind }) => kind === "leg").map(({ leg }) => leg);

function changesView({ dutiesOf, todays }) {
  const pane = find("#changes .scroll");
  const ownersIn = (duties) => new Map(duties.flatMap((duty) => legsOf(duty).map((leg) => [leg, duty.name])));
  const paid = data.dutyColumns.indexOf("paid");

  function pair({ name, old, fresh, notes }, day, [before, after]) {
    const row = (label, duty, other, remark) => {
      const stays = new Set(legsOf(other));
      const track = duty
        ? dutyTrack(duty, day, ({ leg }) => (stays.has(leg) ? null : remark(leg)))
        : html("em", {}, label === "today" ? "no such duty" : "dropped");
      const cells = duty ? [clock(duty.start), clock(duty.end), format(duty.figures[paid]), duty.type] : ["", "", "", ""];
      const line = html("tr", { class: `side ${label}${duty?.broken ? " broken" : ""}`, title: duty?.broken },
        html("td", {}, label === "today" ? name : ""),
        html("td", {}, duty?.broken ? "\u26a0 " : "", label),
        html("td", { class: "day" }, track), cells.map((text) => html("td", {}, text)));
      return duty ? expandable(line, duty) : line;
    };
    return html("tbody", { "data-duty": name },
      row("today", old, fresh, (leg) => (after.has(leg) ? `goes to duty ${after.get(leg)}` : "left uncovered")),
      row("after", fresh, old, (leg) => (before.has(leg) ? `comes from duty ${before.get(leg)}` : "new")),
      notes.map((note) => html("tr", { class: "note" }, html("td", { colspan: 2 }), html("td", { colspan: 5 }, note))));
  }

  function draw() {
    const duties = dutiesOf(state.a);
    const pairs = changesBetween(todays, duties);
    const kept = duties.length - pairs.filter(({ fresh }) => fresh).length;
    const dropped = pairs.filter(({ fresh }) => !fresh).length;
    find("#changes .hint").textContent = pairs.length
      ? `${pairs.length - dropped} differ, ${dropped} are dropped and ${kept} stay as they are. Legs that keep their duty are pale.`
      : "None.";
    if (!pairs.length) return pane.replaceChildren();
    const day = dayOf([...todays, ...duties]);
    const owners = [todays, duties].map(ownersIn);
    const headers = ["start", "end", dutyLabel("paid"), "type"].map((name) => html("th", {}, name));
    pane.replaceChildren(html("table", { style: `--step: ${day.share(day.step)}` },
      html("thead", {}, html("tr", {}, html("th", {}, "duty"), html("th"), dayHeader(day), headers)),
      pairs.map((one) => pair(one, day, owners))));
  }

  find("#changes").hidden = false;
  describeOnHover(pane);
  on("choice", draw);
  draw();
}
