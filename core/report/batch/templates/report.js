// The table of jobs, the job on show, and its layers on Bokeh's map. Only one page of rows is ever
// in the document, and users' text enters it through textContent alone.
"use strict";

const PAGE_ROWS = 20;
const $ = (id) => document.getElementById(id);
const dataOf = (id) => $(id) && JSON.parse($(id).textContent);
const { columns, cells } = dataOf("table-data");
const rows = cells.verdict.map((_, at) => {
  const row = {};
  for (const key in cells) row[key] = cells[key][at];
  return row;
});
const collator = new Intl.Collator(undefined, { numeric: true });
const view = { sorted: rows, shown: rows, page: 0, job: null, map: null, graph: null, labels: {} };

function element(tag, text, className = "") {
  return Object.assign(document.createElement(tag), { textContent: text, className });
}

function format(value) {
  if (value === null) return "–";
  if (typeof value !== "number") return value;
  if (value && (Math.abs(value) < 1e-6 || Math.abs(value) >= 1e15)) return String(rounded(value));
  return rounded(value).toLocaleString("en", { maximumFractionDigits: 14 });
}

function rounded(value) {
  const whole = Math.abs(value) >= 1e7 && Math.abs(value) < 1e15;
  return whole ? Math.round(value) : Number(value.toPrecision(8));
}

// A word of the filter is part of the name, or a test of a column such as N>=5.
function testOf(word) {
  const [, label, sign, text] = word.match(/^([^<>=]+)(<=|>=|<|>|=)(.+)$/) ?? [];
  const column = columns.find((each) => each.numeric && each.label.toLowerCase() === label);
  const limit = Number(text);
  if (!column || Number.isNaN(limit)) return (row) => row.name.toLowerCase().includes(word);
  return (row) => {
    if (row[column.key] === null) return false;
    const value = rounded(row[column.key]);
    return sign.includes(value < limit ? "<" : value > limit ? ">" : "=");
  };
}

function filter() {
  const words = $("filter").value.toLowerCase().replace(/\s*(<=|>=|=)\s*|\s+([<>])\s+/g, "$1$2");
  const tests = words.split(/\s+/).filter(Boolean).map(testOf);
  for (const { name, value } of document.querySelectorAll("select[name]")) {
    if (value) tests.push((row) => row[name] === value);
  }
  view.shown = view.sorted.filter((row) => tests.every((test) => test(row)));
  turnTo(0);
}

// Empty cells go last, whichever the direction.
function sortBy({ key, numeric }, header) {
  const sign = header.ariaSort === "ascending" ? -1 : 1;
  for (const other of header.parentNode.children) other.ariaSort = null;
  header.ariaSort = sign > 0 ? "ascending" : "descending";
  const compare = numeric ? (a, b) => a - b : collator.compare;
  view.sorted = [...view.sorted].sort(({ [key]: a }, { [key]: b }) =>
    a === null || b === null ? (a === null) - (b === null) : sign * compare(a, b),
  );
  filter();
}

function rowElement(row) {
  const line = element("tr", "", row === view.job ? "chosen" : "");
  for (const { key, numeric } of columns) {
    const look = numeric ? "number" : key === "status" ? row.status : "";
    const cell = line.appendChild(element("td", key === "id" ? row.id : format(row[key]), look));
    if (key !== "name") continue;
    const link = Object.assign(element("a", row.name), { href: `#job-${row.id}`, title: row.name });
    cell.replaceChildren(link);
  }
  return line;
}

function turnTo(page) {
  view.page = page;
  const first = page * PAGE_ROWS;
  const visible = view.shown.slice(first, first + PAGE_ROWS);
  const [from, to, total] = [first + 1, first + visible.length, view.shown.length].map((count) =>
    count.toLocaleString("en"),
  );
  $("table").tBodies[0].replaceChildren(...visible.map(rowElement));
  $("count").textContent = visible.length ? `${from}–${to} of ${total}` : "No job matches.";
  $("previous").disabled = page === 0;
  $("next").disabled = first + PAGE_ROWS >= view.shown.length;
}

function showJob(name) {
  const job = rows.find((row) => `job-${row.id}` === name);
  if (!job) return false;
  const template = $(`plan-${job.id}`) ?? $(job.objective == null ? "no-plan" : "left-out");
  const content = template.content.cloneNode(true);
  for (const slot of content.querySelectorAll("[data-key]")) slot.textContent = job[slot.dataset.key];
  $("map-key").replaceChildren(...content.querySelectorAll(".for-map"));
  $("job").replaceChildren(element("h3", `Job ${job.id}: ${job.name}`), content);
  $("chosen").value = name;
  $("earlier").disabled = $("chosen").selectedIndex <= 0;
  $("later").disabled = $("chosen").selectedIndex === $("chosen").length - 1;
  view.job = job;
  turnTo(view.page);
  showLayers();
  return true;
}

function followLink() {
  if (showJob(location.hash.slice(1))) $("plan").scrollIntoView();
}

function step(by) {
  showJob($("chosen").options[$("chosen").selectedIndex + by].value);
}

const part = (name) => view.map.get_model_by_name(name);

// The view stays where the reader put it, unless it follows the plan or the graph is another.
function showLayers() {
  const layers = dataOf(`layers-${view.job?.id}`);
  $("atlas").hidden = !layers;
  if (!layers || !view.map) return;
  const another = view.graph?.id !== layers.graph;
  if (another) {
    const { edges, places, names, onEarth } = dataOf(layers.graph);
    for (const key of ["xs", "ys"]) edges[key] = edges[key].map((line) => line.map((x) => x ?? NaN));
    view.graph = { id: layers.graph, ...edges };
    [part("edges").data, part("places").data, view.labels.names] = [edges, places, names];
    part("on-earth").visible = onEarth;
  }
  const { edge, layer, width, note } = layers.lines;
  const [xs, ys] = [view.graph.xs, view.graph.ys].map((lines) => edge.map((at) => lines[at]));
  part("lines").data = { xs, ys, layer, width };
  [part("marks").data, view.labels.tags] = [layers.marks, layers.tags];
  // Tooltips read their notes when they open, so the edges need not be indexed again.
  const notes = (part("edges").data.note = [...view.graph.note]);
  edge.forEach((at, line) => (notes[at] = note[line]));
  if (another || $("follow").checked) fitView();
  showLabels();
}

function fitView() {
  const { x_range, y_range, reset } = part("map");
  const close = $("follow").checked && part("lines").data.xs.length;
  x_range.renderers = y_range.renderers = [part(close ? "changes" : "whole")];
  reset.emit();
}

// Labels that would cover each other appear only once the reader has zoomed in.
function showLabels() {
  const { start, end } = part("map").x_range;
  for (const [name, all] of Object.entries(view.labels)) {
    const shown = (_, at) => all.widest[at] === null || end - start <= all.widest[at];
    const columns = Object.entries(all).map(([key, values]) => [key, values.filter(shown)]);
    part(name).data = Object.fromEntries(columns);
  }
}

async function embed(item) {
  const [{ model }] = (await Bokeh.embed.embed_item(item)).roots;
  if (item.target_id === "map") {
    view.map = model.document;
    // The range also changes while Bokeh paints, and its data must be left alone then.
    model.x_range.change.connect(() => setTimeout(showLabels));
    $("follow").onchange = fitView;
    return showLayers();
  }
  const { selected, data } = model.document.get_model_by_name("jobs");
  selected.properties.indices.change.connect(() => {
    if (selected.indices.length) location.hash = `job-${data.job[selected.indices[0]]}`;
  });
}

for (const column of columns) {
  const header = element("th", "", column.numeric ? "number" : "");
  header.appendChild(element("button", column.label)).onclick = () => sortBy(column, header);
  $("table").tHead.rows[0].append(header);
}
$("filter").oninput = filter;
for (const select of document.querySelectorAll("select[name]")) select.onchange = filter;
$("previous").onclick = () => turnTo(view.page - 1);
$("next").onclick = () => turnTo(view.page + 1);
$("chosen").onchange = () => step(0);
$("earlier").onclick = () => step(-1);
$("later").onclick = () => step(1);
window.onhashchange = followLink;
document.onclick = ({ target }) => {
  if (target.hash === location.hash) followLink();
};
filter();
showJob($("chosen").value || `job-${rows[0]?.id}`);
followLink();
window.Bokeh?.set_log_level("warn");
Promise.all(dataOf("figures").map(embed)).then(() => (document.body.dataset.ready = "yes"));
