// A card for each duty, to print and hand to its driver.

// What a driver needs to know of an event: what to do, and from where to where.
function cardRow({ kind, start, end, leg, at, to }) {
  const { tour, fields } = data.legs;
  const { route_name, line, route_id, trip_id, move } = fields[leg];
  const route = route_name ?? line ?? route_id;
  const drive = [`Drive tour ${data.tours[tour[leg]]}`, route && `line ${route}`, trip_id && `trip ${trip_id}`, move];
  const names = { leg: drive.filter(Boolean).join(", "), ride: "Travel", "start work": "Sign on", "end work": "Sign off" };
  const what = names[kind] ?? `${BREAKS[kind] ?? "Wait"}, ${end - start} min`;
  const cells = [what, place(at), to === undefined ? "" : place(to)];
  return html("tr", { class: kind === "leg" ? "drive" : null },
    [clock(start), clock(end), ...cells].map((text) => html("td", {}, text)));
}

function card(duty) {
  const headers = ["from", "until", "", "at", "to"].map((name) => html("th", {}, name));
  return html("article", {},
    html("h2", {}, `Duty ${duty.name}`, html("span", {}, `${clock(duty.start)}\u2013${clock(duty.end)}`)),
    html("p", {}, data.name),
    html("table", {}, html("thead", {}, html("tr", {}, headers)), html("tbody", {}, withDepotRides(duty.events).map(cardRow))),
    dutyFacts(duty).map((line) => html("p", {}, line)));
}

function showCards(duties, todays) {
  const [only, list] = [find("#cards input"), find("#cards > div:last-child")];
  const differing = new Set(today ? changesBetween(todays, duties).map(({ fresh }) => fresh) : []);
  const draw = () => list.replaceChildren(...duties.filter((duty) => !only.checked || differing.has(duty)).map(card));
  const show = (shown) => {
    document.body.classList.toggle("cards", shown);
    find("#cards").hidden = !shown;
    find(shown ? "#print" : "#chosen").scrollIntoView({ block: "center" });
  };
  only.parentNode.hidden = !today;
  only.onchange = draw;
  find("#print").onclick = () => print();
  find("#back").onclick = () => show(false);
  draw();
  show(true);
}
