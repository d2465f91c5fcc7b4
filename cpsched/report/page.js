// Joins the page's controls to the signals that all figures share. Users' text is only ever set
// as textContent. Flights and places go by their numbers.
const $ = (selector, within = document) => within.querySelector(selector);
const $$ = (selector, within = document) => [...within.querySelectorAll(selector)];
const element = (tag, properties) => Object.assign(document.createElement(tag), properties);
const setOf = (numbers) => Object.fromEntries(numbers.map((number) => [number, true]));

const { frame, figures, cards, tables, flights, places, moments } = JSON.parse($("#data").textContent);
const whole = frame.signals.find((signal) => signal.name === "span").value;
const state = { span: whole, picked: -1, found: null, through: null, route: [], moment: null, lens: [1, 0, 0] };
const ROWS_AT_A_TIME = 200;

// Charts

const charts = await Promise.all($$(".chart").map(async (box, index) => {
  const figure = figures[index], signals = [...frame.signals, ...figure.signals];
  const spec = { ...frame, ...figure, signals, autosize: "none", width: widthOf(box) };
  const tooltip = (handler, event, item, value) => {
    showTip(event, Array.isArray(value) ? cardOf(value[0], box.dataset.plan) : value);
  };
  const options = { mode: "vega", renderer: "canvas", actions: false, defaultStyle: false, tooltip };
  const { view } = await vegaEmbed(box, spec, options);
  let pressed;
  box.addEventListener("pointerdown", (event) => (pressed = event));
  view.addEventListener("click", (event, item) => {
    if (Math.hypot(event.clientX - pressed.clientX, event.clientY - pressed.clientY) > 4) return; // It was a drag.
    if (Array.isArray(item?.tooltip)) find(item.tooltip, flights[item.tooltip[0]], false);
    else if (item?.cursor) pick(item.datum.place === state.picked ? -1 : item.datum.place);
  });
  return (box.chart = { box, view, isNear: true });
}));

function widthOf(box) {
  return Math.max(200, box.clientWidth - frame.padding.left - frame.padding.right);
}

// Only charts on or near the screen are redrawn. The others catch up when they come near.
let drawing = Promise.resolve(), isDue = false;
function redraw() {
  if (isDue) return;
  isDue = true;
  document.body.ariaBusy = true;
  drawing = drawing.then(async () => {
    await new Promise(requestAnimationFrame);
    isDue = false;
    for (const { box, view, isNear } of charts) {
      if (!isNear) continue;
      for (const [name, value] of Object.entries(state)) view.signal(name, value);
      await view.signal("width", widthOf(box)).runAsync();
    }
    document.body.ariaBusy = isDue;
  });
}

const nearness = new IntersectionObserver((entries) => {
  for (const entry of entries) entry.target.chart.isNear = entry.isIntersecting;
  redraw();
}, { rootMargin: "300px" });

function cardOf(flight, plan) {
  return `${flights[flight]}\n${cards[plan][flight]?.[3] ?? ""}`;
}

function showTip(event, text) {
  const tip = $("#tip");
  if ((tip.hidden = !text)) return;
  tip.textContent = text;
  tip.style.left = tip.style.top = 0;
  const beside = (at, size, room) => (at + 14 + size < room ? at + 14 : Math.max(0, at - 14 - size));
  const { offsetWidth, offsetHeight } = tip;
  tip.style.left = `${beside(event.clientX, offsetWidth, innerWidth - 16)}px`;
  tip.style.top = `${beside(event.clientY, offsetHeight, innerHeight)}px`;
}

// The time axis

function setSpan(start, length) {
  length = Math.min(length, whole[1] - whole[0]);
  start = Math.max(whole[0], Math.min(start, whole[1] - length));
  state.span = length < whole[1] - whole[0] ? [start, start + length] : whole;
  redraw();
}

function zoom(factor, share = 0.5) {
  const [start, end] = state.span, length = Math.max((end - start) * factor, Math.min(4, end - start));
  setSpan(start + (end - start - length) * share, length);
}

const timeAxis = (box) => ({
  isWhole: () => state.span === whole,
  zoom: (factor, x) => zoom(factor, x / widthOf(box)),
  pan(x) {
    const [start, end] = state.span;
    setSpan(start + (x / widthOf(box)) * (end - start), end - start);
  },
});

// The map

const lensOver = (box) => ({
  isWhole: () => state.lens[0] === 1,
  zoom(factor, x, y) {
    const [old, left, top] = state.lens, power = Math.max(1, Math.min(old / factor, 32));
    this.set(power, x - ((x - left) * power) / old, y - ((y - top) * power) / old);
  },
  pan(x, y) { this.set(state.lens[0], state.lens[1] - x, state.lens[2] - y); },
  set(power, left, top) {
    // The magnified map always covers the frame.
    const within = (shift, start, size) => Math.max((start + size) * (1 - power), Math.min(shift, start * (1 - power)));
    state.lens = [power, within(left, -frame.padding.left, box.clientWidth), within(top, 0, box.clientHeight - frame.padding.top)];
    redraw();
  },
});

// The mouse

let scrolledAt = -Infinity;
addEventListener("scroll", (event) => { scrolledAt = event.timeStamp; $("#tip").hidden = true; });

for (const box of $$(".timed, .map")) {
  const axes = box.matches(".map") ? lensOver(box) : timeAxis(box);
  box.addEventListener("wheel", (event) => {
    // The page goes on scrolling if it was doing so, or if there is nothing to zoom out of.
    const isSideways = Math.abs(event.deltaX) > Math.abs(event.deltaY);
    const isIdle = axes.isWhole() && (isSideways || event.deltaY > 0);
    if (!event.ctrlKey && (isIdle || event.timeStamp - scrolledAt < 400)) return;
    event.preventDefault();
    const { left, top } = box.getBoundingClientRect(), factor = 1.003 ** (event.deltaY * (event.deltaMode ? 30 : 1));
    if (isSideways) axes.pan(event.deltaX, 0);
    else axes.zoom(factor, event.clientX - left - frame.padding.left, event.clientY - top - frame.padding.top);
  }, { passive: false });
  let last;
  box.addEventListener("pointerdown", (event) => (last = event));
  box.addEventListener("pointermove", (event) => {
    if (event.buttons && last) axes.pan(last.clientX - event.clientX, last.clientY - event.clientY);
    last = event.buttons ? event : undefined;
  });
  box.addEventListener("dblclick", () => axes.zoom(1e9, 0, 0));
}

// Search and pickers

function find(numbers, words, shouldZoom = true) {
  const known = (numbers ?? []).flatMap((number) => cards.map((plan) => plan[number])).filter(Boolean);
  const isOne = numbers?.length === 1;
  state.found = numbers && setOf(numbers);
  state.route = isOne ? (known[0]?.[2] ?? []) : [];
  if (words !== undefined) $("#search").value = words;
  const told = () => cards.map((_, plan) => cardOf(numbers[0], plan).replaceAll("\n", "  ·  ")).join("\n");
  const count = numbers?.length ? `${numbers.length} flights match.` : "No flight matches.";
  Object.assign($("#found"), { hidden: !numbers, textContent: isOne ? told() : count });
  if (known.length && shouldZoom) {
    const start = known.reduce((least, card) => Math.min(least, card[0]), Infinity);
    const end = known.reduce((most, card) => Math.max(most, card[1]), -Infinity);
    // There is room for about 30 other flights on each side.
    const margin = Math.max((end - start) / 2, ((whole[1] - whole[0]) * 30) / flights.length, 2);
    setSpan(start - margin, end - start + 2 * margin);
  }
  const isHidden = state.through && known.length && !numbers.some((number) => state.through[number]);
  pick(isHidden ? -1 : state.picked);
}

$("#search").addEventListener("input", ({ target }) => {
  const wanted = target.value.trim().toLowerCase();
  if (!wanted) {
    zoom(Infinity, 0);
    return find(null);
  }
  // The whole id, or else a part of one, or else a word that a card has, such as "cancelled".
  let numbers = [];
  for (const fits of [
    (number) => flights[number].toLowerCase() === wanted,
    (number) => flights[number].toLowerCase().includes(wanted),
    (number) => cards.some((plan) => plan[number]?.[3].toLowerCase().includes(wanted)),
  ]) if (!numbers.length) numbers = [...flights.keys()].filter(fits);
  find(numbers);
});

function show(numbers, words) {
  find(numbers, words);
  $(".timed")?.closest("section").scrollIntoView();
}

for (const button of $$("[data-flights]")) {
  const numbers = button.dataset.flights.trim().split(" ").map(Number).filter((number) => number >= 0);
  button.addEventListener("click", () => show(numbers, ""));
}

function pick(place) {
  const passes = (number) => cards.some((plan) => plan[number]?.[2].includes(place));
  state.picked = place;
  state.through = place < 0 ? null : setOf([...flights.keys()].filter(passes));
  for (const picker of $$("select")) picker.value = picker.name === places[place]?.[0] ? place : -1;
  for (const refresh of refreshes) refresh();
  redraw();
}

const collator = new Intl.Collator("en", { numeric: true });
for (const type of [...new Set(places.map(([type]) => type).filter(Boolean))].sort()) {
  const numbers = [...places.keys()].filter((number) => places[number][0] === type);
  numbers.sort((a, b) => collator.compare(places[a][1], places[b][1]));
  const picker = element("select", { name: type, ariaLabel: `Pick a ${type}` });
  picker.append(new Option(`Any ${type}`, -1), ...numbers.map((number) => new Option(places[number][1], number)));
  picker.addEventListener("change", () => pick(Number(picker.value)));
  $("#pickers").append(picker);
}

$("#zoom-in").addEventListener("click", () => zoom(0.5));
$("#zoom-out").addEventListener("click", () => zoom(2));
$("#reset").addEventListener("click", () => { state.picked = -1; state.lens = [1, 0, 0]; zoom(Infinity, 0); find(null, ""); });

// The map's clock

let player;
function setMoment(number) {
  state.moment = number < 0 ? null : number;
  $("#moment").value = number;
  $("output").value = number < 0 ? "The whole day" : `${moments[number]} to ${moments[number + 1]}`;
  redraw();
}

function play(isOn) {
  const next = () => (state.moment === moments.length - 2 ? -1 : (state.moment ?? -1) + 1);
  clearInterval(player);
  player = isOn && setInterval(() => { setMoment(next()); if (state.moment === null) play(false); }, 250);
  $("#play").textContent = isOn ? "Pause" : "Play";
}

$("#moment")?.addEventListener("input", ({ target }) => { play(false); setMoment(Number(target.value)); });
$("#play")?.addEventListener("click", () => play(!player));

// Tables

const inSeconds = (text) => text.replace(/^(-?)(?=\d+ (?:min|s))(?:(\d+) min ?)?(?:(\d+) s)?$/, (_, sign, min = 0, s = 0) => sign + (60 * min + Number(s)));
const withDayFirst = (text) => text.replace(/^(\d\d:\d\d[:\d]*)([+-]\d+)?/, (_, time, day) => `${1e9 + Number(day ?? 0)} ${time}`);

const refreshes = $$(".table").map((section, index) => {
  const table = tables[index], columns = table.cells.map((column) => column.split("\t"));
  const order = [...Array(table.rows).keys()], headers = $$("th", section);
  const filter = $("input", section), more = $(".link", section);
  let most = ROWS_AT_A_TIME;
  const isChosen = (row) => [state.found, state.through].every((set) => !set || set[table.flights[row]]);
  const refresh = () => {
    const wanted = filter.value.trim().toLowerCase();
    const rows = order
      .filter((row) => table.flights.length < table.rows || isChosen(row))
      .filter((row) => !wanted || columns.some((column) => column[row].toLowerCase().includes(wanted)));
    $("tbody", section).replaceChildren(...rows.slice(0, most).map((row) => {
      const line = element("tr"), flight = table.flights.length === table.rows ? table.flights[row] : -1;
      if (cards.some((plan) => plan[flight])) {
        line.className = "flight";
        line.addEventListener("click", () => getSelection().isCollapsed && show([flight], flights[flight]));
      }
      line.append(...columns.map((column, at) => element("td", { textContent: column[row], className: headers[at].className })));
      return line;
    }));
    Object.assign(more, { hidden: rows.length <= most, textContent: `Show more of the ${rows.length} rows` });
  };
  filter.addEventListener("input", refresh);
  more.addEventListener("click", () => { most *= 5; refresh(); });
  headers.forEach((header, at) => header.addEventListener("click", () => {
    const sign = header.ariaSort === "ascending" ? -1 : 1;
    for (const each of headers) each.removeAttribute("aria-sort");
    header.ariaSort = sign > 0 ? "ascending" : "descending";
    const keys = columns[at].map((text) => withDayFirst(inSeconds(text)));
    order.sort((a, b) => sign * (isNaN(keys[a] - keys[b]) ? collator.compare(keys[a], keys[b]) : keys[a] - keys[b]));
    refresh();
  }));
  refresh();
  return refresh;
});

redraw();
await drawing;
performance.mark("ready");
for (const { box } of charts) nearness.observe(box);
addEventListener("resize", redraw);
