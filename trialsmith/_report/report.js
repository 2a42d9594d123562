"use strict";
const all = (selector, within = document) => [...within.querySelectorAll(selector)];

// Strings become text nodes, so nothing of a study is ever read as markup.
function make(name, content, properties = {}) {
  const element = Object.assign(document.createElement(name), properties);
  element.append(...[content].flat());
  return element;
}

// Cells

const panel = document.getElementById("facts");
const keyOf = (row, column) => JSON.stringify([row, column]);
const quoted = (text) => (/^[\w@%+:,./-]+$/.test(text) ? text : `'${text.replaceAll("'", `'"'"'`)}'`);
const known = new Map();

function cellsOf(output) {
  if (!known.has(output)) {
    const { words, cells } = JSON.parse(output.querySelector(".view > script").textContent);
    const list = all("[data-changes]").find((each) => each.dataset.changes === output.dataset.output);
    const changes = new Map((list ? all("tbody tr", list) : []).map((tr) => [keyOf(tr.dataset.row, tr.dataset.column), tr]));
    known.set(output, cells.map(([positions, denominator, numbers]) => {
      const [row, column, dataset, method, filter, reason] = positions.map((at) => words[at]);
      return { row, column, dataset, method, filter, reason, denominator, numbers, change: changes.get(keyOf(row, column)) };
    }));
  }
  return known.get(output);
}

function prepare(output) {
  const cells = cellsOf(output);
  for (const element of all("[data-cell]", output)) {
    const change = cells[element.dataset.cell].change;
    element.tabIndex = 0;
    if (change) element.classList.add(change.dataset.kind);
  }
}

function lastRun(change) {
  if (!change) return "";
  if (change.dataset.kind === "new") return "It had no such cell.";
  const [names, values] = [2, 3].map((at) => change.cells[at].textContent.split("\n"));
  return names.map((name, at) => `${name} ${values[at] || "absent"}`).join(", ");
}

function closeFacts() {
  panel.hidden = true;
  all(".sheet .chosen").forEach((element) => element.classList.remove("chosen"));
}

function showFacts(element) {
  const output = element.closest("[data-output]");
  const cell = cellsOf(output)[element.dataset.cell];
  const facts = {
    "Last run": lastRun(cell.change),
    Method: cell.method || "not stated by the program",
    Dataset: cell.dataset,
    Population: output.dataset.population,
    Filter: cell.filter || "none stated",
    Denominator: String(cell.denominator ?? ""),
    "Not estimable": cell.reason,
  };
  const line = (name, texts) => make("tr", texts.map((text) => make(name, text ?? "missing")));
  const command = `trialsmith trace . ${quoted(output.dataset.output)} --row ${quoted(cell.row)} --column ${quoted(cell.column)}`;
  closeFacts();
  element.classList.add("chosen");
  panel.replaceChildren(
    make("button", "Close", { onclick: closeFacts }),
    make("h3", cell.row || "Column head"),
    make("p", cell.column, { className: "quiet" }),
    make("table", [line("th", ["Statistic", "Printed", "Unrounded"]), ...cell.numbers.map(([name, value, text]) => line("td", [name, text, value]))]),
    make("dl", Object.entries(facts).flatMap(([name, text]) => (text ? [make("dt", name), make("dd", text)] : []))),
    make("p", "For its records and raw lines, run this from the report's folder:", { className: "quiet" }),
    make("pre", command),
  );
  panel.classList.toggle("left", element.getBoundingClientRect().right > innerWidth - 500);
  panel.hidden = false;
}

function showChange(change) {
  const output = document.getElementById(`output-${change.closest("[data-changes]").dataset.changes}`);
  const element = output?.querySelector(`[data-cell="${cellsOf(output).findIndex((cell) => cell.change === change)}"]`);
  if (!element) return false;
  output.open = element.closest("details").open = true;
  element.scrollIntoView({ block: "center", inline: "center" });
  showFacts(element);
  return true;
}

for (const output of all("details[data-output]")) output.addEventListener("toggle", () => (output.open ? prepare(output) : closeFacts()));

// The graph

const svg = document.querySelector("#graph svg");
const nodes = all(".node");
const edges = all(".edge").map((path) => ({ path, from: path.dataset.from, to: JSON.parse(path.dataset.to) }));
let held = null;

function reached(key, next) {
  const keys = new Set([key]);
  for (const each of keys) edges.flatMap((edge) => next(edge, each)).forEach((found) => keys.add(found));
  return keys;
}

function light(node) {
  const key = node?.dataset.key;
  const above = reached(key, (edge, each) => (edge.to.includes(each) ? [edge.from] : []));
  const below = reached(key, (edge, each) => (edge.from === each ? edge.to : []));
  svg.classList.toggle("tracing", Boolean(node));
  for (const each of nodes) {
    each.classList.toggle("lit", above.has(each.dataset.key) || below.has(each.dataset.key));
    each.classList.toggle("chosen", each === node);
  }
  for (const { path, from, to } of edges) {
    path.classList.toggle("lit", below.has(from) || to.some((each) => above.has(each)));
    path.classList.toggle("direct", from === key || to.includes(key));
  }
}

function hold(node) {
  held = node === held ? null : node;
  light(held);
  const more = held?.dataset.anchor ? [" · ", make("a", "Go to it", { href: `#${encodeURIComponent(held.dataset.anchor)}` })] : [];
  document.getElementById("held").replaceChildren(held?.querySelector("title").textContent ?? "", ...more);
}

svg?.addEventListener("mouseover", (event) => held || light(event.target.closest(".node")));
svg?.addEventListener("mouseleave", () => light(held));

// Getting about

function reveal(hash) {
  const target = document.getElementById(decodeURIComponent(hash.slice(1)));
  if (!target) return;
  target.hidden = false;
  if (target.id === "programs") target.querySelector("details").open = true;
  for (let fold = target.closest("details"); fold; fold = fold.parentElement.closest("details")) fold.open = true;
  target.scrollIntoView();
}

function act(event) {
  const within = (selector) => event.target.closest(selector);
  if (within("[data-cell]")) showFacts(within("[data-cell]"));
  else if (within("svg")) hold(within(".node"));
  else if (within(".moves a") && showChange(within("tr"))) event.preventDefault();
  else if (within("a[href^='#']")) reveal(within("a").hash);
}

document.addEventListener("click", act);
document.addEventListener("keydown", (event) => {
  if (event.key === "Escape") closeFacts();
  if (event.key === "Enter" && event.target.matches("[data-cell], .node")) act(event);
});
document.getElementById("find")?.addEventListener("input", (event) => {
  const words = event.target.value.toLowerCase().split(/\s+/);
  for (const output of all(".output")) {
    const text = (output.querySelector("summary") ?? output).textContent.toLowerCase();
    output.hidden = !words.every((word) => text.includes(word));
  }
});
reveal(location.hash);
